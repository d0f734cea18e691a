"""Simulated time, handed to whoever needs it rather than kept in a global."""

from typing import NamedTuple

import torch
from torch import Tensor


class Clock(NamedTuple):
    """The moment after `step` steps of length `dt`.

    A rollout hands one to the circuit, the task and every hook at each step.

    Attributes:
        step: how many steps have passed since the trial began.
        dt: the length of a step, in the task's units of time.
        keys: int64 [trial], the random keys of the trials that are running, or None outside a
            rollout.

    Example:
        >>> from neurolab.circuits import Clock
        >>> clock = Clock(step=4, dt=0.5)
        >>> clock.time, clock.next().time
        (2.0, 2.5)
    """

    step: int
    dt: float
    keys: Tensor | None = None

    @property
    def time(self) -> float:
        """The time since the trial began: `step` × `dt`."""
        return self.step * self.dt

    def trial_keys(self, trials: int, device: torch.device) -> Tensor:
        """The keys from which each trial's noise is drawn.

        Args:
            trials: how many keys to make if the clock has none.
            device: where to make them.

        Returns:
            int64 [trial]: `keys`, or 0, 1, 2 … outside a rollout.
        """
        return torch.arange(trials, device=device) if self.keys is None else self.keys

    def next(self) -> "Clock":
        """The moment one step later.

        Returns:
            A new clock with the same `dt` and `keys`.
        """
        return self._replace(step=self.step + 1)
