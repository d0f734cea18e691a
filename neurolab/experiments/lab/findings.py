"""The lab's studies as results.json and tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

from neurolab.connectivity import GrangerEstimate, Statistic
from neurolab.connectivity.series import note
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.study import Match, Study
from neurolab.experiments.outcome import Findings
from neurolab.report.connectivity import link_name
from neurolab.tables import Cell, Table

Record = dict[str, Cell]
_BARELY_MOVES = 1e-3


def gather(config: LabConfig, engine: str, studies: Sequence[Study]) -> Findings:
    results = {
        "experiment": config.experiment,
        "seed": config.seed,
        "engine": engine,
        "scores": {study.task.name: study.score for study in studies},
        "generalisation": {study.task.name: study.generalisation for study in studies},
        "comparison": {
            study.task.name: {match.measure.name: _comparison(match) for match in study.matches}
            for study in studies
        },
        "notes": {study.task.name: notes(study) for study in studies},
    }
    records = {
        "edges": [row for study in studies for row in _edge_records(study)],
        "units": [row for study in studies for row in _unit_records(study)],
        "comparison": [_match_record(study, match) for study in studies for match in study.matches],
    }
    tables = {name: Table.from_records(rows) for name, rows in records.items() if rows}
    headline: list[Table | str] = [score_table(studies)]
    if studies[0].matches:
        headline.append(agreement_table(studies))
    headline += [f"Note ({study.task.name}): {text}" for study in studies for text in notes(study)]
    return Findings(results, tables, headline)


def notes(study: Study) -> list[str]:
    """Why any value is undefined or doubtful."""
    found = [f"{m.title}: {text}" for m, e in study.estimates.items() for text in e.notes]
    activity = study.activity[..., : study.analysed_units].flatten(0, 1)
    found += note(
        activity.amax(0) - activity.amin(0) < _BARELY_MOVES,
        f"nearly still (its range is under {_BARELY_MOVES:g}), but Pearson and Granger ignore "
        "scale and may rate its links highly",
    )
    unscored = [match for match in study.matches if math.isnan(match.comparison.auc.value)]
    if unscored:
        found.append(
            "AUC needs both needed and unneeded links (see comparison.needed_deficit), so it is "
            f"undefined for: {', '.join(match.measure.title for match in unscored)}."
        )
    return found


def score_table(studies: Sequence[Study]) -> Table:
    rows = [(study.task.name, study.score, study.generalisation) for study in studies]
    return Table(("task", "score", "generalisation"), rows)


def agreement_table(studies: Sequence[Study]) -> Table:
    return Table.from_records(
        [
            {
                "task": study.task.name,
                "measure": match.measure.title,
                "ρ (chance 0)": _with_p(match.comparison.rank_correlation),
                "AUC (chance 0.5)": _with_p(match.comparison.auc),
                "needed": f"{len(match.comparison.needed)} of {len(match.comparison.links)}",
                "over-inferred": len(match.comparison.over_inferred),
                "missed": len(match.comparison.missed),
            }
            for study in studies
            for match in study.matches
        ]
    )


def link_names(match: Match, links: Sequence[tuple[int, ...]]) -> str:
    return ", ".join(link_name(link, match.measure.directed) for link in links)


def _with_p(statistic: Statistic) -> str:
    if math.isnan(statistic.value):
        return "n/a"
    p = "p<0.001" if statistic.p < 0.001 else f"p={statistic.p:.3f}"
    return f"{statistic.value:.2f} ({p})"


def _comparison(match: Match) -> dict[str, Any]:
    fields = asdict(match.comparison)
    return {"lesions": match.lesions, **fields, "links": len(fields["links"])}


def _edge_records(study: Study) -> Iterator[Record]:
    columns = {}
    for measure, estimate in study.estimates.items():
        columns[measure.name] = estimate.strength
        if isinstance(estimate, GrangerEstimate):
            columns |= {f"{measure.name}_f": estimate.f, f"{measure.name}_p": estimate.p}
    units = range(study.analysed_units)
    # The lesion columns stand, empty, even when edges were not lesioned.
    lesion_columns = ("one_way", "one_way_value", "two_way", "two_way_value")
    for name, sweep in study.sweeps.items():
        if name in lesion_columns:
            columns |= {name: sweep.score, f"{name}_value": sweep.value}
    for source, target in product(units, units):
        row: Record = {"task": study.task.name, "source": source, "target": target}
        row |= {name: float(matrix[source, target]) for name, matrix in columns.items()}
        yield row | {name: row.get(name) for name in lesion_columns} | {"intact": study.score}


def _unit_records(study: Study) -> Iterator[Record]:
    sweep = study.sweeps.get("unit")
    if sweep is None:
        return
    for unit, (score, value) in enumerate(zip(sweep.score, sweep.value, strict=True)):
        yield {
            "task": study.task.name,
            "unit": unit,
            **{match.measure.name: float(match.strength[unit]) for match in study.matches},
            "lesioned": float(score),
            "lesioned_value": float(value),
            "intact": study.score,
        }


def _match_record(study: Study, match: Match) -> Record:
    row: Record = {"task": study.task.name, "measure": match.measure.name, "lesions": match.lesions}
    result = match.comparison
    for name, statistic in (("rank_correlation", result.rank_correlation), ("auc", result.auc)):
        row[name], row[f"{name}_p"] = statistic.value, statistic.p
        row[f"{name}_chance_low"], row[f"{name}_chance_high"] = statistic.chance_range
    for name in ("needed", "over_inferred", "missed", "undefined"):
        row[name] = link_names(match, getattr(result, name))
    return row
