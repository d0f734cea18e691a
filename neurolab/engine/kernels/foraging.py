"""Foraging in the kernels. The torch twin is `neurolab.tasks.Foraging`."""

import math
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.functions import clip
from neurolab.engine.kernels.lanes import (
    LANES,
    Floats,
    Lanes,
    as_bytes,
    floats,
    in_blocks,
    load,
    store,
    to_bits,
    where,
)
from neurolab.engine.kernels.noise import moment_key, uniform
from neurolab.engine.kernels.workspace import Workspace, require_shape
from neurolab.tasks import Foraging, Trials
from neurolab.tasks.foraging import MOTORS, SENSORS, SMELL_SALT
from neurolab.tasks.foraging_world import EMPTY, FOOD, POISON, WALL

# The rows of `work.task`. Each lane's grid follows them, at a byte for a cell.
_CELL, _AHEAD, _LEFT, _HEADING, _UNDIGESTED, _EATEN, _HERE, _FACED, _GRIDS = range(9)


class ForagingPart(NamedTuple):
    initial: Floats  # [block, row, LANES]
    grids: NDArray[np.int8]  # [trial, cell]
    stride: int
    food: int
    digestion: int
    turn_and_move: bool

    @classmethod
    def pack(cls, task: Foraging, trials: Trials) -> "ForagingPart":
        require_shape(task, len(SENSORS), len(MOTORS))
        state = task.initial_state(trials, 1, torch.float32, torch.device("cpu"))
        rows = (state.cell, state.ahead, state.left, state.heading, state.undigested, state.eaten)
        return cls(
            initial=in_blocks(floats(torch.cat(rows).T)),
            grids=state.grid[0].numpy(),
            stride=task.world.size + 2,
            food=task.world.food,
            digestion=task.world.digestion,
            turn_and_move=task.world.turn_and_move,
        )

    @property
    def rows(self) -> int:
        return _GRIDS + math.ceil(self.stride**2 / 4)

    @property
    def behaviour_variables(self) -> int:
        return len(Foraging.behaviour_names)

    def start(self, block: int, work: Workspace) -> None:
        for row in range(self.initial.shape[1]):
            store(work.task, row, load(self.initial[block], row))
        cells = _cells(work)
        for lane in range(LANES):
            grid = self.grids[min(block * LANES + lane, len(self.grids) - 1)]
            first = lane * len(grid)
            for cell in range(len(grid)):
                cells[first + cell] = grid[cell]

    def sense(self, step: int, work: Workspace) -> None:
        state, seen, cells = work.task, work.inputs, _cells(work)
        for lane in range(LANES):
            cell, left = _place(self, work, lane), int(state[_LEFT, lane])
            front = cell + int(state[_AHEAD, lane])
            seen[0, lane], seen[1, lane] = cells[cell], cells[front + left]
            seen[2, lane], seen[3, lane] = cells[front], cells[front - left]
        here = load(seen, 0)
        store(state, _HERE, here)
        for sensor in range(4):
            store(seen, sensor, clip(load(seen, sensor), WALL, 1))
        coin = where(
            uniform(moment_key(to_bits(load(work.keys, 0)), step), SMELL_SALT) < 0.5, 1.0, -1.0
        )
        store(work.inputs, 4, where(here == EMPTY, coin, where(here == FOOD, 1.0, -1.0)))

    def act(self, step: int, work: Workspace) -> None:
        state, forward, mouth = work.task, _is_on(work, 0), _is_on(work, 3)
        turn = _is_on(work, 1) - _is_on(work, 2)
        straight = turn == 0
        cell, here, undigested = load(state, _CELL), load(state, _HERE), load(state, _UNDIGESTED)

        eats = (mouth > forward) & straight & (undigested == 0) & (here > EMPTY)
        eaten = load(state, _EATEN) + where(eats, where(here == POISON, -1, 1), 0)
        for motor in range(len(MOTORS)):
            eaten += 0 * load(work.outputs, motor)  # NaN stays NaN
        store(state, _EATEN, eaten)
        digesting = where(undigested > 0, undigested - 1 + mouth, 0)
        store(state, _UNDIGESTED, where(eats, self.digestion, digesting))
        store(state, _HERE, where(eats, EMPTY, here))

        old_ahead, old_left = load(state, _AHEAD), load(state, _LEFT)
        ahead = where(straight, old_ahead, turn * old_left)
        store(state, _AHEAD, ahead)
        store(state, _LEFT, where(straight, old_left, (0 - turn) * old_ahead))
        store(state, _HEADING, load(state, _HEADING) + turn)

        cells = _cells(work)
        for lane in range(LANES):
            place = _place(self, work, lane)
            cells[place] = state[_HERE, lane]
            state[_FACED, lane] = cells[place + int(state[_AHEAD, lane])]
        if not self.turn_and_move:
            forward = where(straight, forward, 0)
        store(state, _CELL, where(load(state, _FACED) == WALL, cell, cell + forward * ahead))

    def observe(self, work: Workspace) -> None:
        for lane in range(LANES):
            y, x = divmod(int(work.task[_CELL, lane]), self.stride)
            work.behaviour[0, lane], work.behaviour[1, lane] = x - 1, y - 1
        store(work.behaviour, 2, load(work.task, _HEADING))
        store(work.behaviour, 3, load(work.task, _EATEN))

    def score(self, work: Workspace) -> Lanes:
        return load(work.task, _EATEN) / self.food


@inlined
def _cells(work: Workspace) -> Any:
    return as_bytes(work.task[_GRIDS:])


@inlined
def _place(part: ForagingPart, work: Workspace, lane: int) -> int:
    """Where the agent of a lane stands in `_cells`."""
    return lane * part.stride * part.stride + int(work.task[_CELL, lane])


@inlined
def _is_on(work: Workspace, motor: int) -> Lanes:
    return where(load(work.outputs, motor) > 0.5, 1.0, 0.0)
