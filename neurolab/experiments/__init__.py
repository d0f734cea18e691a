"""Whole experiments: a typed config in, a run folder out."""

import importlib
from typing import TYPE_CHECKING, Any

from neurolab.experiments import places

if TYPE_CHECKING:
    from neurolab.experiments.ensemble.config import EnsembleConfig
    from neurolab.experiments.ensemble.recipe import run_ensemble
    from neurolab.experiments.lab.config import LabConfig
    from neurolab.experiments.lab.recipe import run_lab
    from neurolab.experiments.lesion_table.config import LesionTableConfig
    from neurolab.experiments.lesion_table.recipe import run_lesion_table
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
    from neurolab.experiments.saved import SavedRun, load_run, resume_run

__all__ = [
    "EnsembleConfig",
    "Izquierdo2022Config",
    "Joyce2012Config",
    "Keinan2003Config",
    "LabConfig",
    "LesionTableConfig",
    "Outcome",
    "ProjectionsConfig",
    "RecordingConfig",
    "SavedRun",
    "Seth2005Config",
    "Shanahan2008Config",
    "load_run",
    "resume_run",
    "run_ensemble",
    "run_izquierdo2022",
    "run_joyce2012",
    "run_keinan2003",
    "run_lab",
    "run_lesion_table",
    "run_projections",
    "run_recording",
    "run_seth2005",
    "run_shanahan2008",
]
_DEFINED_IN = {
    "Outcome": "outcome",
    "SavedRun": "saved",
    "load_run": "saved",
    "resume_run": "saved",
}


def __getattr__(name: str) -> Any:
    # An experiment loads on first use, so that a run need not wait for all the others.
    for experiment, config_name in places.CONFIGS.items():
        if name == config_name:
            return places.config_class(experiment)
        if name == f"run_{experiment}":
            return getattr(places.recipe_module(experiment), name)
    if name in _DEFINED_IN:
        return getattr(importlib.import_module(f"{__name__}.{_DEFINED_IN[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
