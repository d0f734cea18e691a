"""A run folder, opened again: to finish the run, to look at it, or to analyse it anew."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.circuits import Circuit
from neurolab.engine import rollout
from neurolab.experiments.catalogue import experiment_of, run_config
from neurolab.experiments.earlier_run import (
    changed_files,
    has_comparable_scores,
    other_scores,
    require_same_circuit,
)
from neurolab.experiments.outcome import Outcome, earlier_outcome
from neurolab.experiments.stored_config import partial_config, plain_config, stored_config
from neurolab.readers import read_genome
from neurolab.runs.checkpoint import Checkpoint
from neurolab.runs.folder import RESULTS, RunFolder
from neurolab.tasks import Task
from neurolab.training.objective import Objective

_log = logging.getLogger(__name__)
_SHAPE_THE_TASKS = ("", "task", "read", "network")  # "" is the config itself
_SHAPE_THE_CIRCUIT = (*_SHAPE_THE_TASKS, "model")


def resume_run(folder: str | Path, *, trust: bool = False) -> Outcome:
    """Finish an interrupted run, with the settings that it saved.

    Args:
        folder: the run's folder.
        trust: whether to import the model, task or subclasses of your own that the run names.

    Returns:
        The outcome, as if the run had never stopped. A finished run is left as it is.
    """
    return resumed(folder, {"out": folder, "resume": folder}, trust)


def load_run(folder: str | Path, *, trust: bool = False) -> "SavedRun":
    """Open a finished run. Nothing is computed, and nothing is written.

    Args:
        folder: the run's folder.
        trust: whether to import the model, task or subclasses of your own that the run names,
            which runs that code. Without it the run still opens, and only rebuilding its circuit
            is refused.

    Returns:
        The run, with its config, results, genes and circuits.
    """
    saved = RunFolder(Path(folder))
    checkpoint = _finished(saved)
    try:
        config = stored_config(checkpoint, {"out": saved.path}, trust)
    except ValueError:
        config = plain_config(checkpoint, {"out": saved.path})
    return SavedRun(saved.path, config, saved.read_results(), trust)


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A finished run, as `load_run` opens it.

    Attributes:
        folder: the run's folder.
        config: the experiment's own kind of config, such as a `LabConfig`. Where a subclass of
            your own could not be found, neurolab's own class stands in for it.
        results: what results.json holds.
        trust: whether the code that the run names may be imported.
    """

    folder: Path
    config: Any
    results: dict[str, Any]
    trust: bool = False

    @property
    def agents(self) -> list[str]:
        """The names of the genomes under agents/, in an experiment that has several."""
        return _agents(self.folder)

    def genes(self, agent: str | None = None) -> Tensor:
        """Read a stored genome.

        Args:
            agent: one of the `agents`, or None for the main circuit.

        Returns:
            Its genes in float64: [gene].
        """
        path = self.folder / ("genome.dat" if agent is None else f"agents/{agent}.dat")
        if not path.is_file():
            others = f" Give one of its agents: {', '.join(self.agents)}." if self.agents else ""
            raise InputError(f"This run has no {path.relative_to(self.folder)}.{others}")
        return read_genome(path)

    def circuit(self, agent: str | None = None) -> Circuit:
        """Rebuild a stored circuit. That is refused if it would not have the stored weights.

        Args:
            agent: one of the `agents`, or None for the main circuit.

        Returns:
            The circuit on the CPU, in float32 if it is made from genes.
        """
        checkpoint = Checkpoint.read(self.folder)
        require_same_circuit(checkpoint, self._objective(None).decode)
        objective = self._objective(agent)
        circuit = objective.decode(self.genes(agent) if objective.genes else torch.zeros(0))
        if agent is None and has_comparable_scores(checkpoint):
            with torch.no_grad():
                scores = {
                    task.name: float(rollout(circuit, task).score) for task in objective.tasks
                }
            for warning in other_scores(scores, self.results["scores"]):
                _log.warning(warning)
        return circuit

    def tasks(self, agent: str | None = None) -> list[Task]:
        """Rebuild the tasks on which a circuit was scored.

        Args:
            agent: one of the `agents`, or None for the main circuit.

        Returns:
            The tasks, in the order of the results.
        """
        return list(self._objective(agent, _SHAPE_THE_TASKS).tasks)

    def reanalyse(self, out: str | Path, **changes: Any) -> Outcome:
        """Run the experiment again in a new folder, on the circuits that this run trained.

        Args:
            out: the new folder.
            **changes: keys of the analysis. A dictionary changes only the keys that it has, unless
                it names another choice of its group, as `lesion={"name": "ilm"}` does.

        Returns:
            The new run's outcome.
        """
        trust = changes.pop("trust", self.trust)
        return reanalysed(self.folder, {"out": out, **changes}, trust)

    def _objective(
        self, agent: str | None, groups: Collection[str] = _SHAPE_THE_CIRCUIT
    ) -> Objective:
        checkpoint = Checkpoint.read(self.folder)
        config = partial_config(checkpoint, {"out": self.folder}, self.trust, groups)
        if change := changed_files(config, checkpoint).get("data"):
            raise InputError(f"{change}, and the circuit is wired by it. Restore that file.")
        objective_of = experiment_of(config).objective_of
        if objective_of is None:
            raise InputError(f"experiment={self.results['experiment']} keeps no circuit.")
        return replace(objective_of(config, agent), device="cpu")


def resumed(folder: str | Path, changes: Mapping[str, Any], trust: bool) -> Outcome:
    saved = RunFolder(Path(folder))
    checkpoint = Checkpoint.read(saved.path)
    try:
        config = stored_config(checkpoint, changes, trust)
    except InputError:
        is_unchanged = changes.keys() <= {"out", "resume"} and changes["out"] == changes["resume"]
        if not is_unchanged or checkpoint.headline is None or RESULTS not in saved.contents():
            raise
        return earlier_outcome(saved, checkpoint.headline)  # for which no subclass is needed
    return run_config(config)


def reanalysed(folder: str | Path, changes: Mapping[str, Any], trust: bool) -> Outcome:
    saved = RunFolder(Path(folder))
    checkpoint = _finished(saved)
    taken_over: dict[str, Any] = {"reanalyse": saved.path}
    if checkpoint.settings.get("genome") and not checkpoint.trainings:
        taken_over["genome"] = saved.path / ("agents" if _agents(saved.path) else "genome.dat")
    return run_config(stored_config(checkpoint, taken_over | dict(changes), trust))


def _finished(saved: RunFolder) -> Checkpoint:
    checkpoint = Checkpoint.read(saved.path)
    if checkpoint.headline is None or RESULTS not in saved.contents():
        raise InputError(f"{saved.path} holds no finished run. Finish it with {saved.hint()}")
    return checkpoint


def _agents(folder: Path) -> list[str]:
    return sorted(file.stem for file in folder.glob("agents/*.dat"))
