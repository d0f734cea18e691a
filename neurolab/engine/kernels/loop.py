"""The fused loop, written once for every circuit and task.

A part is a NamedTuple of arrays whose methods are compiled into the loop:

    circuit: start(member, channel, work), step(member, channel, step, work)
    task:    start(block, work), sense(step, work), act(step, work), score(work), observe(work)
    pace:    stop(done, stop, work), which may bring the last step forward

A block is 64 trials of one member of the batch, and its state stays in the L1 cache throughout.
"""

from typing import Any, NamedTuple

from neurolab.engine.kernels.channel import Channel
from neurolab.engine.kernels.compiler import inlined, method
from neurolab.engine.kernels.lanes import LANES, Floats, Rows, load, store
from neurolab.engine.kernels.workspace import Workspace

_start, _step, _stop = map(method, ("start", "step", "stop"))
_sense, _act, _score, _observe = map(method, ("sense", "act", "score", "observe"))


class Results(NamedTuple):
    scores: Floats  # [batch × block, LANES]
    activity: Floats  # [batch, trial, time, unit], with no times unless recording
    behaviour: Floats  # [batch, trial, time, variable], likewise


def run_blocks(
    circuit: Any,
    task: Any,
    pace: Any,
    channel: Channel,
    keys: Rows,
    steps: int,
    first_job: int,
    last_job: int,
    work: Workspace,
    results: Results,
) -> None:
    """Job j is block j % blocks of member j // blocks. `keys` has a row for each block."""
    batch, _, recorded_steps, _ = results.activity.shape
    blocks = len(results.scores) // batch
    for job in range(first_job, last_job):
        member, block = divmod(job, blocks)
        store(work.keys, 0, load(keys, block))
        _start(task, block, work)
        _start(circuit, member, channel, work)
        step, stop = 0, steps
        while step < stop:
            _sense(task, step, work)
            _step(circuit, member, channel, step, work)
            _act(task, step, work)
            if recorded_steps:
                _observe(task, work)
                _record(results.activity, member, block, step, work.activity)
                _record(results.behaviour, member, block, step, work.behaviour)
            step += 1
            stop = _stop(pace, step, stop, work)
        store(results.scores, job, _score(task, work))


@inlined
def _record(traces: Floats, member: int, block: int, step: int, rows: Rows) -> None:
    for lane in range(min(LANES, traces.shape[1] - block * LANES)):
        for row in range(traces.shape[3]):
            traces[member, block * LANES + lane, step, row] = rows[row, lane]
