"""The counterparts of the paper's figures 2 to 10."""

import numpy as np

from neurolab._core.intervals import Floats, student_margin
from neurolab._core.tables import display
from neurolab.connectivity import pearson
from neurolab.experiments.papers.seth2005.causal import CROSSING, covariance_links
from neurolab.experiments.papers.seth2005.config import (
    COMPLEX,
    CONDITIONS,
    KINDS,
    OBSERVED,
    SIMPLE,
    C,
)
from neurolab.experiments.papers.seth2005.findings import structure
from neurolab.experiments.papers.seth2005.study import Study
from neurolab.experiments.papers.seth2005.verdicts import correlations, over_networks
from neurolab.report import Picture
from neurolab.report.charts import Chart, Data, charts
from neurolab.report.connectivity import on_one_scale
from neurolab.report.diagrams import Diagram, diagrams
from neurolab.tasks.fixation import MOTORS, SENSORS

_ROWS = SENSORS, MOTORS
_EXTREMES = 4
_DAMAGE = "damage: the share of the score lost"
_BARS = "Bars are 95% intervals over the networks."


def _typical(study: Study, links: Floats) -> list[Diagram]:
    """From [kind, context, network, source, target], with a row for each context."""
    return [
        Diagram(name, _ROWS, values[study.behaviour.typical(KINDS.index(name[0]))])
        for name, values in _by_condition(links).items()
    ]


def _by_condition(values: Floats) -> dict[str, Floats]:
    """From [kind, context, ...], with a row for each context."""
    return {
        kind_name + name: values[kind, context]
        for context, name in enumerate(KINDS)
        for kind, kind_name in enumerate(KINDS)
    }


def graphs(study: Study) -> list[Picture]:
    causal, weights = study.causal, structure(study) * CROSSING.numpy()
    wiring = [
        Diagram(f"{name}-network", _ROWS, weights[kind, study.behaviour.typical(kind)])
        for kind, name in enumerate(KINDS)
    ]
    covariances = covariance_links(study.config, causal.profiles).numpy()
    return [
        Picture(
            "causal_graphs",
            diagrams(_typical(study, causal.links.numpy()), 3),
            "Causal connectivity (figure 2)",
            "Significant Granger causality between inputs (top) and motors (bottom), for the "
            "typical network of each kind. The width is ln F.",
        ),
        Picture(
            "structure",
            diagrams(wiring, 3),
            "Structure (figure 3)",
            "The same networks' direct connections. Paths through interneurons, and through the "
            "body, are not drawn. The width is the size of the weight.",
        ),
        Picture(
            "covariance",
            diagrams(_typical(study, covariances), 3, directed=False),
            "Covariance (figure 4)",
            "Significant correlations in the same profiles. The width is the covariance, on each "
            "panel's own scale.",
        ),
    ]


def groups(study: Study) -> list[Picture]:
    total = study.causal.links.sum(2).numpy()
    composite = np.where(CROSSING.numpy(), total / (total.max() or 1), np.nan)
    difference = composite[C, COMPLEX] - composite[C, SIMPLE]
    difference /= np.nanmax(np.abs(difference)) or 1
    neurons = np.arange(len(OBSERVED))
    flows = [
        Chart(
            name,
            "",
            "causal flow",
            [Data("", neurons, flow.mean(0), student_margin(flow), "bars")],
            ticks=OBSERVED,
        )
        for name, flow in _by_condition(study.causal.flow).items()
    ]
    summaries = [
        _bars(
            name.replace("_", " "),
            CONDITIONS,
            study.causal.summaries[name].reshape(len(CONDITIONS), -1),
        )
        for name in ("weighted_density", "weighted_disequilibrium", "reciprocity")
    ]
    return [
        Picture(
            "composite",
            on_one_scale(_by_condition(composite), 3, OBSERVED),
            "Composite causal connectivity (figure 5)",
            "Each link's ln F, summed over the networks, as a share of the greatest such sum. Grey "
            "links are not tested.",
        ),
        Picture(
            "context",
            on_one_scale({"CC minus CS": difference}, 3, OBSERVED),
            "The effect of context (figure 6)",
            "Red links of the C-networks are stronger in the complex context, and blue ones in the "
            "simple one.",
        ),
        Picture(
            "flow",
            charts(flows, 3, height=2.4, share_y=True),
            "Causal flow (figure 7)",
            f"A neuron's outgoing links minus its incoming ones: above 0 it is a source. {_BARS}",
        ),
        Picture(
            "summaries",
            charts(summaries, 3),
            "Density, disequilibrium and reciprocity (figure 8)",
            f"Density is {'half ' * study.config.halved_density}the mean ln F over all ordered "
            "pairs. Disequilibrium is the size of the net flow across a cut of the graph, for each "
            "pair that the cut parts, as a mean over all cuts. Reciprocity is the share of links "
            f"that run both ways, for networks that have a link. {_BARS}",
        ),
    ]


def _bars(quantity: str, names: tuple[str, ...], values: Floats) -> Chart:
    """`values` is [bar, network]."""
    mean, _, high = np.array([over_networks(row) for row in values]).T
    data = Data("", np.arange(len(names)), mean, high - mean, "bars")
    return Chart("", "", quantity, [data], ticks=names)


def lesions(study: Study) -> list[Picture]:
    inner, damage = study.config.interneurons, study.damage
    panels = [_bars(_DAMAGE, SENSORS, damage[:, : len(SENSORS)].T)]
    for name, values in study.causal.predictors.items():
        r = over_networks(correlations(study, study.causal, name))
        x, y = values[:, inner].ravel(), damage[:, inner].ravel()
        pooled = display(float(pearson(np.stack([x, y], 1)).strength[0, 1]))
        points = Data("", x, y, style="points")
        panels.append(Chart(f"r = {r}; pooled, {pooled}", name, _DAMAGE, [points]))
    return [
        Picture(
            "lesions",
            charts(panels),
            "Lesions of C-networks (figure 9)",
            f"First, each input is removed. {_BARS} Then each point is an "
            "interneuron. cdu_w is the summed ln F of its links in and out, and cf_w those out "
            "minus those in, from a VAR of all units. Covariance is its mean size with the rest. "
            "All three are means over the recording trials. r is taken within each network and "
            "then averaged; the pooled r, as in the paper, treats all points as independent.",
        ),
        _interneurons(study),
    ]


def _interneurons(study: Study) -> Picture:
    config, number = study.config, study.behaviour.typical(C)
    damage, links = (
        study.damage[number],
        study.causal.whole_links[number, config.own_trial(number)].numpy(),
    )
    ranked = config.interneurons.start + np.argsort(-damage[config.interneurons], kind="stable")
    panels = []
    for unit in (*ranked[:_EXTREMES], *ranked[-_EXTREMES:]):
        nodes = np.insert(config.observed, len(SENSORS), unit)
        own = links[np.ix_(nodes, nodes)] * ((nodes == unit) | (nodes[:, None] == unit))
        panels.append(Diagram(f"damage {damage[unit]:z.3f}", (SENSORS, [str(unit)], MOTORS), own))
    return Picture(
        "interneurons",
        diagrams(panels, _EXTREMES),
        "The interneurons that matter most and least (figure 10)",
        f"In network C{number}, on its own trial, the links with inputs and motors of the "
        "interneurons whose loss costs the most score (top), and the least (bottom).",
    )
