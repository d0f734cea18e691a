"""The lab's studies as results.json and tables."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import torch

from neurolab._core.tables import Cell, Table
from neurolab.circuits import Automaton, Circuit
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.study import STILL_RANGE, Study
from neurolab.experiments.lab.truth import Truth
from neurolab.experiments.networks import Obtained
from neurolab.experiments.outcome import Findings

Record = dict[str, Cell]
_LUCKY_GAIN = 0.005


def gather(
    config: LabConfig,
    engine: str,
    studies: Sequence[Study],
    wiring: Obtained | None,
    circuit: Circuit,
) -> Findings:
    by_task = {study.task.name: study for study in studies}
    results = {
        "experiment": config.experiment,
        "seed": config.seed,
        "engine": engine,
        "scores": {task: study.score for task, study in by_task.items()},
        "generalisation": {task: study.generalisation for task, study in by_task.items()},
        "mean_deficit": {
            task: float(study.truth.single.deficit.nanmean())
            for task, study in by_task.items()
            if study.truth
        },
        "order": {task: study.inference.order for task, study in by_task.items()},
        "comparison": {
            task: {match.measure.name: match.as_json() for match in study.matches}
            for task, study in by_task.items()
        },
        "attribution": {
            task: study.truth.summary for task, study in by_task.items() if study.truth
        },
        "notes": {task: notes(study) for task, study in by_task.items()},
    }
    results |= {"network": wiring.as_json()} if wiring else {}
    results |= {"automaton": _automaton(circuit)} if isinstance(circuit, Automaton) else {}
    records: dict[str, list[Record]] = {
        "edges": [row for study in studies for row in _edge_records(study)],
        "units": [row for study in studies for row in _unit_records(study, wiring)],
        "interactions": [
            row for study in studies for row in interaction_records(study.task.name, study.truth)
        ],
        "costs": [row for study in studies for row in cost_records(config, study)],
        "comparison": [
            {"task": study.task.name, **match.record()}
            for study in studies
            for match in study.matches
        ],
    }
    tables = {name: Table.from_records(rows) for name, rows in records.items() if rows}
    headline: list[Table | str] = [*about(wiring, circuit), score_table(studies)]
    if studies[0].matches:
        headline.append(agreement_table(studies))
    headline += [f"Note ({study.task.name}): {text}" for study in studies for text in notes(study)]
    return Findings(results, tables, headline)


def _automaton(circuit: Automaton) -> dict[str, float]:
    return {name: getattr(circuit, name).item() for name in ("rule", "tau_p", "tau_n")}


def about(wiring: Obtained | None, circuit: Circuit) -> list[str]:
    """What to say of a network, if one was used."""
    if wiring is None:
        return []
    use = f"Its {wiring.form} form says which links among the analysed units may exist."
    if isinstance(circuit, Automaton):
        found = "rule {rule}, with τp = {tau_p:.3f} and τn = {tau_n:.3f}".format(
            **_automaton(circuit)
        )
        use = f"The automaton runs on its {wiring.form} form, by {found}."
    return [" ".join([wiring.describe(), *wiring.notes, use, "Unit n is its node n."])]


def notes(study: Study) -> list[str]:
    """Why any value is undefined or doubtful."""
    series, found = study.inference.series, study.inference.notes()
    found += series.note(
        study.still & ~series.constant,
        f"nearly still (its range is under {STILL_RANGE:g}), but Pearson and Granger ignore "
        "scale and may rate its links highly",
    )
    if study.truth and study.truth.single.error is not None:
        error = float(study.truth.single.error.max())
        if error > 0:
            found.append(f"The single lesions' deficits have standard errors of up to {error:.2g}.")
    if study.truth and study.truth.single.value is not None:
        typical = -float(study.truth.single.deficit.median())
        if typical > _LUCKY_GAIN:
            found.append(
                f"A typical clamp raises the score, by {typical:.2g}. The search may be picking "
                "lucky constants in a chaotic circuit; lesion=stochastic has no search."
            )
    if study.truth and study.task.no_gradient:
        found.append(f"No lesions were estimated from gradients: {study.task.no_gradient}.")
    found += [f"{one.method.title}: {text}" for one in study.gradients for text in one.found.notes]
    if unranked(study):
        found.append(
            "ρ is undefined, since the lesions all tie or no link could be inferred. Check that "
            "the circuit has learnt its task, and that the lesions are strong enough."
        )
    unscored = [match for match in study.matches if math.isnan(match.comparison.auc.value)]
    if unscored:
        found.append(
            "AUC needs both needed and unneeded links (see comparison.needed_deficit), so it is "
            f"undefined for: {', '.join(match.measure.title for match in unscored)}."
        )
    return found


def unranked(study: Study) -> bool:
    rhos = [match.comparison.rank_correlation.value for match in study.matches]
    return bool(rhos) and all(map(math.isnan, rhos))


def score_table(studies: Sequence[Study]) -> Table:
    rows = [(study.task.name, study.score, study.generalisation) for study in studies]
    return Table(("task", "score", "generalisation"), rows)


def agreement_table(studies: Sequence[Study]) -> Table:
    records: list[Record] = [
        {
            "task": study.task.name,
            **match.summary("needed"),
            "over-inferred": len(match.comparison.over_inferred),
            "missed": len(match.comparison.missed),
        }
        for study in studies
        for match in study.matches
    ]
    return Table.from_records(records)


def cost_records(config: LabConfig, study: Study) -> Iterator[Record]:
    """Times vary from run to run, so they stay out of results.json."""
    recorded, inference = len(study.activity), study.inference
    costs = [(one.title, recorded, inference.seconds[one]) for one in inference.estimates]
    for one in study.gradients:
        costs.append(
            (one.method.title, recorded * config.gradients.passes(one.method), one.seconds)
        )
    if study.truth:
        trials = study.truth.single.trials
        costs.append(("Real lesions, one at a time", trials, study.truth.seconds))
    for title, trials, seconds in costs:
        yield {"task": study.task.name, "method": title, "trials": trials, "seconds": seconds}


def _edge_records(study: Study) -> Iterator[Record]:
    units = study.inference.series.channels
    columns = {"intact": torch.full((units, units), study.score, dtype=torch.float64)}
    if study.truth and not study.truth.by_unit:
        columns |= study.lesion_columns
    return study.inference.edge_records(study.task.name, columns)


def _unit_records(study: Study, wiring: Obtained | None) -> Iterator[Record]:
    if study.truth is None or not study.truth.by_unit:
        return
    columns = {match.measure.name: match.strength for match in study.matches} | study.lesion_columns
    for unit in range(study.inference.series.channels):
        values = {name: float(column[unit]) for name, column in columns.items()}
        name = {"name": wiring.network.names[unit]} if wiring else {}
        yield {"task": study.task.name, "unit": unit, **name, **values, "intact": study.score}


def interaction_records(task: str, truth: Truth | None) -> Iterator[Record]:
    found = truth and truth.shapley
    if not truth or not found or found.interactions is None or found.interaction_margin is None:
        return
    names = ["→".join(map(str, element)) for element in np.ndindex(truth.single.score.shape)]
    values, margins = found.interactions.tolist(), found.interaction_margin.tolist()
    for one, other in combinations(range(len(names)), 2):
        pair: Record = {"task": task, "first": names[one], "second": names[other]}
        yield pair | {"interaction": values[one][other], "margin": margins[one][other]}
