"""Cycle detection on packed states. The torch twin is `neurolab.dynamics.attractors`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from neurolab.circuits import Automaton
from neurolab.dynamics import Attractors
from neurolab.engine.kernels.automaton import AutomatonPart
from neurolab.engine.kernels.compiler import compile_cached, inlined
from neurolab.engine.kernels.lanes import Indices
from neurolab.engine.kernels.packed import (
    Runner,
    Table,
    advance,
    copy_state,
    differ,
    pack_states,
    set_rule,
    step_in_place,
    unpack_states,
)
from neurolab.engine.kernels.threads import on_threads

# A thread comes back for more after at most about this many steps, so that Ctrl-C is prompt.
_STEPS_PER_SHARE, _MAX_SHARE = 2**22, 64


class Found(NamedTuple):
    lengths: NDArray[np.float64]  # [run, 2]: transient and period
    identity: Indices  # [run, word]
    moving: Indices  # [run, word]


def run(
    circuit: Automaton,
    start: NDArray[np.bool_],
    limit: int,
    chaotic_after: int,
    on_done: Callable[[int], object],
) -> Attractors:
    part, states = AutomatonPart.pack(circuit, 1.0), pack_states(start)
    table, runs, words = Table.of(part), circuit.batch * len(states), states.shape[1]
    found = Found(np.full((runs, 2), math.nan), *np.zeros((2, runs, words), np.int64))
    share = max(1, min(_MAX_SHARE, _STEPS_PER_SHARE // (limit * words), runs // 16))
    kernel = compile_cached(_find_cycles, "packed")

    def run_share(first: int) -> int:
        stop, (runner, *memory) = min(first + share, runs), Runner.new(part, table)
        kernel(runner, states, first, stop, limit, chaotic_after // 2, found, *memory)
        return stop - first

    for done in on_threads(run_share, range(0, runs, share)):
        on_done(done)
    shape = (circuit.batch, len(states), -1)
    transient, period = torch.from_numpy(found.lengths).view(shape).unbind(2)
    identity, moving = (
        torch.from_numpy(unpack_states(packed, circuit.units)).view(shape) for packed in found[1:]
    )
    return Attractors(transient, period, identity, moving, chaotic_after)


def _find_cycles(
    runner: Runner,
    states: Indices,
    first_job: int,
    last_job: int,
    limit: int,
    late: int,
    found: Found,
    ahead: Indices,
    behind: Indices,
) -> None:
    for job in range(first_job, last_job):
        own, start = divmod(job, len(states))
        identity, moving = found.identity[job], found.moving[job]
        if job == first_job or start == 0:
            set_rule(runner, own)
        copy_state(states[start], ahead)
        period = _period(runner, own, ahead, behind, limit, identity, moving)
        if not period:
            for word in range(len(ahead)):
                identity[word] = moving[word] = 0
            continue

        copy_state(states[start], ahead)
        copy_state(states[start], behind)
        for _ in range(period):
            step_in_place(runner, own, ahead)
        transient = 0
        while differ(ahead, behind):
            step_in_place(runner, own, ahead)
            advance(runner, own, behind, runner.spare)
            if transient >= late:
                _add_differences(runner.spare, behind, moving)
            copy_state(runner.spare, behind)
            transient += 1
        found.lengths[job, 0], found.lengths[job, 1] = transient, period


@inlined
def _period(
    runner: Runner,
    own: int,
    state: Indices,
    mark: Indices,
    limit: int,
    identity: Indices,
    moving: Indices,
) -> int:
    """0 if none is found."""
    marked = 0
    while marked <= limit:
        for word in range(len(state)):
            mark[word], identity[word], moving[word] = state[word], state[word], 0
        window = limit if marked == limit else min(max(marked, 1), limit - marked)
        for lap in range(1, window + 1):
            step_in_place(runner, own, state)
            if not differ(state, mark):
                return lap
            if _comes_first(state, identity):
                copy_state(state, identity)
            _add_differences(state, mark, moving)
        marked += window
    return 0


@inlined
def _add_differences(one: Indices, other: Indices, seen: Indices) -> None:
    for word in range(len(one)):
        seen[word] |= one[word] ^ other[word]


@inlined
def _comes_first(one: Indices, other: Indices) -> bool:
    for word in range(len(one)):
        differences = one[word] ^ other[word]
        if differences:
            return bool(other[word] & differences & -differences)
    return False
