"""The experiment, from start to end."""

import numpy as np

from neurolab._core.tables import Table
from neurolab.analysis.main import analyse
from neurolab.analysis.tables import results_of, score_table, tables_of
from neurolab.experiments.agents import engine_for
from neurolab.experiments.lab.subject import check_subject, subject_of
from neurolab.experiments.papers.claims import save_verdicts
from neurolab.experiments.papers.izquierdo2022.config import Izquierdo2022Config
from neurolab.experiments.papers.izquierdo2022.measurements import check_search, select
from neurolab.experiments.papers.izquierdo2022.page import page
from neurolab.experiments.papers.izquierdo2022.verdicts import UNCALIBRATED, claims
from neurolab.experiments.population import evolve, given_genomes, keep_all
from neurolab.experiments.run import Run, recipe
from neurolab.report import Page

_QUANTILES = {"lowest": 0, "median": 0.5, "highest": 1}


@recipe
def run_izquierdo2022(config: Izquierdo2022Config, run: Run) -> Page:
    """Choose the best of several two-task agents, lesion it exhaustively, and judge the claims.

    Args:
        config: an `Izquierdo2022Config`.

    Returns:
        An `Outcome`, whose results hold the verdicts under "claims".
    """
    subject = subject_of(config)
    objective = subject.objective
    usual = Izquierdo2022Config(out=config.out).optimizer
    given = given_genomes(objective, config.genome, config.optimizer, usual)
    check_subject(subject, config.model, config.optimizer)

    run.begin(engine_for(objective), objective.decode)
    agents = keep_all(run, given)
    if not given:
        objectives = {f"{number:02}": objective for number in range(config.runs)}
        agents = evolve(run, objectives, config.optimizer, config.seed)
        for name, agent in agents.items():
            run.keep_agent(name, agent.genes)
    selection = select(objective, agents, config.seed)
    circuit = objective.decode(agents[selection.chosen].genes)
    run.keep_circuit(circuit, agents[selection.chosen])

    parts = analyse(circuit, objective.tasks, **subject.keys).parts
    results = results_of(parts) | subject.results(circuit)
    tables = tables_of(parts)
    run.save_so_far(results, tables)  # so that stopping the next step loses no sweep
    tables["search"] = check_search(parts, config.lesion, config.comparison.needed_deficit)
    verdicts = claims(selection.fresh, parts, config.comparison)

    tasks = [task.name for task in objective.tasks]
    columns = ["fitness", *tasks, *(f"generalisation_{task}" for task in tasks)]
    numbers = [selection.fitness, *selection.scores.T, *selection.generalisation.T]
    tables["agents"] = Table.from_arrays(
        {"agent": agents}, dict(zip(columns, numbers, strict=True))
    )
    fitness = {name: float(np.quantile(selection.fitness, q)) for name, q in _QUANTILES.items()}
    results |= {"chosen": selection.chosen, "fitness": fitness}
    chosen = f"Agent {selection.chosen}, of {len(agents)}:"
    headline: list[str | Table] = [*subject.about(circuit), chosen, score_table(parts)]
    save_verdicts(run, verdicts, results, tables, before=headline, uncalibrated=[UNCALIBRATED])
    return page(selection, parts, verdicts, tables["search"], config.lesion.step)
