"""Everything that can be refused is refused here, before any work and before any file."""

import torch
from torch import Tensor

from neurolab._core.errors import InputError, require_size
from neurolab.analysis.groups import check_groups
from neurolab.analysis.inference import infer
from neurolab.analysis.keys import AnalysisKeys, Skip
from neurolab.analysis.lesioning import Single, check_truth
from neurolab.analysis.measures.settings import Measures
from neurolab.analysis.recording import computable
from neurolab.analysis.rehearsal import rehearse
from neurolab.circuits import Circuit
from neurolab.connectivity import Series
from neurolab.engine.choice import check_rollout, choose_engine
from neurolab.tasks import Task


def check_analysis(circuit: Circuit, task: Task, keys: AnalysisKeys) -> None:
    """An untrained circuit of the same shape will do."""
    lesion = keys.lesion
    if circuit.analysed_units < 2:
        raise InputError("There are no links among fewer than two units. Give the circuit more.")
    check_recording(circuit, task, keys.connectivity.shifts)
    # What the kernels can run is neurolab's own code, whose shapes are right.
    if choose_engine(circuit, task, task.standard_trials(), (), "auto") == "torch":
        rehearse(circuit, task, None if isinstance(lesion, Skip) else lesion.target)
        if keys.groups:
            _rehearse_groups(circuit, task)
    measures, _ = computable(keys.connectivity, task.recording_trials(), circuit.analysed_units)
    stand_in = Series(stand_in_activity(circuit, task, measures), pool_trials=True)
    infer(stand_in, measures, keys.order, label=None)
    if not isinstance(lesion, Skip):
        check_truth(circuit, task, lesion, keys.attribution, keys.screening)
        keys.gradients.check(circuit, task)
        if keys.groups:
            check_groups(circuit, lesion, keys.groups)
    elif keys.groups:
        raise InputError("groups needs a kind of lesion. Drop lesion=none.")
    elif not isinstance(keys.attribution, Single):
        raise InputError(f"attribution={keys.attribution.name} needs lesions. Drop lesion=none.")


def _rehearse_groups(circuit: Circuit, task: Task) -> None:
    try:
        rehearse(circuit, task, "units")
        rehearse(circuit, task, "edges")
    except InputError as error:
        problem = str(error).replace(", or change lesion.target", "")
        raise InputError(f"{problem} Or leave out groups, which needs both hook points.") from None


def check_recording(circuit: Circuit, task: Task, shifts: int) -> None:
    """Refuse a recording that is too large to hold, or to bin with so many `shifts`."""
    trials = task.recording_trials()
    if trials.steps < 2:
        raise InputError(
            f"The {task.name} task has one step, in which no unit can act on another. Give "
            "trials of two steps or more."
        )
    check_rollout(circuit, task, trials, batch=1, record=True)
    require_size(
        "Binning the recording",
        len(trials) * trials.steps * circuit.analysed_units * shifts * 8,
        "Lower connectivity.shifts, or record fewer trials (task.recording, or less data).",
    )


def stand_in_activity(circuit: Circuit, task: Task, measures: Measures) -> Tensor:
    """To try the measures on: [trial, time, unit].

    Ours skip a flat recording quickly, but a user's own may need noise.
    """
    trials = task.recording_trials()
    flat = torch.zeros(len(trials), trials.steps, circuit.analysed_units)
    return flat.uniform_(generator=torch.Generator().manual_seed(0)) if measures.own else flat
