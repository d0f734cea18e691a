"""One state of an automaton at a bit for each node, for runs too long to share a block.

A table holds, for each group of eight sources and each of their states, what they add to every sum.
It is rounded down to 16 bits, and a sum that this leaves in doubt is added up exactly.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import torch
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from neurolab.circuits import Automaton
from neurolab.circuits.automaton import WEIGHT_BITS
from neurolab.engine.kernels.automaton import AutomatonPart, cutoff_of
from neurolab.engine.kernels.compiler import compile_cached, inlined
from neurolab.engine.kernels.lanes import (
    LANES,
    Indices,
    Lanes,
    Rows,
    as_word,
    broadcast,
    empty_rows,
    load,
    to_bits,
    to_number,
)
from neurolab.engine.kernels.threads import on_threads

_GROUP = 8
_GROUPS_PER_WORD = LANES // _GROUP
_UNIT = 2 ** (WEIGHT_BITS - 15)
_MAX_TABLE_NODES = 512  # a table of 32 MiB


class Table(NamedTuple):
    """With no groups, every sum is in doubt."""

    rows: Rows  # [word × group × its state], a lane for each node: negative sum << 16 | positive
    groups: int
    slack: NDArray[np.float64]  # [sum]: the most that rounding takes from it

    @staticmethod
    def fits(nodes: int) -> bool:
        return nodes <= _MAX_TABLE_NODES

    @classmethod
    def of(cls, part: AutomatonPart) -> "Table":
        if not cls.fits(len(part.total) // 2):
            return cls(empty_rows(0), 0, np.zeros_like(part.total))
        return _table(part.first.tobytes(), part.source.tobytes(), part.weight.tobytes())


@functools.lru_cache(maxsize=1)  # every generation meets the same network
def _table(first: bytes, source: bytes, weight: bytes) -> Table:
    counts = np.diff(np.frombuffer(first, np.uint32)).astype(np.intp)
    words, groups = (math.ceil(len(counts) / 2 / size) for size in (LANES, _GROUP))
    weights = np.zeros((groups * _GROUP, 2 * LANES * words), np.float32)
    sums = np.repeat(np.arange(len(counts)), counts)
    weights[np.frombuffer(source, np.uint32), sums] = np.frombuffer(weight, np.float32)
    states = (np.arange(2**_GROUP)[:, None] >> np.arange(_GROUP) & 1).astype(np.float32)
    rows, slack = empty_rows(words * groups * len(states)), np.zeros(weights.shape[1])
    by_group = rows.view(np.uint32).reshape(words, groups, len(states), LANES)
    for group, own in enumerate(np.split(weights, groups)):
        rounded, lost = np.divmod((states @ own).astype(np.uint32), _UNIT)
        both = rounded[:, 1::2] << 16 | rounded[:, ::2]
        by_group[:, group] = both.reshape(-1, words, LANES).swapaxes(0, 1)
        slack += lost.max(0)
    return Table(rows, groups, slack)


class Runner(NamedTuple):
    """The network, and one thread's memory."""

    part: AutomatonPart
    table: Table
    bounds: Rows  # for each word and sign, what a rounded sum surely, and possibly, exceeds
    spare: Indices  # [word]

    @classmethod
    def new(cls, part: AutomatonPart, table: Table) -> tuple["Runner", Indices, Indices]:
        """With room for two states."""
        words = math.ceil(len(part.total) / 2 / LANES)
        # The margins keep the threads out of each other's cache lines.
        spare, one, other = np.zeros((3, words + 16), np.int64)[:, 8:-8]
        return cls(part, table, empty_rows(4 * words), spare), one, other


def run(circuit: Automaton, start: NDArray[np.bool_], steps: int) -> torch.Tensor:
    """bool [batch, state, 1 + steps, node]"""
    part, states = AutomatonPart.pack(circuit, 1.0), pack_states(start)
    table, kernel = Table.of(part), compile_cached(_fill, "packed")
    record = np.empty((circuit.batch, len(states), 1 + steps, states.shape[1]), np.int64)
    record[:, :, 0] = states

    def run_rule(own: int) -> None:
        kernel(Runner.new(part, table)[0], own, record[own])

    list(on_threads(run_rule, range(circuit.batch)))
    return torch.from_numpy(unpack_states(record, circuit.units))


