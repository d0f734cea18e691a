"""Every experiment, by its name and by its kind of config."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from neurolab._core.errors import InputError
from neurolab.analysis.keys import choice_of
from neurolab.experiments.config import RunConfig
from neurolab.experiments.ensemble import recipe as ensemble
from neurolab.experiments.ensemble.config import EnsembleConfig
from neurolab.experiments.lab import recipe as lab
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lesion_table import recipe as lesion_table
from neurolab.experiments.lesion_table.config import LesionTableConfig
from neurolab.experiments.outcome import Outcome
from neurolab.experiments.papers.izquierdo2022 import recipe as izquierdo2022
from neurolab.experiments.papers.izquierdo2022.config import Izquierdo2022Config
from neurolab.experiments.papers.joyce2012 import recipe as joyce2012
from neurolab.experiments.papers.joyce2012.config import Joyce2012Config
from neurolab.experiments.papers.keinan2003 import recipe as keinan2003
from neurolab.experiments.papers.keinan2003.config import Keinan2003Config
from neurolab.experiments.papers.seth2005 import recipe as seth2005
from neurolab.experiments.papers.seth2005.config import Seth2005Config
from neurolab.experiments.papers.shanahan2008 import recipe as shanahan2008
from neurolab.experiments.papers.shanahan2008.config import Shanahan2008Config
from neurolab.experiments.projections import recipe as projections
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.recording import recipe as recording
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.experiments.subclasses import base_of
from neurolab.training.objective import Objective


class Experiment(NamedTuple):
    """`objective_of(config, agent)` gives a stored circuit's genotype and tasks, if it has any."""

    run: Callable[[Any], Outcome]
    objective_of: Callable[[Any, str | None], Objective] | None = None


_EXPERIMENTS: dict[Any, Experiment] = {
    LabConfig: Experiment(lab.run_lab, lab.objective_of),
    ProjectionsConfig: Experiment(projections.run_projections, projections.objective_of),
    RecordingConfig: Experiment(recording.run_recording),
    LesionTableConfig: Experiment(lesion_table.run_lesion_table),
    EnsembleConfig: Experiment(ensemble.run_ensemble, ensemble.objective_of),
    Izquierdo2022Config: Experiment(izquierdo2022.run_izquierdo2022, lab.objective_of),
    Joyce2012Config: Experiment(joyce2012.run_joyce2012, joyce2012.objective_of),
    Keinan2003Config: Experiment(keinan2003.run_keinan2003, keinan2003.objective_of),
    Seth2005Config: Experiment(seth2005.run_seth2005, seth2005.objective_of),
    Shanahan2008Config: Experiment(shanahan2008.run_shanahan2008),
}


def kind_of_config(values: Mapping[str, Any]) -> type[RunConfig]:
    name, task = values["experiment"], values.get("task")
    if name == "lab" and choice_of(task, "") == "spontaneous":
        return ProjectionsConfig
    for kind in _EXPERIMENTS:
        if kind.experiment == name:
            found: type[RunConfig] = kind
            return found
    raise InputError(f"There is no experiment={name}. Choose one with experiment=NAME; see --help.")


def config_of(values: Mapping[str, Any]) -> RunConfig:
    return kind_of_config(values)(**values)


def experiment_of(config: RunConfig) -> Experiment:
    return _EXPERIMENTS[base_of(type(config))]


def run_config(config: RunConfig) -> Outcome:
    return experiment_of(config).run(config)
