"""The report's sections, in order, and the text around their tables."""

import math
from collections.abc import Sequence

import numpy as np

from neurolab._core.tables import Record, Table, display
from neurolab.analysis.lesioning import Truth, deficit_title
from neurolab.analysis.matching import Match, mistakes_table
from neurolab.analysis.one_task import TaskAnalysis
from neurolab.analysis.pages.activity import recording
from neurolab.analysis.pages.gradients import gradients_and_costs
from neurolab.analysis.pages.groups import groups_and_projections
from neurolab.analysis.pages.lesions import multi_site
from neurolab.analysis.pages.matrices import side_by_side
from neurolab.analysis.pages.screening import screening_details, screening_summary
from neurolab.analysis.tables import agreement_table, failures, is_unranked, notes, score_table
from neurolab.circuits import Automaton
from neurolab.connectivity import Statistic
from neurolab.connectivity.arrays import undefined
from neurolab.connectivity.comparison import agreement
from neurolab.report import Blocks, Page, Picture, Section, connectivity

_OTHER_THRESHOLDS = (0.002, 0.01, 0.05, 0.1)
_SIGNIFICANCE = 0.05
_FEW_LINKS = 1024


def page_of(
    parts: Sequence[TaskAnalysis],
    subject: str,
    about: Sequence[str] = (),
    provenance: str = "The circuit was not trained here, so it may have seen these trials.",
    learning: Picture | None = None,
) -> Page:
    """The whole report, but for its settings.

    Args:
        subject: the model and the task, for the title.
        about: paragraphs that open the result.
        provenance: which of the scored trials the circuit was trained on.
        learning: the learning curve, if there is one.
    """
    sections = [Section("Result", [*about, *_result(parts, provenance)])]
    if learning:
        sections.append(Section("Training", [learning]))
    for part in parts:
        name = part.task.name.replace("_", " ").capitalize()
        sections.append(Section(f"{name}: behaviour and activity", recording(part)))
        sections.append(Section(f"{name}: connectivity", _connectivity(part)))
        if part.groups:
            sections.append(Section(f"{name}: groups of units", groups_and_projections(part)))
    job = "steers a body" if parts[0].task.has_body else "turns inputs into answers"
    if isinstance(parts[0].circuit, Automaton):
        job = "must settle on a pattern"
    size = "" if parts[0].has_small_deficits else "small "
    which = "a choice of its links" if parts[0].screened else "every link or unit"
    lead = (
        f"A {size}simulated network {job}. We infer which of its units talk to which from their "
        "activity alone, as one would in an animal. Then we do what cannot be done in an animal: "
        f"lesion {which} in turn and measure what the behaviour loses. This page asks "
        "whether the two pictures agree."
    )
    if warnings := failures(parts):
        sections[0] = Section("Result", [lead, *sections[0].blocks])
        lead = " ".join(warnings)
    return Page(f"Inferred against lesioned connectivity: {subject}", lead, sections)


def _result(parts: Sequence[TaskAnalysis], provenance: str) -> Blocks:
    first = parts[0]
    scoring = first.task.scoring or (
        "The score is the mean over the task's standard trials, and generalisation that over its "
        "generalisation trials, which are the same unless the task defines others."
    )
    blocks: Blocks = [f"{scoring} {provenance}", score_table(parts)]
    if first.truth is None:
        return [*blocks, "No lesions were made, so there is nothing to compare the measures with."]
    thresholds = first.thresholds
    unit = "Units were lesioned, so read unit for link. " if first.truth.by_unit else ""
    deficit = "the score lost when it is lesioned"
    if first.keys.attribution.name != "single":
        deficit = f"here its {deficit_title(first.keys.attribution.name)}, which is explained below"
    return [
        *blocks,
        *map(_verdict, parts),
        *screening_summary(parts),
        agreement_table(parts),
        f"{unit}A link's deficit is {deficit}. ρ is the rank correlation between "
        "a measure and the deficit: 1 would be the same order. Deficits under "
        f"{thresholds.negligible_deficit:g} count as zero, and a link is needed if its deficit "
        f"exceeds {thresholds.needed_deficit:g}. AUC is the probability that the measure rates a "
        "needed link above an unneeded one. Chance is the mean score once the units are "
        "randomly relabelled, and p is how often they then score as "
        "well, with no correction for the several comparisons. When few links matter, chance "
        "alone can give a high ρ, so read it with its p. A link is inferred if it has at "
        f"least {thresholds.inferred_fraction:.0%} of the measure's greatest strength. "
        "Over-inferred links are inferred but not needed; missed links are needed but not "
        "inferred. This is one circuit: another seed gives another, and may rank the measures "
        "differently.",
    ]


