"""The experiment's settings. `conf/` has their defaults, with comments."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, only, settings
from neurolab.connectivity.significance import Correction
from neurolab.experiments.agents import AgentConfig
from neurolab.experiments.choices import FixationTask
from neurolab.tasks import Fixation
from neurolab.tasks.fixation import MOTORS, SENSORS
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
    """The keys of `experiment=seth2005`."""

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
        """The input and output neurons."""
        return [*range(len(SENSORS)), *range(self.model.units - len(MOTORS), self.model.units)]

    @property
    def interneurons(self) -> slice:
        return slice(len(SENSORS), self.model.units - len(MOTORS))

    def own_trial(self, network: int) -> int:
        """Its recording trial. Were it one for all, the intervals would miss how trials vary."""
        return network % self.task.recording

    def fixation(self, context: int, **changes: Any) -> Fixation:
        return Fixation(replace(self.task, context=CONTEXTS[context], **changes))
