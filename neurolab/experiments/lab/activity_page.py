"""The part of the lab's report that shows the recording."""

import numpy as np

from neurolab.experiments.agent_pages import gaze, life
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.study import Study
from neurolab.experiments.pages import Blocks
from neurolab.report import Picture, curves, paths
from neurolab.report.charts import charts
from neurolab.report.images import Image, space_times
from neurolab.tasks import Fixation, Foraging
from neurolab.tasks.collective import Collective
from neurolab.tasks.falling import FallingTask

_MAX_UNITS_DRAWN = 32
_TRIALS_DRAWN_APART = 3
_DENSITIES_DRAWN = (0.4, 0.5, 0.6)


def recording(config: LabConfig, study: Study) -> Blocks:
    return [study.task.description, _behaviour(study), _activity(config, study)]


def _traces(study: Study, values: np.ndarray, titles: tuple[str, ...]) -> bytes:
    trials = study.task.recording_trials()
    time = trials.dt * np.arange(1, trials.steps + 1)
    return curves.traces(time, values, study.task.trial_kinds(trials), titles)


def _behaviour(study: Study) -> Picture:
    task, count = study.task, len(study.behaviour)
    if isinstance(task, Foraging):
        lives = [
            life(f"trial {trial}", task.world, task.recording_trials(), study.behaviour, trial)
            for trial in range(min(count, _TRIALS_DRAWN_APART))
        ]
        png = paths.lives(lives, task.world.size, task.world.zone)
        caption = f"The first {len(lives)} of the {count} recorded trials, with their scores."
    elif isinstance(task, Fixation):
        drawn = min(count, _TRIALS_DRAWN_APART)
        png = charts(
            [chart for n in range(drawn) for chart in gaze(f"trial {n}", study.behaviour[n])]
        )
        caption = f"The first {drawn} of the {count} recorded trials."
    else:
        png = _traces(study, study.behaviour.numpy(), task.behaviour_names)
        shown = f"; {curves.MAX_TRACES} are drawn" * (count > curves.MAX_TRACES)
        caption = (
            f"Each line is one of the {count} recorded trials{shown}. "
            "Its colour says what the agent should do."
        )
    return Picture(f"{task.name}_behaviour", png, "Behaviour", caption)


def _node_states(study: Study) -> Picture:
    trials = [round(share * (len(study.activity) - 1)) for share in _DENSITIES_DRAWN]
    images = [Image(f"trial {trial}", study.activity[trial].numpy()) for trial in trials]
    caption = (
        "Every node in three of the recorded trials; white is on. Such states are all that the "
        "measures below get to see."
    )
    png = space_times(images, len(images))
    return Picture(f"{study.task.name}_activity", png, "Activity", caption)


def _activity(config: LabConfig, study: Study) -> Picture:
    if isinstance(study.task, Collective):
        return _node_states(study)
    units, values = study.activity.shape[-1], study.activity[..., :_MAX_UNITS_DRAWN].numpy()
    first_motor = units - study.task.outputs
    names = tuple(f"unit {u}" + " (motor)" * (u >= first_motor) for u in range(values.shape[-1]))
    # Signals that jump at every step would hide each other if drawn over one another.
    if not isinstance(study.task, FallingTask) or config.model.name != "ctrnn":
        png = curves.rasters(values[:_TRIALS_DRAWN_APART], names)
        caption = "Each unit's output on the first trials, from 0 (pale) to 1 (dark)."
    else:
        png = _traces(study, values, names)
        caption = "Each unit's output on the same trials; note that each panel has its own scale."
    caption += (
        f" The traces of units 0 to {study.inference.series.channels - 1} are all that the "
        "measures below get to see."
    )
    caption += f" The first {_MAX_UNITS_DRAWN} units are drawn." * (units > _MAX_UNITS_DRAWN)
    return Picture(f"{study.task.name}_activity", png, "Activity", caption)
