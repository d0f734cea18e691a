"""What the lab studies: a family of circuits, its tasks, and any network that wires it."""

from dataclasses import dataclass
from typing import Any

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab.analysis.checks import check_analysis
from neurolab.analysis.keys import KEY_NAMES, AnalysisKeys, Skip
from neurolab.analysis.main import checked_tasks
from neurolab.analysis.rehearsal import require_trials
from neurolab.attribution.game import require_one
from neurolab.circuits import Automaton, Circuit
from neurolab.experiments.agents import blank_circuit, check_time_constants, is_trained
from neurolab.experiments.choices import AutomatonModel, CollectiveTask, Model, TaskChoice
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.networks import Obtained, obtain, refuse_unused_keys
from neurolab.experiments.own import Own, Ready, check_genotype
from neurolab.readers.recording_file import MAX_CHANNELS
from neurolab.tasks import Task
from neurolab.training import AutomatonGenotype, Genotype, WiredGenotype
from neurolab.training.genotype import LayeredGenotype
from neurolab.training.objective import Objective
from neurolab.training.search import Optimizer


@dataclass(frozen=True, eq=False)
class Subject:
    """Attributes:
    keys: those to give to `analyse`.
    """

    objective: Objective
    wiring: Obtained | None
    keys: dict[str, Any]

    @property
    def unit_names(self) -> list[str]:
        return list(self.wiring.network.names) if self.wiring else []

    def results(self, circuit: Circuit) -> dict[str, Any]:
        """What results.json says of a network, if one was used."""
        results: dict[str, Any] = {"network": self.wiring.as_json()} if self.wiring else {}
        if isinstance(circuit, Automaton):
            names = ("rule", "tau_p", "tau_n")
            results["automaton"] = {name: getattr(circuit, name).item() for name in names}
        return results

    def about(self, circuit: Circuit) -> list[str]:
        """The same in words."""
        wiring = self.wiring
        if wiring is None:
            return []
        use = f"Its {wiring.form} form says which links among the analysed units may exist."
        if isinstance(circuit, Automaton):
            use = (
                f"The automaton runs on its {wiring.form} form, by rule {circuit.rule.item()}, "
                f"with τp = {circuit.tau_p.item():.3f} and τn = {circuit.tau_n.item():.3f}."
            )
        return [" ".join([wiring.describe(), *wiring.notes, use, "Unit n is its node n."])]


def subject_of(config: LabConfig) -> Subject:
    _check_pairing(config.model, config.task)
    is_collective = isinstance(config.task, CollectiveTask)
    if config.data is None and not is_collective:
        refuse_unused_keys(config)
    wiring = obtain(config) if config.data or is_collective else None
    tasks = _tasks(config.task, wiring)
    genotype = _genotype(config.model, wiring, is_masked=not is_collective)
    keys = {name: getattr(config, name) for name in KEY_NAMES}
    if not isinstance(config.model, Own):
        is_symmetric = isinstance(config.model, LayeredGenotype) and config.model.symmetric
        keys["mirrored"] = is_symmetric and wiring is None
    return Subject(Objective(genotype, tasks, config.engine, config.device), wiring, keys)


def check_own_code(objective: Objective, model: Model | Own, optimizer: Optimizer | Skip) -> None:
    """Refuse a user's genotype or task that gives the wrong thing. It comes before other checks."""
    for task in objective.tasks:
        if isinstance(model, Own) and not is_trained(model):
            check_genotype(model.build(), task)
        if not isinstance(optimizer, Skip) and optimizer.trials != "standard":
            require_trials(task, "random_trials", task.random_trials(2, stream(0, "check")))


def check_subject(subject: Subject, model: Model | Own, optimizer: Optimizer | Skip) -> None:
    """Refuse an analysis that could not be done after the training."""
    keys = AnalysisKeys(**{name: subject.keys[name] for name in KEY_NAMES})
    circuit = blank_circuit(subject.objective)
    for task in subject.objective.tasks:
        check_time_constants(model.build() if isinstance(model, Own) else model, task, optimizer)
        check_analysis(circuit, task, keys)


def _check_pairing(model: Model | Own, task: TaskChoice | Own) -> None:
    if isinstance(task, CollectiveTask) and not isinstance(model, AutomatonModel | Own):
        raise InputError(
            f"task={task.name} sets and reads every node of a network, and model={model.name} "
            "has sensors and motors instead. Use model=automaton."
        )
    if isinstance(model, AutomatonModel) and not isinstance(task, CollectiveTask):
        raise InputError(
            f"An automaton has no sensors or motors for task={task.name}. Use task=density or "
            "task=synchronization."
        )


def _tasks(task: TaskChoice | Own, wiring: Obtained | None) -> list[Task]:
    if not isinstance(task, CollectiveTask):
        return checked_tasks(task.build())
    assert wiring is not None
    nodes = wiring.network.nodes
    if nodes > MAX_CHANNELS:
        raise InputError(
            f"The lab analyses at most {MAX_CHANNELS:,} units, and the network "
            f"has {nodes:,}. Use experiment=joyce2012, or Automaton from Python."
        )
    return task.build(nodes)


def _genotype(model: Model | Own, wiring: Obtained | None, is_masked: bool) -> Genotype:
    """With `is_masked`, a network says which of the model's links may exist."""
    if isinstance(model, AutomatonModel):
        assert wiring is not None
        return AutomatonGenotype(wiring.network, model.lone_bit)
    made = model.build() if isinstance(model, Own) else model
    if isinstance(made, Circuit):
        require_one(made)
        if wiring and is_masked:
            raise InputError(f"model={model.name} is wired already. Leave out data.")
        return Ready(made)
    genotype: Genotype = WiredGenotype(made, wiring.network) if wiring and is_masked else made
    return genotype
