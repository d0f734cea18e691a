"""The rollout on torch: the definition that the kernels are held to."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import torch

from neurolab.circuits import Circuit
from neurolab.clock import Clock
from neurolab.engine.result import Record, Recording, Rollout, require_event_room
from neurolab.errors import InputError
from neurolab.lesions import Lesion, lesioned
from neurolab.tasks import Task, Trials

# A chunk's widest signal, one value per edge, holds about this many values.
CHUNK_VALUES = 2**21


def run(
    circuit: Circuit,
    task: Task,
    trials: Trials,
    lesions: Sequence[Lesion],
    batch: int,
    record: Record,
    on_done: Callable[[int], object],
) -> Rollout:
    """Run the trials a chunk at a time, telling `on_done` how many each chunk finished."""
    length = max(1, CHUNK_VALUES // (batch * max(circuit.edges, circuit.units)))
    chunks = []
    with lesioned(circuit, *lesions), _reaching(circuit, lesions):
        for first in range(0, len(trials), length):
            chunks.append(_run_chunk(circuit, task, trials[first : first + length], batch, record))
            on_done(chunks[-1].trial_scores.numel())
    scores = torch.cat([chunk.trial_scores for chunk in chunks], 1)
    recordings = [chunk.recording for chunk in chunks if chunk.recording]
    if not recordings:
        return Rollout(scores, "torch", None)
    activity = torch.cat([recording.activity for recording in recordings], 1)
    behaviour = torch.cat([recording.behaviour for recording in recordings], 1)
    return Rollout(
        scores,
        "torch",
        Recording(activity.coalesce() if activity.is_sparse else activity, behaviour),
    )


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


def _run_chunk(circuit: Circuit, task: Task, trials: Trials, batch: int, record: Record) -> Rollout:
    world = task.initial_state(trials, batch, circuit.dtype, circuit.device)
    keys = trials.keys.to(circuit.device)
    state = circuit.initial_state(batch, len(trials), Clock(0, trials.dt, keys))
    activity, behaviour, events = [], [], 0
    for step in range(trials.steps):
        clock = Clock(step, trials.dt, keys)
        outputs, state = circuit(task.sense(world, clock), state, clock)
        world = task.act(world, outputs, clock)
        if record:
            activity.append(_kept(circuit.activity(state), record))
            if record == "sparse":
                events += len(activity[-1].values())
                require_event_room(events)
            behaviour.append(task.behaviour(world))
    recording = Recording(torch.stack(activity, 2), torch.stack(behaviour, 2)) if record else None
    return Rollout(task.score(world), "torch", recording)


def _kept(activity: torch.Tensor, record: Record) -> torch.Tensor:
    if record == "behaviour":
        return activity[..., :0].clone()  # a view would keep the whole alive
    return activity.to_sparse() if record == "sparse" else activity
