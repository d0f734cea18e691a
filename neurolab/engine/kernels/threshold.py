"""The threshold network in the kernels. The torch twin is `neurolab.circuits.ThresholdNetwork`."""

from typing import NamedTuple

from neurolab.circuits import ThresholdNetwork
from neurolab.circuits.threshold import TIE
from neurolab.engine.kernels.channel import Channel, lesion_edges, lesion_units
from neurolab.engine.kernels.compiler import Count, count_of
from neurolab.engine.kernels.lanes import Floats, floats, load, store, where
from neurolab.engine.kernels.weighted_sums import store_drives
from neurolab.engine.kernels.workspace import Workspace, drive_motors


class ThresholdPart(NamedTuple):
    """`work.circuit` holds the units' fields."""

    input_weights: Floats  # [circuit, unit, input]
    weights: Floats  # [circuit, target, source]
    threshold: Floats  # [circuit, unit]
    inputs: Count
    units: Count
    outputs: Count

    @classmethod
    def pack(cls, circuit: ThresholdNetwork, dt: float) -> "ThresholdPart":
        return cls(
            input_weights=floats(circuit.input_weights.mT),
            weights=floats(circuit.weights.mT),
            threshold=floats(circuit.threshold + TIE),
            inputs=count_of(circuit.inputs),
            units=count_of(circuit.units),
            outputs=count_of(circuit.outputs),
        )

    @property
    def rows(self) -> int:
        return len(self.units)

    def start(self, member: int, channel: Channel, work: Workspace) -> None:
        for unit in range(len(self.units)):
            store(work.activity, unit, 0.0)
        lesion_units(channel, member, 0, work)

    def step(self, member: int, channel: Channel, step: int, work: Workspace) -> None:
        own = member if len(self.weights) > 1 else 0
        weights, units = self.weights[own], len(self.units)
        store_drives(work, self.input_weights[own], weights, units, len(self.inputs))
        lesion_edges(channel, member, step, work, weights, work.circuit)

        for unit in range(units):
            fires = load(work.circuit, unit) > self.threshold[own, unit]
            store(work.activity, unit, where(fires, 1.0, 0.0))
        drive_motors(work, units, len(self.outputs))
        lesion_units(channel, member, step + 1, work)
