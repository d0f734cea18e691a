"""What a run saves and prints: results.json, the tables and the notes."""

from dataclasses import asdict
from typing import Any

from neurolab._core.tables import Record, Table
from neurolab.analysis.matching import with_p
from neurolab.connectivity import GrangerEstimate, adjust_p, causal_links
from neurolab.experiments.projections.links import Links
from neurolab.experiments.spontaneous import SpontaneousTask

_TRY_AGAIN = "Try another seed, or task.restart=true."


def results_of(task: SpontaneousTask, score: float, links: Links | None) -> dict[str, Any]:
    """results.json. A network that did not stay active has no `links`."""
    against: dict[str, dict[str, Any]] = {"lesions": {}, "wiring": {}}
    if links:
        for match in links.matches:
            against[match.against][match.measure.name] = match.as_json()
        if links.wiring_against_lesions:
            against["lesions"]["wiring"] = {
                "rank_correlation": asdict(links.wiring_against_lesions.rank_correlation),
                "auc": asdict(links.wiring_against_lesions.auc),
            }
    effects = links.effects if links else None
    return {
        "outcome": task.outcome(score),
        "scores": {task.name: score},
        "generalisation": {task.name: 1 - effects.intact_failed if effects else None},
        "order": {task.name: links.inference.order if links else None},
        "comparison": {task.name: against["lesions"]},
        "against_wiring": {task.name: against["wiring"]},
        "notes": {task.name: notes(links) if links else [why_inactive(task, score)]},
    }


def tables_of(task: str, links: Links) -> dict[str, Table]:
    columns = {"synapses": links.synapses, "weight": links.weight}
    effects = links.effects
    if effects:
        columns |= {
            "rate": effects.intact.expand_as(effects.change),
            "harmless_sd": effects.harmless_sd.expand_as(effects.change),
            "rate_change": effects.change,
            "effect": effects.size,
            "effect_p": effects.p,
            "effect_p_adjusted": adjust_p(effects.p, links.inference.settings.correction),
            "failed": effects.failed,
        }
    comparisons = [{"task": task, **match.record()} for match in links.matches]
    return {
        "edges": links.inference.edge_table(task, columns),
        "comparison": Table.from_records(comparisons),
    }


def why_inactive(task: SpontaneousTask, score: float) -> str:
    reasons = {
        "diverged": "A voltage diverged. Lower model.scale, or set model.euler_steps=5.",
        "never started": f"The first spike led nowhere. {_TRY_AGAIN}",
        "died": f"Activity died out at {task.end(score):,} ms. {_TRY_AGAIN}",
    }
    return f"{reasons[task.outcome(score)]} Nothing was inferred or lesioned."


def notes(links: Links) -> list[str]:
    sentences = links.inference.notes()
    diagonal = len(links.synapses)  # which is always undefined
    if not links.synapses.nansum():
        sentences.append("No synapse joins two clusters, so there is nothing to lesion.")
    elif links.effects and links.effects.size.isnan().sum() > diagonal:
        sentences.append(
            "Some effects are undefined and are left out, because too few runs stayed active or "
            f"the target's rate never varied. {_TRY_AGAIN}"
        )
    return sentences


def agreement_table(links: Links) -> Table:
    rows: list[Record] = []
    wiring = links.wiring_against_lesions
    if wiring:
        rows.append(
            {
                "against": "lesions",
                "measure": "The wiring's summed weights",
                "ρ": with_p(wiring.rank_correlation),
                "AUC": with_p(wiring.auc),
                "true links": f"{len(wiring.needed)} of {len(wiring.links)}",
            }
        )
    rows += [{"against": match.against, **match.summary("true links")} for match in links.matches]
    return Table.from_records(rows)


def overlap(links: Links) -> list[str]:
    """A paragraph that sets the Granger graph beside the other two, if there is such a graph."""
    estimates = links.inference.estimates.values()
    grangers = [estimate for estimate in estimates if isinstance(estimate, GrangerEstimate)]
    if not grangers:
        return []
    settings = links.inference.settings
    inferred = causal_links(grangers[0], settings.alpha, settings.correction)
    wired = links.synapses > 0
    text = (
        f"Of the {int(wired.sum())} wired projections, {int((inferred & wired).sum())} are in the "
        f"Granger graph, which has {int((inferred & ~wired).sum())} other links."
    )
    if links.effects is None:
        return [text]
    significant = links.effects.significant(settings.alpha, settings.correction)
    if significant.any():
        text += (
            f" Lesioning changes the target's rate significantly for {int(significant.sum())}, and "
            f"{int((inferred & significant).sum())} of those are in the Granger graph."
        )
    else:
        text += " No lesion has a significant effect; try a greater task.duration or .repeats."
    return [text]
