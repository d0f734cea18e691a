"""A small, fully connected network of Izhikevich neurons that can drive a body."""

import math
from typing import Annotated, NamedTuple

import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab._core.surrogates import fast_sigmoid, with_gradient_of
from neurolab.circuits.dense import DenseCircuit
from neurolab.circuits.izhikevich import PEAK, START, drift

FLOOR = -90.0  # mV; any lower, and Euler's method would rebound into a false spike
MAX_EULER_STEP = 0.5  # ms
SURROGATE_WIDTH = 5.0  # in units of current


@settings
@defaults_from("model/spiking/body:neuron")
class SpikingNeuron:
    """The constants that all neurons of a `DenseIzhikevich` share.

    The default is Izhikevich's (2003) fast-spiking cell.

    Attributes:
        a: the rate of the recovery variable u, per ms.
        b: how strongly u follows the voltage v.
        c: the voltage to which a spike resets v, in mV.
        d: what a spike adds to u.
        trace_ms: the time constant of the trace that a spike leaves, in ms.
        ms_per_unit: how many ms pass in one unit of the task's time.

    Example:
        >>> from neurolab.circuits import SpikingNeuron
        >>> regular_spiking = SpikingNeuron(a=0.02, b=0.2, c=-65, d=8)
        >>> round(regular_spiking.rheobase, 2)
        4.0
    """

    a: Annotated[float, Field(gt=0, le=1)] = IN_CONF
    b: Annotated[float, Field(ge=-1, le=1)] = IN_CONF
    c: Annotated[float, Field(ge=FLOOR, lt=PEAK)] = IN_CONF
    d: Annotated[float, Field(ge=0, le=100)] = IN_CONF
    trace_ms: Annotated[float, Field(ge=0.1, le=1e4)] = IN_CONF
    ms_per_unit: Annotated[float, Field(gt=0, le=100)] = IN_CONF

    @property
    def rheobase(self) -> float:
        """The current past which there is no resting state."""
        return (5 - self.b) ** 2 / 0.16 - 140

    def euler_steps(self, dt: float) -> tuple[int, float]:
        """Divide one step of the task into equal Euler steps of at most 0.5 ms.

        Args:
            dt: the length of the task's step, in the task's units of time.

        Returns:
            The number of Euler steps, and the length of each in ms.
        """
        count = max(1, math.ceil(dt * self.ms_per_unit / MAX_EULER_STEP - 1e-6))
        return count, dt * self.ms_per_unit / count


_FAST_SPIKING = SpikingNeuron()


class DenseIzhikevichState(NamedTuple):
    v: Tensor  # [batch, trial, unit]
    u: Tensor
    trace: Tensor
    activity: Tensor  # the trace as the others hear it, after any lesion


class DenseIzhikevich(DenseCircuit):
    """A batch of small spiking networks with a full matrix of weights, which can drive a body.

        I  = bias + Σ weights[source, target]·s + Σ input_weights[input, target]·input
        v' = 0.04v² + 5v + 140 − u + I        u' = a(bv − u)        s' = −s/trace_ms
        at v ≥ 30: v = c, u += d, s = 1

    The neurons are Izhikevich's (2003), and start from v = −65, u = bv and s = 0.
    A neuron's activity is its trace s: that is what synapses carry, what is recorded and lesioned,
    and what the last `outputs` units give the motors. I is held through a step, which is split
    into Euler steps of at most 0.5 ms. v never falls below −90.

    The gradient is a surrogate that bypasses v, whose upswing would blow it up. It is that of
    s ← k·s + (1 − k)·x/(2(5 + |x|)), where x = I − rheobase and k is the trace's decay in one step.

    Args:
        input_weights: [batch, input, unit], the current that an input of 1 gives each unit.
        weights: [batch, source, target], the current that a trace of 1 gives each target.
        bias: [batch, unit], a constant current.
        outputs: the number of motor units.
        neuron: the constants that all neurons share.

    Example:
        A neuron stays silent in a trial with no current, and fires in one with a current of 10.

        >>> import torch
        >>> from neurolab.circuits import Clock, DenseIzhikevich
        >>> circuit = DenseIzhikevich(
        ...     torch.ones(1, 1, 1), torch.zeros(1, 1, 1), torch.zeros(1, 1), outputs=1
        ... )
        >>> currents = torch.tensor([[[0.0], [10.0]]])
        >>> state = circuit.initial_state(1, 2, Clock(0, 1.0))
        >>> for step in range(5):
        ...     traces, state = circuit(currents, state, Clock(step, 1.0))
        >>> (traces > 0).flatten().tolist()
        [False, True]
    """

    bias: Tensor

    def __init__(
        self,
        input_weights: Tensor,
        weights: Tensor,
        bias: Tensor,
        *,
        outputs: int,
        neuron: SpikingNeuron = _FAST_SPIKING,
    ) -> None:
        super().__init__(outputs, input_weights, weights, bias)
        self.neuron = neuron

    def _shapes(self) -> dict[str, list[int]]:
        return {**super()._shapes(), "bias": [self.batch, self.units]}

    def check(self) -> None:
        super().check()
        self._check_finite()

    @property
    def analysed_units(self) -> int:
        """The number of interneurons, among which connectivity is inferred and lesioned."""
        return self.units - self.outputs

    def initial_state(self, batch: int, trials: int, clock: Clock) -> DenseIzhikevichState:
        v = self.bias.new_full((batch, trials, self.units), START)
        activity = self.hook_units(torch.zeros_like(v), clock)
        return DenseIzhikevichState(v, self.neuron.b * v, torch.zeros_like(v), activity)

    def forward(
        self, inputs: Tensor, state: DenseIzhikevichState, clock: Clock
    ) -> tuple[Tensor, DenseIzhikevichState]:
        neuron = self.neuron
        current = self._drive(inputs, state.activity, clock) + self.bias[:, None]
        v, u, trace = self._integrate(state, current.detach(), clock.dt)
        if current.requires_grad:
            kept = math.exp(-clock.dt * neuron.ms_per_unit / neuron.trace_ms)
            rate = fast_sigmoid(current - neuron.rheobase, SURROGATE_WIDTH)
            trace = with_gradient_of(trace, rate.lerp(state.trace, kept))
        activity = self.hook_units(trace.clone(), clock.next())
        return activity[..., -self.outputs :], DenseIzhikevichState(v, u, trace, activity)

    def activity(self, state: DenseIzhikevichState) -> Tensor:
        return state.activity

    def _integrate(
        self, state: DenseIzhikevichState, current: Tensor, dt: float
    ) -> tuple[Tensor, Tensor, Tensor]:
        neuron = self.neuron
        v, u = state.v, state.u
        trace = state.trace.detach()
        count, step = neuron.euler_steps(dt)
        decay = math.exp(-step / neuron.trace_ms)
        for _ in range(count):
            next_v = v.add(drift(v, u, current), alpha=step)
            next_u = u.lerp(neuron.b * v, step * neuron.a)
            fired = next_v >= PEAK
            v = next_v.clamp(min=FLOOR).masked_fill(fired, neuron.c)
            u = next_u.add(fired, alpha=neuron.d)
            trace = (decay * trace).masked_fill(fired, 1)
        return v, u, trace