def _fill(runner: Runner, own: int, record: Indices) -> None:
    set_rule(runner, own)
    for run in range(len(record)):
        for step in range(1, record.shape[1]):
            advance(runner, own, record[run, step - 1], record[run, step])


def pack_states(states: NDArray[np.bool_]) -> Indices:
    """[state, node] → [state, word]"""
    padded = np.pad(states, [(0, 0), (0, -states.shape[1] % LANES)])
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.int64)


def unpack_states(words: Indices, nodes: int) -> NDArray[np.bool_]:
    return np.unpackbits(words.view(np.uint8), -1, nodes, "little").view(bool)


@inlined
def copy_state(state: Indices, into: Indices) -> None:
    for word in range(len(state)):
        into[word] = state[word]


@inlined
def differ(one: Indices, other: Indices) -> bool:
    differences = 0
    for word in range(len(one)):
        differences |= one[word] ^ other[word]
    return differences != 0


@inlined
def set_rule(runner: Runner, own: int) -> None:
    """Call this before stepping member `own` of the batch."""
    part, table, bounds, _ = runner
    for which in range(len(part.total)):
        word, lane = divmod(which >> 1, LANES)
        row, cutoff = 4 * word + 2 * (which & 1), np.float64(cutoff_of(part, own, which))
        bounds[row, lane] = math.floor(cutoff / _UNIT)
        bounds[row + 1, lane] = math.floor((cutoff - table.slack[which]) / _UNIT)


@inlined
def step_in_place(runner: Runner, own: int, state: Indices) -> None:
    advance(runner, own, state, runner.spare)
    copy_state(runner.spare, state)


@inlined
def advance(runner: Runner, own: int, state: Indices, into: Indices) -> None:
    part, table, _, _ = runner
    for word in range(len(state)):
        sums, row = to_bits(broadcast(0.0)), word * table.groups << _GROUP
        for sources in range(len(state)):
            bits = np.uint64(state[sources])
            for _ in range(min(_GROUPS_PER_WORD, table.groups - sources * _GROUPS_PER_WORD)):
                sums += to_bits(load(table.rows, row + np.int64(bits & np.uint64(2**_GROUP - 1))))
                bits, row = bits >> np.uint64(_GROUP), row + 2**_GROUP
        left = len(part.total) // 2 - word * LANES
        used = -1 if left >= LANES else (1 << left) - 1
        positive = _exceed(runner, own, state, word, 0, sums & 0xFFFF, used)
        negative = _exceed(runner, own, state, word, 1, sums >> 16, used)
        rule, on = part.rule[own], state[word]
        high, low = _bit(rule >> 4, on, negative), _bit(rule, on, negative)
        into[word] = _choose(positive, high, low) & used


@inlined
def _exceed(
    runner: Runner, own: int, state: Indices, word: int, sign: int, rounded: Lanes, used: int
) -> int:
    """A bit for each node of the word, set if its sum of this sign exceeds the cutoff."""
    (part, table, bounds, _), exceed, doubtful = runner, 0, used
    if table.groups:
        sums, row = to_number(rounded), 4 * word + 2 * sign
        exceed = as_word(sums > load(bounds, row))
        doubtful &= as_word(sums > load(bounds, row + 1)) & ~exceed
    while doubtful:
        lane = trailing_zeros(doubtful)
        which, total = 2 * (word * LANES + lane) + sign, 0
        for edge in range(np.uint64(part.first[which]), np.uint64(part.first[which + 1])):
            source = part.source[edge]
            total += int(part.weight[edge]) * (state[source >> 6] >> (source & 63) & 1)
        exceed |= int(total > cutoff_of(part, own, which)) << lane
        doubtful ^= 1 << lane
    return exceed


@inlined
def _choose(mask: int, chosen: int, otherwise: int) -> int:
    return (mask & chosen) | (~mask & otherwise)


@inlined
def _bit(rule: int, on: int, negative: int) -> int:
    if_on = _choose(negative, -(rule >> 3 & 1), -(rule >> 2 & 1))
    return _choose(on, if_on, _choose(negative, -(rule >> 1 & 1), -(rule & 1)))
