"""Modular small-world networks of spiking neurons (Shanahan 2008, §II)."""

from typing import Annotated, Literal

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError, require_size
from neurolab._core.randomness import stream
from neurolab._core.settings import IN_CONF, Fraction, defaults_from, settings
from neurolab.circuits import Izhikevich, Synapses

_Count = Annotated[int, Field(ge=0, le=100_000)]
_Delay = Annotated[int, Field(ge=1, le=1000)]
_Size = Annotated[float, Field(ge=0, le=1e6)]
_BYTES_PER_SYNAPSE = 28


@settings
@defaults_from("model/spiking/none")
class ModularNetwork:
    """Clusters wired within themselves, of whose excitatory synapses some then go elsewhere.

    Excitatory neurons come first, cluster by cluster, and then the inhibitory ones. Targets are
    drawn with replacement. `conf/model/spiking/none.yaml` explains each key.
    """

    name: Literal["izhikevich"] = "izhikevich"
    clusters: Annotated[int, Field(ge=2)] = IN_CONF
    excitatory: Annotated[int, Field(ge=2)] = IN_CONF
    inhibitory: Annotated[int, Field(ge=2)] = IN_CONF
    rewiring: Fraction = IN_CONF
    to_excitatory: _Count = IN_CONF
    to_inhibitory: _Count = IN_CONF
    from_inhibitory: _Count = IN_CONF
    excitatory_weight: _Size = IN_CONF
    inhibitory_weight: _Size = IN_CONF
    scale: _Size = IN_CONF
    max_delay: _Delay = IN_CONF
    inhibitory_delay: _Delay = IN_CONF
    extra_delay: Annotated[int, Field(ge=0, le=1000)] = IN_CONF
    reset_spread: Annotated[float, Field(ge=0, lt=95)] = IN_CONF
    euler_steps: Annotated[int, Field(ge=1, le=1000)] | None = IN_CONF

    def __post_init__(self) -> None:
        if self.excitatory % self.clusters or self.inhibitory % self.clusters:
            raise InputError(
                f"excitatory ({self.excitatory}) and inhibitory ({self.inhibitory}) must be "
                f"multiples of {self.clusters}, the clusters"
            )
        require_size(f"{self.synapses:,} synapses", self.bytes, "Use fewer neurons or synapses")

    @property
    def synapses(self) -> int:
        sent = self.excitatory * (self.to_excitatory + self.to_inhibitory)
        return sent + self.inhibitory * self.from_inhibitory

    @property
    def bytes(self) -> int:
        return _BYTES_PER_SYNAPSE * (self.synapses + self.excitatory + self.inhibitory)

    def membership(self) -> Tensor:
        """Each excitatory neuron's cluster, and −1 for an inhibitory one: [neuron]."""
        own = torch.arange(self.excitatory) // (self.excitatory // self.clusters)
        return torch.cat([own, torch.full((self.inhibitory,), -1)])

    def build(self, seed: int = 0, number: int = 0) -> Izhikevich:
        """Network `number` of this seed, in float32, as a batch of one."""
        random = stream(seed, "network", number)
        r, s = random.random(self.excitatory) ** 2, random.random(self.inhibitory)
        excitatory = (0.02, 0.2, -65 + self.reset_spread * r, 8 - 6 * r)
        inhibitory = (0.02 + 0.08 * s, 0.25 - 0.05 * s, -65, 2)
        a, b, c, d = (
            _row(np.concatenate([np.full(r.shape, one), np.full(s.shape, other)]))
            for one, other in zip(excitatory, inhibitory, strict=True)
        )
        return Izhikevich(a, b, c, d, self._wire(random), euler_steps=self.euler_steps)

    def _wire(self, random: np.random.Generator) -> Synapses:
        excitatory = np.arange(self.excitatory).reshape(self.clusters, -1)
        inhibitory = self.excitatory + np.arange(self.inhibitory).reshape(self.clusters, -1)
        strongest = self.scale * self.excitatory_weight, -self.scale * self.inhibitory_weight
        kinds = (
            (
                excitatory,
                excitatory,
                self.to_excitatory,
                strongest[0],
                self.max_delay,
                self.rewiring,
            ),
            (excitatory, inhibitory, self.to_inhibitory, strongest[0], self.inhibitory_delay, 0),
            (inhibitory, excitatory, self.from_inhibitory, strongest[1], self.inhibitory_delay, 0),
        )
        parts = []
        for senders, receivers, count, weight, delay, rewiring in kinds:
            source = senders.repeat(count)
            size, home = len(source), np.arange(self.clusters).repeat(len(source) // self.clusters)
            away = (random.random(size) < rewiring) * random.integers(1, self.clusters, size)
            place = random.integers(receivers.shape[1], size=size)
            target = receivers[(home + away) % self.clusters, place]
            # Floats, so that a change of delays leaves the rest of a network as it was.
            delays = 1 + self.extra_delay + (delay * random.random(size)).astype(np.int64)
            parts.append((source, target, weight * random.random(size), delays))
        return Synapses(*(_row(np.concatenate(column)) for column in zip(*parts, strict=True)))


def _row(values: NDArray[np.generic]) -> Tensor:
    return torch.from_numpy(values.astype(np.float32) if values.dtype.kind == "f" else values)[None]
