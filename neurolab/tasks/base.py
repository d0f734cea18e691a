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
    """A set of trials of one length, which differ in their conditions and their noise.

    Attributes:
        conditions: [trial, k], a row of numbers for each trial. The task decides what they mean.
        dt: the length of a step, in the task's units of time.
        steps: the number of steps in each trial.
        keys: int64 [trial], whole numbers below 2³² that decide all noise in a trial. Unless
            given, they are 0, 1, 2 …

    Example:
        A trial keeps its key, and so its noise, when it is picked out of a set.

        >>> import torch
        >>> from neurolab.tasks import Trials
        >>> trials = Trials(torch.linspace(-1, 1, 5)[:, None], dt=0.1, steps=100)
        >>> len(trials), trials[3:].keys.tolist()
        (5, [3, 4])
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
        """Count the trials.

        Returns:
            The number of rows in `conditions`.
        """
        return len(self.conditions)

    def __getitem__(self, rows: slice | Tensor) -> "Trials":
        """Pick out some of the trials.

        Args:
            rows: a slice, a tensor of indices or a bool mask [trial]. For one trial, use a slice.

        Returns:
            Those trials, each with its own conditions and key.
        """
        return replace(self, conditions=self.conditions[rows], keys=self.keys[rows])


def in_steps_of(dt: float, trials: Trials) -> Trials:
    """The same trials, as long in time, in the nearest whole number of such steps."""
    if dt == trials.dt:
        return trials
    duration = trials.steps * trials.dt
    steps = max(1, round(duration / dt))
    return replace(trials, dt=duration / steps, steps=steps)


class Task(ABC):
    """The base of all tasks: a body, a world, sets of trials and a score.

    At each step, a rollout calls `sense`, steps the circuit, and gives its outputs to `act`. At the
    end it calls `score`, for which higher is better. The world's state is passed in and handed
    back, never stored on the task, and covers every [batch, trial] at once.

    To write your own, set `name`, `inputs` and `outputs`, and define `initial_state`, `sense`,
    `act`, `behaviour`, `score`, `standard_trials` and `random_trials`. The rest is optional.

    Attributes:
        name: what messages and reports call the task.
        inputs: the number of values that `sense` gives the circuit.
        outputs: the number of values that `act` takes from the circuit.
        best_score: the most that one trial can score. If it is finite, the search for a clamp's
            best constant can drop hopeless candidates early.
        pass_mark: a circuit that generalises to less has not learned the task, and its report
            begins by saying so. With None, nothing is said.
        description: for the report, what the agent must do.
        scoring: for the report, how to read the scores.
        behaviour_names: a title for each variable of `behaviour`.
        has_body: whether the circuit's outputs change what it senses, for the report's wording.
        reuses_trials: whether `random_trials` draws from the standard trials, so that a report
            must not call those unseen.
        validation_count: on how many random trials training compares its best circuits.
        no_gradient: why the score has no useful gradient, or "" if it has one. A request for
            gradients is refused with this reason.
        coarse_dt: a longer step that will do for training by gradient and for the early
            generations of CMA-ES, or None.
        relaxation: how hard edges are to be blurred. It is None except on a copy from `relaxed`.

    Example:
        The circuit must repeat a bit that it is shown, as one threshold neuron can.

        >>> import torch
        >>> from neurolab.circuits import ThresholdNetwork
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Task, Trials
        >>> class Repeat(Task):
        ...     name, inputs, outputs = "repeat", 1, 1
        ...
        ...     def initial_state(self, trials, batch, dtype, device):
        ...         bit = trials.conditions.to(device, dtype).expand(batch, -1, -1)
        ...         return bit, torch.zeros_like(bit)  # the bit, and the latest answer
        ...
        ...     def sense(self, state, clock):
        ...         return state[0]
        ...
        ...     def act(self, state, outputs, clock):
        ...         return state[0], outputs
        ...
        ...     def behaviour(self, state):
        ...         return state[1]
        ...
        ...     def score(self, state):
        ...         bit, answer = state
        ...         return 1 - (answer - bit).abs()[..., 0]
        ...
        ...     def standard_trials(self):
        ...         return Trials(torch.tensor([[0], [1]]), dt=1.0, steps=3)
        ...
        ...     def random_trials(self, count, random):
        ...         bits = torch.from_numpy(random.integers(2, size=(count, 1)))
        ...         return Trials(bits, dt=1.0, steps=3)
        >>> relay = ThresholdNetwork(
        ...     torch.ones(1, 1, 1), torch.zeros(1, 1, 1), torch.tensor([[0.5]]), outputs=1
        ... )
        >>> rollout(relay, Repeat()).trial_scores
        tensor([[1., 1.]])
    """

    name: str
    inputs: int
    outputs: int
    best_score: float = math.inf
    pass_mark: float | None = None
    description: str = ""
    scoring: str = ""
    behaviour_names: tuple[str, ...] = ("behaviour",)
    has_body: bool = True
    reuses_trials: bool = False
    validation_count: int = 1024
    no_gradient: str = ""
    coarse_dt: float | None = None
    relaxation: Relaxation | None = None
    _runs_other_code: bool = False  # a built-in task that calls an environment or a user's score

    @abstractmethod
    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> Any:
        """Set up the world at step 0.

        Args:
            trials: the trials that are about to run, which may be only a part of a larger set.
            batch: the number of circuits or lesions, each of which meets every trial.
            dtype: the circuit's floating-point type.
            device: the circuit's device.

        Returns:
            The state that the other methods take: a tensor [batch, trial, ...], or a tuple of
            tensors.
        """

    @abstractmethod
    def sense(self, state: Any, clock: Clock) -> Tensor:
        """Work out what the circuit senses.

        Args:
            state: the world, from `initial_state` or `act`.
            clock: the moment at which the step begins.

        Returns:
            The circuit's inputs: [batch, trial, input].
        """

    @abstractmethod
    def act(self, state: Any, outputs: Tensor, clock: Clock) -> Any:
        """Advance the world by one step.

        Args:
            state: the world before the step. If the task has a gradient, it must not be changed in
                place.
            outputs: [batch, trial, output], what the circuit gave in this step.
            clock: the moment at which the step begins.

        Returns:
            The world after the step.
        """

    @abstractmethod
    def behaviour(self, state: Any) -> Tensor:
        """Read what is recorded of the body after each step.

        Args:
            state: the world, from `act`.

        Returns:
            [batch, trial, variable], in the order of `behaviour_names`.
        """

    @abstractmethod
    def score(self, state: Any) -> Tensor:
        """Score each trial. To score a whole trial's course, keep a running total in the state.

        Args:
            state: the world after the last step.

        Returns:
            [batch, trial], where higher is better.
        """

    @abstractmethod
    def standard_trials(self) -> Trials:
        """Give the trials on which scores are reported and lesions are measured.

        Returns:
            The same trials at every call.
        """

    @abstractmethod
    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        """Draw fresh trials for training.

        Args:
            count: the number of trials.
            random: the source of all their randomness, so that a seed repeats a run.

        Returns:
            `count` trials.
        """

    def relaxed(self, relaxation: Relaxation) -> Self:
        """Make a copy of the task for taking gradients.

        Args:
            relaxation: how to blur hard edges. A task that has some passes them through its
                `relaxation` whenever that is not None.

        Returns:
            A shallow copy with that `relaxation`. The task itself is unchanged.
        """
        task = copy.copy(self)
        task.relaxation = relaxation
        return task

    def generalisation_trials(self) -> Trials:
        """Give a wider test than the standard trials.

        Returns:
            Fixed trials. They are the standard ones, unless the task has a set for this.
        """
        return self.standard_trials()

    def trial_kinds(self, trials: Trials) -> list[str]:
        """Label the trials, so that the report can colour their traces.

        Args:
            trials: the trials to label.

        Returns:
            A label for each trial. Unless the task tells kinds apart, every label is "trial".
        """
        return ["trial"] * len(trials)

    def recording_trials(self) -> Trials:
        """Give the trials whose activity the connectivity measures see.

        Returns:
            Fixed trials. They are the standard ones, unless the task has a set for this.
        """
        return self.standard_trials()
