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
    """A spiking network's synapses, as [batch, synapse]. Two neurons may share several."""

    source: Tensor
    target: Tensor
    weight: Tensor  # the current that a spike gives its target for one step
    delay: Tensor  # in whole steps from the step in which v reached the peak, so at least 1


class IzhikevichState(NamedTuple):
    v: Tensor  # [batch, trial, neuron]
    u: Tensor
    spikes: Tensor
    pending: Tensor  # currents on their way: [batch, trial, delay × neuron]


class Izhikevich(Circuit):
    """A batch of spiking networks (Izhikevich 2003). Time is in ms, from v = −65 and u = bv.

        v' = 0.04v² + 5v + 140 − u + I        u' = a(bv − u)        at v ≥ 30: v = c, u += d

    One step, in order: detect and reset spikes; send them, so that a delay of 1 arrives in this
    step; integrate. The inputs are a current for each neuron, and the outputs are their spikes.
    A lesion changes the spikes that are sent and recorded, and not the neuron's own reset.
    Once any v overflows, the network stops firing and its outputs are NaN.

    Args:
        a, b, c, d: [batch, neuron]
        bias: [batch, neuron], a constant current; 0 unless given.
        euler_steps: if given, a step is that many Euler steps of v and u, and a neuron that has
            reached the peak waits there. Otherwise it is that of Izhikevich's spnet (2006): two
            half steps of v, which may overshoot, and then one of u. In that scheme, a current
            below about −250 overshoots so far that it causes a spike.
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
        if not all(isinstance(one, Tensor) and one.ndim == 2 for one in (a, b, c, d, *synapses)):
            raise InputError("Give tensors: [batch, neuron] for a to d, and [batch, synapse].")
        batch, neurons = a.shape
        super().__init__(batch=batch, inputs=neurons, units=neurons, outputs=neurons)
        tables = (a, b, c, d, torch.zeros_like(a) if bias is None else bias)
        self._keep(dict(zip(NEURON_TABLES, tables, strict=True)) | synapses._asdict())
        self.euler_steps, self.max_delay = euler_steps, 1
        self.check()

    @classmethod
    def stack(cls, networks: Sequence["Izhikevich"]) -> "Izhikevich":
        """One batch from networks of the same size and integrator."""
        if len({(one.units, one.edges, one.euler_steps) for one in networks}) != 1:
            raise InputError("Give networks with equal neurons, synapses and euler_steps.")
        a, b, c, d, bias, *synapses = (
            torch.cat([getattr(one, name) for one in networks])
            for name in (*NEURON_TABLES, *Synapses._fields)
        )
        return cls(a, b, c, d, Synapses(*synapses), bias=bias, euler_steps=networks[0].euler_steps)

    @property
    def edges(self) -> int:
        return self.source.shape[-1]

    def edge_ends(self) -> Tensor:
        return torch.stack([self.source, self.target], -1)

    def check(self) -> None:
        shapes = {name: [self.batch, self.units] for name in NEURON_TABLES}
        self._check_shapes(shapes | {name: [self.batch, self.edges] for name in Synapses._fields})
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
        sound = (v < math.inf).all(-1, keepdim=True)
        fired = (v >= PEAK) & sound
        spikes = self.hook_units(with_surrogate(fired, v - PEAK, SURROGATE_WIDTH), clock) * sound
        v, u = torch.where(fired, self.c[:, None], v), u + fired * self.d[:, None]

        shape = (*v.shape[:2], self.edges)
        carried = self.hook_edges(spikes.gather(2, self.source[:, None].expand(shape)), clock)
        places = ((self.delay - 1) * self.units + self.target)[:, None].expand(shape)
        pending = pending.scatter_add(2, places, carried * self.weight[:, None])
        current = pending[..., : self.units] + inputs + self.bias[:, None]
        pending = pad(pending[..., self.units :], (0, self.units))

        v, u = self._integrate(v, u, current, clock.dt)
        return spikes.masked_fill(~sound, math.nan), IzhikevichState(v, u, spikes, pending)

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
            next_v = v + step * drift(v, u, current)
            v, u = (
                torch.where(below, next_v, v),
                torch.where(below, u + step * (a * (b * v - u)), u),
            )
        return v, u
