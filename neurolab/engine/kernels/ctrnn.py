"""The CTRNN in the kernels. The torch twin is `neurolab.circuits.CTRNN`."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab.circuits import CTRNN
from neurolab.engine.kernels.channel import Channel, lesion_edges, lesion_units
from neurolab.engine.kernels.compiler import Count, count_of, inlined
from neurolab.engine.kernels.functions import binary_logistic
from neurolab.engine.kernels.lanes import Floats, Lanes, Rows, broadcast, floats, load, store
from neurolab.engine.kernels.mirror import folded_weights, spare_rows, store_folded_drives
from neurolab.engine.kernels.weighted_sums import connected_units, store_drives, store_motor_drives
from neurolab.engine.kernels.workspace import Workspace, drive_motors

_RATE, _SLOPE, _INTERCEPT = range(3)


class CTRNNPart(NamedTuple):
    """`work.circuit` holds the units' drives, their potentials, the sensors', and spare rows."""

    input_weights: Floats  # [circuit, unit, input]
    weights: Floats  # [circuit, target, source]
    folded: Floats  # [circuit, 2, pair, pair], or empty
    neurons: Floats  # [circuit, 3, unit]
    sensors: Floats  # [circuit, 3, 1 or 0]
    inputs: Count
    units: Count
    outputs: Count
    connected: Count
    is_folded: Count  # 0 or 1

    @classmethod
    def pack(cls, circuit: CTRNN, dt: float) -> "CTRNNPart":
        neurons = _neuron_table(circuit.bias, circuit.tau, circuit.gain, dt)
        sensors = neurons[..., :0]
        if circuit.sensors is not None:
            bias, tau, gain = circuit.sensors[..., None].unbind(1)
            sensors = _neuron_table(bias, tau, gain, dt)
        input_weights = floats(circuit.input_weights.mT)
        weights = floats(circuit.weights.mT)
        connected = connected_units(circuit)
        inner = slice(len(connected))
        folded = folded_weights(input_weights[:, inner], weights[:, inner, inner])
        return cls(
            input_weights=input_weights,
            weights=weights,
            folded=np.empty((0, 0, 0, 0), np.float32) if folded is None else folded,
            neurons=floats(neurons),
            sensors=floats(sensors),
            inputs=count_of(circuit.inputs),
            units=count_of(circuit.units),
            outputs=count_of(circuit.outputs),
            connected=connected,
            is_folded=count_of(folded is not None),
        )

    @property
    def rows(self) -> int:
        spare = spare_rows(len(self.inputs), len(self.connected)) if self.is_folded else 0
        return 2 * len(self.units) + len(self.inputs) + spare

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
        weights, connected, inputs = self.weights[own], len(self.connected), len(self.inputs)
        if len(self.is_folded):
            spare = state[2 * units + inputs :]
            store_folded_drives(work, self.folded[own], spare, connected, inputs)
        else:
            store_drives(work, self.input_weights[own], weights, connected, inputs)
        store_motor_drives(work, weights, units, connected)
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
