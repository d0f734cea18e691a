"""The rollout on torch: the definition that the kernels are held to."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from functools import partial
from itertools import pairwise, product
from typing import Any

import torch
from torch.utils.checkpoint import checkpoint as checkpointed

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.threads import serial_torch, share_out, stop_if_unwanted
from neurolab.circuits import Circuit
from neurolab.circuits.base import has_hooks
from neurolab.circuits.products import ProductCircuit, ProductHook
from neurolab.engine.result import Record, Recording, Rollout, require_event_room
from neurolab.engine.sharing import is_safe_on_threads, with_own_hooks
from neurolab.lesions.corrections import takes_corrections
from neurolab.lesions.hooks import hooked
from neurolab.lesions.lesion import Lesion, batch_slice
from neurolab.tasks import Task, Trials

# A chunk's widest signal, one value per edge, holds about this many values.
CHUNK_VALUES = 2**21
# Without a signal for each edge, it has one value per unit, and should stay in the cache.
CACHED_VALUES = 2**19
_MIN_TRIALS = 32  # with fewer, a batch of circuits spends its time on fetching weights
_WORTH_HALVING = 0.25  # a lone chunk that is this full is quicker as two, side by side

_Sample = tuple[torch.Tensor, torch.Tensor]  # activity and behaviour after one step


def run(
    circuit: Circuit,
    task: Task,
    trials: Trials,
    lesions: Sequence[Lesion],
    batch: int,
    record: Record,
    on_done: Callable[[int], object],
    *,
    checkpoint: bool,
) -> Rollout:
    """Run the trials a chunk at a time, telling `on_done` how many each chunk finished."""
    members, longest = _chunk_shape(circuit, lesions, batch, len(trials))
    share_of_a_chunk = batch * len(trials) / (members * longest)
    if _WORTH_HALVING < share_of_a_chunk <= 1 and is_safe_on_threads(circuit, task):
        longest = math.ceil(len(trials) / 2)
    parts = _even_parts(trials, longest)
    groups = [range(batch)[first : first + members] for first in range(0, batch, members)]
    jobs = list(product(groups, parts))
    is_shared = len(jobs) > 1 and is_safe_on_threads(circuit, task)

    def run_job(job: tuple[range, Trials]) -> Rollout:
        group, part = job
        struck = list(lesions)
        if len(group) < batch:
            struck = [batch_slice(lesion, slice(group.start, group.stop)) for lesion in lesions]
        own = with_own_hooks(circuit) if is_shared else circuit
        return _run_chunk(own, task, part, struck, len(group), record, checkpoint)

    chunks = []
    with (
        serial_torch() if is_shared else nullcontext(),
        closing(share_out(run_job, jobs, is_shared)) as results,
    ):
        for chunk in results:
            chunks.append(chunk)
            on_done(chunk.trial_scores.numel())
    starts = range(0, len(chunks), len(parts))
    rows = [_joined(chunks[first : first + len(parts)], axis=1) for first in starts]
    return rows[0] if len(rows) == 1 else _joined(rows, axis=0)


def _even_parts(trials: Trials, longest: int) -> list[Trials]:
    """One part, or an even number of them, so that no thread of two is left waiting."""
    count = math.ceil(len(trials) / longest)
    if count > 1:
        count = min(count + count % 2, len(trials))
    bounds = [len(trials) * part // count for part in range(count + 1)]
    return [trials[first:stop] for first, stop in pairwise(bounds)]


def _chunk_shape(
    circuit: Circuit, lesions: Sequence[Lesion], batch: int, trials: int
) -> tuple[int, int]:
    """How many members of the batch run at once, and on how many trials."""
    is_product = isinstance(circuit, ProductCircuit)
    strikes_edges = any(lesion.site == "edges" for lesion in lesions)
    if not is_product and strikes_edges and takes_corrections(circuit):
        return batch, max(1, CACHED_VALUES // (batch * max(circuit.inputs, circuit.units)))
    if not is_product or has_hooks(circuit.hook_edges):
        return batch, max(1, CHUNK_VALUES // (batch * max(circuit.edges, circuit.units)))
    runs = max(1, CACHED_VALUES // circuit.units)
    # Only lesions can be taken apart: a batch of circuits, or a user's hook, expects the whole.
    if circuit.batch > 1 or has_hooks(circuit.hook_units):
        return batch, max(_MIN_TRIALS, runs // batch)
    length = min(trials, runs)
    return runs // length, length


def _joined(chunks: Sequence[Rollout], axis: int) -> Rollout:
    scores = torch.cat([chunk.trial_scores for chunk in chunks], axis)
    recordings = [chunk.recording for chunk in chunks if chunk.recording]
    if not recordings:
        return Rollout(scores, "torch", None)
    activity = torch.cat([recording.activity for recording in recordings], axis)
    behaviour = torch.cat([recording.behaviour for recording in recordings], axis)
    if activity.is_sparse:
        activity = activity.coalesce()
    return Rollout(scores, "torch", Recording(activity, behaviour))


class _Listener(ProductHook):
    """It notes that a hook point was reached, and needs no signal for each edge to do so."""

    def __init__(self, on_reached: Callable[[], None]) -> None:
        self._on_reached = on_reached

    def __call__(self, *_: object) -> None:
        self._on_reached()

    def correct(self, *_: object) -> None:
        self._on_reached()


@contextmanager
def _reaching(circuit: Circuit, lesions: Sequence[Lesion]) -> Iterator[None]:
    """A lesion at a hook point that the circuit never calls would pass for a harmless one."""
    unreached = {f"hook_{lesion.site}" for lesion in lesions}
    with ExitStack() as stack:
        for name in unreached:
            point = circuit.get_submodule(name)
            listener = _Listener(partial(unreached.discard, name))
            stack.enter_context(point.register_forward_hook(listener))
        yield
    if unreached:
        raise InputError(
            f"{type(circuit).__name__} never calls {min(unreached)}, so the lesion did nothing. "
            "Pass the signal through it, as the docstring of Circuit says."
        )


def _run_chunk(
    circuit: Circuit,
    task: Task,
    trials: Trials,
    lesions: Sequence[Lesion],
    batch: int,
    record: Record,
    checkpoint: bool,
) -> Rollout:
    keys = trials.keys.to(circuit.device)
    hooks = _hooks(circuit)

    def run_steps(steps: range, world: Any, state: Any) -> tuple[Any, Any, list[_Sample]]:
        """A backward pass may call this again, so it puts the lesions on by itself."""
        if _hooks(circuit) != hooks:
            raise InputError(
                "The circuit's hooks have changed since the rollout, and checkpoint=True needs "
                "them again. Call backward() inside the `with` block."
            )
        samples = []
        events = 0
        with hooked(circuit, lesions, one_run=True), _reaching(circuit, lesions):
            for step in steps:
                stop_if_unwanted()
                clock = Clock(step, trials.dt, keys)
                outputs, state = circuit(task.sense(world, clock), state, clock)
                world = task.act(world, outputs, clock)
                if not record:
                    continue
                activity = _kept(circuit.activity(state), record)
                samples.append((activity, task.behaviour(world)))
                if record == "sparse":
                    events += len(activity.values())
                    require_event_room(events)
        return world, state, samples

    world = task.initial_state(trials, batch, circuit.dtype, circuit.device)
    with hooked(circuit, lesions, one_run=True):
        state = circuit.initial_state(batch, len(trials), Clock(0, trials.dt, keys))
    segment_length = trials.steps
    advance = run_steps
    if checkpoint and torch.is_grad_enabled() and not task.no_gradient:
        segment_length = math.isqrt(trials.steps)
        advance = partial(checkpointed, run_steps, use_reentrant=False)
    samples = []
    for first in range(0, trials.steps, segment_length):
        segment = range(first, min(first + segment_length, trials.steps))
        world, state, segment_samples = advance(segment, world, state)
        samples += segment_samples
    scores = task.score(world)
    if not record:
        return Rollout(scores, "torch", None)
    activity, behaviour = (torch.stack(trace, 2) for trace in zip(*samples, strict=True))
    return Rollout(scores, "torch", Recording(activity, behaviour))


def _hooks(circuit: Circuit) -> list[list[int]]:
    return [[*part._forward_pre_hooks, *part._forward_hooks] for part in circuit.modules()]


def _kept(activity: torch.Tensor, record: Record) -> torch.Tensor:
    if record == "behaviour":
        return activity[..., :0].clone()  # a view would keep the whole alive
    return activity.to_sparse() if record == "sparse" else activity
