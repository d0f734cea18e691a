"""An intact automaton on density or synchronization, where only a trial's last steps count.

Each trial skips the laps of its own cycle, where a block of lanes must wait for its slowest.
"""

from collections.abc import Callable, Sequence

import numpy as np
import torch

from neurolab.circuits import Automaton
from neurolab.engine.kernels.automaton import AutomatonPart
from neurolab.engine.kernels.compiler import compile_cached
from neurolab.engine.kernels.lanes import LANES, Floats, Indices
from neurolab.engine.kernels.pace import without_laps
from neurolab.engine.kernels.packed import (
    Runner,
    Table,
    copy_state,
    differ,
    pack_states,
    set_rule,
    step_in_place,
)
from neurolab.engine.kernels.threads import even_shares, on_threads
from neurolab.engine.result import Record, Rollout
from neurolab.lesions import Lesion
from neurolab.tasks import Trials
from neurolab.tasks.collective import ENDING, Collective


def suits(circuit: Automaton, trials: Trials, lesions: Sequence[Lesion], record: Record) -> bool:
    """The table's cost grows with the square of the nodes, so sparse networks are left to lanes."""
    dense = 8 * circuit.edges >= circuit.units**2 and Table.fits(circuit.units)
    return dense and not lesions and not record and trials.steps > ENDING


def run(
    circuit: Automaton, task: Collective, trials: Trials, on_done: Callable[[int], object]
) -> Rollout:
    part, start = AutomatonPart.pack(circuit, trials.dt), task.first_states(trials)
    table, states, kernel = (
        Table.of(part),
        pack_states(start),
        compile_cached(_run_trials, "packed"),
    )
    counts = np.empty((circuit.batch * len(trials), ENDING), np.float32)

    def run_share(jobs: range) -> int:
        runner, *memory = Runner.new(part, table)
        kernel(runner, states, trials.steps - 1, jobs.start, jobs.stop, counts, *memory)
        return len(jobs)

    for done in on_threads(run_share, even_shares(len(counts), trials.steps / LANES)):
        on_done(done)
    solved = task.solved(start.sum(1), counts.reshape(circuit.batch, len(trials), ENDING))
    return Rollout(torch.from_numpy(solved.astype(np.float32)), "compiled", None)


def _run_trials(
    runner: Runner,
    states: Indices,
    steps: int,
    first_job: int,
    last_job: int,
    counts: Floats,
    state: Indices,
    mark: Indices,
) -> None:
    for job in range(first_job, last_job):
        own, trial = divmod(job, len(states))
        if job == first_job or trial == 0:
            set_rule(runner, own)
        copy_state(states[trial], state)
        copy_state(state, mark)
        done, marked, stop = 0, 0, steps
        while done < stop:
            step_in_place(runner, own, state)
            done += 1
            if not differ(state, mark):
                stop = without_laps(done, done - marked, stop)
            elif done & (done - 1) == 0:
                copy_state(state, mark)
                marked = done
            if stop - done < ENDING:
                count = 0
                for word in state:
                    while word:
                        word, count = word & (word - 1), count + 1
                counts[job, ENDING - 1 - (stop - done)] = count
