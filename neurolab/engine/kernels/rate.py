"""The rate network in the kernels. The torch twin is `neurolab.circuits.RateNetwork`."""

import math
from typing import NamedTuple

import numpy as np

from neurolab.circuits import RateNetwork
from neurolab.circuits.rate import REST
from neurolab.engine.kernels.channel import Channel, lesion_edges, lesion_units
from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.functions import binary_logistic
from neurolab.engine.kernels.lanes import Floats, Indices, Lanes, Rows, floats, load, store, to_bits
from neurolab.engine.kernels.noise import moment_key, uniform
from neurolab.engine.kernels.workspace import Workspace, drive_motors

_TO_POWER = -1 / math.log(2)  # for `binary_logistic`


class Afferents(NamedTuple):
    """Each unit's weights that are not 0, padded to one length: [circuit, unit, afferent]."""

    source: Indices
    weight: Floats

    @classmethod
    def of(cls, weights: Floats) -> "Afferents":
        present = np.flatnonzero(weights != 0)
        unit, sources = np.divmod(present, weights.shape[2])
        counts = np.bincount(unit, minlength=weights[..., 0].size).reshape(weights.shape[:2])
        filled = np.arange(counts.max()) < counts[..., None]
        source, weight = np.zeros(filled.shape, np.int64), np.zeros(filled.shape, np.float32)
        source[filled], weight[filled] = sources, weights.take(present)
        return cls(source, weight)


class RatePart(NamedTuple):
    """`work.circuit` holds the units' drives. No size is fixed at compile time."""

    sensed: Afferents
    heard: Afferents
    weights: Floats  # [circuit, target, source]
    offset: Floats  # [circuit, unit]: centres both the signals and the noise
    noise_range: float
    salts: Indices

    @classmethod
    def pack(cls, circuit: RateNetwork, dt: float) -> "RatePart":
        sensory, weights = (
            floats(table).swapaxes(1, 2).copy()
            for table in (circuit.input_weights, circuit.weights)
        )
        offset = -REST * weights.sum(-1) - np.float32(circuit.noise)
        afferents = Afferents.of(sensory), Afferents.of(weights)
        return cls(*afferents, weights, offset, 2.0 * circuit.noise, circuit.salts.numpy())

    @property
    def rows(self) -> int:
        return len(self.salts)

    def start(self, member: int, channel: Channel, work: Workspace) -> None:
        for unit in range(len(self.salts)):
            store(work.activity, unit, REST)
        lesion_units(channel, member, 0, work)

    def step(self, member: int, channel: Channel, step: int, work: Workspace) -> None:
        own, units = member if len(self.weights) > 1 else 0, len(self.salts)
        moment = moment_key(to_bits(load(work.keys, 0)), step)
        for unit in range(units):
            drive = self.noise_range * uniform(moment, self.salts[unit]) + self.offset[own, unit]
            drive = _add_afferents(drive, self.sensed, own, unit, work.inputs)
            store(work.circuit, unit, _add_afferents(drive, self.heard, own, unit, work.activity))
        lesion_edges(channel, member, step, work, self.weights[own], work.circuit)

        for unit in range(units):
            store(work.activity, unit, binary_logistic(_TO_POWER * load(work.circuit, unit)))
        lesion_units(channel, member, step + 1, work)
        drive_motors(work, units, len(work.outputs))


@inlined
def _add_afferents(drive: Lanes, afferents: Afferents, own: int, unit: int, signals: Rows) -> Lanes:
    for at in range(afferents.source.shape[2]):
        drive += afferents.weight[own, unit, at] * load(signals, afferents.source[own, unit, at])
    return drive
