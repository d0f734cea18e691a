"""The part of the report on what the rules do when left alone: the paper's figures 4 to 13."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from neurolab._core.tables import Table
from neurolab.dynamics import Attractors
from neurolab.experiments.papers.joyce2012.findings import Study
from neurolab.experiments.papers.joyce2012.landscapes import (
    COMPLEX_RULE,
    KINDS,
    OTHER_RULES,
    SURVEY_TAUS,
    Diagram,
    threshold_grid,
)
from neurolab.report import Blocks, Picture
from neurolab.report.charts import Chart, Data, charts
from neurolab.report.images import Image, space_times, threshold_maps

_MAX_NODES_DRAWN, _MAX_STATES_DRAWN, _SHORT = 200, 5, 32


def behaviours(study: Study) -> Blocks:
    landscapes, nodes = study.landscapes, study.wiring.network.nodes
    cut = f" The first {_MAX_NODES_DRAWN} nodes are drawn." * (nodes > _MAX_NODES_DRAWN)
    blocks: Blocks = [
        Picture(
            "rules",
            _diagrams(landscapes.rules, 4),
            "Some rules (figure 4)",
            f"On the {study.wiring.form} network, with τp = τn = 0.5, from one state with a third "
            "of the nodes on. White is on. Neighbours in the picture need not be linked." + cut,
        ),
        "The paper sorts runs into six classes by eye. Here a run is chaotic if it visits more "
        f"than {study.config.attractors.chaotic_after} states, and its class also depends on "
        f"whether some nodes stay fixed. Among all 256 rules at {len(SURVEY_TAUS) ** 2} pairs of "
        "thresholds:",
        Table(("class", "share"), list(landscapes.shares.items())),
    ]
    if landscapes.classes:
        png, caption = _diagrams(landscapes.classes, 3), "An example of each class that occurs."
        blocks.append(Picture("classes", png, "The classes (figure 5)", caption))
    return blocks


def _diagrams(diagrams: Sequence[Diagram], columns: int) -> bytes:
    images = [Image(title, states[:, :_MAX_NODES_DRAWN].numpy()) for title, states in diagrams]
    return space_times(images, columns)


def _square(values: Tensor) -> np.ndarray:
    return values.double().view(round(len(values) ** 0.5), -1).numpy()


def maps(study: Study) -> Blocks:
    landscapes, own = study.landscapes, study.config.attractors
    states = min(own.states, _MAX_STATES_DRAWN)

    def images(field: str, columns: Sequence[tuple[int, int, str]]) -> list[Image]:
        return [
            Image(
                f"{kind}, {title}",
                _square(getattr(landscapes.maps_of(rule, kind)[0].found, field)[:, state]),
            )
            for kind in KINDS
            for rule, state, title in columns
        ]

    by_state = [(COMPLEX_RULE, state, f"state {state}") for state in range(states)]
    by_rule = [(rule, 0, f"rule {rule}") for rule in OTHER_RULES]
    return [
        f"Each cell is one run on the {study.wiring.form} network, or on the first null network of "
        f"a kind. Red is unresolved: the transient or the period exceeds {own.limit:,} steps "
        "(attractors.limit). A transient of 0 is drawn as 1.",
        Picture(
            "transients_41",
            threshold_maps(images("transient", by_state), states, "steps to settle"),
            f"Rule {COMPLEX_RULE}: transients (figure 6)",
            "Each column starts from another state.",
        ),
        Picture(
            "periods_41",
            threshold_maps(images("period", by_state), states, "period"),
            f"Rule {COMPLEX_RULE}: periods (figure 7)",
            "The same runs.",
        ),
        Picture(
            "short_periods_41",
            threshold_maps(images("period", by_state), states, "period", "linear", _SHORT),
            f"Rule {COMPLEX_RULE}: short periods (figure 8)",
            f"The same again, on a scale that ends at {_SHORT}.",
        ),
        Picture(
            "transients",
            threshold_maps(images("transient", by_rule), len(by_rule), "steps to settle"),
            "Other rules: transients (figure 9)",
            "All from the first state.",
        ),
        Picture(
            "periods",
            threshold_maps(images("period", by_rule), len(by_rule), "period"),
            "Other rules: periods (figure 10)",
            "The same runs.",
        ),
    ]


def censuses(study: Study) -> Blocks:
    found, runs = study.landscapes.censuses, study.config.attractors.census_states
    counts = [
        Image(f"rule {rule}", _square(one.distinct().double().where(one.resolved.any(1), np.nan)))
        for rule, one in found.items()
    ]
    grid = threshold_grid(study.config.attractors.census_points)
    histograms = [chart for rule, one in found.items() for chart in _histograms(rule, one, grid)]
    return [
        Picture(
            "census",
            threshold_maps(counts, len(counts), "different attractors", "linear", runs),
            "How many attractors (figures 11 to 13, left)",
            f"Among the resolved runs from {runs} states, with each node on or off by a coin's "
            "toss. Red is where none was resolved.",
        ),
        Picture(
            "census_periods",
            charts(histograms, 3, 2.7),
            "Their periods (figures 11 to 13, middle and right)",
            "The resolved runs over the whole map, at the point with the most attractors, and at "
            "the point with the longest median period. Each bar runs from a power of two to just "
            "below the next.",
        ),
    ]


def _histograms(rule: int, found: Attractors, grid: Tensor) -> list[Chart]:
    def chart(title: str, periods: Tensor) -> Chart:
        counts = np.bincount(periods[~periods.isnan()].log2().long().numpy(), minlength=4)
        data = Data("", np.arange(len(counts)), counts, style="bars")
        return Chart(f"rule {rule}, {title}", "log₂ period", "runs", [data], log_y=periods.ndim > 1)

    points = found.distinct().argmax(), found.period.nanmedian(1).values.nan_to_num().argmax()
    return [
        chart("whole map", found.period),
        *(chart("τp {:.2g}, τn {:.2g}".format(*grid[at]), found.period[at]) for at in points),
    ]
