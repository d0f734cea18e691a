"""What the report says."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurolab.experiments.ensemble.config import EnsembleConfig
from neurolab.experiments.ensemble.findings import KINDS, best_first, conclusion, ranking_table
from neurolab.experiments.ensemble.ranking import AUC, RHO, Ranking
from neurolab.experiments.ensemble.study import CLAMP
from neurolab.experiments.transition import Findings
from neurolab.report import Blocks, Picture, Section
from neurolab.report.rankings import coloured_table, ranked

TITLE = "Which connectivity measure predicts lesions?"
LEAD = (
    "Many small neural circuits each steer a simulated body. In each we rate every link by several "
    "methods, and then lesion it and measure what the behaviour loses. This page ranks the methods "
    "by how well they foretell those losses."
)
AXES = {"rank correlation with the lesions, ρ": (RHO, 0.0), "AUC for the needed links": (AUC, 0.5)}


def sections(
    config: EnsembleConfig, ranking: Ranking, findings: Findings, results: Mapping[str, Any]
) -> list[Section]:
    truths, recordings = config.truths, config.conditions
    result: Blocks = [
        conclusion(ranking),
        _ranking(ranking),
        ranking_table(ranking),
        "A link's deficit is the score lost when it carries the least harmful constant. ρ is "
        "the rank correlation of a method with the deficits of the links between different units. "
        "AUC is the chance that it rates a needed link, one with a deficit over "
        f"{config.comparison.needed_deficit:g}, above another. An agent's value is the mean over "
        "its tasks, and intervals are Student's over agents, with no correction for picking the "
        "best. Variability is the standard deviation of a unit's activity, and both ends' is the "
        "product of two. These know nothing of links, so a measure that cannot beat them has "
        "learnt little. Many deficits tie at zero, which keeps even a perfect ρ below 1. A link "
        "that a method leaves undefined is ranked last.",
    ]
    by_truth = _table(
        ranking,
        "truths",
        "Other ground truths",
        {name: (ranking.main, name) for name in ranking.truths},
        f"ILM makes a link lose {truths.ilm_level:.0%} of its information. Shapley values "
        "clamp many links at once. For unordered pairs, both a method and the deficit take the "
        "larger of the two directions, which is fair to measures that have none. The last column "
        f"keeps only the units that vary by more than {truths.active_deviation:g}.",
    )
    by_recording = _table(
        ranking,
        "recordings",
        "Other recordings and settings",
        {"clean": (ranking.main, CLAMP)} | {one: (ranking.main, one) for one in ranking.recordings},
        "Noise is Gaussian with this standard deviation, on activity from 0 to 1. A stride keeps "
        "every so many samples. Bins and their range affect the information measures, and the "
        "order Granger's."
        + " With hidden units, only the links among the rest are ranked; the control ranks "
        "the same links with every unit recorded." * bool(recordings.hidden),
    )
    by_group = _table(
        ranking,
        "groups",
        "Other agents",
        {f"{group} ({len(own)} agents)": (group, CLAMP) for group, own in ranking.groups.items()},
        "Density is the share of the links that exist. An absent link has no deficit, and is "
        "ranked like any other, since an experimenter would not know.",
    )
    return [
        Section("Result", result),
        Section("What changes it", [by_truth, by_recording, by_group]),
        Section("The agents", [findings.tables["agents"]], folded=True),
    ]


def _ranking(ranking: Ranking) -> Picture:
    groups: Sequence[str] = [g for g in ranking.groups if g == ranking.main or "fitness" in g]
    methods = best_first(ranking)
    panels = {
        label: (
            chance,
            {
                f"{group}: {len(ranking.groups[group])} agents": np.array(
                    [ranking.mean(group, CLAMP, method, statistic) for method in methods]
                )
                for group in groups
            },
        )
        for label, (statistic, chance) in AXES.items()
    }
    blocks = {kind: [method.title for method in ranking.ordered(kind)] for kind in KINDS}
    caption = "Means over agents, with 95% intervals. The dashed line is chance."
    return Picture("ranking", ranked(blocks, panels), "The ranking", caption)


def _table(
    ranking: Ranking, name: str, title: str, columns: Mapping[str, tuple[str, str]], caption: str
) -> Picture:
    methods = best_first(ranking)
    values = [[ranking.mean(*column, one).value for column in columns.values()] for one in methods]
    png = coloured_table([method.title for method in methods], list(columns), np.array(values))
    return Picture(name, png, title, f"Mean ρ; ranking.csv has the intervals. {caption}")
