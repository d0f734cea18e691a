"""Simulated time, handed to whoever needs it rather than kept in a global."""

from typing import NamedTuple


class Clock(NamedTuple):
    """The moment after `step` steps of length `dt`."""

    step: int
    dt: float

    @property
    def time(self) -> float:
        return self.step * self.dt

    def next(self) -> "Clock":
        return Clock(self.step + 1, self.dt)
