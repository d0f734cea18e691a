"""The lab experiment, from start to end."""

from collections.abc import Sequence

from neurolab._core.errors import InputError
from neurolab.analysis.keys import Skip
from neurolab.analysis.main import analyse
from neurolab.analysis.pages.sections import page_of
from neurolab.analysis.tables import headline_of, results_of, tables_of
from neurolab.experiments.agents import engine_for, is_trained, starting_genes
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.subject import check_own_code, check_subject, subject_of
from neurolab.experiments.run import Run, recipe
from neurolab.report import Page
from neurolab.report.agents import learning
from neurolab.tasks import Task
from neurolab.training.objective import Objective
from neurolab.training.search import Optimizer


@recipe
def run_lab(config: LabConfig, run: Run) -> Page:
    """Train a circuit, then compare its inferred connectivity with its lesions on each task.

    It is `neurolab.training.train` and then `neurolab.analyse`, in a run folder that can be
    resumed, and with a log in Weights & Biases.

    Args:
        config: a `LabConfig`.

    Returns:
        An `Outcome`, with the folder, the results and a summary.
    """
    optimizer = config.optimizer
    if is_trained(config.model) and (config.genome or not isinstance(optimizer, Skip)):
        raise InputError(
            f"model={config.model.name} gives a trained circuit, which has no genes. Drop the "
            "optimizer and genome keys, or name a genotype."
        )
    subject = subject_of(config)
    objective = subject.objective
    check_own_code(objective, config.model, optimizer)
    engine = engine_for(objective)
    start = starting_genes(objective, optimizer, config.genome)
    check_subject(subject, config.model, optimizer)

    run.begin(engine, objective.decode)
    trained = run.train(objective, optimizer, config.seed, start)
    circuit = objective.decode(trained.genes)
    run.keep_circuit(circuit, trained)

    parts = analyse(circuit, objective.tasks, **subject.keys).parts

    about = subject.about(circuit)
    run.save(
        results_of(parts) | subject.results(circuit),
        tables_of(parts, subject.unit_names),
        [*about, *headline_of(parts)],
    )
    return page_of(
        parts,
        f"{config.model.name}, {config.task.name}",
        about,
        _provenance(optimizer, objective.tasks, config.genome is not None),
        learning(trained.history, optimizer.name) if trained.history else None,
    )


def objective_of(config: LabConfig, agent: str | None) -> Objective:
    """What rebuilds a stored run's circuit."""
    return subject_of(config).objective


def _provenance(optimizer: Optimizer | Skip, tasks: Sequence[Task], from_genome: bool) -> str:
    if isinstance(optimizer, Skip):
        origin = "a genome file" if from_genome else "your own function"
        return f"The circuit came from {origin}, and was not trained here."
    if any(task.reuses_trials for task in tasks):
        return "Training used the standard trials, so only trials that were held out are unseen."
    if optimizer.trials == "standard":
        return "Training used the standard trials, so judge the circuit by generalisation."
    return "Training saw neither set."
