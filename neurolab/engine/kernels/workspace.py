"""The memory through which the parts of a kernel talk."""

from typing import NamedTuple

from neurolab._core.errors import InputError
from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import Rows, load, store
from neurolab.tasks import Task


class Workspace(NamedTuple):
    """One block's state. `circuit`, `task` and `pace` are those parts' own."""

    inputs: Rows
    activity: Rows
    outputs: Rows
    behaviour: Rows
    circuit: Rows
    task: Rows
    pace: Rows
    keys: Rows  # one row, whose bits are the trials' random keys


@inlined
def drive_motors(work: Workspace, units: int, outputs: int) -> None:
    """The last units' activity becomes the outputs."""
    for motor in range(outputs):
        store(work.outputs, motor, load(work.activity, units - outputs + motor))


def require_shape(task: Task, inputs: int, outputs: int) -> None:
    """The workspace is sized by the task's word, and a part writes to it unchecked."""
    if (task.inputs, task.outputs) != (inputs, outputs):
        raise InputError("The task's inputs or outputs were changed. Build a new task instead.")
