"""What the report says, for a reader who has not seen the paper."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurolab._core.intervals import Measured
from neurolab._core.tables import Table
from neurolab.experiments.papers.claims import RULE, Claim, rule_table
from neurolab.experiments.papers.joyce2012 import attractor_page, findings
from neurolab.experiments.papers.joyce2012.conditions import CONDITIONS, ORIGINAL, Condition
from neurolab.experiments.papers.joyce2012.findings import Record, Study
from neurolab.experiments.papers.joyce2012.verdicts import first_perfect
from neurolab.report import Blocks, Picture, Section
from neurolab.report.charts import Chart, Data, charts
from neurolab.report.images import Image, signed_matrices
from neurolab.tasks import Density, Synchronization
from neurolab.wiring import Network

LEAD = (
    "Each node of a network is on or off. At every step it looks at its own state, at whether the "
    "mean of its positive neighbours exceeds τp, and at whether that of its negative neighbours "
    "exceeds τn; one of 256 rules then gives its next state. Joyce et al. (2012) report that a "
    "brain's functional network can compute in this way, and that random networks cannot. This "
    "page tests their claims on a network that is not theirs."
)
_MAX_PIXELS = 200


def title(study: Study) -> str:
    return f"Cellular automata on {study.wiring.source or 'a synthetic network'}"


def sections(study: Study, claims: Sequence[Claim], results: Mapping[str, Any]) -> list[Section]:
    config = study.config
    verdicts: Blocks = [
        " ".join([study.wiring.describe(), *study.wiring.notes]),
        f"{RULE} The intervals are Student's or Welch's, over {config.seeds} GA runs, "
        f"{config.nulls} null networks of each kind, or {config.attractors.states} first states; "
        "those over the points of a map are bootstrapped. None covers how one brain differs from "
        "another. Where it is not left out, an unresolved run counts as short in a value and its "
        "lower end, and as long in its upper end.",
        rule_table(claims),
    ]
    return [
        Section("Verdicts", verdicts),
        Section("The networks", [_networks(study)]),
        Section("Density classification", _density(study)),
        Section("Synchronization", _synchronization(study)),
        Section("Kinds of behaviour", attractor_page.behaviours(study)),
        Section("Transients and periods", attractor_page.maps(study)),
        Section("Attractors", attractor_page.censuses(study)),
    ]


def _pixels(network: Network) -> np.ndarray:
    """A large network's nodes are pooled."""
    links, size = network.weights.tocoo(), min(network.nodes, _MAX_PIXELS)
    pixels = np.zeros((size, size))
    np.add.at(pixels, tuple(ends * size // network.nodes for ends in links.coords), links.data)
    return pixels


def _networks(study: Study) -> Picture:
    images = [Image(str(one), _pixels(study.networks[one][0])) for one in CONDITIONS]
    return Picture(
        "networks",
        signed_matrices(images, 4, study.wiring.network.nodes),
        "The networks (figures 3, 14 and 15)",
        "Red is positive and blue negative. In null1, links trade ends, so each node keeps its "
        "degree. In null2, every link moves at random. The lattice is null1 with only the trades "
        "that shorten links. The first network of each kind is drawn.",
    )


def _curves(study: Study, conditions: Sequence[Condition]) -> bytes:
    fitness, accuracy = [], []
    for condition in conditions:
        found = study.solutions.of(Density.name, condition)
        best = np.mean([[point.best for point in one.trained.history] for one in found], 0)
        fitness.append(Data(str(condition), np.arange(1, len(best) + 1), best))
        accuracy.append(Data(str(condition), *np.mean([one.curve for one in found], 0)))
    return charts(
        [
            Chart("", "generation", "best fitness", fitness),
            Chart("", "share of the nodes that start on", "accuracy", accuracy),
        ],
        columns=1 if len(conditions) > 4 else 2,
        height=3.2,
    )


def _density(study: Study) -> Blocks:
    originals = [one for one in CONDITIONS if one.kind == ORIGINAL]
    nulls = [one for one in CONDITIONS if one.kind != ORIGINAL]
    return [
        f"{Density.description} Accuracy is the share of {study.config.task.generalisation:,} "
        "fresh first states, spread evenly over the densities, that end right. This counterpart of "
        "table 2 gives the first GA run's rule, and the mean accuracy of all runs with its 95% "
        "interval. The grid search tries all 256 rules at 81 pairs of thresholds, and refines the "
        "best.",
        findings.evolved_rules(study.solutions),
        Picture(
            "density",
            _curves(study, originals),
            "The original network (figure 14)",
            "Means over the GA runs. A generation's best fitness flatters, being the best of many "
            "noisy scores; the accuracy does not.",
        ),
        Picture("density_nulls", _curves(study, nulls), "The nulls (figure 15)", "The same."),
        "The evolved rules' mean accuracy again, with one thing changed and no new evolution. When "
        "a coin decides each node, the density is near a half, and the task is much harder. The "
        "lone bit is what a node hears from a sign of which it has no neighbours.",
        _variants(study),
    ]


def _variants(study: Study) -> Table:
    rows: list[Record] = []
    for condition in CONDITIONS:
        found = study.solutions.of(Density.name, condition)
        scores = [one.variants for one in found]
        means = {name: float(np.mean([one[name] for one in scores])) for name in scores[0]}
        rows.append({"network": str(condition), **means})
    return Table.from_records(rows)


def _synchronization(study: Study) -> Blocks:
    rows, name = [], Synchronization.name
    for condition in CONDITIONS:
        firsts = [first_perfect(one) for one in study.solutions.of(name, condition)]
        accuracy = Measured.mean(study.solutions.accuracies(name, condition))
        rows.append((str(condition), str(accuracy.within(0, 1)), f"{min(firsts)} to {max(firsts)}"))
    generations = study.config.synchronization_generations
    return [
        f"{Synchronization.description} The GA ran for {generations} generations, and a run that "
        f"never reached a fitness of 1 counts as {generations + 1}.",
        Table(("network", "accuracy", "first generation with a fitness of 1"), rows),
    ]
