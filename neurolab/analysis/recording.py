"""Record a circuit at work, as an experimenter would."""

from typing import NamedTuple

import torch
from torch import Tensor

from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.lesions import Lesion
from neurolab.tasks import Task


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
