"""Where each experiment's code is. Its folder has a config.py, and a recipe.py with `run_NAME`."""

import importlib
from types import ModuleType
from typing import Any

_PAPERS = "izquierdo2022", "joyce2012", "keinan2003", "seth2005", "shanahan2008"
CONFIGS = {
    "lab": "LabConfig",
    "projections": "ProjectionsConfig",
    "recording": "RecordingConfig",
    "lesion_table": "LesionTableConfig",
    "ensemble": "EnsembleConfig",
    **{paper: f"{paper.capitalize()}Config" for paper in _PAPERS},
}


def config_class(experiment: str) -> type[Any]:
    kind: type[Any] = getattr(_module(experiment, "config"), CONFIGS[experiment])
    return kind


def recipe_module(experiment: str) -> ModuleType:
    return _module(experiment, "recipe")


def _module(experiment: str, part: str) -> ModuleType:
    folder = f"papers.{experiment}" if experiment in _PAPERS else experiment
    return importlib.import_module(f"neurolab.experiments.{folder}.{part}")
