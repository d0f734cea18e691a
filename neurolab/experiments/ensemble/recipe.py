"""The experiment, from start to end."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.randomness import salt, stream
from neurolab._core.resuming import shared_steps
from neurolab.analysis.checks import check_recording, stand_in_activity
from neurolab.analysis.recording import record
from neurolab.attribution.gradients import check_gradient_map
from neurolab.attribution.shapley_values import is_exact
from neurolab.circuits import CTRNN, Circuit
from neurolab.experiments.agents import blank_circuit, check_time_constants, engine_for
from neurolab.experiments.ensemble.assays import (
    Assay,
    add_gradients,
    generalisation_score,
    lesion_links,
)
from neurolab.experiments.ensemble.breeding import breed, planned_densities
from neurolab.experiments.ensemble.config import MIN_AGENTS, EnsembleConfig
from neurolab.experiments.ensemble.methods import methods_to_rank
from neurolab.experiments.ensemble.page import page_of
from neurolab.experiments.ensemble.ranking import rank
from neurolab.experiments.ensemble.recordings import views_of
from neurolab.experiments.ensemble.tables import (
    UNCALIBRATED,
    conclusion,
    headline_table,
    results_of,
    tables_of,
)
from neurolab.experiments.population import given_genomes, keep_all
from neurolab.experiments.run import Run, recipe
from neurolab.report import Page
from neurolab.tasks import Task
from neurolab.training.objective import Objective


@recipe
def run_ensemble(config: EnsembleConfig, run: Run) -> Page:
    """Rank connectivity measures by how well they predict lesions, over many agents.

    It evolves the agents, or reads their genomes. In each agent and task it lesions every link, and
    rates the links by each measure of a recording, by baselines that know nothing of links, and
    from the circuit's weights and gradients. A method's result is its rank correlation with the
    deficits and its AUC for the needed links, as means over agents with 95% intervals.

    The folder gets ranking.csv (those means), comparison.csv (each agent's values), edges.csv (each
    link's ratings and deficits), agents.csv, the genomes under agents/, and report.html.

    Args:
        config: an `EnsembleConfig`.

    Returns:
        An `Outcome`, with the folder, the results and a summary. Its `results["ranking"]` gives
        each method's `rho` and `auc` against the clamps, in the main group of agents: those of
        the highest density that several share.
    """
    objective = objective_of(config)
    usual_optimizer = EnsembleConfig(out=config.out).optimizer
    genomes = given_genomes(objective, config.genome, config.optimizer, usual_optimizer)
    engine = engine_for(objective)
    if 0 < len(genomes) < MIN_AGENTS:
        raise InputError(
            f"{config.genome} holds one genome. Give a folder of them, or use experiment=lab."
        )
    methods = methods_to_rank(config.connectivity, with_gradients=config.gradients.points > 0)
    _check_assay(config, blank_circuit(objective), objective.tasks[0])

    run.begin(engine)
    keep_all(run, genomes)
    if not genomes:
        densities = planned_densities(config.agents, config.sparse)
        genomes = breed(run, densities, objective, config.optimizer, config.seed)

    assays = _assay_all(config, objective, genomes)
    active_deviation = config.truths.active_deviation
    ranking = rank(assays, methods, config.comparison, active_deviation, config.good_fitness)

    needed_deficit = config.comparison.needed_deficit
    tables = tables_of(assays, ranking, needed_deficit, active_deviation)
    headline = headline_table(ranking), conclusion(ranking), f"Note: {UNCALIBRATED}"
    run.save(results_of(assays, ranking), tables, [*headline])
    return page_of(ranking, tables["agents"], needed_deficit, config.truths, config.conditions)


def objective_of(config: EnsembleConfig, agent: str | None = None) -> Objective:
    """What rebuilds a stored run's circuits."""
    return Objective(config.model, config.task.build(), config.engine, config.device)


@torch.no_grad()
def _assay_all(
    config: EnsembleConfig, objective: Objective, genomes: Mapping[str, Tensor]
) -> list[Assay]:
    """Each agent's tasks in turn."""
    jobs = [(agent, task) for agent in genomes for task in objective.tasks]

    def fields_of(job: tuple[str, Task]) -> dict[str, Any]:
        agent, task = job
        return vars(_assay(config, agent, objective.decode(genomes[agent]), task))

    assays = []
    is_shared = not config.connectivity.own  # a user's measure may not be safe on threads
    with (
        progress_bar("lesions and measures", len(jobs), "assays") as bar,
        closing(shared_steps("Assay", fields_of, jobs, len(jobs), is_shared)) as results,
    ):
        for fields in results:
            assays.append(Assay(**fields))
            bar.update()
    if config.gradients.points:
        for task in objective.tasks:
            on_task = [assay for assay in assays if assay.task == task.name]
            add_gradients(on_task, task, genomes, objective, config.lesion, config.gradients)
    return assays


def _assay(config: EnsembleConfig, agent: str, circuit: Circuit, task: Task) -> Assay:
    """Lesion the agent's links, record it intact, and measure that under each condition."""
    assert isinstance(circuit, CTRNN)
    seed = salt(config.seed, f"{agent} {task.name}")
    units = circuit.analysed_units
    score, deficits = lesion_links(circuit, task, config.lesion, config.truths, seed, config.engine)
    activity = record(circuit, task, config.engine).activity[0, ..., :units]
    random = stream(seed, "views")
    chance = stream(config.seed, f"chance {agent} {task.name}").random((units, units))
    return Assay(
        agent=agent,
        task=task.name,
        score=score,
        generalisation=generalisation_score(circuit, task, config.engine),
        weights=circuit.weights[0, :units, :units].double().cpu(),
        chance=torch.from_numpy(chance),
        mean_activity=activity.double().mean((0, 1)),
        deficits=deficits,
        views=views_of(activity, config.connectivity, config.order, config.conditions, random),
    )


def _check_assay(config: EnsembleConfig, blank: Circuit, task: Task) -> None:
    """Refuse now what would fail once the agents have evolved."""
    check_time_constants(config.model, task, config.optimizer)
    check_recording(blank, task, config.connectivity.shifts)
    activity = stand_in_activity(blank, task, config.connectivity)
    views_of(activity, config.connectivity, config.order, config.conditions, stream(0, "check"))
    links = blank.analysed_units**2
    config.lesion.check(blank, task.standard_trials())
    # These two refuse too many lesions.
    config.lesion.lesion_count(links, 1)
    is_exact(links, config.truths.shapley_orders, False)
    check_gradient_map(blank, task.recording_trials(), config.gradients.points + 1)
