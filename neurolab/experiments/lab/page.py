"""What the lab's report says, for a reader who has not seen the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neurolab._core.tables import Cell, Table, display
from neurolab.connectivity import Statistic
from neurolab.connectivity.arrays import undefined
from neurolab.experiments.agent_pages import learning
from neurolab.experiments.agents import Skip
from neurolab.experiments.lab.activity_page import recording
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.findings import agreement_table, notes, score_table, unranked
from neurolab.experiments.lab.gradient_page import gradients_and_costs
from neurolab.experiments.lab.study import Study, compare_with_lesions
from neurolab.experiments.lab.truth import Truth, deficit_title
from neurolab.experiments.lab.truth_page import lesion_sentence, multi_site
from neurolab.experiments.matching import mistakes_table
from neurolab.experiments.pages import Blocks, inferred_matrices, matrices_caption, settings_section
from neurolab.report import Picture, Section, connectivity
from neurolab.training import Generation

_OTHER_THRESHOLDS = (0.002, 0.01, 0.05, 0.1)
_SIGNIFICANCE = 0.05


def title(config: LabConfig) -> str:
    return f"Inferred against lesioned connectivity: {config.model.name}, {config.task.name}"


def lead(config: LabConfig) -> str:
    job = "must settle on a pattern" if config.model.name == "automaton" else "steers a body"
    return (
        f"A small simulated network {job}. We infer which of its units talk to which from their "
        "activity alone, as one would in an animal. Then we do what cannot be done in an animal: "
        "lesion every link or unit in turn and measure what the behaviour loses. This page asks "
        "whether the two pictures agree."
    )


def sections(
    config: LabConfig,
    results: Mapping[str, Any],
    history: Sequence[Generation],
    studies: Sequence[Study],
    about: Sequence[str],
) -> list[Section]:
    found = [Section("Result", [*about, *_result(config, studies)])]
    if history:
        found.append(Section("Training", [learning(history, config.optimizer.name)]))
    for study in studies:
        name = study.task.name.capitalize()
        found.append(Section(f"{name}: behaviour and activity", recording(config, study)))
        found.append(Section(f"{name}: connectivity", _connectivity(config, study)))
    return [*found, settings_section(config, results)]


def _result(config: LabConfig, studies: Sequence[Study]) -> Blocks:
    if isinstance(config.optimizer, Skip):
        provenance = "The circuit came from a genome file, and was not trained here."
    elif config.optimizer.trials == "standard":
        provenance = "Training used the standard trials, so judge the circuit by generalisation."
    else:
        provenance = "Training saw neither set."
    blocks: Blocks = [
        f"{studies[0].task.scoring} {provenance}",
        score_table(studies),
    ]
    if not studies[0].matches:
        return [*blocks, "No lesions were made, so there is nothing to compare the measures with."]
    thresholds = config.comparison
    unit = "Units were lesioned, so read unit for link. " * (
        studies[0].matches[0].deficit.ndim == 1
    )
    deficit = (
        "the score lost when it is lesioned"
        if config.attribution.name == "single"
        else f"here its {deficit_title(config.attribution.name)}, which is explained below"
    )
    return [
        *blocks,
        *map(_verdict, studies),
        agreement_table(studies),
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


def _verdict(study: Study) -> str:
    if unranked(study):
        return f"On the {study.task.name} task, no measure could be ranked against the lesions."
    better = [
        match.measure.title
        for match in study.matches
        if match.comparison.rank_correlation.p < _SIGNIFICANCE
    ]
    return (
        f"On the {study.task.name} task, the measures that rank the lesions better than chance "
        f"(p < {_SIGNIFICANCE} for ρ) are: {', '.join(better) or 'none'}."
    )


def _connectivity(config: LabConfig, study: Study) -> Blocks:
    blocks: Blocks = [_matrices(config, study), *notes(study)]
    if study.truth is None:
        return blocks
    return [
        *blocks,
        *multi_site(study.task.name, study.truth),
        *_self_connections(config, study.truth),
        *gradients_and_costs(config, study),
        _scatter(config, study),
        "The mistakes by name, worst first:",
        mistakes_table(study.matches),
        "Chance alone gives a wide range of scores with so few links (the central 95% is shown), "
        "and AUC depends on the deficit above which a link counts as needed:",
        _sensitivity(config, study),
    ]


def _self_connections(config: LabConfig, truth: Truth) -> Blocks:
    if truth.by_unit:
        return []
    needed = [
        f"{unit}→{unit} (deficit {deficit:.3f})"
        for unit, deficit in enumerate(truth.deficits[truth.against[True]].diagonal().tolist())
        if deficit > config.comparison.needed_deficit
    ]
    return [
        "None of the measures rates a unit's link to itself, so those links are lesioned but not "
        f"compared. The needed ones are: {', '.join(needed) or 'none'}."
    ]


def _matrices(config: LabConfig, study: Study) -> Picture:
    rows = {directed: inferred_matrices(study.inference, directed) for directed in (False, True)}
    caption, truth = matrices_caption(study.inference), study.truth
    if truth and not isinstance(config.lesion, Skip):
        for name, directed in {name: way for way, name in sorted(truth.against.items())}.items():
            label, deficit = deficit_title(name), truth.deficits[name].numpy()
            rows[directed].append(connectivity.Matrix(label[0].upper() + label[1:], deficit, True))
        caption += f" Red is the ground truth, in units of score. {lesion_sentence(config.lesion)}"
        if not truth.by_unit:
            caption += (
                " Measures without a direction meet both directions at once, and directed ones "
                "meet one. A perfect measure would look like the red matrix that follows it."
            )
    tables = [*rows[False], *rows[True]]
    for one in study.gradients:
        label = f"{one.method.title} ({one.method.unit})"
        tables.append(connectivity.Matrix(label, one.found.deficit.abs().numpy(), is_truth=False))
    caption += " Last come estimates from gradients, which are explained below." * bool(
        study.gradients
    )
    png = connectivity.matrices(tables, 2 if len(tables) == 4 else 3, study.inference.series.names)
    return Picture(f"{study.task.name}_matrices", png, "Connectivity side by side", caption)


def _scatter(config: LabConfig, study: Study) -> Picture:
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
        for match in study.matches
    ]
    by_unit = study.matches[0].deficit.ndim == 1
    point = (
        "unit (for a statistical measure, the mean of its outgoing links)" if by_unit else "link"
    )
    return Picture(
        f"{study.task.name}_scatter",
        connectivity.scatters(plots, config.comparison.needed_deficit),
        "Inferred against lesioned",
        f"Each point is a {point}. If a measure told us what the circuit uses, the points would "
        "climb from left to right. Those above the dashed line are needed. At the lower right, a "
        "measure sees a strong link that the behaviour can do without; at the upper left, it "
        "overlooks one that the behaviour depends on.",
    )


def _sensitivity(config: LabConfig, study: Study) -> Table:
    def chance(statistic: Statistic) -> str:
        low, high = statistic.chance_range
        return "n/a" if np.isnan(low) else f"{low:.2f} to {high:.2f}"

    records, still = [], study.still
    for match in study.matches:
        record: dict[str, Cell] = {
            "measure": match.measure.title,
            "ρ by chance": chance(match.comparison.rank_correlation),
            "AUC by chance": chance(match.comparison.auc),
        }
        for threshold in _OTHER_THRESHOLDS:
            changed = replace(
                config, comparison=replace(config.comparison, needed_deficit=threshold)
            )
            other = compare_with_lesions(match.strength, match.deficit, match.directed, changed)
            record[f"AUC at {threshold:g}"] = other.auc.value
        if still.any():
            by_link = match.strength.ndim == 2
            moving = (
                undefined(match.strength, still, still)
                if by_link
                else match.strength.masked_fill(still, np.nan)
            )
            other = compare_with_lesions(moving, match.deficit, match.directed, config)
            record["ρ without the still units"] = other.rank_correlation.value
        records.append(record)
    return Table.from_records(records)
