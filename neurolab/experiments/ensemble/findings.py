"""The ranking as results.json, tables and a conclusion."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

import numpy as np

from neurolab._core.tables import Cell, Table
from neurolab.experiments.ensemble.config import EnsembleConfig
from neurolab.experiments.ensemble.methods import BASELINE, RECORDED, WHITE_BOX, Ranked
from neurolab.experiments.ensemble.ranking import AUC, RHO, Ranking, fitness, strengths
from neurolab.experiments.ensemble.recordings import CLEAN
from neurolab.experiments.ensemble.study import CLAMP, Case
from neurolab.experiments.transition import Findings

Record = dict[str, Cell]
KINDS = (RECORDED, BASELINE, WHITE_BOX)
_STATISTICS = {"rho": RHO, "auc": AUC}


def gather(
    config: EnsembleConfig, cases: Sequence[Case], ranking: Ranking, engine: str
) -> Findings:
    main = {ranking.agents[place] for place in ranking.groups[ranking.main]}
    tasks = {c.task: [o for o in cases if o.task == c.task and o.agent in main] for c in cases[:2]}
    results = {
        "experiment": config.experiment,
        "seed": config.seed,
        "engine": engine,
        "scores": {task: float(np.mean([c.score for c in own])) for task, own in tasks.items()},
        "generalisation": {
            task: float(np.mean([c.generalisation for c in own])) for task, own in tasks.items()
        },
        "agents": {group: len(places) for group, places in ranking.groups.items()},
        "ranking": {m.name: _summary(ranking, ranking.main, CLAMP, m) for m in best_first(ranking)},
        "conclusion": conclusion(ranking),
    }
    records = {
        "ranking": [*_ranking_records(ranking)],
        "agents": [*_agent_records(config, cases, ranking)],
        "comparison": [*_comparison_records(ranking, list(tasks))],
        "edges": [*_edge_records(config, cases)],
    }
    tables = {name: Table.from_records(rows) for name, rows in records.items()}
    return Findings(results, tables, [ranking_table(ranking), conclusion(ranking)])


def best_first(ranking: Ranking) -> list[Ranked]:
    return [method for kind in KINDS for method in ranking.ordered(kind)]


def conclusion(ranking: Ranking) -> str:
    group, (best, *others) = ranking.main, ranking.ordered(RECORDED)
    baseline, inside = (ranking.ordered(kind)[0] for kind in (BASELINE, WHITE_BOX))
    lead, count = ranking.lead(group, best, baseline), len(ranking.groups[group])
    close = [one.title for one in others if not ranking.lead(group, best, one).low > 0]
    verdict = "above" if lead.low > 0 else "below" if lead.high < 0 else "not clearly apart from"
    return (
        f"Over {count} agents of {group}, fit or not, the measure of a recording that ranks the "
        f"lesions best is {best.title}, with ρ = {ranking.mean(group, CLAMP, best)} and an AUC of "
        f"{ranking.mean(group, CLAMP, best, AUC)}. "
        + f"Not clearly behind it: {', '.join(close)}. "
        * bool(close)
        + f"Its ρ is {verdict} that of the best baseline, {baseline.title}: the difference is "
        f"{lead}. With the circuit in hand, {inside.title} reaches "
        f"{ranking.mean(group, CLAMP, inside)}."
    )


def ranking_table(ranking: Ranking) -> Table:
    group, baseline = ranking.main, ranking.ordered(BASELINE)[0]
    rows = [
        (
            method.title,
            str(ranking.mean(group, CLAMP, method)),
            str(ranking.mean(group, CLAMP, method, AUC)),
            "" if method == baseline else str(ranking.lead(group, method, baseline)),
        )
        for method in best_first(ranking)
    ]
    return Table(("method", "ρ (95% interval)", "AUC", "ρ less the best baseline's"), rows)


def _summary(ranking: Ranking, group: str, condition: str, method: Ranked) -> Record:
    row: Record = {}
    for name, statistic in _STATISTICS.items():
        samples = ranking.samples(group, condition, method, statistic)
        row[name], row[f"{name}_low"], row[f"{name}_high"] = ranking.mean(
            group, condition, method, statistic
        )
        row[f"{name}_agents"] = int((~np.isnan(samples)).sum())
    return row


def _ranking_records(ranking: Ranking) -> Iterator[Record]:
    for group, condition, method in product(
        ranking.groups, ranking.conditions, best_first(ranking)
    ):
        labels: Record = {"group": group, "condition": condition, "method": method.name}
        labels |= {"title": method.title, "kind": method.kind}
        yield labels | _summary(ranking, group, condition, method)


def _agent_records(
    config: EnsembleConfig, cases: Sequence[Case], ranking: Ranking
) -> Iterator[Record]:
    fit = dict(zip(ranking.agents, fitness(cases, len(ranking.agents)).tolist(), strict=True))
    for case in cases:
        needed = (case.deficits[CLAMP] > config.comparison.needed_deficit).fill_diagonal_(False)
        yield {
            "agent": case.agent,
            "task": case.task,
            "density": case.density,
            "fitness": fit[case.agent],
            "score": case.score,
            "generalisation": case.generalisation,
            "needed_links": int(needed.sum()),
            "active_units": int(
                (case.views[CLEAN]["deviation"] > config.truths.active_deviation).sum()
            ),
        }


def _comparison_records(ranking: Ranking, tasks: list[str]) -> Iterator[Record]:
    labels = product(ranking.agents, tasks, ranking.conditions, ranking.methods)
    for (agent, task, condition, method), (rho, auc) in zip(
        labels, ranking.scores.reshape(-1, 2).tolist(), strict=True
    ):
        row: Record = {"agent": agent, "task": task, "condition": condition}
        yield row | {"method": method.name, "rho": rho, "auc": auc}


def _edge_records(config: EnsembleConfig, cases: Sequence[Case]) -> Iterator[Record]:
    for case in cases:
        tables = strengths(config, case, case.views[CLEAN])
        tables |= {f"{name.lower()}_deficit": table for name, table in case.deficits.items()}
        columns = {name: table.tolist() for name, table in tables.items()}
        for source, target in permutations(range(len(case.weights)), 2):
            row: Record = {
                "agent": case.agent,
                "task": case.task,
                "source": source,
                "target": target,
            }
            yield row | {name: values[source][target] for name, values in columns.items()}
