"""An analysis as results.json, as tables, and as the lines that sum it up."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from torch import Tensor

from neurolab._core.tables import Record, Table
from neurolab.analysis.groups import group_record, group_summary
from neurolab.analysis.lesioning import Truth
from neurolab.analysis.one_task import STILL_RANGE, TaskAnalysis
from neurolab.attribution import Clamp
from neurolab.connectivity import GrangerEstimate
from neurolab.tasks import Supervised

_LUCKY_GAIN = 0.005


def results_of(parts: Sequence[TaskAnalysis]) -> dict[str, Any]:
    """What results.json holds, with each entry by task."""
    by_task = {part.task.name: part for part in parts}
    truths = {task: part.truth for task, part in by_task.items() if part.truth}
    results: dict[str, Any] = {
        "scores": {task: part.score for task, part in by_task.items()},
        "generalisation": {task: part.generalisation for task, part in by_task.items()},
        "mean_deficit": {
            task: float(_typical_deficits(by_task[task], truth).nanmean())
            for task, truth in truths.items()
        },
        "order": {task: part.inference.order for task, part in by_task.items()},
        "comparison": {
            task: {match.measure.name: match.as_json() for match in part.matches}
            for task, part in by_task.items()
        },
        "attribution": {task: truth.summary for task, truth in truths.items()},
        "notes": {task: notes(part) for task, part in by_task.items()},
    }
    if unlearned := failures(parts):
        results["not_learned"] = unlearned
    screening = {task: part.coverage.as_json() for task, part in by_task.items() if part.coverage}
    if screening:
        results["screening"] = screening
    return results


def _typical_deficits(part: TaskAnalysis, truth: Truth) -> Tensor:
    """The single deficits, without those that were picked for being large."""
    deficit = truth.single.deficit
    return deficit[part.screened.screen.fair] if part.screened else deficit


def tables_of(parts: Sequence[TaskAnalysis], unit_names: Sequence[str] = ()) -> dict[str, Table]:
    """By the stems of their CSV files. A table without rows is left out."""
    tables = {
        "edges": Table.stacked(map(_edges, parts)),
        "units": Table.stacked(_units(part, unit_names) for part in parts),
        "interactions": Table.stacked(interactions(part.task.name, part.truth) for part in parts),
        "groups": Table.from_records(
            [
                {"task": part.task.name, **group_record(lesion), "intact": part.score}
                for part in parts
                for lesion in part.groups
            ]
        ),
        "costs": Table.from_records(
            [{"task": part.task.name, **cost} for part in parts for cost in costs(part)]
        ),
        "comparison": Table.from_records(
            [{"task": part.task.name, **match.record()} for part in parts for match in part.matches]
        ),
    }
    return {name: table for name, table in tables.items() if table.rows}


def headline_of(parts: Sequence[TaskAnalysis]) -> list[Table | str]:
    """What the terminal and a notebook show."""
    headline: list[Table | str] = [*failures(parts), score_table(parts)]
    if parts[0].matches:
        headline.append(agreement_table(parts))
    for part in parts:
        if part.groups:
            headline += [f"Groups ({part.task.name}):", group_table(part)]
        if part.coverage:
            headline.append(f"Screening ({part.task.name}): {part.coverage.describe()}")
        headline += [f"Note ({part.task.name}): {text}" for text in notes(part)]
    return headline


def failures(parts: Sequence[TaskAnalysis]) -> list[str]:
    """A warning for each task that the circuit has not learned."""
    return [
        f"This circuit has not learned the {part.task.name} task: its generalisation is "
        f"{part.generalisation:.3g}, and the pass mark is {part.task.pass_mark:.3g}. So its "
        "lesions say little about how the task is solved."
        for part in parts
        if part.task.pass_mark is not None and part.generalisation < part.task.pass_mark
    ]


def notes(part: TaskAnalysis) -> list[str]:
    """Why any value is undefined or doubtful."""
    series = part.inference.series
    texts = [*part.remarks, *part.inference.notes()]
    texts += series.note(
        part.still & ~series.constant,
        f"nearly still (its range is under {STILL_RANGE:g}), but Pearson and Granger ignore "
        "scale and may rate its links highly",
    )
    estimates = part.inference.estimates.values()
    if any(isinstance(estimate, GrangerEstimate) for estimate in estimates):
        texts.append(
            "The p-values of Granger's F test in edges.csv are uncalibrated. The test assumes "
            "white noise, which a circuit's traces do not have, so read the strength only."
        )
    if part.truth:
        texts += _lesion_notes(part, part.truth)
    for estimate in part.gradients:
        texts += [f"{estimate.method.title}: {text}" for text in estimate.lesions.notes]
    if part.truth and part.has_small_deficits and _is_none_needed(part):
        return [*texts, _none_needed_note(part, part.truth)]
    if is_unranked(part):
        texts.append(
            "ρ is undefined, since the lesions all tie or no link could be inferred. Check that "
            "the circuit has learnt its task, and that the lesions are strong enough."
        )
    unscored = [match for match in part.matches if math.isnan(match.comparison.auc.value)]
    if unscored:
        texts.append(
            "AUC needs both needed and unneeded links (see comparison.needed_deficit), so it is "
            f"undefined for: {', '.join(match.measure.title for match in unscored)}."
        )
    return texts


def _is_none_needed(part: TaskAnalysis) -> bool:
    return not any(match.comparison.needed for match in part.matches)


def _none_needed_note(part: TaskAnalysis, truth: Truth) -> str:
    element = "unit" if truth.by_unit else "link"
    worst = max(float(match.deficit.nan_to_num().max()) for match in part.matches)
    undefined = "ρ and AUC are" if is_unranked(part) else "AUC is"
    if part.coverage and part.coverage.needed_found:
        return (
            f"{undefined} undefined, since no needed link between two units fell into the random "
            "sample. Enlarge that (screening.lesions), or lower comparison.needed_deficit."
        )
    larger = "groups of units (groups)"
    if not truth.by_unit:
        larger = f"whole units (lesion.target=units) or {larger}"
    finer = "Set that key to suit your score"
    if isinstance(part.task, Supervised) and part.task.counts_answers:
        finer = "Score the probability of the right label (graded=True)"
    return (
        f"{undefined} undefined, since no {element} that was compared is needed: their largest "
        f"deficit is {worst:z.2g}, and comparison.needed_deficit is "
        f"{part.thresholds.needed_deficit:g}. A trained network often spreads its work so that no "
        f"one {element} matters. {finer}, or lesion {larger}."
    )


def _lesion_notes(part: TaskAnalysis, truth: Truth) -> list[str]:
    texts = []
    error = 0 if truth.single.error is None else float(truth.single.error.nan_to_num().max())
    if error > 0:
        texts.append(f"The single lesions' deficits have standard errors of up to {error:.2g}.")
    if isinstance(part.keys.lesion, Clamp):
        typical_gain = -float(_typical_deficits(part, truth).median())
        if typical_gain > _LUCKY_GAIN:
            texts.append(
                f"A typical clamp raises the score, by {typical_gain:.2g}. The search may be "
                "picking lucky constants in a chaotic circuit; lesion=stochastic has no search."
            )
        elif part.has_small_deficits:
            texts += _helpful_clamps_note(part, truth)
        series = part.inference.series
        low, high = part.circuit.activity_range or (-math.inf, math.inf)
        if series.lowest.min() < low or series.highest.max() > high:
            texts.append(
                f"Some activity lies outside {low:g} to {high:g}, the range in which a clamp looks "
                "for its constant, so deficits may be too large. Set the circuit's activity_range; "
                "or use lesion=stochastic, which has no such range."
            )
    if part.task.no_gradient:
        texts.append(f"No lesions were estimated from gradients: {part.task.no_gradient}.")
    return texts


def _helpful_clamps_note(part: TaskAnalysis, truth: Truth) -> list[str]:
    helps = _typical_deficits(part, truth) < -part.thresholds.negligible_deficit
    share = float(helps.double().mean())
    if share <= 0.5:
        return []
    return [
        f"Of the clamps, {share:.0%} raise the score and so tie at zero, which leaves little to "
        "rank. The best constant tunes the network to these trials, and gains more than the lost "
        "signal costs. lesion=silence has no such search, and lesions far more in the same time."
    ]


def is_unranked(part: TaskAnalysis) -> bool:
    rhos = [match.comparison.rank_correlation.value for match in part.matches]
    return bool(rhos) and all(map(math.isnan, rhos))


def score_table(parts: Sequence[TaskAnalysis]) -> Table:
    rows = [(part.task.name, part.score, part.generalisation) for part in parts]
    return Table(("task", "score", "generalisation"), rows)


def agreement_table(parts: Sequence[TaskAnalysis]) -> Table:
    records: list[Record] = [
        {
            "task": part.task.name,
            **match.summary("needed"),
            "over-inferred": len(match.comparison.over_inferred),
            "missed": len(match.comparison.missed),
        }
        for part in parts
        for match in part.matches
    ]
    return Table.from_records(records)


def group_table(part: TaskAnalysis) -> Table:
    return Table.from_records([group_summary(lesion) for lesion in part.groups])


def costs(part: TaskAnalysis) -> list[Record]:
    """Times vary from run to run, so they stay out of results.json."""
    recorded = len(part.activity)
    seconds = part.inference.seconds
    rows = [(measure.title, recorded, seconds[measure]) for measure in part.inference.estimates]
    for estimate in part.gradients:
        rows.append((estimate.method.title, recorded * estimate.passes, estimate.seconds))
    if part.truth:
        rows.append(("Real lesions, one at a time", part.truth.single.trials, part.truth.seconds))
    return Table(("method", "trials", "seconds"), rows).records()


def interactions(task: str, truth: Truth | None) -> Table:
    """Of each pair of elements, if Shapley values came with them."""
    records: list[Record] = []
    shares = truth.shapley if truth else None
    if truth and shares and shares.interactions is not None:
        assert shares.interaction_margin is not None
        names = ["→".join(map(str, element)) for element in np.ndindex(truth.single.score.shape)]
        values = shares.interactions.tolist()
        margins = shares.interaction_margin.tolist()
        for first, second in combinations(range(len(names)), 2):
            pair: Record = {"task": task, "first": names[first], "second": names[second]}
            records.append(
                pair | {"interaction": values[first][second], "margin": margins[first][second]}
            )
    return Table.from_records(records)


def _edges(part: TaskAnalysis) -> Table:
    by_edge = part.truth is not None and not part.truth.by_unit
    lesion_columns = part.lesion_columns if by_edge else {}
    columns: dict[str, Any] = {"intact": part.score, **lesion_columns}
    if part.screened:
        columns["screening"] = part.screened.labels()
    return part.inference.edge_table(part.task.name, columns)


def _units(part: TaskAnalysis, unit_names: Sequence[str]) -> Table:
    if part.truth is None or not part.truth.by_unit:
        return Table((), ())
    names = {"name": unit_names} if unit_names else {}
    strengths = {match.measure.name: match.strength for match in part.matches}
    return Table.from_arrays(
        {"task": [part.task.name], "unit": range(part.inference.series.channels)},
        {**names, **strengths, **part.lesion_columns, "intact": part.score},
    )
