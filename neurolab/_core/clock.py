"""Simulated time, handed to whoever needs it rather than kept in a global."""

from typing import NamedTuple

import torch
from torch import Tensor


class Clock(NamedTuple):
    """The moment after `step` steps of length `dt`.

    In a rollout, `keys` [trial] holds the random keys of the trials that are running.
    """

    step: int
    dt: float
    keys: Tensor | None = None

    @property
    def time(self) -> float:
        return self.step * self.dt

    def trial_keys(self, trials: int, device: torch.device) -> Tensor:
        """`keys`, or 0, 1, 2 … outside a rollout."""
        return torch.arange(trials, device=device) if self.keys is None else self.keys

    def next(self) -> "Clock":
        return self._replace(step=self.step + 1)
