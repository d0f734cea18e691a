"""Decide whether the kernels can honour a rollout, pack it, and share it among threads."""

import functools
import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import torch

from neurolab.circuits import CTRNN, Circuit, HookPoint
from neurolab.circuits.base import has_hooks
from neurolab.engine.kernels.channel import pack_channel
from neurolab.engine.kernels.compiler import compile_cached
from neurolab.engine.kernels.ctrnn import CTRNNPart
from neurolab.engine.kernels.falling import FallingPart
from neurolab.engine.kernels.lanes import LANES, empty_rows
from neurolab.engine.kernels.loop import Results, Workspace, run_blocks
from neurolab.engine.result import Recording, Rollout
from neurolab.lesions import Lesion
from neurolab.tasks import Affordance, Size, Task, Trials

# Looked up by exact type: a subclass may change the equations.
_PARTS: dict[type, Any] = {CTRNN: CTRNNPart, Affordance: FallingPart, Size: FallingPart}
# A thread comes back for more after this many steps, so that bars move and Ctrl-C is prompt.
_STEPS_PER_SHARE = 20_000


def obstacle(circuit: Circuit, task: Task, lesions: Sequence[Lesion]) -> str | None:
    """Why the kernels cannot honour this rollout, or None if they can."""
    for owner in (circuit, task):
        if type(owner) not in _PARTS:
            return f"{type(owner).__name__} has no kernel"
        if any(callable(value) for value in vars(owner).values()):
            return f"a method of this {type(owner).__name__} has been replaced"
    if any(type(point) is not HookPoint for point in circuit.children()):
        return "the circuit holds a module of your own"
    if any(has_hooks(module) for module in circuit.modules()):
        return "the circuit has a forward hook"
    tensors = circuit.tensors()
    if any(tensor.dtype != torch.float32 or not tensor.is_cpu for tensor in tensors):
        return "the kernels compute in float32 on the CPU"
    tensors += [lesion.value for lesion in lesions]
    if torch.is_grad_enabled() and any(tensor.requires_grad for tensor in tensors):
        return "a gradient is needed"
    return None


def run(
    circuit: Circuit,
    task: Task,
    trials: Trials,
    lesions: Sequence[Lesion],
    batch: int,
    record: bool,
    on_done: Callable[[int], object],
) -> Rollout:
    """Run on `torch.get_num_threads()` threads, telling `on_done` of each finished trial count."""
    circuit_part = _PARTS[type(circuit)].pack(circuit, trials.dt)
    task_part = _PARTS[type(task)].pack(task, trials)
    channel = pack_channel(lesions, batch, trials.dt)
    kernel = _kernel(f"{_variant(circuit_part)}_{_variant(task_part)}")

    blocks = math.ceil(len(trials) / LANES)
    traces = (batch, len(trials), trials.steps if record else 0)
    results = Results(
        scores=np.empty((batch * blocks, LANES), np.float32),
        activity=np.empty((*traces, circuit.units), np.float32),
        behaviour=np.empty((*traces, task_part.behaviour_variables), np.float32),
    )
    rows = [circuit.inputs, circuit.units, circuit.outputs, task_part.behaviour_variables]
    rows += [circuit_part.rows, task_part.rows]

    def trials_before(job: int) -> int:
        return job // blocks * len(trials) + job % blocks * LANES

    def run_share(jobs: range) -> int:
        work = Workspace(*map(empty_rows, rows))
        kernel(circuit_part, task_part, channel, trials.steps, jobs.start, jobs.stop, work, results)
        return trials_before(jobs.stop) - trials_before(jobs.start)

    threads = torch.get_num_threads()
    shares = _shares(batch * blocks, trials.steps, threads)
    for done in _pool(threads, os.getpid()).map(run_share, shares):
        on_done(done)

    scores = torch.from_numpy(results.scores).view(batch, -1)[:, : len(trials)]
    recording = Recording(torch.from_numpy(results.activity), torch.from_numpy(results.behaviour))
    return Rollout(scores, "compiled", recording if record else None)


def _shares(jobs: int, steps: int, threads: int) -> list[range]:
    """Near-equal runs of jobs, the same number for every thread."""
    count = min(jobs, threads * math.ceil(jobs * steps / (threads * _STEPS_PER_SHARE)))
    return [range(jobs * share // count, jobs * (share + 1) // count) for share in range(count)]


@functools.lru_cache(maxsize=1)
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Kept between rollouts. A forked process inherits no threads, so it gets its own."""
    return ThreadPoolExecutor(threads, "neurolab")


def _variant(part: tuple[Any, ...]) -> str:
    """Each variant has a cache file to itself, so parallel jobs cannot mix theirs up."""
    counts = (str(len(field)) for field in part if isinstance(field, tuple))
    return "_".join([type(part).__name__, *counts])


@functools.cache
def _kernel(variant: str) -> Callable[..., None]:
    return compile_cached(run_blocks, variant)
