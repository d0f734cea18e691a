"""Search for a neuron that, when clamped, holds the agent in one of its two modes (§2a).

A grazing agent turns often, and an exploring one only at walls. So the mode is read from the share
of steps with a turn, among those that start away from the walls.
"""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor

from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.lesions import Lesion, clamp_units
from neurolab.tasks import Foraging

MIN_ZONE_BIAS = 0.2
MIN_MOVING = 0.5


class Conduct(NamedTuple):
    """Shares of steps. NaN where the agent never goes."""

    turning_inside: float
    turning_outside: float
    moving: float


@dataclass(frozen=True, eq=False)
class Candidate:
    """Attributes:
    zone_bias: the intact firing rate inside the food zone, minus that outside.
    grazing, exploring: clamped at its state of the zone, and at the other one.
    lives: the behaviour [2, time, variable] of one trial under those two clamps.
    """

    unit: int
    zone_bias: float
    grazing: Conduct
    exploring: Conduct
    lives: Tensor

    @property
    def grazing_state(self) -> int:
        return int(self.zone_bias > 0)

    @property
    def switch(self) -> float:
        """How much more it turns outside the zone under one clamp than inside under the other."""
        return self.grazing.turning_outside - self.exploring.turning_inside

    def commands(self, intact: Conduct) -> bool:
        midway = (intact.turning_inside + intact.turning_outside) / 2
        return (
            abs(self.zone_bias) >= MIN_ZONE_BIAS
            and min(self.grazing.moving, self.exploring.moving) >= MIN_MOVING
            and self.exploring.turning_inside < midway < self.grazing.turning_outside
        )


@dataclass(frozen=True, eq=False)
class CommandSearch:
    intact: Conduct
    intact_life: Tensor  # [time, variable]
    candidates: list[Candidate]

    @property
    def qualified(self) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.commands(self.intact)]

    @property
    def command(self) -> Candidate | None:
        return max(self.qualified, key=lambda candidate: candidate.switch, default=None)


def search_commands(circuit: Circuit, task: Foraging, engine: Engine) -> CommandSearch:
    def record(*lesions: Lesion) -> tuple[Tensor, Tensor]:
        trials = task.recording_trials()
        found = rollout(
            circuit, task, trials, lesions=lesions, record=True, engine=engine
        ).recording
        assert found is not None
        return found.activity[0].cpu(), found.behaviour[0].cpu()

    activity, intact = record()
    inside, candidates = _in_zone(task, intact), []
    for unit, bias in enumerate((activity[inside].mean(0) - activity[~inside].mean(0)).tolist()):
        grazing, exploring = (
            record(clamp_units(unit, state))[1] for state in (bias > 0, not bias > 0)
        )
        conducts = _conduct(task, grazing), _conduct(task, exploring)
        candidates.append(Candidate(unit, bias, *conducts, torch.stack([grazing[0], exploring[0]])))
    return CommandSearch(_conduct(task, intact), intact[0], candidates)


def _in_zone(task: Foraging, behaviour: Tensor) -> Tensor:
    return (behaviour[..., :2] < torch.tensor(task.world.zone)).all(-1)


def _conduct(task: Foraging, behaviour: Tensor) -> Conduct:
    before, changed = behaviour[:, :-1], behaviour.diff(dim=1) != 0
    free = ((before[..., :2] > 0) & (before[..., :2] < task.world.size - 1)).all(-1)
    inside, turns = _in_zone(task, before), changed[..., 2].double()
    shares = turns[free & inside], turns[free & ~inside], changed[..., :2].any(-1).double()
    return Conduct(*(float(share.mean()) for share in shares))
