"""Izhikevich's spiking neurons, with sparse wiring and a delay on each synapse."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError, require_size
from neurolab._core.surrogates import with_surrogate
from neurolab.circuits.base import Circuit

PEAK, START = 30.0, -65.0  # mV
SURROGATE_WIDTH = 10.0  # mV
NEURON_TABLES = ("a", "b", "c", "d", "bias")


def drift(v: Tensor, u: Tensor, current: Tensor) -> Tensor:
    """v', in mV per ms."""
    return (0.04 * v + 5) * v + 140 - u + current


class Synapses(NamedTuple):
    """The synapses of a batch of `Izhikevich` networks. Two neurons may share several.

    Attributes:
        source: int64 [batch, synapse], the presynaptic neuron.
        target: int64 [batch, synapse], the postsynaptic neuron.
        weight: [batch, synapse], the current that a spike gives its target for one step.
        delay: int64 [batch, synapse], in whole steps from the step in which v reached the peak, so
            at least 1.
    """

    source: Tensor
    target: Tensor
    weight: Tensor
    delay: Tensor


class IzhikevichState(NamedTuple):
    v: Tensor  # [batch, trial, neuron]
    u: Tensor
    spikes: Tensor
    pending: Tensor  # currents on their way: [batch, trial, delay × neuron]


