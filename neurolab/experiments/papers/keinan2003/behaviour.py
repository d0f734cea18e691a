"""How an agent forages: two policies to compare it with, and the search for a command neuron."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.randomness import salt, uniform
from neurolab._core.tables import Table
from neurolab.analysis.recording import record
from neurolab.circuits import Circuit
from neurolab.engine import Engine
from neurolab.lesions import clamp_units
from neurolab.tasks import Foraging

MIN_ZONE_BIAS = 0.2
MIN_MOVING = 0.5
_TURN_CHANCE = 0.1  # to each side
_GRAZING_STEPS = 12


class Scripted(Circuit):
    """Goes straight, turns left at walls, and stops to eat food but never poison.

    After a meal it grazes: it circles to the left while its one unit counts down.
    """

    def __init__(self) -> None:
        super().__init__(batch=1, inputs=Foraging.inputs, units=1, outputs=Foraging.outputs)

    def initial_state(self, batch: int, trials: int, clock: Clock) -> Tensor:
        return torch.zeros(batch, trials)

    def activity(self, state: Tensor) -> Tensor:
        return state[..., None]

    def forward(self, inputs: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        eats = (inputs[..., 0] > 0) & (inputs[..., 4] > 0)
        left, right = self.turns(inputs[..., 2], state, clock)
        motors = torch.stack([~eats, left & ~eats, right & ~eats, eats], -1)
        return motors.float(), (state - 1).clamp(min=0).masked_fill(eats, _GRAZING_STEPS)

    def turns(self, ahead: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        """Whether to turn left, and right: each [batch, trial]."""
        circles = (state > 0) & (state % 3 == 1) & (ahead == 0)
        return (ahead < 0) | circles, torch.zeros_like(circles)


class RandomWalk(Scripted):
    """Eats in the same way, but turns at random."""

    def turns(self, ahead: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        assert clock.keys is not None
        draw = uniform(clock.keys, clock.step, salt(0, "random walk")).expand_as(state)
        return draw < _TURN_CHANCE, draw > 1 - _TURN_CHANCE


class CommandSearch(NamedTuple):
    """Attributes:
    turning: how often the intact agent turns inside the food zone, and outside.
    grazing_states: each unit's state of the zone, 0 or 1.
    qualified: the units that meet the rule. The `command` neuron has the strongest switch.
    lives: the behaviour [trial, time, variable], intact and under one unit's clamps, by title.
    """

    turning: tuple[float, float]
    grazing_states: list[int]
    qualified: list[int]
    command: int | None
    table: Table
    lives: dict[str, Tensor]


def search_commands(circuit: Circuit, task: Foraging, engine: Engine) -> CommandSearch:
    """Search for a neuron that, when clamped, holds the agent in one of its two modes (§2a).

    A grazing agent turns often, and an exploring one only at walls. So the mode is read from the
    share of steps with a turn, among those that start away from the walls.
    """

    def held(unit: int, state: int) -> Tensor:
        return record(circuit, task, engine, clamp_units(unit, state)).behaviour[0]

    activity, behaviour = record(circuit, task, engine)
    inside, outside, _ = _conduct(task, behaviour[0])
    in_zone = _in_zone(task, behaviour)
    zone_bias = (activity[in_zone].mean(0) - activity[~in_zone].mean(0)).double().numpy()
    states = [int(bias > 0) for bias in zone_bias]
    _, grazing_turns, grazing_moves = np.transpose(
        [_conduct(task, held(unit, state)) for unit, state in enumerate(states)]
    )
    exploring_turns, _, exploring_moves = np.transpose(
        [_conduct(task, held(unit, 1 - state)) for unit, state in enumerate(states)]
    )

    midway = (inside + outside) / 2
    least_moving = np.minimum(grazing_moves, exploring_moves)
    commands = (
        (np.abs(zone_bias) >= MIN_ZONE_BIAS)
        & (least_moving >= MIN_MOVING)
        & (exploring_turns < midway)
        & (midway < grazing_turns)
    )
    qualified = np.flatnonzero(commands).tolist()
    command = max(qualified, key=lambda at: grazing_turns[at] - exploring_turns[at], default=None)

    shown = int(np.nan_to_num(np.abs(zone_bias)).argmax()) if command is None else command
    lives = {"intact": behaviour[0]} | {
        f"unit {shown} held at {state}": held(shown, state)
        for state in (states[shown], 1 - states[shown])
    }
    return CommandSearch(
        turning=(inside, outside),
        grazing_states=states,
        qualified=qualified,
        command=command,
        table=Table.from_arrays(
            {"unit": range(circuit.units)},
            {
                "zone_bias": zone_bias,
                "grazing_turns_outside": grazing_turns,
                "exploring_turns_inside": exploring_turns,
                "least_moving": least_moving,
                "commands": np.where(commands, "yes", "no"),
            },
        ),
        lives=lives,
    )


def _in_zone(task: Foraging, behaviour: Tensor) -> Tensor:
    return (behaviour[..., :2] < torch.tensor(task.world.zone)).all(-1)


def _conduct(task: Foraging, behaviour: Tensor) -> list[float]:
    """The shares of steps with a turn inside the zone, with a turn outside it, and with a move.

    `behaviour` is [trial, time, variable]. A share is NaN where the agent never goes.
    """
    before, changed = behaviour[:, :-1], behaviour.diff(dim=1) != 0
    free = ((before[..., :2] > 0) & (before[..., :2] < task.world.size - 1)).all(-1)
    inside = _in_zone(task, before)
    turns, moves = changed[..., 2].double(), changed[..., :2].any(-1).double()
    return [float(steps.mean()) for steps in (turns[free & inside], turns[free & ~inside], moves)]
