"""Whether a block runs every step, or leaves out the laps of a cycle that it has entered."""

from collections.abc import Sequence
from typing import NamedTuple

from neurolab.circuits import Automaton, Circuit
from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import absolute, as_word, load, store
from neurolab.engine.kernels.workspace import Workspace
from neurolab.lesions import Lesion
from neurolab.tasks import Task, Trials
from neurolab.tasks.collective import ENDING, Collective


class EveryStep(NamedTuple):
    rows: int = 0

    def stop(self, done: int, stop: int, work: Workspace) -> int:
        return stop


class SkipLaps(NamedTuple):
    """`work.pace` holds the outputs after the last step whose number was a power of two."""

    rows: int

    def stop(self, done: int, stop: int, work: Workspace) -> int:
        mark = 1
        while 2 * mark < done:
            mark *= 2
        repeats = done > 1
        for row in range(self.rows):
            if as_word(absolute(load(work.outputs, row) - load(work.pace, row)) > 0):
                repeats = False
                break
        if repeats:
            return without_laps(done, done - mark, stop)
        if done & (done - 1) == 0:
            for row in range(self.rows):
                store(work.pace, row, load(work.outputs, row))
        return stop


@inlined
def without_laps(done: int, period: int, stop: int) -> int:
    """An earlier step to stop at, which ends the trial in the same way."""
    spare = stop - done - ENDING
    return stop - spare // period * period if spare > 0 else stop


def choose_pace(
    circuit: Circuit, task: Task, trials: Trials, lesions: Sequence[Lesion], recording: bool
) -> EveryStep | SkipLaps:
    """Laps can go if the outputs are the whole state, and their law never changes."""
    if recording or not isinstance(circuit, Automaton) or not isinstance(task, Collective):
        return EveryStep()
    for lesion in lesions:
        window = lesion.steps(trials.dt)
        if not lesion.is_certain or window.start > 0 or window.stop < trials.steps:
            return EveryStep()
    return SkipLaps(circuit.outputs)
