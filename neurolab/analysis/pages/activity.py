"""The part of the report that shows the recording."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from neurolab.analysis.one_task import TaskAnalysis
from neurolab.circuits import CTRNN
from neurolab.circuits.dense import DenseCircuit
from neurolab.report import Blocks, Picture, curves, paths
from neurolab.report.agents import gaze, life
from neurolab.report.charts import charts
from neurolab.report.images import Image, space_times
from neurolab.tasks import Fixation, Foraging, Task
from neurolab.tasks.collective import Collective

_MAX_UNITS_DRAWN = 32
_MAX_PANELS = 12
_TRIALS_DRAWN_APART = 3
_DENSITIES_DRAWN = (0.4, 0.5, 0.6)


def recording(part: TaskAnalysis) -> Blocks:
    behaviour = [_behaviour(part.task, part.behaviour)] if part.behaviour.shape[-1] else []
    return [part.task.description, *behaviour, _activity(part)]


def _traces(task: Task, values: Tensor, titles: Sequence[str]) -> bytes:
    """`values` is [trial, time, variable]."""
    trials = task.recording_trials()
    time = trials.dt * np.arange(1, trials.steps + 1)
    return curves.traces(time, values.numpy(), task.trial_kinds(trials), titles)


def _behaviour(task: Task, behaviour: Tensor) -> Picture:
    count = len(behaviour)
    first_trials = range(min(count, _TRIALS_DRAWN_APART))
    caption = f"The first {len(first_trials)} of the {count} recorded trials"
    if isinstance(task, Foraging):
        worlds = task.recording_trials()
        lives = [life(f"trial {n}", task.world, worlds, behaviour, n) for n in first_trials]
        png = paths.lives(lives, task.world.size, task.world.zone)
        caption += ", with their scores."
    elif isinstance(task, Fixation):
        png = charts([chart for n in first_trials for chart in gaze(f"trial {n}", behaviour[n])])
        caption += "."
    else:
        variables = min(behaviour.shape[-1], _MAX_UNITS_DRAWN)
        titles = list(task.behaviour_names)
        if len(titles) != variables:  # a user's task need not name them
            titles = [f"behaviour {number}" for number in range(variables)]
        png = _traces(task, behaviour, titles)
        shown = f"; {curves.MAX_TRACES} are drawn" if count > curves.MAX_TRACES else ""
        caption = f"Each line is one of the {count} recorded trials{shown}."
        if len(set(task.trial_kinds(task.recording_trials()))) > 1:
            caption += " Its colour says what the agent should do."
    return Picture(f"{task.name}_behaviour", png, "Behaviour", caption)


def _node_states(task: Task, activity: Tensor) -> Picture:
    trials = [round(share * (len(activity) - 1)) for share in _DENSITIES_DRAWN]
    images = [Image(f"trial {trial}", activity[trial].numpy()) for trial in trials]
    caption = (
        "Every node in three of the recorded trials; white is on. Such states are all that the "
        "measures below get to see."
    )
    return Picture(f"{task.name}_activity", space_times(images, len(images)), "Activity", caption)


def _population(part: TaskAnalysis) -> Picture:
    png = curves.population(part.activity[:_TRIALS_DRAWN_APART].numpy())
    caption = (
        "Every unit's output on the first trials. The traces of units 0 to "
        f"{part.circuit.analysed_units - 1} are all that the measures below get to see."
    )
    return Picture(f"{part.task.name}_activity", png, "Activity", caption)


def _activity(part: TaskAnalysis) -> Picture:
    circuit, task = part.circuit, part.task
    if isinstance(task, Collective):
        return _node_states(task, part.activity)
    if circuit.activity_range is None and circuit.units > _MAX_PANELS:
        return _population(part)
    values = part.activity[..., :_MAX_UNITS_DRAWN]
    is_dense = isinstance(circuit, DenseCircuit)
    first_motor = circuit.units - circuit.outputs if is_dense else circuit.units
    names = [
        f"unit {unit} (motor)" if unit >= first_motor else f"unit {unit}"
        for unit in range(values.shape[-1])
    ]
    # Signals that jump at every step would hide each other if drawn over one another.
    jumps = isinstance(task, Foraging | Fixation) or (is_dense and not isinstance(circuit, CTRNN))
    if jumps:
        png = curves.rasters(values[:_TRIALS_DRAWN_APART].numpy(), names)
        caption = "Each unit's output on the first trials, from 0 (pale) to 1 (dark)."
    else:
        png = _traces(task, values, names)
        caption = "Each unit's output on the same trials; note that each panel has its own scale."
    caption += (
        f" The traces of units 0 to {circuit.analysed_units - 1} are all that the "
        "measures below get to see."
    )
    if circuit.units > _MAX_UNITS_DRAWN:
        caption += f" The first {_MAX_UNITS_DRAWN} units are drawn."
    return Picture(f"{task.name}_activity", png, "Activity", caption)
