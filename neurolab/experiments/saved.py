"""A run folder, opened again: to finish the run, to look at it, or to analyse it anew."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.settings import as_plain
from neurolab.circuits import Circuit
from neurolab.experiments.catalogue import config_of, run_config
from neurolab.experiments.earlier_run import FILE_KEYS, changed_files
from neurolab.experiments.ensemble.config import EnsembleConfig
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.subject import subject_of
from neurolab.experiments.networks import obtain
from neurolab.experiments.outcome import Outcome
from neurolab.experiments.papers.joyce2012.config import Joyce2012Config
from neurolab.experiments.papers.keinan2003.config import Keinan2003Config
from neurolab.experiments.papers.seth2005.config import Seth2005Config
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.readers import read_genome
from neurolab.runs.checkpoint import Checkpoint
from neurolab.runs.folder import RESULTS, RunFolder
from neurolab.tasks import Density, Task
from neurolab.training import AutomatonGenotype, Genotype


def resume_run(folder: str | Path) -> Outcome:
    """Finish an interrupted run, with the settings that it saved."""
    return run_config(config_of(saved_settings(folder) | {"out": folder, "resume": folder}))


def load_run(folder: str | Path) -> "SavedRun":
    """Open a finished run. Nothing is computed, and nothing is written."""
    saved = RunFolder(Path(folder))
    if Checkpoint.read(saved.path).headline is None or RESULTS not in saved.contents():
        raise InputError(f"{saved.path} holds no finished run. Finish it with {saved.hint()}")
    config = config_of(saved_settings(folder) | {"out": saved.path})
    return SavedRun(saved.path, config, saved.read_results())


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A finished run, as `load_run` opens it.

    Attributes:
        config: the experiment's own kind of config, such as a `LabConfig`.
        results: what results.json holds.
    """

    folder: Path
    config: Any
    results: dict[str, Any]

    @property
    def agents(self) -> list[str]:
        """The names of the genomes under agents/, in an experiment that has several."""
        return sorted(file.stem for file in self.folder.glob("agents/*.dat"))

    def genes(self, agent: str | None = None) -> Tensor:
        """Those of the main circuit, or of one of the `agents`, in float64: [gene]."""
        path = self.folder / ("genome.dat" if agent is None else f"agents/{agent}.dat")
        if not path.is_file():
            others = f" Give one of its agents: {', '.join(self.agents)}." * bool(self.agents)
            raise InputError(f"This run has no {path.relative_to(self.folder)}.{others}")
        return read_genome(path)

    def circuit(self, agent: str | None = None) -> Circuit:
        """The main circuit, or one of the `agents`, in float32 on the CPU."""
        if isinstance(self.config, ProjectionsConfig):
            return self.config.model.build(self.config.seed)
        genotype, tasks = self._subject(agent)
        return genotype.decode(self.genes(agent).to(torch.float32), tasks[0])

    def tasks(self, agent: str | None = None) -> list[Task]:
        """Those on which that circuit was scored."""
        if isinstance(self.config, ProjectionsConfig):
            return [self.config.task.build(self.config.model)]
        return self._subject(agent)[1]

    def reanalyse(self, out: str | Path, **changes: Any) -> Outcome:
        """Run the experiment again in a new folder, on the circuits that this run trained.

        A dictionary changes only the keys that it has, unless it names another choice of its
        group, as `lesion={"name": "ilm"}` does.
        """
        return run_config(config_of(changed(settings_to_reanalyse(self) | {"out": out}, changes)))

    def _subject(self, agent: str | None) -> tuple[Genotype, list[Task]]:
        config = self.config
        if change := changed_files(config, Checkpoint.read(self.folder)).get("data"):
            raise InputError(f"{change}, and the circuit is wired by it. Restore that file.")
        if isinstance(config, LabConfig):
            subject = subject_of(config)
            return subject.genotype, subject.tasks
        if isinstance(config, Joyce2012Config):
            network = obtain(config).network
            genotype = AutomatonGenotype(network, config.model.lone_bit)
            return genotype, [Density(network.nodes, config.task)]
        if isinstance(config, Keinan2003Config):
            config = config.others().get(agent or "", config)
        if isinstance(config, EnsembleConfig | Keinan2003Config | Seth2005Config):
            return config.model, config.task.build()
        raise InputError(f"experiment={config.experiment} keeps no circuit.")


def settings_to_reanalyse(run: SavedRun) -> dict[str, Any]:
    values = as_plain(run.config) | {"reanalyse": run.folder}
    if values.get("genome") and not Checkpoint.read(run.folder).trainings:
        values["genome"] = run.folder / ("agents" if run.agents else "genome.dat")
    return values


def saved_settings(folder: str | Path) -> dict[str, Any]:
    """A relative path is looked for where the run began, and then from here."""
    checkpoint = Checkpoint.read(RunFolder(Path(folder)).path)
    values, began = checkpoint.settings, Path(checkpoint.directory)

    def located(path: str) -> str:
        return str(began / path) if began != Path.cwd() and (began / path).exists() else path

    values |= {key: located(str(values[key])) for key in FILE_KEYS if values.get(key)}
    if own := values.get("connectivity", {}).get("own"):
        parts = (address.rpartition(":") for address in own)
        values["connectivity"]["own"] = [f"{located(place)}:{name}" for place, _, name in parts]
    return values


def changed(values: Any, changes: Any) -> Any:
    """Nested settings with some keys replaced. Another choice replaces its whole group."""
    if not isinstance(values, Mapping) or not isinstance(changes, Mapping):
        return changes
    if values.get("name") and changes.get("name", values["name"]) != values["name"]:
        return changes
    return {**values, **{key: changed(values.get(key), new) for key, new in changes.items()}}
