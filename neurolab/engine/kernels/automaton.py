"""The automaton in the kernels. The torch twin is `neurolab.circuits.Automaton`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neurolab.circuits import Automaton
from neurolab.circuits.automaton import cutoff
from neurolab.engine.kernels.channel import Channel, acts, edge_change, lesion_units
from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import (
    Floats,
    Indices,
    Lanes,
    broadcast,
    floats,
    load,
    store,
    where,
)
from neurolab.engine.kernels.workspace import Workspace

inlined(cutoff)


class AutomatonPart(NamedTuple):
    """Node n has sum 2n of its positive neighbours and sum 2n + 1 of its negative ones.

    `work.outputs` holds the nodes' states, and `work.circuit` what edge lesions add to each sum.
    """

    first: NDArray[np.uint32]  # [sum + 1]: where its edges begin
    source: NDArray[np.uint32]  # [edge]
    weight: Floats  # [edge]
    total: NDArray[np.float64]  # [sum]
    rule: Indices  # [circuit]
    tau: Floats  # [circuit, 2]
    lone_bit: int

    @classmethod
    def pack(cls, circuit: Automaton, dt: float) -> "AutomatonPart":
        (source, target), weight = circuit.ends.numpy().T, floats(circuit.weights)
        sums, size = 2 * target + (weight < 0), 2 * circuit.units
        order = sums.argsort(kind="stable")
        return cls(
            first=np.r_[0, np.bincount(sums, minlength=size).cumsum()].astype(np.uint32),
            source=source[order].astype(np.uint32),
            weight=np.abs(weight[order]),
            total=np.bincount(sums, np.abs(weight), size).astype(np.float64),
            rule=circuit.rule.numpy().astype(np.int64),
            tau=np.stack([floats(circuit.tau_p), floats(circuit.tau_n)], 1),
            lone_bit=int(circuit.lone_bit),
        )

    @property
    def rows(self) -> int:
        return len(self.total)

    def start(self, member: int, channel: Channel, work: Workspace) -> None:
        for node in range(len(work.outputs)):
            store(work.outputs, node, 0.0)
            store(work.activity, node, 0.0)
        lesion_units(channel, member, 0, work)

    def step(self, member: int, channel: Channel, step: int, work: Workspace) -> None:
        own, corrected = member if len(self.rule) > 1 else 0, len(channel.edges.window) > 0
        if corrected:
            _lesion_edges(self, channel, member, step, work)
        rule = self.rule[own]
        for node in range(len(work.outputs)):
            positive = _exceeds(self, own, 2 * node, corrected, work)
            negative = _exceeds(self, own, 2 * node + 1, corrected, work)
            on, forced = load(work.outputs, node) > 0.5, load(work.inputs, node)
            state = where(positive, _bit(rule >> 4, on, negative), _bit(rule, on, negative))
            store(work.outputs, node, where(forced == 0, state, where(forced > 0, 1.0, 0.0)))
        for node in range(len(work.outputs)):
            store(work.activity, node, load(work.outputs, node))
        lesion_units(channel, member, step + 1, work)


@inlined
def cutoff_of(part: AutomatonPart, own: int, which: int) -> np.float32:
    return np.float32(cutoff(part.tau[own, which & 1], part.total[which], part.lone_bit))


@inlined
def _exceeds(part: AutomatonPart, own: int, which: int, corrected: bool, work: Workspace) -> Lanes:
    total = load(work.circuit, which) if corrected else broadcast(0.0)
    for edge in range(np.uint64(part.first[which]), np.uint64(part.first[which + 1])):
        total += part.weight[edge] * load(work.activity, part.source[edge])
    return total > cutoff_of(part, own, which)


@inlined
def _bit(rule: int, on: Lanes, negative: Lanes) -> Lanes:
    if_on = where(negative, rule >> 3 & 1, rule >> 2 & 1)
    return where(on, if_on, where(negative, rule >> 1 & 1, rule & 1))


@inlined
def _lesion_edges(
    part: AutomatonPart, channel: Channel, member: int, step: int, work: Workspace
) -> None:
    for which in range(len(part.total)):
        store(work.circuit, which, 0.0)
    for strike in range(len(channel.edges.window)):
        if not acts(channel.edges, member, strike, step):
            continue
        ends = channel.edges.elements[member, strike]
        for which in range(2 * ends[1], 2 * ends[1] + 2):
            for edge in range(part.first[which], part.first[which + 1]):
                if part.source[edge] == ends[0]:
                    change = part.weight[edge] * edge_change(channel, member, strike, step, work)
                    store(work.circuit, which, load(work.circuit, which) + change)
