"""Weighted sums for a few targets at a time, so that they share the load of each signal."""

from typing import TypeAlias

import torch

from neurolab.circuits.dense import DenseCircuit
from neurolab.engine.kernels.compiler import Count, count_of, inlined
from neurolab.engine.kernels.lanes import Floats, Lanes, Rows, broadcast, load, store
from neurolab.engine.kernels.workspace import Workspace

# Only AVX-512 has the registers for four sums. The results are the same either way.
TILE = 4 if torch.backends.cpu.get_cpu_capability() == "AVX512" else 1

Sums: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]


@inlined
def _add_weighted(
    sums: Sums, weights: Floats, first: int, stop: int, signals: Rows, sources: int
) -> Sums:
    """Add Σ weights[target, source] · signals[source] for up to `TILE` targets before `stop`."""
    a, b, c, d = sums
    count = min(TILE, stop - first)
    for source in range(sources):
        signal = load(signals, source)
        a += weights[first, source] * signal
        if count > 1:
            b += weights[first + 1, source] * signal
        if count > 2:
            c += weights[first + 2, source] * signal
        if count > 3:
            d += weights[first + 3, source] * signal
    return a, b, c, d


@inlined
def _store_tile(rows: Rows, first: int, stop: int, sums: Sums) -> None:
    for target in range(TILE):
        if first + target < stop:
            store(rows, first + target, sums[target])


@inlined
def store_drives(
    work: Workspace, input_weights: Floats, weights: Floats, units: int, inputs: int
) -> None:
    """What the first `units` units hear from the inputs and each other, into `work.circuit`."""
    zero = broadcast(0.0)
    for first in range(0, units, TILE):
        sums = (zero, zero, zero, zero)
        sums = _add_weighted(sums, input_weights, first, units, work.inputs, inputs)
        sums = _add_weighted(sums, weights, first, units, work.activity, units)
        _store_tile(work.circuit, first, units, sums)


@inlined
def store_sums(
    rows: Rows, weights: Floats, start: int, stop: int, signals: Rows, sources: int
) -> None:
    """rows[target] = Σ weights[target, source] · signals[source], from `start` up to `stop`."""
    zero = broadcast(0.0)
    for first in range(start, stop, TILE):
        sums = _add_weighted((zero, zero, zero, zero), weights, first, stop, signals, sources)
        _store_tile(rows, first, stop, sums)


def connected_units(circuit: DenseCircuit) -> Count:
    """All units, or all but the motors if those neither hear the inputs nor send edges."""
    motors = slice(-circuit.outputs, None)
    wired = circuit.input_weights[..., motors].any() or circuit.weights[:, motors].any()
    return count_of(circuit.units if wired else circuit.units - circuit.outputs)


@inlined
def store_motor_drives(work: Workspace, weights: Floats, units: int, connected: int) -> None:
    """As `store_drives`, for the units after the first `connected`, which hear only those."""
    store_sums(work.circuit, weights, connected, units, work.activity, connected)


@inlined
def store_layered_drives(
    work: Workspace, input_weights: Floats, weights: Floats, units: int, connected: int, inputs: int
) -> None:
    store_drives(work, input_weights, weights, connected, inputs)
    store_motor_drives(work, weights, units, connected)
