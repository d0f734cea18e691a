"""The built-in models and tasks that `model=` and `task=` can name.

To add one, import its settings here and add them to `Model` or `TaskChoice`.
"""

from typing import Literal, TypeAlias

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.tasks import (
    Affordance,
    CollectiveWorld,
    ContextDecision,
    DecisionWorld,
    DelayedMatch,
    Density,
    FallingWorld,
    Fixation,
    FixationWorld,
    Foraging,
    ForagingWorld,
    Gym,
    GymWorld,
    MatchWorld,
    PerceptualDecision,
    Size,
    Synchronization,
    Task,
)
from neurolab.training import (
    CTRNNGenotype,
    GRUGenotype,
    IzhikevichGenotype,
    RateGenotype,
    RNNGenotype,
    ThresholdGenotype,
)


@settings
class FallingTasks(FallingWorld):
    name: Literal["affordance", "size", "multi"] = "affordance"

    def build(self) -> list[Task]:
        return [task(self) for task in (Affordance, Size) if self.name in (task.name, "multi")]


@settings
class ForagingTask(ForagingWorld):
    name: Literal["foraging"] = "foraging"

    def build(self) -> list[Task]:
        return [Foraging(self)]


@settings
class FixationTask(FixationWorld):
    name: Literal["fixation"] = "fixation"

    def build(self) -> list[Task]:
        return [Fixation(self)]


@settings
class CollectiveTask(CollectiveWorld):
    name: Literal["density", "synchronization"] = "density"

    def build(self, nodes: int) -> list[Task]:
        task = Density if self.name == "density" else Synchronization
        return [task(nodes, self)]


@settings
class DecisionTask(DecisionWorld):
    name: Literal["perceptual_decision", "context_decision"] = "perceptual_decision"

    def build(self) -> list[Task]:
        task = PerceptualDecision if self.name == "perceptual_decision" else ContextDecision
        return [task(self)]


@settings
class MatchTask(MatchWorld):
    name: Literal["delayed_match"] = "delayed_match"

    def build(self) -> list[Task]:
        return [DelayedMatch(self)]


@settings
@defaults_from("task/gym")
class GymTask(GymWorld):
    name: Literal["gym"] = "gym"
    id: str = IN_CONF

    def __post_init__(self) -> None:
        # Gymnasium imports what stands before a colon, which a stored run must not do unasked.
        if ":" in self.id:
            raise InputError(
                "id must not name a module. Return Gym(id) from a function of your own, and give "
                "task=FILE.py:NAME"
            )

    def build(self) -> list[Task]:
        return [Gym(self.id, self)]


@settings
@defaults_from("model/automaton")
class AutomatonModel:
    """With a network, it makes an `AutomatonGenotype`."""

    name: Literal["automaton"] = "automaton"
    lone_bit: Literal[0, 1] = IN_CONF


Model: TypeAlias = (
    CTRNNGenotype  # each has a `name`, and the methods of a `Genotype`
    | ThresholdGenotype
    | IzhikevichGenotype
    | RateGenotype
    | RNNGenotype
    | GRUGenotype
    | AutomatonModel
)
TaskChoice: TypeAlias = (
    FallingTasks  # each has a `name`, and `build` gives its tasks
    | ForagingTask
    | FixationTask
    | CollectiveTask
    | DecisionTask
    | MatchTask
    | GymTask
)
