"""What the report says, for a reader who has not seen the paper."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurolab._core.tables import Cell, Table, display
from neurolab.experiments.papers.claims import RULE, Claim, rule_table
from neurolab.experiments.papers.shanahan2008.findings import outcome_table
from neurolab.experiments.papers.shanahan2008.population import (
    Network,
    build,
    column,
    rewirings,
    sustained,
)
from neurolab.experiments.papers.shanahan2008.study import SENSITIVITY_REWIRINGS, Study
from neurolab.experiments.papers.shanahan2008.verdicts import band_mean
from neurolab.experiments.spontaneous import RASTER_CAPTION, raster
from neurolab.experiments.transition import Findings
from neurolab.report import Blocks, Picture, Section
from neurolab.report.charts import Chart, Data, charts

TITLE = "Dynamical complexity in small-world networks of spiking neurons"
LEAD = (
    "Clusters of spiking neurons are wired only within themselves, and then a share p of their "
    "excitatory synapses is rewired to other clusters. One spike starts the network. Shanahan "
    "(2008) reports that activity lasts, and is most complex, only in a narrow range of p. His "
    "measure is causal density: the share of ordered pairs of clusters with significant Granger "
    "causality. This page tests his claims on newly drawn networks."
)
_P, _DENSITY = "rewiring probability p", "causal density"
_BINS = 15


def sections(
    study: Study, claims: Sequence[Claim], findings: Findings, results: Mapping[str, Any]
) -> list[Section]:
    config = study.config
    verdicts: Blocks = [
        f"{RULE} The intervals resample the networks. Unless stated, a claim concerns those with "
        f"{config.model.clusters} clusters. Granger causality is conditional, of order "
        f"{config.order}, on differenced rates, and significant at {config.alpha:g} (correction: "
        f"{config.correction}).",
        rule_table(claims),
        "Only sustained runs are measured. A run never started if its first spike led nowhere, and "
        "diverged if a voltage overflowed. A silent cluster's links count as absent.",
        outcome_table(study),
    ]
    found = [Section("Verdicts", verdicts), Section("The paper's figures", _figures(study))]
    if "sensitivity" in findings.tables:
        found.append(Section("Sensitivity", _sensitivity(study, findings.tables["sensitivity"])))
    return [*found]


def _density(networks: Sequence[Network]) -> Chart:
    p = rewirings(networks)
    data = [
        Data("measured", p, column(networks, "causal_density"), style="points"),
        Data("by chance", p, column(networks, "chance_density"), style="points"),
    ]
    return Chart("", _P, _DENSITY, data)


def _failures(networks: Sequence[Network], highest: float) -> Chart:
    p, alive = rewirings(networks), sustained(networks) > 0
    edges = np.linspace(0, highest or 1, _BINS + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    data = [
        Data(name, centres, np.histogram(p[chosen], edges)[0], style="bars")
        for name, chosen in (("sustained", alive), ("failed", ~alive))
    ]
    return Chart("", _P, "networks", data)


def _scatter(networks: Sequence[Network], x: str, y: str) -> Chart:
    values = rewirings(networks) if x == _P else column(networks, x)
    data = Data("", values, column(networks, y), style="points")
    return Chart("", x.replace("_", " "), y.replace("_", " "), [data])


def _figures(study: Study) -> Blocks:
    config, main = study.config, study.main
    overview = [
        _density(main),
        _failures(main, config.max_rewiring),
        _scatter(main, _P, "neural_complexity"),
        _scatter(main, "small_world_index", "causal_density"),
    ]
    blocks: Blocks = [
        *_rasters(study),
        Picture(
            "figure_3",
            charts(overview),
            f"{config.model.clusters} clusters (figure 3)",
            "Each point is a network. Density by chance is that of the same rates, shifted against "
            "each other in time. Neural complexity is in nats.",
        ),
    ]
    if study.restarted:
        caption = (
            "Whenever activity dies out, a random neuron is forced to spike. Since that waits for "
            "every cluster to fall silent, it links even clusters that share no synapse."
        )
        blocks.append(
            Picture("figure_4", charts([_density(study.restarted)]), "Low p (figure 4)", caption)
        )
    for count, networks in study.by_clusters.items():
        if networks is not main:
            png = charts([_density(networks), _failures(networks, config.max_rewiring)])
            blocks.append(Picture(f"figure_5_{count}", png, f"{count} clusters (figure 5)", ""))
    rhythms = [
        _scatter(main, _P, "synchrony"),
        _scatter(main, "synchrony", "causal_density"),
        _scatter(main, _P, "frequency"),
    ]
    caption = "Synchrony is 1 when all clusters keep step. Frequency is the spectral peak, in Hz."
    return [*blocks, Picture("figure_6", charts(rhythms, 3), "Synchrony (figure 6)", caption)]


def _rasters(study: Study) -> Blocks:
    config, alive = study.config, [one for one in study.main if one.outcome == "sustained"]
    if not alive:
        return ["No network stayed active, so there is nothing to measure."]
    wanted = (config.model.rewiring, config.max_rewiring)
    shown = dict.fromkeys(min(alive, key=lambda one: abs(one.rewiring - p)) for p in wanted)
    rasters = [
        raster(f"p = {one.rewiring:.3f}", build(config, one.number, one.rewiring), config)
        for one in shown
    ]
    return [
        Picture("figure_2", charts(rasters, 1), "A second of activity (figure 2)", RASTER_CAPTION)
    ]


def _sensitivity(study: Study, table: Table) -> Blocks:
    config, records = study.config, table.records()
    names = {
        "integrator": "integrator",
        "inhibitory_delay": "inhibitory delay up to",
        "extra_delay": "extra delay",
        "reset_spread": "c spread",
    }

    def row(record: Mapping[str, Cell], keys: Mapping[str, str]) -> dict[str, Cell]:
        cells: dict[str, Cell] = {
            title: f"{record[key]:g}" if isinstance(record[key], float) else record[key]
            for key, title in keys.items()
        }
        for p in SENSITIVITY_REWIRINGS:
            density, count = record[f"density_{p:g}"], record[f"sustained_{p:g}"]
            cells[f"p = {p:g}"] = (
                f"{'n/a' if density is None else format(density, '.2f')} ({count})"
            )
        return cells | {"the fall is": record["fall"]}

    default = [
        one
        for one in records
        if (one["alpha"], one["correction"]) == (config.alpha, config.correction)
    ]
    first = [one for one in records if all(one[key] == records[0][key] for key in names)]
    counts = ", ".join(
        f"{verdict} in {count}"
        for verdict, count in Counter(one["fall"] for one in records).items()
    )
    return [
        "The paper does not give its integrator, the delays to and from inhibitory neurons, the "
        "step in which a spike arrives, or its test of significance. Each cell is the mean causal "
        f"density, and in brackets how many of {config.sensitivity_networks} networks stayed "
        "active. The last row spreads the reset voltage c as the paper prints it.",
        Table.from_records([row(one, names) for one in default]),
        "The first row under other tests:",
        Table.from_records(
            [row(one, {"alpha": "level", "correction": "correction"}) for one in first]
        ),
        f"Over all {len(records)} combinations, the fall beyond p = 0.05 is {counts}.",
        _other_adf(study),
    ]


def _other_adf(study: Study) -> str:
    p = rewirings(study.main)
    raw, differenced = (
        display(band_mean(p, column(study.main, f"stationary_{name}_no_intercept"), (0, 2)))
        for name in ("raw", "differenced")
    )
    return (
        "Nor does it give the form of its ADF test. Without an intercept, and with √(samples) "
        f"lags, the share that passes is {raw} of raw rates and {differenced} of differenced ones."
    )
