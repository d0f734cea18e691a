"""The experiment's settings. `conf/` has their defaults, with comments."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, only, settings
from neurolab.connectivity.significance import Correction
from neurolab.experiments.agents import AgentConfig
from neurolab.experiments.choices import FixationTask
from neurolab.tasks.fixation import MOTORS, SENSORS, Fixation
from neurolab.tasks.fixation_world import Context
from neurolab.training import RateGenotype

# Arrays begin with the axes [kind, context, network], in these orders.
KINDS = "CSR"
CONTEXTS: tuple[Context, ...] = ("complex", "simple", "noise")
C, S, R = COMPLEX, SIMPLE, NOISE = range(3)
# The paper's names: CS is a C-network in the simple context, and CR one in random noise.
CONDITIONS = tuple(kind + context for kind in KINDS for context in KINDS)

OBSERVED = (*SENSORS, *MOTORS)
RECOVERY = range(10, 30)  # the steps after a push in which the gaze should be back
_MIN_INTERNEURONS = 8
_MIN_SAMPLES = 250  # for BIC to compare every order up to 10


@settings
@defaults_from("experiment/seth2005")
class Seth2005Config(AgentConfig):
    """The keys of `experiment=seth2005`, for `run_seth2005`.

    Attributes:
        networks: how many there are of each kind: evolved in the complex context (C), evolved in
            the simple one (S), and random (R).
        push: how far the head is thrown along each axis in the head-perturbation test.
        discard: how many samples to drop from the start of a profile, counting the one that
            differencing loses.
        order: the number of lags in the Granger model.
        alpha: the level of a link's test, and of the tests of stationarity and whiteness.
        correction: "bonferroni", "fdr" or "none", for testing many links.
        halved_density: whether causal density divides by 2N(N − 1), as the paper does, in place
            of N(N − 1).
        sensitivity: whether to judge the causal claims again under other orders, tests, trials
            and noise.
        genome: the agents/ folder of an earlier run. The C- and S-networks evolve on from it, or
            are analysed as they are if the optimizer is "none".
        model, task: they must stay "rate" and "fixation". The experiment sets the task's
            `context` and `push` itself.
        optimizer: it evolves each C- and S-network, and may not use the standard trials.
        experiment: always "seth2005".
        out, resume, reanalyse, trust, objective: as in `LabConfig`.
        seed, wandb, engine, device: as in `LabConfig`.
    """

    experiment: Literal["seth2005"] = "seth2005"
    model: Annotated[RateGenotype, only("model", "rate")] = RateGenotype()
    task: Annotated[FixationTask, only("task", "fixation")] = FixationTask()
    networks: Annotated[int, Field(ge=3, le=1000)] = IN_CONF
    push: Annotated[float, Field(gt=0, le=1)] = IN_CONF
    discard: Annotated[int, Field(ge=1)] = IN_CONF
    order: Annotated[int, Field(ge=1)] = IN_CONF
    alpha: Annotated[float, Field(gt=0, lt=1)] = IN_CONF
    correction: Correction = IN_CONF
    halved_density: bool = IN_CONF
    sensitivity: bool = IN_CONF

    def __post_init__(self) -> None:
        if self.task.context != "complex" or self.task.push:
            raise InputError("this experiment sets task.context and task.push itself; see push")
        if getattr(self.optimizer, "trials", None) == "standard":
            raise InputError("the verdicts need unseen trials; give optimizer.trials a number")
        if self.task.steps < self.discard + _MIN_SAMPLES:
            raise InputError(f"raise task.steps to {self.discard + _MIN_SAMPLES} or more")
        if self.model.units < len(OBSERVED) + _MIN_INTERNEURONS:
            raise InputError(f"raise model.units to {len(OBSERVED) + _MIN_INTERNEURONS} or more")
        if not RECOVERY.stop <= self.task.push_interval <= self.task.steps - RECOVERY.stop:
            raise InputError(
                f"task.push_interval must lie between {RECOVERY.stop} and task.steps minus that"
            )

    @property
    def observed(self) -> list[int]:
        """The numbers of the six input neurons and then of the four motor neurons."""
        return [*range(len(SENSORS)), *range(self.model.units - len(MOTORS), self.model.units)]

    @property
    def interneurons(self) -> slice:
        """The units between the input neurons and the motor neurons."""
        return slice(len(SENSORS), self.model.units - len(MOTORS))

    def own_trial(self, network: int) -> int:
        """Choose the recording trial from which a network's causal graphs are made.

        Were it one trial for all, the intervals would miss how trials vary.

        Args:
            network: its number within its kind, from 0.

        Returns:
            The trial's number, from 0.
        """
        return network % self.task.recording

    def fixation(self, context: int, **changes: Any) -> Fixation:
        """Build the task in one of the three contexts.

        Args:
            context: 0 for complex, 1 for simple, or 2 for noise.
            **changes: other keys of the task to replace, such as `push`.

        Returns:
            The task, with every other key as in `task`.
        """
        return Fixation(replace(self.task, context=CONTEXTS[context], **changes))
