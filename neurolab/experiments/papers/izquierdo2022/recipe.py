"""The experiment, from start to end."""

from collections.abc import Sequence

import numpy as np

from neurolab._core.tables import Cell, Table
from neurolab.experiments.agents import save_agent
from neurolab.experiments.claims import Claim, verdict_table
from neurolab.experiments.lab.checks import check_study
from neurolab.experiments.lab.findings import about, gather, score_table
from neurolab.experiments.lab.study import Study, study
from neurolab.experiments.lab.subject import subject_of
from neurolab.experiments.outcome import Findings, Page
from neurolab.experiments.papers.izquierdo2022 import page
from neurolab.experiments.papers.izquierdo2022.config import Izquierdo2022Config
from neurolab.experiments.papers.izquierdo2022.search_check import check_search
from neurolab.experiments.papers.izquierdo2022.selection import Selection, select
from neurolab.experiments.papers.izquierdo2022.verdicts import claims
from neurolab.experiments.population import evolve, given_genomes, keep, keep_all
from neurolab.experiments.run import Run, recipe


@recipe
def run_izquierdo2022(config: Izquierdo2022Config, run: Run) -> Page:
    """Choose the best of several two-task agents, lesion it exhaustively, and judge the claims."""
    subject = subject_of(config)
    genotype, tasks = subject.genotype, subject.tasks
    given, blank, engine = given_genomes(config, genotype, tasks)
    check_study(config, blank, tasks[0])

    run.begin()
    agents = keep_all(given, run)
    for name in () if given else (f"{number:02}" for number in range(config.runs)):
        agents[name] = evolve(config, name, genotype, tasks, run)
        keep(name, agents[name].genes, run)
    selection = select(config, subject, agents)
    circuit = selection.circuit
    save_agent(circuit, agents[selection.chosen], run)
    studies = [study(circuit, task, config) for task in tasks]
    verdicts = claims(selection, studies, config.comparison)

    of_lab = gather(config, engine, studies, subject.wiring, circuit)
    run.save(of_lab)  # so that stopping the check loses no sweep
    search = check_search(config, circuit, studies)
    findings = _extended(
        of_lab, selection, studies, verdicts, search, about(subject.wiring, circuit)
    )
    results = run.save(findings)
    sections = page.sections(config, selection, studies, verdicts, findings, results)
    return Page(page.TITLE, page.LEAD, sections)


def _extended(
    of_lab: Findings,
    selection: Selection,
    studies: Sequence[Study],
    verdicts: Sequence[Claim],
    search: list[dict[str, Cell]],
    wiring: list[str],
) -> Findings:
    tasks, fitness = [one.task.name for one in studies], selection.fitness
    spread = dict(
        zip(
            ("lowest", "median", "highest"), np.quantile(fitness, (0, 0.5, 1)).tolist(), strict=True
        )
    )
    results = {
        **of_lab.results,
        "chosen": selection.chosen,
        "fitness": spread,
        "claims": [claim.as_json() for claim in verdicts],
    }
    numbers = np.column_stack([fitness, selection.scores, selection.generalisation]).tolist()
    tables = {
        **of_lab.tables,
        "claims": Table.from_records([claim.record() for claim in verdicts]),
        "agents": Table(
            ("agent", "fitness", *tasks, *(f"generalisation_{task}" for task in tasks)),
            ([name, *row] for name, row in zip(selection.agents, numbers, strict=True)),
        ),
    }
    tables |= {"search": Table.from_records(search)} if search else {}
    chosen = f"Agent {selection.chosen}, of {len(fitness)}:"
    return Findings(
        results, tables, [*wiring, chosen, score_table(studies), verdict_table(verdicts)]
    )
