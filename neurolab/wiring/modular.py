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
    """A family of modular small-world networks of spiking neurons (Shanahan 2008).

    Each cluster is wired within itself, and then some synapses between excitatory neurons are
    moved to other clusters. Excitatory neurons come first, cluster by cluster, and then the
    inhibitory ones. Targets are drawn with replacement.

    Attributes:
        name: the name of the model in a config.
        clusters: the number of clusters.
        excitatory, inhibitory: the numbers of such neurons in all, each a multiple of `clusters`.
        rewiring: the chance that a synapse between excitatory neurons goes to another cluster.
        to_excitatory: the synapses from each excitatory neuron to excitatory ones.
        to_inhibitory: those from each excitatory neuron to its cluster's inhibitory ones.
        from_inhibitory: those from each inhibitory neuron to its cluster's excitatory ones.
        excitatory_weight: an excitatory neuron's weights are uniform from 0 to this.
        inhibitory_weight: an inhibitory neuron's weights are uniform from 0 to minus this.
        scale: the factor by which all weights are then multiplied.
        max_delay: delays between excitatory neurons are uniform from 1 to this, in whole ms.
        inhibitory_delay: the same, for the synapses to and from inhibitory neurons.
        extra_delay: the ms that are added to every delay.
        reset_spread: an excitatory neuron resets to c = −65 + `reset_spread`·r² mV, with r
            uniform from 0 to 1.
        euler_steps: the Euler steps in each ms, or None for the scheme of Izhikevich's spnet.

    Example:
        >>> from neurolab.wiring import ModularNetwork
        >>> family = ModularNetwork(clusters=2, excitatory=8, inhibitory=2)
        >>> family.membership().tolist()
        [0, 0, 0, 0, 1, 1, 1, 1, -1, -1]
        >>> circuit = family.build(seed=0)
        >>> circuit.units, circuit.edges == family.synapses
        (10, True)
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
        """The number of synapses in one network."""
        sent = self.excitatory * (self.to_excitatory + self.to_inhibitory)
        return sent + self.inhibitory * self.from_inhibitory

    @property
    def bytes(self) -> int:
        """About how much memory one network takes, in bytes."""
        return _BYTES_PER_SYNAPSE * (self.synapses + self.excitatory + self.inhibitory)

    def membership(self) -> Tensor:
        """Say which cluster each excitatory neuron is in.

        Returns:
            The cluster's number, or −1 for an inhibitory neuron: [neuron].
        """
        cluster = torch.arange(self.excitatory) // (self.excitatory // self.clusters)
        return torch.cat([cluster, torch.full((self.inhibitory,), -1)])

    def build(self, seed: int = 0, number: int = 0) -> Izhikevich:
        """Draw one network of the family.

        Args:
            seed: the seed of the neurons' parameters and of the wiring.
            number: which of that seed's independent networks to draw.

        Returns:
            An `Izhikevich` circuit in float32, as a batch of one.
        """
        random = stream(seed, "network", number)
        # Izhikevich's (a, b, c, d), which vary from neuron to neuron with r and s.
        r = random.random(self.excitatory) ** 2
        s = random.random(self.inhibitory)
        excitatory = (0.02, 0.2, -65 + self.reset_spread * r, 8 - 6 * r)
        inhibitory = (0.02 + 0.08 * s, 0.25 - 0.05 * s, -65, 2)
        a, b, c, d = (
            _row(np.concatenate([np.full(r.shape, of_excitatory), np.full(s.shape, of_inhibitory)]))
            for of_excitatory, of_inhibitory in zip(excitatory, inhibitory, strict=True)
        )
        return Izhikevich(a, b, c, d, self._wire(random), euler_steps=self.euler_steps)

    def _wire(self, random: np.random.Generator) -> Synapses:
        excitatory = np.arange(self.excitatory).reshape(self.clusters, -1)
        inhibitory = self.excitatory + np.arange(self.inhibitory).reshape(self.clusters, -1)
        excitation = self.scale * self.excitatory_weight
        inhibition = -self.scale * self.inhibitory_weight
        kinds = (
            (excitatory, excitatory, self.to_excitatory, excitation, self.max_delay, self.rewiring),
            (excitatory, inhibitory, self.to_inhibitory, excitation, self.inhibitory_delay, 0),
            (inhibitory, excitatory, self.from_inhibitory, inhibition, self.inhibitory_delay, 0),
        )
        parts = []
        for senders, receivers, count, weight, delay, rewiring in kinds:
            source = senders.repeat(count)
            size = len(source)
            home = np.arange(self.clusters).repeat(size // self.clusters)
            away = (random.random(size) < rewiring) * random.integers(1, self.clusters, size)
            place = random.integers(receivers.shape[1], size=size)
            target = receivers[(home + away) % self.clusters, place]
            # Floats, so that a change of delays leaves the rest of a network as it was.
            delays = 1 + self.extra_delay + (delay * random.random(size)).astype(np.int64)
            parts.append((source, target, weight * random.random(size), delays))
        return Synapses(*(_row(np.concatenate(column)) for column in zip(*parts, strict=True)))


def _row(values: NDArray[np.generic]) -> Tensor:
    return torch.from_numpy(values.astype(np.float32) if values.dtype.kind == "f" else values)[None]