class Izhikevich(Circuit):
    """A batch of sparse spiking networks with conduction delays (Izhikevich 2003).

        v' = 0.04v² + 5v + 140 − u + I        u' = a(bv − u)        at v ≥ 30: v = c, u += d

    Time is in ms, and every neuron starts from v = −65 and u = bv.
    One step, in order: detect and reset spikes; send them, so that a delay of 1 arrives in this
    step; integrate. The inputs are a current for each neuron, and the outputs are their spikes.
    A lesion changes the spikes that are sent and recorded, and not the neuron's own reset.
    Once any v overflows, the network stops firing and its outputs are NaN.

    Args:
        a: [batch, neuron], the rate of the recovery variable u, per ms.
        b: [batch, neuron], how strongly u follows the voltage v.
        c: [batch, neuron], the voltage to which a spike resets v, in mV.
        d: [batch, neuron], what a spike adds to u.
        synapses: the wiring, with each synapse's weight and delay.
        bias: [batch, neuron], a constant current; 0 unless given.
        euler_steps: if given, a step is that many Euler steps of v and u, and a neuron that has
            reached the peak waits there. Otherwise it is that of Izhikevich's spnet (2006): two
            half steps of v, which may overshoot, and then one of u. In that scheme, a current
            below about −250 overshoots so far that it causes a spike.

    Example:
        A pulse makes neuron 0 fire, and its spike makes neuron 1 fire 5 ms later.

        >>> import torch
        >>> from neurolab.circuits import Clock, Izhikevich, Synapses
        >>> a, b, c, d = (torch.full((1, 2), value) for value in (0.02, 0.2, -65.0, 8.0))
        >>> synapses = Synapses(
        ...     source=torch.tensor([[0]]),
        ...     target=torch.tensor([[1]]),
        ...     weight=torch.tensor([[100.0]]),
        ...     delay=torch.tensor([[5]]),
        ... )
        >>> circuit = Izhikevich(a, b, c, d, synapses)
        >>> state = circuit.initial_state(1, 1, Clock(0, 1.0))
        >>> for step in range(10):
        ...     currents = torch.tensor([[[100.0 if step == 0 else 0.0, 0.0]]])
        ...     spikes, state = circuit(currents, state, Clock(step, 1.0))
        ...     if spikes.any():
        ...         print(step, spikes.flatten().tolist())
        1 [1.0, 0.0]
        6 [0.0, 1.0]
    """

    a: Tensor
    b: Tensor
    c: Tensor
    d: Tensor
    bias: Tensor
    source: Tensor
    target: Tensor
    weight: Tensor
    delay: Tensor

    def __init__(
        self,
        a: Tensor,
        b: Tensor,
        c: Tensor,
        d: Tensor,
        synapses: Synapses,
        *,
        bias: Tensor | None = None,
        euler_steps: int | None = None,
    ) -> None:
        required = (a, b, c, d, *synapses)
        if not all(isinstance(table, Tensor) and table.ndim == 2 for table in required):
            raise InputError("Give tensors: [batch, neuron] for a to d, and [batch, synapse].")
        batch, neurons = a.shape
        super().__init__(batch=batch, inputs=neurons, units=neurons, outputs=neurons)
        if bias is None:
            bias = torch.zeros_like(a)
        self._keep(dict(zip(NEURON_TABLES, (a, b, c, d, bias), strict=True)))
        self._keep(synapses._asdict())
        self.euler_steps = euler_steps
        self.max_delay = 1  # until `check` has read the delays
        self.check()

    @classmethod
    def stack(cls, networks: Sequence["Izhikevich"]) -> "Izhikevich":
        """Join networks into one batch, so that they run together.

        Args:
            networks: with equal numbers of neurons and of synapses, and the same `euler_steps`.

        Returns:
            One circuit whose batch holds all of theirs, in order.
        """
        kinds = {(network.units, network.edges, network.euler_steps) for network in networks}
        if len(kinds) != 1:
            raise InputError("Give networks with equal neurons, synapses and euler_steps.")
        a, b, c, d, bias, *synapses = (
            torch.cat([getattr(network, name) for network in networks])
            for name in (*NEURON_TABLES, *Synapses._fields)
        )
        return cls(a, b, c, d, Synapses(*synapses), bias=bias, euler_steps=networks[0].euler_steps)

    @property
    def edges(self) -> int:
        return self.source.shape[-1]

    def edge_ends(self) -> Tensor:
        return torch.stack([self.source, self.target], -1)

    def check(self) -> None:
        self._check_shapes({name: [self.batch, self.units] for name in NEURON_TABLES})
        self._check_shapes({name: [self.batch, self.edges] for name in Synapses._fields})
        if any(table.dtype != torch.long for table in (self.source, self.target, self.delay)):
            raise InputError("A synapse's source, target and delay are int64 whole numbers.")
        reals = [getattr(self, name) for name in (*NEURON_TABLES, "weight")]
        if any(table.dtype != self.dtype for table in reals):
            raise InputError("Give a, b, c, d, bias and weight one floating-point dtype.")
        if not all(table.is_meta or table.isfinite().all() for table in reals):
            raise InputError(
                "A neuron's value or a weight is NaN or infinite; give finite numbers."
            )
        if self.euler_steps is not None and self.euler_steps < 1:
            raise InputError(f"euler_steps is {self.euler_steps}; give 1 or more, or None.")
        if self.delay.is_meta or self.edges == 0:
            return
        ends = (self.source, self.target)
        if any(end.min() < 0 or end.max() >= self.units for end in ends):
            raise InputError(f"A synapse's source and target are neurons 0 … {self.units - 1}.")
        if self.delay.min() < 1:
            raise InputError("A delay is under one step; give 1 or more.")
        self.max_delay = int(self.delay.max())
        what = f"Delays of {self.max_delay:,} steps among {self.units:,} neurons"
        require_size(what, self.max_delay * self.units * self.dtype.itemsize, "Shorten them.")

    def initial_state(self, batch: int, trials: int, clock: Clock) -> IzhikevichState:
        v = self.a.new_full((batch, trials, self.units), START)
        pending = self.a.new_zeros(batch, trials, self.max_delay * self.units)
        return IzhikevichState(v, self.b[:, None] * v, torch.zeros_like(v), pending)

    def forward(
        self, inputs: Tensor, state: IzhikevichState, clock: Clock
    ) -> tuple[Tensor, IzhikevichState]:
        v, u, _, pending = state
        bounded = (v < math.inf).all(-1, keepdim=True)
        fired = (v >= PEAK) & bounded
        spikes = self.hook_units(with_surrogate(fired, v - PEAK, SURROGATE_WIDTH), clock) * bounded
        v = torch.where(fired, self.c[:, None], v)
        u = u + fired * self.d[:, None]

        shape = (*v.shape[:2], self.edges)
        carried = self.hook_edges(spikes.gather(2, self.source[:, None].expand(shape)), clock)
        places = ((self.delay - 1) * self.units + self.target)[:, None].expand(shape)
        pending = pending.scatter_add(2, places, carried * self.weight[:, None])
        current = pending[..., : self.units] + inputs + self.bias[:, None]
        pending = pad(pending[..., self.units :], (0, self.units))

        v, u = self._integrate(v, u, current, clock.dt)
        return spikes.masked_fill(~bounded, math.nan), IzhikevichState(v, u, spikes, pending)

    def activity(self, state: IzhikevichState) -> Tensor:
        return state.spikes

    def _integrate(self, v: Tensor, u: Tensor, current: Tensor, dt: float) -> tuple[Tensor, Tensor]:
        a, b = self.a[:, None], self.b[:, None]
        if self.euler_steps is None:
            for _ in range(2):
                v = v + dt / 2 * drift(v, u, current)
            return v, u + dt * (a * (b * v - u))
        step = dt / self.euler_steps
        for _ in range(self.euler_steps):
            below = v < PEAK
            next_v = torch.where(below, v + step * drift(v, u, current), v)
            u = torch.where(below, u + step * (a * (b * v - u)), u)
            v = next_v
        return v, u
