"""The experiment as results.json and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from neurolab._core.intervals import Measured
from neurolab._core.tables import Cell, Table
from neurolab.experiments.networks import Obtained
from neurolab.experiments.papers.claims import Claim, verdict_table
from neurolab.experiments.papers.joyce2012.conditions import (
    CONDITIONS,
    ORIGINAL,
    Condition,
    Networks,
)
from neurolab.experiments.papers.joyce2012.config import Joyce2012Config
from neurolab.experiments.papers.joyce2012.landscapes import Landscapes, threshold_grid
from neurolab.experiments.papers.joyce2012.solving import GRID, Solution, Solutions
from neurolab.experiments.transition import Findings
from neurolab.tasks import Density, Synchronization

Record = dict[str, Cell]
_TASKS = (Density.name, Synchronization.name)


@dataclass(frozen=True, eq=False)
class Study:
    config: Joyce2012Config
    wiring: Obtained
    networks: Networks
    solutions: Solutions
    landscapes: Landscapes

    def main_runs(self, task: str) -> list[Solution]:
        """On the original network, in `network.form`."""
        return self.solutions.of(task, Condition(self.wiring.form, ORIGINAL))


def gather(study: Study, claims: Sequence[Claim], engine: str) -> Findings:
    solutions = study.solutions
    results = {
        "experiment": study.config.experiment,
        "seed": study.config.seed,
        "engine": engine,
        "scores": {t: float(np.mean([one.score for one in study.main_runs(t)])) for t in _TASKS},
        "generalisation": {
            t: float(np.mean([one.accuracy for one in study.main_runs(t)])) for t in _TASKS
        },
        "accuracy": {
            task: {str(one): float(solutions.accuracies(task, one).mean()) for one in CONDITIONS}
            for task in _TASKS
        },
        "classes": study.landscapes.shares,
        "network": study.wiring.as_json(),
        "claims": [claim.as_json() for claim in claims],
    }
    records = {
        "claims": [claim.record() for claim in claims],
        "rules": [_rule_record(one) for one in solutions.all],
        "attractors": [*_map_records(study)],
        "census": [*_census_records(study)],
    }
    tables = {name: Table.from_records(rows) for name, rows in records.items()}
    about = " ".join([study.wiring.describe(), *study.wiring.notes])
    return Findings(results, tables, [about, evolved_rules(solutions), verdict_table(claims)])


def evolved_rules(solutions: Solutions) -> Table:
    """The counterpart of the paper's table 2."""
    rows: list[Record] = []
    for condition in CONDITIONS:
        first = solutions.of(Density.name, condition)[0].circuit
        rule, searched = int(first.rule), solutions.accuracies(Density.name, condition, GRID)
        rows.append(
            {
                "network": str(condition),
                "τp": f"{float(first.tau_p):.2f}",
                "τn": f"{float(first.tau_n):.2f}",
                "rule": f"{rule} ({rule:08b})",
                "accuracy by GA": str(
                    Measured.mean(solutions.accuracies(Density.name, condition)).within(0, 1)
                ),
                "by grid search": float(searched.mean()),
            }
        )
    return Table.from_records(rows)


def _rule_record(one: Solution) -> Record:
    return {
        "task": one.task,
        "search": one.search,
        "form": one.condition.form,
        "kind": one.condition.kind,
        "network": one.draw,
        "run": one.seed,
        "rule": int(one.circuit.rule),
        "tau_p": round(float(one.circuit.tau_p), 6),
        "tau_n": round(float(one.circuit.tau_n), 6),
        "score": one.score,
        "accuracy": one.accuracy,
        **one.variants,
    }


def _map_records(study: Study) -> Iterator[Record]:
    grid = threshold_grid(study.config.attractors.points).tolist()
    for rule, kind, draw, states, found in study.landscapes.maps:
        transient, period, classes = found.transient.tolist(), found.period.tolist(), found.classes
        for point, own in np.ndindex(classes.shape):
            row: Record = {"rule": rule, "kind": kind, "network": draw, "state": states[own]}
            row |= {"tau_p": grid[point][0], "tau_n": grid[point][1]}
            row |= {"transient": transient[point][own], "period": period[point][own]}
            yield row | {"class": str(classes[point, own])}


def _census_records(study: Study) -> Iterator[Record]:
    grid = threshold_grid(study.config.attractors.census_points).tolist()
    for rule, found in study.landscapes.censuses.items():
        columns = {
            "attractors": found.distinct(),
            "unresolved": (~found.resolved).sum(1),
            "median_period": found.period.nanmedian(1).values,
        }
        for point, (tau_p, tau_n) in enumerate(grid):
            row: Record = {"rule": rule, "tau_p": tau_p, "tau_n": tau_n}
            yield row | {name: values[point].item() for name, values in columns.items()}
