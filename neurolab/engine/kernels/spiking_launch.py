"""Pack a rollout for the event-driven loop. A thread takes one network's trial at a time."""

import functools
from collections import deque
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.randomness import KEYS
from neurolab.circuits import Izhikevich
from neurolab.circuits.izhikevich import NEURON_TABLES, START
from neurolab.engine.kernels import spiking
from neurolab.engine.kernels.channel import Channel, Strikes, pack_channel
from neurolab.engine.kernels.compiler import compile_cached
from neurolab.engine.kernels.lanes import LANES
from neurolab.engine.kernels.spiking import Network, Output, State, Trial
from neurolab.engine.kernels.threads import on_threads
from neurolab.engine.kernels.workspace import require_shape
from neurolab.engine.result import Record, Recording, Rollout, require_event_room
from neurolab.lesions import Lesion
from neurolab.tasks import Spontaneous, Trials

_PADDING = {"a": 0.1, "b": 0.2, "c": START, "d": 0, "bias": 0}  # a neuron that soon rests
_EVENTS_PER_CALL = 2**18


class _Finished(NamedTuple):
    counters: NDArray[np.int64]
    events: deque[tuple[NDArray[np.int32], NDArray[Any]]]  # as `Output` has them


def run(
    circuit: Izhikevich,
    task: Spontaneous,
    trials: Trials,
    lesions: Sequence[Lesion],
    batch: int,
    record: Record,
    on_done: Callable[[int], object],
) -> Rollout:
    require_shape(task, len(task.membership), len(task.membership))
    world = task.initial_state(trials, batch, circuit.dtype, torch.device("cpu"))
    real, schedule = circuit.a.numpy(force=True).dtype, task.schedule
    channel, struck = _pack_lesions(circuit, lesions, batch, trials.dt, real)
    shape = (batch, len(trials), trials.steps)
    behaviour = np.zeros((*shape[:2], trials.steps * bool(record), world.spikes.shape[-1]), real)
    network_of = functools.lru_cache(4)(functools.partial(_pack_network, circuit, trials.dt))
    members, membership = world.members.numpy(), task.membership.numpy()
    nudges, keys, events_so_far = world.nudges.tolist(), trials.keys.tolist(), [0]
    keep_events = record in (True, "sparse")

    def run_job(job: tuple[int, int]) -> _Finished:
        member, number = job
        own = member % circuit.batch
        units, _ = _acting(channel.units, member)
        edges, acting = _acting(channel.edges, member)
        synapses = struck[member, acting]
        trial = Trial(
            key=keys[number] % KEYS,
            steps=trials.steps,
            first_kick=schedule.first_kick,
            quiet=schedule.quiet,
            restart=schedule.restart,
            nudge_step=nudges[number][0],
            nudge_neuron=nudges[number][1],
            members=members,
            membership=membership,
            channel=Channel(units, edges),
            struck_place=_places(circuit, own, synapses),
            struck_weight=circuit.weight.numpy(force=True)[own, synapses],
            may_rest=not (schedule.restart or units.value.any() or edges.value.any()),
        )
        traces = behaviour[job], keep_events, events_so_far
        return _simulate(network_of(own), trial, circuit.max_delay, *traces)

    finished, jobs = {}, list(product(range(batch), range(len(trials))))
    for job, one in zip(jobs, on_threads(run_job, jobs), strict=True):
        finished[job] = one
        on_done(1)

    counters = np.stack([one.counters for one in finished.values()], 1).reshape(-1, *shape[:2])
    last_active, outcome = torch.from_numpy(counters[[spiking.LAST_ACTIVE, spiking.OUTCOME]])
    ended = world._replace(last_active=last_active, diverged=outcome == spiking.OVERFLOWED)
    scores = task.score(ended)
    if not record:
        return Rollout(scores, "compiled", None)
    # Spikes come in order, unless a lesion adds one at the end of a step.
    in_order = not channel.units.value.any()
    activity = _activity(finished, (*shape, circuit.units * keep_events), circuit.dtype, in_order)
    activity = activity if record == "sparse" else activity.to_dense()
    return Rollout(scores, "compiled", Recording(activity, torch.from_numpy(behaviour)))


