"""What every task offers to the rollout and to training."""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab.tasks.relaxation import Relaxation


@dataclass(frozen=True, eq=False)
class Trials:
    """Trials of `steps` steps of length `dt`, which differ in their `conditions` [trial, k].

    Their `keys` [trial], whole numbers below 2³², decide all noise in a trial. Unless given, they
    are 0, 1, 2 …
    """

    conditions: Tensor
    dt: float
    steps: int
    keys: Tensor = field(default_factory=lambda: torch.empty(0))

    def __post_init__(self) -> None:
        if self.conditions.ndim != 2 or len(self.conditions) == 0:
            shape = list(self.conditions.shape)
            raise InputError(f"conditions has shape {shape}; give one row per trial.")
        if self.conditions.is_floating_point() and not self.conditions.isfinite().all():
            raise InputError("conditions holds NaN or infinity; give finite numbers.")
        if not 0 < self.dt < math.inf or self.steps < 1:
            raise InputError(f"dt is {self.dt} and steps is {self.steps}; both must be positive.")
        if self.keys.numel() == 0:
            object.__setattr__(self, "keys", torch.arange(len(self)))
        if self.keys.shape != (len(self),) or self.keys.dtype != torch.long:
            raise InputError("keys must hold one int64 number for each trial; or leave it out.")

    def __len__(self) -> int:
        return len(self.conditions)

    def __getitem__(self, rows: slice | Tensor) -> "Trials":
        return replace(self, conditions=self.conditions[rows], keys=self.keys[rows])


class Task(ABC):
    """A world with explicit state, batched over [batch, trial]. Higher scores are better."""

    name: str
    inputs: int
    outputs: int
    best_score: float = math.inf  # of a trial; it lets a search drop hopeless lesions early
    # For the report: what the agent must do, how to read its scores, and a title for each variable
    # of `behaviour`.
    description: str = ""
    scoring: str = ""
    behaviour_names: tuple[str, ...] = ("behaviour",)
    # For gradients: why there is no useful one, if so; a longer step that will do for training;
    # and how `relaxed` asks for hard edges to be blurred.
    no_gradient: str = ""
    coarse_dt: float | None = None
    relaxation: Relaxation | None = None

    @abstractmethod
    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> Any:
        """The world at step 0."""

    @abstractmethod
    def sense(self, state: Any, clock: Clock) -> Tensor:
        """The circuit's inputs: [batch, trial, input]."""

    @abstractmethod
    def act(self, state: Any, outputs: Tensor, clock: Clock) -> Any:
        """The world one step after the circuit's `outputs` [batch, trial, output]."""

    @abstractmethod
    def behaviour(self, state: Any) -> Tensor:
        """What is recorded of the body: [batch, trial, variable]."""

    @abstractmethod
    def score(self, state: Any) -> Tensor:
        """Each trial's score, from the last state: [batch, trial]."""

    @abstractmethod
    def standard_trials(self) -> Trials:
        """The fixed trials on which scores are reported and lesions are measured."""

    @abstractmethod
    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        """Fresh trials for training."""

    def relaxed(self, relaxation: Relaxation) -> Self:
        """A copy for taking gradients. A task with hard edges passes them through `relaxation`."""
        twin = copy.copy(self)
        twin.relaxation = relaxation
        return twin

    def generalisation_trials(self) -> Trials:
        """A wider test than the standard trials."""
        return self.standard_trials()

    def trial_kinds(self, trials: Trials) -> list[str]:
        """A label per trial, by which the report colours its traces."""
        return ["trial"] * len(trials)

    def recording_trials(self) -> Trials:
        """The trials whose activity the connectivity measures see."""
        return self.standard_trials()
