"""Density and synchronization in the kernels. The torch twin is `neurolab.tasks.collective`."""

from typing import NamedTuple

import numpy as np

from neurolab.engine.kernels.lanes import (
    Floats,
    Lanes,
    absolute,
    broadcast,
    in_blocks,
    load,
    store,
    where,
)
from neurolab.engine.kernels.workspace import Workspace, require_shape
from neurolab.tasks import Density, Trials
from neurolab.tasks.collective import ENDING, Collective

# `work.task` holds how many nodes were on in each of the last steps, and then at first.
_LAST, _FIRST = ENDING - 1, ENDING


class CollectivePart(NamedTuple):
    first_states: Floats  # [block, node, LANES]
    is_density: bool
    hold: int

    @classmethod
    def pack(cls, task: Collective, trials: Trials) -> "CollectivePart":
        require_shape(task, task.inputs, task.inputs)
        states = in_blocks(task.first_states(trials)).astype(np.float32)
        return cls(states, isinstance(task, Density), int(task.world.hold))

    @property
    def rows(self) -> int:
        return _FIRST + 1

    @property
    def behaviour_variables(self) -> int:
        return len(Collective.behaviour_names)

    def start(self, block: int, work: Workspace) -> None:
        count = broadcast(0.0)
        for node in range(len(work.inputs)):
            on = load(self.first_states[block], node)
            store(work.inputs, node, 2 * on - 1)
            count += on
        for row in range(_FIRST + 1):
            store(work.task, row, count)

    def sense(self, step: int, work: Workspace) -> None:
        if step == 1:
            for node in range(len(work.inputs)):
                store(work.inputs, node, 0.0)

    def act(self, step: int, work: Workspace) -> None:
        count = broadcast(0.0)
        for node in range(len(work.outputs)):
            output = load(work.outputs, node)
            count += where(output > 0.5, 1.0, 0.0) + 0 * output  # NaN stays NaN
        for row in range(_LAST):
            store(work.task, row, load(work.task, row + 1))
        store(work.task, _LAST, count)

    def observe(self, work: Workspace) -> None:
        store(work.behaviour, 0, load(work.task, _LAST) / len(work.outputs))

    def score(self, work: Workspace) -> Lanes:
        nodes, last = len(work.outputs), load(work.task, _LAST)
        if self.is_density:
            answer = where(2 * load(work.task, _FIRST) > nodes, nodes, 0.0)
            solved = (last == answer) & (load(work.task, _LAST - self.hold) == answer)
        else:
            solved = last >= 0
            for row in range(_LAST):
                solved = solved & (
                    absolute(load(work.task, row + 1) - load(work.task, row)) == nodes
                )
        return where(solved, 1.0, 0.0) + 0 * last