def _simulate(
    network: Network,
    trial: Trial,
    delays: int,
    behaviour: NDArray[Any],
    keep_events: bool,
    so_far: list[int],
) -> _Finished:
    """`so_far` holds one number, the events of the whole rollout."""
    neurons, real = len(network.a), network.a.dtype
    v, counters = np.full(neurons, START, real), np.zeros(4, np.int64)
    counters[spiking.LAST_ACTIVE] = trial.first_kick
    pending, signal = np.zeros(delays * neurons, real), np.zeros(neurons, real)
    state = State(v, network.b * v, pending, signal, np.empty(neurons, np.uint32), counters)
    room = (_EVENTS_PER_CALL + neurons) * keep_events
    output = Output(behaviour, np.empty((room, 2), np.int32), np.empty(room, real))
    finished = _Finished(counters, deque())
    while counters[spiking.OUTCOME] == spiking.RUNNING:
        compile_cached(spiking.run_steps, real.name)(network, trial, state, output)
        count = int(counters[spiking.EVENTS])
        so_far[0] += count
        require_event_room(so_far[0])
        finished.events.append((output.events[:count].copy(), output.values[:count].copy()))
    return finished


def _activity(
    finished: dict[tuple[int, int], _Finished],
    shape: tuple[int, ...],
    dtype: torch.dtype,
    in_order: bool,
) -> Tensor:
    """A sparse tensor. Each batch of events is let go once it is copied."""
    count = sum(len(values) for one in finished.values() for _, values in one.events)
    indices, signals, first = np.empty((4, count), np.int64), torch.empty(count, dtype=dtype), 0
    for (member, trial), one in finished.items():
        while one.events:
            places, values = one.events.popleft()
            own, first = slice(first, first + len(values)), first + len(values)
            indices[0, own], indices[1, own], indices[2:, own] = member, trial, places.T
            signals.numpy()[own] = values
    return torch.sparse_coo_tensor(
        torch.from_numpy(indices), signals, shape, is_coalesced=in_order, check_invariants=False
    ).coalesce()


def _padded_count(circuit: Izhikevich) -> int:
    return circuit.units + -circuit.units % LANES


def _places(circuit: Izhikevich, member: int, synapses: NDArray[np.int64]) -> spiking.Places:
    delay, target = (table.numpy()[member, synapses] for table in (circuit.delay, circuit.target))
    return np.asarray((delay - 1) * _padded_count(circuit) + target, np.uint32)


def _pack_network(circuit: Izhikevich, dt: float, member: int) -> Network:
    extra, source = _padded_count(circuit) - circuit.units, circuit.source.numpy()[member]
    tables = {
        name: np.pad(
            getattr(circuit, name).numpy(force=True)[member],
            (0, extra),
            constant_values=_PADDING[name],
        )
        for name in NEURON_TABLES
    }
    order = np.argsort(source, kind="stable")
    return Network(
        **tables,
        first_synapse=np.append(
            0, np.bincount(source, minlength=circuit.units + extra).cumsum()
        ).astype(np.uint32),
        place=_places(circuit, member, order),
        weight=circuit.weight.numpy(force=True)[member, order],
        euler_steps=circuit.euler_steps or 0,
        dt=float(dt),
    )


def _pack_lesions(
    circuit: Izhikevich, lesions: Sequence[Lesion], batch: int, dt: float, real: np.dtype[Any]
) -> tuple[Channel, NDArray[np.int64]]:
    """The channel, and the synapse under each of its edge strikes [batch, strike]."""
    located = [lesion.located(circuit) for lesion in lesions]
    synapses = [index.expand(batch, -1).numpy() for one, index in located if one.site == "edges"]
    struck = np.concatenate([np.empty((batch, 0), np.int64), *synapses], 1)
    return pack_channel([one for one, _ in located], batch, dt, real), struck


def _acting(strikes: Strikes, member: int) -> tuple[Strikes, NDArray[np.bool_]]:
    """One member's strikes without those that it spares, and which they are."""
    acting = strikes.outcomes[member] > 0
    by_member = [np.asarray(table)[member][acting][None] for table in strikes[:-1]]
    return Strikes._make([*by_member, strikes.window[acting]]), acting
