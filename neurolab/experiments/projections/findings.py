"""The study as results.json and tables."""

from dataclasses import asdict
from typing import Any

from torch import Tensor

from neurolab._core.tables import Cell, Table
from neurolab.analysis.matching import with_p
from neurolab.connectivity import GrangerEstimate, adjust_p, causal_links
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.projections.study import Study
from neurolab.experiments.transition import Findings


def gather(config: ProjectionsConfig, engine: str, study: Study) -> Findings:
    task, effects = config.task.name, study.effects
    comparison: dict[str, Any] = {}
    for match in study.matches:
        comparison.setdefault(match.against, {})[match.measure.name] = match.as_json()
    if study.wiring_against_lesions:
        comparison["lesions"]["wiring"] = {
            name: asdict(getattr(study.wiring_against_lesions, name))
            for name in ("rank_correlation", "auc")
        }
    results = {
        "experiment": config.experiment,
        "seed": config.seed,
        "engine": engine,
        "outcome": config.task.outcome(study.score),
        "scores": {task: study.score},
        "generalisation": {task: effects and 1 - effects.intact_failed},
        "order": {task: study.inference and study.inference.order},
        "comparison": {task: comparison.get("lesions", {})},
        "against_wiring": {task: comparison.get("wiring", {})},
        "notes": {task: notes(config, study)},
    }
    if study.inference is None:
        return Findings(results, {}, notes(config, study))
    tables = {
        "edges": study.inference.edge_table(task, _columns(config, study)),
        "comparison": Table.from_records(
            [{"task": task, **match.record()} for match in study.matches]
        ),
    }
    return Findings(
        results, tables, [agreement_table(study), *overlap(config, study), *notes(config, study)]
    )


def _columns(config: ProjectionsConfig, study: Study) -> dict[str, Tensor]:
    columns, effects = {"synapses": study.synapses, "weight": study.weight}, study.effects
    if effects is None:
        return columns
    return columns | {
        "rate": effects.intact.expand_as(effects.change),
        "harmless_sd": effects.harmless_sd.expand_as(effects.change),
        "rate_change": effects.change,
        "effect": effects.size,
        "effect_p": effects.p,
        "effect_p_adjusted": adjust_p(effects.p, config.connectivity.correction),
        "failed": effects.failed,
    }


def notes(config: ProjectionsConfig, study: Study) -> list[str]:
    outcome, again = config.task.outcome(study.score), "Try another seed, or task.restart=true."
    if study.inference is None:
        said = {
            "diverged": "A voltage diverged. Lower model.scale, or set model.euler_steps=5.",
            "never started": f"The first spike led nowhere. {again}",
            "died": f"Activity died out at {config.task.end(study.score):,} ms. {again}",
        }
        return [f"{said[outcome]} Nothing was inferred or lesioned."]
    found = study.inference.notes()
    if not study.synapses.nansum():
        found.append("No synapse joins two clusters, so there is nothing to lesion.")
    elif study.effects and study.effects.size.isnan().sum() > config.model.clusters:
        found.append(
            "Some effects are undefined and are left out, because too few runs stayed active or "
            f"the target's rate never varied. {again}"
        )
    return found


def agreement_table(study: Study) -> Table:
    records: list[dict[str, Cell]] = [
        {"against": match.against, **match.summary("true links")} for match in study.matches
    ]
    if found := study.wiring_against_lesions:
        row: dict[str, Cell] = {"against": "lesions", "measure": "The wiring's summed weights"}
        row |= {"ρ": with_p(found.rank_correlation), "AUC": with_p(found.auc)}
        records.insert(0, row | {"true links": f"{len(found.needed)} of {len(found.links)}"})
    return Table.from_records(records)


def overlap(config: ProjectionsConfig, study: Study) -> list[str]:
    """The Granger graph beside the other two."""
    estimates = study.inference.estimates.values() if study.inference else ()
    granger = next((one for one in estimates if isinstance(one, GrangerEstimate)), None)
    if granger is None:
        return []
    alpha, correction = config.connectivity.alpha, config.connectivity.correction
    links, wired = causal_links(granger, alpha, correction), study.synapses > 0
    said = (
        f"Of the {int(wired.sum())} wired projections, {int((links & wired).sum())} are in the "
        f"Granger graph, which has {int((links & ~wired).sum())} other links."
    )
    if study.effects is None:
        return [said]
    felt = study.effects.significant(alpha, correction)
    if not felt.any():
        return [
            f"{said} No lesion has a significant effect; try a greater task.duration or .repeats."
        ]
    said += (
        f" Lesioning changes the target's rate significantly for {int(felt.sum())}, and "
        f"{int((links & felt).sum())} of those are in the Granger graph."
    )
    return [said]
