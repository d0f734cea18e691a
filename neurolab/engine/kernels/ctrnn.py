"""The CTRNN in the kernels. The torch twin is `neurolab.circuits.CTRNN`."""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from neurolab.circuits import CTRNN
from neurolab.engine.kernels.channel import Channel, lesion_edges, lesion_units
from neurolab.engine.kernels.compiler import Count, count_of, inlined
from neurolab.engine.kernels.functions import binary_logistic
from neurolab.engine.kernels.lanes import Floats, Lanes, Rows, broadcast, floats, load, store
from neurolab.engine.kernels.weighted_sums import connected_units, store_layered_drives
from neurolab.engine.kernels.workspace import Workspace, drive_motors

_RATE, _SLOPE, _INTERCEPT = range(3)


class CTRNNPart(NamedTuple):
    """`work.circuit` holds the units' drives, then their potentials, then the sensors'."""

    input_weights: Floats  # [circuit, unit, input]
    weights: Floats  # [circuit, target, source]
    neurons: Floats  # [circuit, 3, unit]
    sensors: Floats  # [circuit, 3, 1 or 0]
    inputs: Count
    units: Count
    outputs: Count
    connected: Count

    @classmethod
    def pack(cls, circuit: CTRNN, dt: float) -> "CTRNNPart":
        neurons = _neuron_table(circuit.bias, circuit.tau, circuit.gain, dt)
        sensors = neurons[..., :0]
        if circuit.sensors is not None:
            bias, tau, gain = circuit.sensors[..., None].unbind(1)
            sensors = _neuron_table(bias, tau, gain, dt)
        return cls(
            input_weights=floats(circuit.input_weights.mT),
            weights=floats(circuit.weights.mT),
            neurons=floats(neurons),
            sensors=floats(sensors),
            inputs=count_of(circuit.inputs),
            units=count_of(circuit.units),
            outputs=count_of(circuit.outputs),
            connected=connected_units(circuit),
        )

    @property
    def rows(self) -> int:
        return 2 * len(self.units) + len(self.inputs)

    def start(self, member: int, channel: Channel, work: Workspace) -> None:
        neurons = self.neurons[member % len(self.neurons)]
        for row in range(len(work.circuit)):
            store(work.circuit, row, 0.0)
        for unit in range(len(work.activity)):
            store(work.activity, unit, _fire(neurons, unit, broadcast(0.0)))
        lesion_units(channel, member, 0, work)

    def step(self, member: int, channel: Channel, step: int, work: Workspace) -> None:
        own = member if len(self.neurons) > 1 else 0
        neurons, units, state = self.neurons[own], len(self.units), work.circuit

        if self.sensors.shape[2]:
            _pass_through_sensors(self.sensors[own], work.inputs, state, 2 * units)
        weights = self.weights[own]
        store_layered_drives(
            work, self.input_weights[own], weights, units, len(self.connected), len(self.inputs)
        )
        lesion_edges(channel, member, step, work, weights, state)

        for unit in range(units):
            potential = _integrate(neurons, unit, load(state, units + unit), load(state, unit))
            store(state, units + unit, potential)
        # A loop of its own: the processor overlaps short chains of dependent steps better.
        for unit in range(units):
            store(work.activity, unit, _fire(neurons, unit, load(state, units + unit)))
        lesion_units(channel, member, step + 1, work)
        drive_motors(work, units, len(self.outputs))


def _neuron_table(bias: Tensor, tau: Tensor, gain: Tensor, dt: float) -> Tensor:
    """dt/τ, and the line in y that `binary_logistic` turns into σ(gain·(y + bias))."""
    slope = -gain / math.log(2)
    return torch.stack([dt / tau, slope, slope * bias], 1)


@inlined
def _integrate(neurons: Floats, unit: int, potential: Lanes, drive: Lanes) -> Lanes:
    return potential + neurons[_RATE, unit] * (drive - potential)


@inlined
def _fire(neurons: Floats, unit: int, potential: Lanes) -> Lanes:
    return binary_logistic(neurons[_SLOPE, unit] * potential + neurons[_INTERCEPT, unit])


@inlined
def _pass_through_sensors(sensors: Floats, inputs: Rows, state: Rows, first_row: int) -> None:
    for sensor in range(len(inputs)):
        potential = load(state, first_row + sensor)
        store(state, first_row + sensor, _integrate(sensors, 0, potential, load(inputs, sensor)))
        store(inputs, sensor, _fire(sensors, 0, potential))
