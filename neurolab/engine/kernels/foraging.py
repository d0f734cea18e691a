"""Foraging in the kernels. The torch twin is `neurolab.tasks.Foraging`."""

from typing import Any, NamedTuple

import numpy as np
import torch
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.functions import clip
from neurolab.engine.kernels.lanes import (
    LANES,
    Floats,
    Lanes,
    as_bytes,
    as_integers,
    as_word,
    floats,
    from_bits,
    in_blocks,
    load,
    store,
    to_bits,
    to_number,
    to_whole,
    where,
)
from neurolab.engine.kernels.noise import moment_key, uniform
from neurolab.engine.kernels.workspace import Workspace, require_shape
from neurolab.tasks import Foraging, Trials
from neurolab.tasks.foraging import MOTORS, SENSORS, SMELL_SALT
from neurolab.tasks.foraging_world import EMPTY, FOOD, POISON, WALL

# The rows of `work.task`. Each lane's grid follows them, at a byte for a cell.
_CELL, _AHEAD, _LEFT, _HEADING, _UNDIGESTED, _EATEN, _HERE, _GRIDS = range(8)
_SEEN_CELLS = 4
_CELLS_PER_ROW = 4 * LANES


class ForagingPart(NamedTuple):
    initial: Floats  # [block, row, LANES]
    grids: Floats  # [trial, row, LANES], whose bytes are the cells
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
            grids=_as_rows(state.grid[0].numpy()),
            stride=task.world.size + 2,
            food=task.world.food,
            digestion=task.world.digestion,
            turn_and_move=task.world.turn_and_move,
        )

    @property
    def rows(self) -> int:
        return _GRIDS + LANES * int(self.grids.shape[1])

    @property
    def behaviour_variables(self) -> int:
        return len(Foraging.behaviour_names)

    def start(self, block: int, work: Workspace) -> None:
        for row in range(self.initial.shape[1]):
            store(work.task, row, load(self.initial[block], row))
        for lane in range(LANES):
            grid = self.grids[min(block * LANES + lane, len(self.grids) - 1)]
            for row in range(len(grid)):
                store(work.task, _GRIDS + lane * len(grid) + row, load(grid, row))

    def sense(self, step: int, work: Workspace) -> None:
        state, seen = work.task, work.inputs
        cell, left = load(state, _CELL), load(state, _LEFT)
        front = cell + load(state, _AHEAD)
        # Only the look-ups go lane by lane. Each replaces a cell's number by what lies there.
        for sensor, place in enumerate((cell, front + left, front, front - left)):
            store(seen, sensor, from_bits(to_whole(place)))
        cells, places = _cells(work), as_integers(seen)
        for lane in range(LANES):
            first = _first_cell(self, lane)
            for sensor in range(_SEEN_CELLS):
                places[sensor * LANES + lane] = cells[first + places[sensor * LANES + lane]]
        here = to_number(to_bits(load(seen, 0)))
        store(state, _HERE, here)
        for sensor in range(_SEEN_CELLS):
            store(seen, sensor, clip(to_number(to_bits(load(seen, sensor))), WALL, 1))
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
        cells, eaters = _cells(work), np.uint64(as_word(eats))
        while eaters:
            lane = int(trailing_zeros(eaters))
            cells[_first_cell(self, lane) + int(state[_CELL, lane])] = EMPTY
            eaters &= eaters - np.uint64(1)

        old_ahead, old_left = load(state, _AHEAD), load(state, _LEFT)
        ahead = where(straight, old_ahead, turn * old_left)
        store(state, _AHEAD, ahead)
        store(state, _LEFT, where(straight, old_left, (0 - turn) * old_ahead))
        store(state, _HEADING, load(state, _HEADING) + turn)

        if not self.turn_and_move:
            forward = where(straight, forward, 0)
        store(state, _CELL, where(_is_inside(self, cell + ahead), cell + forward * ahead, cell))

    def observe(self, work: Workspace) -> None:
        for lane in range(LANES):
            y, x = divmod(int(work.task[_CELL, lane]), self.stride)
            work.behaviour[0, lane], work.behaviour[1, lane] = x - 1, y - 1
        store(work.behaviour, 2, load(work.task, _HEADING))
        store(work.behaviour, 3, load(work.task, _EATEN))

    def score(self, work: Workspace) -> Lanes:
        return load(work.task, _EATEN) / self.food


def _as_rows(grids: NDArray[np.int8]) -> Floats:
    """[trial, cell] → [trial, row, LANES], so that the kernel can copy a row at a time."""
    if spare := -grids.shape[1] % _CELLS_PER_ROW:
        grids = np.pad(grids, [(0, 0), (0, spare)])
    return np.ascontiguousarray(grids).view(np.float32).reshape(len(grids), -1, LANES)


@inlined
def _first_cell(part: ForagingPart, lane: int) -> int:
    """Where the grid of a lane begins in `_cells`."""
    return lane * int(part.grids.shape[1]) * _CELLS_PER_ROW


@inlined
def _cells(work: Workspace) -> Any:
    return as_bytes(work.task[_GRIDS:])


@inlined
def _is_inside(part: ForagingPart, cell: Lanes) -> Lanes:
    """Only the rim is wall, so this needs no look-up."""
    y = to_number(to_whole(cell / part.stride))
    x = cell - y * part.stride
    last = part.stride - 1
    return (x > 0) & (x < last) & (y > 0) & (y < last)


@inlined
def _is_on(work: Workspace, motor: int) -> Lanes:
    return where(load(work.outputs, motor) > 0.5, 1.0, 0.0)