def _verdict(part: TaskAnalysis) -> str:
    if is_unranked(part):
        return f"On the {part.task.name} task, no measure could be ranked against the lesions."
    better = [
        match.measure.title
        for match in part.matches
        if match.comparison.rank_correlation.p < _SIGNIFICANCE
    ]
    return (
        f"On the {part.task.name} task, the measures that rank the lesions better than chance "
        f"(p < {_SIGNIFICANCE} for ρ) are: {', '.join(better) or 'none'}."
    )


def _connectivity(part: TaskAnalysis) -> Blocks:
    blocks: Blocks = [side_by_side(part), *notes(part)]
    if part.truth is None:
        return blocks
    is_few = len(part.matches[0].comparison.links) <= _FEW_LINKS
    spread = "a wide range of scores with so few links" if is_few else "a range of scores"
    return [
        *blocks,
        *screening_details(part),
        *multi_site(part.task.name, part.truth),
        *_self_connections(part, part.truth),
        *gradients_and_costs(part),
        _scatter(part),
        "The mistakes by name, worst first:",
        mistakes_table(part.matches),
        f"Chance alone gives {spread} (the central 95% is shown), "
        "and AUC depends on the deficit above which a link counts as needed:",
        _sensitivity(part),
    ]


def _self_connections(part: TaskAnalysis, truth: Truth) -> Blocks:
    if truth.by_unit or part.screened:  # screening lists its worst lesions, of any kind
        return []
    needed = [
        f"{unit}→{unit} (deficit {deficit:.3f})"
        for unit, deficit in enumerate(truth.deficits[truth.against[True]].diagonal().tolist())
        if deficit > part.thresholds.needed_deficit
    ]
    return [
        "None of the measures rates a unit's link to itself, so those links are lesioned but not "
        f"compared. The needed ones are: {', '.join(needed) or 'none'}."
    ]


def _scatter(part: TaskAnalysis) -> Picture:
    plots = [
        connectivity.Scatter(
            f"{match.measure.title}: ρ = {display(match.comparison.rank_correlation.value)}",
            f"inferred strength ({match.measure.unit})",
            deficit_title(match.against),
            match.strength.numpy(),
            match.deficit.numpy(),
            match.comparison,
            match.link_name,
        )
        for match in part.matches
    ]
    by_unit = part.matches[0].deficit.ndim == 1
    point = (
        "unit (for a statistical measure, the mean of its outgoing links)" if by_unit else "link"
    )
    if part.screened:
        point = "link of the random sample"
    line: float | None = part.thresholds.needed_deficit
    needed = "Those above the dashed line are needed."
    if part.has_small_deficits and not any(match.comparison.needed for match in part.matches):
        line = None  # far above the points, it would flatten them
        needed = "None is needed."
    return Picture(
        f"{part.task.name}_scatter",
        connectivity.scatters(plots, line),
        "Inferred against lesioned",
        f"Each point is a {point}. If a measure told us what the circuit uses, the points would "
        f"climb from left to right. {needed} At the lower right, a "
        "measure sees a strong link that the behaviour can do without; at the upper left, it "
        "overlooks one that the behaviour depends on.",
    )


def _sensitivity(part: TaskAnalysis) -> Table:
    negligible_deficit = part.thresholds.negligible_deficit
    records = []
    for match in part.matches:
        record: Record = {
            "measure": match.measure.title,
            "ρ by chance": _chance_range(match.comparison.rank_correlation),
            "AUC by chance": _chance_range(match.comparison.auc),
        }
        links = tuple(np.array(match.comparison.links, int).reshape(-1, match.deficit.ndim).T)
        strength, deficit = match.strength.numpy()[links], match.deficit.numpy()[links]
        for threshold in _other_thresholds(part):
            ((_, auc),) = agreement(strength[None], deficit, threshold, negligible_deficit)
            record[f"AUC at {threshold:g}"] = float(auc)
        if part.still.any():
            record["ρ without the still units"] = _rho_of_moving_units(part, match)
        records.append(record)
    return Table.from_records(records)


def _other_thresholds(part: TaskAnalysis) -> Sequence[float]:
    """Where deficits are small, powers of ten below the largest."""
    largest = max(float(match.deficit.nan_to_num().max()) for match in part.matches)
    if not part.has_small_deficits or largest <= 0:
        return _OTHER_THRESHOLDS
    power = math.floor(math.log10(largest))
    return [10.0 ** (power - lower) for lower in (2, 1, 0)]


def _chance_range(statistic: Statistic) -> str:
    low, high = statistic.chance_range
    return "n/a" if np.isnan(low) else f"{low:.2f} to {high:.2f}"


def _rho_of_moving_units(part: TaskAnalysis, match: Match) -> float:
    if match.strength.ndim == 2:
        moving = undefined(match.strength, part.still, part.still)
    else:
        moving = match.strength.masked_fill(part.still, np.nan)
    return part.compare(moving, match.deficit, directed=match.directed).rank_correlation.value
