"""Record a circuit at work, as an experimenter would."""

from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from neurolab.analysis.measures.settings import Measures
from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.lesions import Lesion
from neurolab.tasks import Task, Trials


class Traces(NamedTuple):
    activity: Tensor  # [batch, trial, time, unit]
    behaviour: Tensor  # [batch, trial, time, variable]


def record(circuit: Circuit, task: Task, engine: Engine, *lesions: Lesion) -> Traces:
    """On the task's recording trials. The traces are on the CPU."""
    trials = task.recording_trials()
    recording = rollout(
        circuit, task, trials, lesions=lesions, record=True, engine=engine
    ).recording
    assert recording is not None
    traces = recording.activity.cpu(), recording.behaviour.cpu()
    # NumPy, which draws them, has no bfloat16.
    return Traces(*(trace.float() if trace.dtype == torch.bfloat16 else trace for trace in traces))


def computable(measures: Measures, trials: Trials, units: int) -> tuple[Measures, list[str]]:
    """The default measures, without Granger's if the samples are too few; and any remark.

    A list of measures that the user chose is kept whole, so that it is refused with the cause.
    """
    if measures.measures != Measures.measures:
        return measures, []
    transitions = len(trials) * (trials.steps - 1)
    if transitions >= units + 2:
        return measures, []
    remark = (
        f"Granger causality was left out: to forecast from {units} units it needs {units + 2} "
        f"samples that follow another, and the trials have {transitions}. Give more trials, or "
        "put pairwise_granger in connectivity.measures."
    )
    kept = tuple(name for name in measures.measures if name != "granger")
    return replace(measures, measures=kept), [remark]
