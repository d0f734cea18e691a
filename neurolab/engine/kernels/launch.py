"""Pack a rollout for the kernels, and share it among threads."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch

from neurolab._core.errors import require_size
from neurolab.circuits import Automaton, Circuit, Izhikevich
from neurolab.engine.kernels import endings, spiking_launch
from neurolab.engine.kernels.channel import pack_channel
from neurolab.engine.kernels.compiler import compile_cached
from neurolab.engine.kernels.lanes import LANES, empty_rows, in_blocks
from neurolab.engine.kernels.loop import Results, run_blocks
from neurolab.engine.kernels.pace import choose_pace
from neurolab.engine.kernels.parts import PARTS
from neurolab.engine.kernels.threads import even_shares, on_threads
from neurolab.engine.kernels.workspace import Workspace
from neurolab.engine.result import Record, Recording, Rollout
from neurolab.lesions import Lesion
from neurolab.tasks import Spontaneous, Task, Trials
from neurolab.tasks.collective import Collective


def run(
    circuit: Circuit,
    task: Task,
    trials: Trials,
    lesions: Sequence[Lesion],
    batch: int,
    record: Record,
    on_done: Callable[[int], object],
) -> Rollout:
    """Run on `thread_count()` threads, telling `on_done` of each finished trial count."""
    if isinstance(circuit, Izhikevich) and isinstance(task, Spontaneous):
        return spiking_launch.run(circuit, task, trials, lesions, batch, record, on_done)
    if (
        isinstance(circuit, Automaton)
        and isinstance(task, Collective)
        and endings.suits(circuit, trials, lesions, record)
    ):
        return endings.run(circuit, task, trials, on_done)
    if record == "sparse":
        size = 4 * batch * len(trials) * trials.steps * circuit.units
        require_size("The recording, before it is made sparse,", size, "Use fewer trials.")
    circuit_part = PARTS[type(circuit)].pack(circuit, trials.dt)
    task_part = PARTS[type(task)].pack(task, trials)
    pace = choose_pace(circuit, task, trials, lesions, bool(record))
    parts = circuit_part, task_part, pace, pack_channel(lesions, batch, trials.dt)
    words = trials.keys.numpy(force=True).astype(np.uint32)
    keys = in_blocks(words[:, None])[:, 0].view(np.float32)
    kernel = compile_cached(run_blocks, "_".join(map(_variant, (circuit_part, task_part, pace))))

    blocks = math.ceil(len(trials) / LANES)
    traces = (batch, len(trials), trials.steps if record else 0)
    results = Results(
        scores=np.empty((batch * blocks, LANES), np.float32),
        activity=np.empty((*traces, circuit.units * (record != "behaviour")), np.float32),
        behaviour=np.empty((*traces, task_part.behaviour_variables), np.float32),
    )
    rows = [circuit.inputs, circuit.units, circuit.outputs, task_part.behaviour_variables]
    rows += [circuit_part.rows, task_part.rows, pace.rows, 1]

    def trials_before(job: int) -> int:
        return job // blocks * len(trials) + job % blocks * LANES

    def run_share(jobs: range) -> int:
        work = Workspace(*map(empty_rows, rows))
        kernel(*parts, keys, trials.steps, jobs.start, jobs.stop, work, results)
        return trials_before(jobs.stop) - trials_before(jobs.start)

    for done in on_threads(run_share, even_shares(batch * blocks, trials.steps)):
        on_done(done)

    scores = torch.from_numpy(results.scores).view(batch, -1)[:, : len(trials)]
    activity = torch.from_numpy(results.activity)
    recording = Recording(
        activity.to_sparse() if record == "sparse" else activity,
        torch.from_numpy(results.behaviour),
    )
    return Rollout(scores, "compiled", recording if record else None)


def _variant(part: tuple[Any, ...]) -> str:
    """Each variant has a cache file to itself, so parallel jobs cannot mix theirs up."""
    counts = (str(len(field)) for field in part if type(field) is tuple)
    return "_".join([type(part).__name__, *counts])
