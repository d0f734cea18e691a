"""What the lab's report says, for a reader who has not seen the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neurolab.attribution import Clamp
from neurolab.connectivity import Statistic
from neurolab.connectivity.arrays import undefined
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.findings import agreement_table, notes, score_table
from neurolab.experiments.lab.study import Study, compare_with_lesions, lesion_title
from neurolab.experiments.matching import mistakes_table
from neurolab.experiments.pages import Blocks, inferred_matrices, matrices_caption, settings_section
from neurolab.report import Picture, Section, connectivity, curves
from neurolab.tables import Cell, Table, display
from neurolab.training import Evolution, Generation

LEAD = (
    "A small neural circuit steers a simulated body. We infer which of its units talk to which "
    "from their activity alone, as one would in an animal. Then we do what cannot be done in an "
    "animal: lesion every link in turn and measure what the behaviour loses. This page asks "
    "whether the two pictures agree."
)
_MAX_UNITS_DRAWN = 24
_OTHER_THRESHOLDS = (0.002, 0.01, 0.05, 0.1)
_SIGNIFICANCE = 0.05


def title(config: LabConfig) -> str:
    return f"Inferred against lesioned connectivity: {config.model.name}, {config.task.name}"


def sections(
    config: LabConfig,
    results: Mapping[str, Any],
    history: Sequence[Generation],
    studies: Sequence[Study],
) -> list[Section]:
    found = [Section("Result", _result(config, studies))]
    if history:
        found.append(Section("Training", [_learning(config, history)]))
    for study in studies:
        name = study.task.name.capitalize()
        found.append(Section(f"{name}: behaviour and activity", _recording(study)))
        found.append(Section(f"{name}: connectivity", _connectivity(config, study)))
    used = {"engine used": results["engine"], "versions": results["versions"]}
    return [*found, settings_section(config, used)]


def _result(config: LabConfig, studies: Sequence[Study]) -> Blocks:
    if not isinstance(config.optimizer, Evolution):
        provenance = "The circuit came from a genome file, and was not trained here."
    elif config.optimizer.trials == "standard":
        provenance = "Training used the standard trials, so judge the circuit by generalisation."
    else:
        provenance = "Training saw neither set."
    blocks: Blocks = [
        "Scores run from 0 to 1, and an agent that ignores what it sees gets about 0.5. The score "
        "is taken on the standard trials, and generalisation on a finer grid of trials. "
        + provenance,
        score_table(studies),
    ]
    if not studies[0].matches:
        return [*blocks, "No lesions were made, so there is nothing to compare the measures with."]
    thresholds = config.comparison
    return [
        *blocks,
        *map(_verdict, studies),
        agreement_table(studies),
        "A link's deficit is the score lost when it is lesioned. ρ is the rank correlation between "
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
    better = [
        match.measure.title
        for match in study.matches
        if match.comparison.rank_correlation.p < _SIGNIFICANCE
    ]
    return (
        f"On the {study.task.name} task, the measures that rank the lesions better than chance "
        f"(p < {_SIGNIFICANCE} for ρ) are: {', '.join(better) or 'none'}."
    )


def _learning(config: LabConfig, history: Sequence[Generation]) -> Picture:
    generation, best, mean, validation = np.array(history).T
    lines = {"validation": validation, "population best": best, "population mean": mean}
    caption = (
        "Fitness is the score on a generation's training trials, multiplied over tasks if there "
        "are two. The validation line follows the best circuit so far on one fixed set of trials, "
        "and that circuit is the one analysed below."
    )
    if config.optimizer.name == "cmaes":
        caption += " A sudden drop is a fresh start; the fittest start is then continued."
    png = curves.lines(generation, lines, "generation", "fitness")
    return Picture("learning", png, "Learning curve", caption)


def _recording(study: Study) -> Blocks:
    task, trials = study.task, study.task.recording_trials()
    time, kinds = trials.dt * np.arange(1, trials.steps + 1), task.trial_kinds(trials)
    analysed = study.inference.series.channels
    units = [
        f"unit {unit}" + " (motor)" * (unit >= analysed) for unit in range(study.activity.shape[-1])
    ]
    shown = f"; {curves.MAX_TRACES} are drawn" * (len(trials) > curves.MAX_TRACES)
    drawn = f" The first {_MAX_UNITS_DRAWN} units are drawn." * (len(units) > _MAX_UNITS_DRAWN)
    return [
        task.description,
        Picture(
            f"{task.name}_behaviour",
            curves.traces(time, study.behaviour.numpy(), kinds, task.behaviour_names),
            "Behaviour",
            f"Each line is one of the {len(trials)} recorded trials{shown}. "
            "Its colour says what the agent should do.",
        ),
        Picture(
            f"{task.name}_activity",
            curves.traces(time, study.activity.numpy(), kinds, units[:_MAX_UNITS_DRAWN]),
            "Activity",
            "Each unit's output on the same trials; note that each panel has its own scale. The "
            f"traces of units 0 to {analysed - 1} are all that the measures below get to see."
            + drawn,
        ),
    ]


def _connectivity(config: LabConfig, study: Study) -> Blocks:
    blocks: Blocks = [_matrices(config, study), *notes(study)]
    if not study.matches:
        return blocks
    return [
        *blocks,
        *_self_connections(config, study),
        _scatter(config, study),
        "The mistakes by name, worst first:",
        mistakes_table(study.matches),
        "Chance alone gives a wide range of scores with so few links (the central 95% is shown), "
        "and AUC depends on the deficit above which a link counts as needed:",
        _sensitivity(config, study),
    ]


def _self_connections(config: LabConfig, study: Study) -> Blocks:
    if "one_way" not in study.sweeps:
        return []
    needed = [
        f"{unit}→{unit} (deficit {deficit:.3f})"
        for unit, deficit in enumerate(study.sweeps["one_way"].deficit.diagonal().tolist())
        if deficit > config.comparison.needed_deficit
    ]
    return [
        "None of the measures rates a unit's link to itself, so those links are lesioned but not "
        f"compared. The needed ones are: {', '.join(needed) or 'none'}."
    ]


def _matrices(config: LabConfig, study: Study) -> Picture:
    rows = {directed: inferred_matrices(study.inference, directed) for directed in (False, True)}
    for name, sweep in study.sweeps.items():
        label = f"Deficit after {lesion_title(name)}"
        matrix = connectivity.Matrix(label, sweep.deficit.numpy(), is_truth=True)
        rows[name != "two_way"].append(matrix)
    caption = matrices_caption(study.inference)
    if isinstance(config.lesion, Clamp):
        caption += (
            " Red is the ground truth: a signal is replaced by the constant that does least "
            "harm, and the deficit is the score that is lost all the same."
        )
        if config.lesion.target == "edges":
            caption += (
                " Measures without a direction meet lesions of both directions at once; "
                "directed ones meet lesions of one direction. A perfect measure would look like "
                "the red matrix that follows it."
            )
    tables = [*rows[False], *rows[True]]
    png = connectivity.matrices(tables, 2 if len(tables) == 4 else 3, study.inference.series.names)
    return Picture(f"{study.task.name}_matrices", png, "Connectivity side by side", caption)


def _scatter(config: LabConfig, study: Study) -> Picture:
    plots = [
        connectivity.Scatter(
            f"{match.measure.title}: ρ = {display(match.comparison.rank_correlation.value)}",
            f"inferred strength ({match.measure.unit})",
            f"deficit after {lesion_title(match.against)}",
            match.strength.numpy(),
            match.deficit.numpy(),
            match.comparison,
            match.link_name,
        )
        for match in study.matches
    ]
    point = "unit, at the mean strength of its outgoing links" if "unit" in study.sweeps else "link"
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
