"""The event-driven loop for one Izhikevich network that runs spontaneously.

The torch twins are `neurolab.circuits.Izhikevich` and `neurolab.tasks.Spontaneous`. Here vectors
run over neurons, not trials, and only synapses that carry a spike cost anything. There is no fused
arithmetic, so the engines differ only in the order in which they add simultaneous currents.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from neurolab.circuits.izhikevich import PEAK
from neurolab.engine.kernels.channel import Channel, acts, transmit
from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import LANES, Indices, not_below, prefetch
from neurolab.engine.kernels.noise import moment_key, uniform
from neurolab.tasks.spontaneous import KICK, RESTART_SALT

Reals: TypeAlias = NDArray[Any]  # float32 or float64, as the circuit is
Places: TypeAlias = NDArray[np.uint32]

STEP, LAST_ACTIVE, EVENTS, OUTCOME = range(4)  # the entries of `State.counters`
RUNNING, ENDED, OVERFLOWED = range(3)
_LOOK_AHEAD = 8  # spikes
_REST_INTERVAL = 64  # steps
_REST_DRIFT = 1e-3  # mV per ms


class Network(NamedTuple):
    """Neurons are padded to whole vectors with ones that never fire. Synapses are by source."""

    a: Reals
    b: Reals
    c: Reals
    d: Reals
    bias: Reals
    first_synapse: Places  # [neuron + 1]
    place: Places  # [synapse]: (delay − 1) × neurons + target
    weight: Reals
    euler_steps: int  # 0 for spnet's scheme
    dt: float


class Trial(NamedTuple):
    key: int
    steps: int
    first_kick: int
    quiet: int
    restart: bool
    nudge_step: int
    nudge_neuron: int
    members: Indices
    membership: Indices
    channel: Channel  # for this trial alone
    struck_place: Places  # of the synapse under each of the channel's edge strikes
    struck_weight: Reals
    may_rest: bool  # whether a network at rest stays there; a lesion can wake it


class State(NamedTuple):
    v: Reals
    u: Reals
    pending: Reals  # a ring of currents: [delay × neuron]
    signal: Reals  # what each neuron sends in this step
    senders: Places  # the neurons that fired, and any others that a lesion gave a signal
    counters: Indices


class Output(NamedTuple):
    """An array without rows is not recorded."""

    behaviour: Reals  # [time, cluster]
    events: NDArray[np.int32]  # [event, 2]: step, neuron
    values: Reals  # [event]


def run_steps(network: Network, trial: Trial, state: State, output: Output) -> None:
    """Go on until the trial ends or `output.events` may not hold another step."""
    counters, neurons = state.counters, len(state.v)
    delays = len(state.pending) // neurons
    counters[EVENTS] = 0
    for step in range(counters[STEP], trial.steps):
        if 0 < len(output.events) < counters[EVENTS] + neurons:
            counters[STEP] = step
            return
        count, moment = _fire(network, state), moment_key(trial.key, step)
        if count < 0:
            counters[OUTCOME] = OVERFLOWED
            return
        count = _lesion_units(trial.channel, step, moment, state, count)
        now = step % delays * neurons
        _lesion_edges(trial, step, moment, state, now)
        current = state.pending[now : now + neurons]
        silent = step - counters[LAST_ACTIVE]
        _send(network, trial, state, output, step, now, count)
        _kick(trial, step, moment, silent, current)
        _integrate(network, state, current)

        nothing_due = trial.may_rest and step > max(counters[LAST_ACTIVE], trial.nudge_step)
        if nothing_due and step % _REST_INTERVAL == 0 and _at_rest(network, state):
            break
    counters[OUTCOME] = ENDED


@inlined
def _fire(network: Network, state: State) -> int:
    """Reset the neurons at their peak and count them; −1 if one has overflowed."""
    v, count = state.v, 0
    for first in range(0, len(v), LANES):
        peaked = not_below(v, first, PEAK)
        while peaked:
            neuron = np.uint32(np.uint64(first) + trailing_zeros(peaked))
            peaked &= peaked - np.uint64(1)
            if not v[neuron] < math.inf:
                return -1
            v[neuron] = network.c[neuron]
            state.u[neuron] += network.d[neuron]
            state.signal[neuron], state.senders[count] = 1, neuron
            count += 1
    return count


@inlined
def _lesion_units(channel: Channel, step: int, moment: int, state: State, count: int) -> int:
    for strike in range(len(channel.units.window)):
        if acts(channel.units, 0, strike, step):
            neuron = channel.units.elements[0, strike, 0]
            sent = state.signal[neuron]
            state.signal[neuron] = transmit(channel.units, 0, strike, moment, sent)
            if sent == 0 and state.signal[neuron] != 0:
                state.senders[count] = neuron
                count += 1
    return count


@inlined
def _lesion_edges(trial: Trial, step: int, moment: int, state: State, now: int) -> None:
    """Correct what `_send` delivers along each lesioned synapse."""
    strikes = trial.channel.edges
    for strike in range(len(strikes.window)):
        if acts(strikes, 0, strike, step):
            sent = state.signal[strikes.elements[0, strike, 0]]
            change = transmit(strikes, 0, strike, moment, sent) - sent
            _deliver(
                state.pending, now, trial.struck_place[strike], change * trial.struck_weight[strike]
            )


@inlined
def _send(
    network: Network, trial: Trial, state: State, output: Output, step: int, now: int, count: int
) -> None:
    counters = state.counters
    for sender, neuron in enumerate(state.senders[:count]):
        # The synapses of a large network do not fit in the cache.
        coming = state.senders[min(sender + _LOOK_AHEAD, count - 1)]
        for synapse in (network.first_synapse[coming], network.first_synapse[coming + 1]):
            prefetch(network.place, synapse)
            prefetch(network.weight, synapse)
        signal, state.signal[neuron] = state.signal[neuron], 0
        if signal == 0:
            continue
        for synapse in range(network.first_synapse[neuron], network.first_synapse[neuron + 1]):
            _deliver(state.pending, now, network.place[synapse], signal * network.weight[synapse])
        cluster = trial.membership[neuron]
        if cluster >= 0:
            counters[LAST_ACTIVE] = max(counters[LAST_ACTIVE], step)
            if len(output.behaviour):
                output.behaviour[step, cluster] += signal
        if len(output.events):
            event = counters[EVENTS]
            output.events[event, 0], output.events[event, 1] = step, neuron
            output.values[event] = signal
            counters[EVENTS] += 1


@inlined
def _deliver(pending: Reals, now: int, place: int, current: float) -> None:
    # Unsigned: the wrapped place is the lesser of the two, and no index is checked for a sign.
    ahead = np.uint64(now) + np.uint64(place)
    pending[min(ahead, ahead - np.uint64(len(pending)))] += current


@inlined
def _kick(trial: Trial, step: int, moment: int, silent: int, current: Reals) -> None:
    if step == trial.first_kick:
        current[trial.members[0]] += KICK
    if step == trial.nudge_step:
        current[trial.nudge_neuron] += KICK
    if trial.restart and silent > 0 and silent % trial.quiet == 0:
        current[trial.members[int(uniform(moment, RESTART_SALT) * len(trial.members))]] += KICK


@inlined
def _drift(real: Any, v: float, u: float, current: float) -> Any:
    return (real(0.04) * v + real(5)) * v + real(140) - u + current


@inlined
def _integrate(network: Network, state: State, current: Reals) -> None:
    """Also clears `current`, whose place in the ring is next used for the longest delay."""
    v, u, a, b, bias, real = (
        state.v,
        state.u,
        network.a,
        network.b,
        network.bias,
        current.dtype.type,
    )
    if network.euler_steps == 0:
        half, whole = real(network.dt / 2), real(network.dt)
        for n in range(len(v)):
            drive, recovery = current[n] + bias[n], u[n]
            midway = v[n] + half * _drift(real, v[n], recovery, drive)
            after = midway + half * _drift(real, midway, recovery, drive)
            v[n], u[n], current[n] = after, recovery + whole * (a[n] * (b[n] * after - recovery)), 0
        return
    step = real(network.dt / network.euler_steps)
    for _ in range(network.euler_steps):
        for n in range(len(v)):
            before, recovery = v[n], u[n]
            next_v = before + step * _drift(real, before, recovery, current[n] + bias[n])
            next_u = recovery + step * (a[n] * (b[n] * before - recovery))
            below = before < real(PEAK)
            v[n], u[n] = next_v if below else before, next_u if below else recovery
    for n in range(len(v)):
        current[n] = 0


@inlined
def _at_rest(network: Network, state: State) -> bool:
    """Whether every neuron sits at a stable equilibrium, with no current on its way."""
    for n in range(len(state.v)):
        v, u = state.v[n], state.u[n]
        drift = max(abs(_drift(np.float64, v, u, network.bias[n])), abs(network.b[n] * v - u))
        if not (drift < _REST_DRIFT and 0.08 * v + 5 < min(network.a[n], network.b[n])):
            return False
    for current in state.pending:  # noqa: SIM110 (numba has no generators)
        if current != 0:
            return False
    return True
