"""The rollout on torch: the definition that the kernels are held to."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import torch
from torch.utils.checkpoint import checkpoint as checkpointed

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab.circuits import Circuit
from neurolab.engine.result import Record, Recording, Rollout, require_event_room
from neurolab.lesions import Lesion, lesioned
from neurolab.tasks import Task, Trials

# A chunk's widest signal, one value per edge, holds about this many values.
CHUNK_VALUES = 2**21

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
    length = max(1, CHUNK_VALUES // (batch * max(circuit.edges, circuit.units)))
    chunks = []
    for first in range(0, len(trials), length):
        part = trials[first : first + length]
        chunks.append(_run_chunk(circuit, task, part, lesions, batch, record, checkpoint))
        on_done(chunks[-1].trial_scores.numel())
    scores = torch.cat([chunk.trial_scores for chunk in chunks], 1)
    recordings = [chunk.recording for chunk in chunks if chunk.recording]
    if not recordings:
        return Rollout(scores, "torch", None)
    activity = torch.cat([recording.activity for recording in recordings], 1)
    behaviour = torch.cat([recording.behaviour for recording in recordings], 1)
    if activity.is_sparse:
        activity = activity.coalesce()
    return Rollout(scores, "torch", Recording(activity, behaviour))


@contextmanager
def _reaching(circuit: Circuit, lesions: Sequence[Lesion]) -> Iterator[None]:
    """A lesion at a hook point that the circuit never calls would pass for a harmless one."""
    unreached = {f"hook_{lesion.site}" for lesion in lesions}
    with ExitStack() as stack:
        for name in unreached:
            point = circuit.get_submodule(name)
            stack.enter_context(
                point.register_forward_hook(lambda *_, name=name: unreached.discard(name))
            )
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
        with lesioned(circuit, *lesions), _reaching(circuit, lesions):
            for step in steps:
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
    with lesioned(circuit, *lesions):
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
