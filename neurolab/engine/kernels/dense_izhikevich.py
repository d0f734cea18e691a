"""Spiking agents in the kernels. The torch twin is `neurolab.circuits.DenseIzhikevich`."""

import math
from typing import NamedTuple

from neurolab.circuits import DenseIzhikevich
from neurolab.circuits.dense_izhikevich import FLOOR
from neurolab.circuits.izhikevich import PEAK, START, drift
from neurolab.engine.kernels.channel import Channel, lesion_edges, lesion_units
from neurolab.engine.kernels.compiler import Count, count_of, inlined
from neurolab.engine.kernels.lanes import Floats, Rows, floats, load, store, where
from neurolab.engine.kernels.weighted_sums import connected_units, store_layered_drives
from neurolab.engine.kernels.workspace import Workspace, drive_motors

# A silent neuron's trace would decay into the subnormal range, where arithmetic is slow.
_FADED = 1e-30

inlined(drift)


class DenseIzhikevichPart(NamedTuple):
    """`work.circuit` holds the units' drives, then their v, their u and their traces."""

    input_weights: Floats  # [circuit, unit, input]
    weights: Floats  # [circuit, target, source]
    bias: Floats  # [circuit, unit]
    a: float
    b: float
    c: float
    d: float
    euler_steps: int
    euler_step: float
    decay: float
    inputs: Count
    units: Count
    outputs: Count
    connected: Count

    @classmethod
    def pack(cls, circuit: DenseIzhikevich, dt: float) -> "DenseIzhikevichPart":
        neuron = circuit.neuron
        count, step = neuron.euler_steps(dt)
        return cls(
            floats(circuit.input_weights.mT),
            floats(circuit.weights.mT),
            floats(circuit.bias),
            neuron.a,
            neuron.b,
            neuron.c,
            neuron.d,
            euler_steps=count,
            euler_step=step,
            decay=math.exp(-step / neuron.trace_ms),
            inputs=count_of(circuit.inputs),
            units=count_of(circuit.units),
            outputs=count_of(circuit.outputs),
            connected=connected_units(circuit),
        )

    @property
    def rows(self) -> int:
        return 4 * len(self.units)

    def start(self, member: int, channel: Channel, work: Workspace) -> None:
        units = len(self.units)
        for unit in range(units):
            store(work.circuit, units + unit, START)
            store(work.circuit, 2 * units + unit, self.b * START)
            store(work.circuit, 3 * units + unit, 0.0)
            store(work.activity, unit, 0.0)
        lesion_units(channel, member, 0, work)

    def step(self, member: int, channel: Channel, step: int, work: Workspace) -> None:
        own = member if len(self.weights) > 1 else 0
        weights, units = self.weights[own], len(self.units)
        store_layered_drives(
            work, self.input_weights[own], weights, units, len(self.connected), len(self.inputs)
        )
        lesion_edges(channel, member, step, work, weights, work.circuit)

        for _ in range(self.euler_steps):
            for unit in range(units):
                _integrate(self, self.bias[own, unit], work.circuit, unit)
        for unit in range(units):
            store(work.activity, unit, load(work.circuit, 3 * units + unit))
        lesion_units(channel, member, step + 1, work)
        drive_motors(work, units, len(self.outputs))


@inlined
def _integrate(part: DenseIzhikevichPart, bias: float, state: Rows, unit: int) -> None:
    units, step = len(part.units), part.euler_step
    v, u = load(state, units + unit), load(state, 2 * units + unit)
    trace = load(state, 3 * units + unit)
    v, u = v + step * drift(v, u, load(state, unit) + bias), u + step * part.a * (part.b * v - u)
    fired = v >= PEAK
    store(state, units + unit, where(fired, part.c, where(v < FLOOR, FLOOR, v)))
    store(state, 2 * units + unit, where(fired, u + part.d, u))
    store(
        state, 3 * units + unit, where(fired, 1.0, where(trace < _FADED, 0.0, part.decay * trace))
    )
