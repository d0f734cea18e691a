"""Every experiment, by its name and by its kind of config."""

from collections.abc import Callable, Mapping
from typing import Any

from neurolab._core.errors import InputError
from neurolab.experiments.config import RunConfig
from neurolab.experiments.ensemble.config import EnsembleConfig
from neurolab.experiments.ensemble.recipe import run_ensemble
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.recipe import run_lab
from neurolab.experiments.outcome import Outcome
from neurolab.experiments.papers.izquierdo2022.config import Izquierdo2022Config
from neurolab.experiments.papers.izquierdo2022.recipe import run_izquierdo2022
from neurolab.experiments.papers.joyce2012.config import Joyce2012Config
from neurolab.experiments.papers.joyce2012.recipe import run_joyce2012
from neurolab.experiments.papers.keinan2003.config import Keinan2003Config
from neurolab.experiments.papers.keinan2003.recipe import run_keinan2003
from neurolab.experiments.papers.seth2005.config import Seth2005Config
from neurolab.experiments.papers.seth2005.recipe import run_seth2005
from neurolab.experiments.papers.shanahan2008.config import Shanahan2008Config
from neurolab.experiments.papers.shanahan2008.recipe import run_shanahan2008
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.projections.recipe import run_projections
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.experiments.recording.recipe import run_recording

_RECIPES: dict[Any, Callable[[Any], Outcome]] = {
    LabConfig: run_lab,
    ProjectionsConfig: run_projections,
    RecordingConfig: run_recording,
    EnsembleConfig: run_ensemble,
    Izquierdo2022Config: run_izquierdo2022,
    Joyce2012Config: run_joyce2012,
    Keinan2003Config: run_keinan2003,
    Seth2005Config: run_seth2005,
    Shanahan2008Config: run_shanahan2008,
}


def config_of(values: Mapping[str, Any]) -> RunConfig:
    name, task = values["experiment"], values.get("task")
    if name == "lab" and isinstance(task, Mapping) and task.get("name") == "spontaneous":
        return ProjectionsConfig(**values)
    for kind in _RECIPES:
        if kind.experiment == name:
            config: RunConfig = kind(**values)
            return config
    raise InputError(f"There is no experiment={name}. Choose one with experiment=NAME; see --help.")


def run_config(config: RunConfig) -> Outcome:
    return _RECIPES[type(config)](config)
