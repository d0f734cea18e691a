"""A recording's analysis as results.json, tables and a graph."""

import io
import math
from itertools import permutations
from typing import Any

from torch import Tensor

from neurolab import connectivity
from neurolab._core.tables import Cell, Table
from neurolab.connectivity import Spectrum
from neurolab.experiments.recording.analysis import Analysis, Causal, Sliding
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.experiments.transition import Findings

_MAX_SPECTRA = 50
_LINKS_IN_TERMINAL = 10
_MAX_WINDOW_NOTES = 3


def gather(config: RecordingConfig, analysis: Analysis) -> Findings:
    inference, causal = analysis.inference, analysis.causal
    series, more = inference.series, {} if analysis.truth is None else {"truth": analysis.truth}
    results: dict[str, Any] = {
        "experiment": config.experiment,
        "seed": config.seed,
        "engine": "torch",
        "scores": {},
        "generalisation": {},
        "channels": series.names,
        "trials": len(series.lengths),
        "samples": int(series.present.sum()),
        "order": {"recording": inference.order},
        "comparison": {"recording": {m.measure.name: m.as_json() for m in analysis.matches}},
        "notes": {"recording": analysis.reading_notes + cautions(analysis)},
    }
    tables = {"edges": inference.edge_table("recording", more)}
    headline: list[Table | str] = [overview(analysis)]
    if causal:
        results["spectral_radius"] = causal.diagnostics.spectral_radius
        results["graph"] = graph_summary(causal, config.seed)
        tables["channels"] = channel_table(causal)
        headline.append(significance(config, causal))
        if causal.links.any():
            headline.append(link_table(config, causal, _LINKS_IN_TERMINAL))
        if causal.spectrum:
            tables["spectra"] = _spectra_table(
                causal.spectrum, causal.ranked_links()[:_MAX_SPECTRA]
            )
    if analysis.sliding:
        tables["windows"] = _windows_table(analysis.sliding)
    if analysis.matches:
        records = [{"task": "recording", **match.record()} for match in analysis.matches]
        tables["comparison"] = Table.from_records(records)
        headline.append(agreement_table(analysis))
    if notes := results["notes"]["recording"]:
        headline.append("\n".join(f"Note: {text}" for text in notes))
    return Findings(results, tables, headline)


def overview(analysis: Analysis) -> str:
    series, trials = analysis.inference.series, len(analysis.inference.series.lengths)
    in_trials = f" in {trials:,} trials" * (trials > 1)
    return f"{series.channels} channels, {int(series.present.sum()):,} samples{in_trials}."


def cautions(analysis: Analysis) -> list[str]:
    """Why any value is undefined or doubtful."""
    found, causal = analysis.inference.notes(), analysis.causal
    if causal:
        found += causal.diagnostics.notes
        if causal.spectrum and not causal.diagnostics.spectral_radius >= 1:
            found += [text for text in causal.spectrum.notes if text not in causal.granger.notes]
    if analysis.sliding:
        found += [
            f"Sliding windows: {t}" for t in analysis.sliding.granger.notes[:_MAX_WINDOW_NOTES]
        ]
    return list(dict.fromkeys(found))


def significance(config: RecordingConfig, causal: Causal) -> str:
    tested, settings = int(causal.granger.p.isfinite().sum()), config.connectivity
    return (
        f"{int(causal.links.sum())} of {tested} links pass the conditional Granger F test "
        f"(order {causal.granger.order}, alpha {settings.alpha:g}, "
        f"correction {settings.correction})."
    )


def link_table(config: RecordingConfig, causal: Causal, count: int) -> Table:
    granger, names = causal.granger, causal.granger.names
    adjusted = connectivity.adjust_p(granger.p, config.connectivity.correction)
    rows: list[tuple[Cell, ...]] = [
        (
            *(names[end] for end in link),
            float(granger.strength[link]),
            f"{granger.f[link]:.1f}",
            f"{adjusted[link]:.1e}" if adjusted[link] > 1e-300 else "<1e-300",
        )
        for link in causal.ranked_links()[:count]
    ]
    return Table(("source", "target", "Granger (nats)", "F", "adjusted p"), rows)


def agreement_table(analysis: Analysis) -> Table:
    return Table.from_records([match.summary("true links") for match in analysis.matches])


def graph_summary(causal: Causal, seed: int) -> dict[str, Any]:
    summary: dict[str, Any] = {"links": int(causal.links.sum())}
    summary["reciprocity"] = float(connectivity.causal_reciprocity(causal.links))
    for suffix, links in (("", causal.links), ("_weighted", causal.weights)):
        value, error = map(float, connectivity.causal_disequilibrium(links, seed=seed))
        summary[f"density{suffix}"] = float(connectivity.causal_density(links))
        summary |= {f"disequilibrium{suffix}": value, f"disequilibrium{suffix}_error": error}
    sources, sinks = connectivity.sources_and_sinks(causal.links)
    names = causal.granger.names
    return summary | {"sources": [names[n] for n in sources], "sinks": [names[n] for n in sinks]}


def node_columns(causal: Causal) -> dict[str, Tensor]:
    return {
        f"{name}{suffix}": measure(links)
        for suffix, links in (("", causal.links), ("_weighted", causal.weights))
        for name, measure in (
            ("unit_density", connectivity.unit_causal_density),
            ("flow", connectivity.causal_flow),
        )
    }


def channel_table(causal: Causal) -> Table:
    records, columns = causal.diagnostics.to_table().records(), node_columns(causal)
    for channel, record in enumerate(records):
        record |= {name: float(values[channel]) for name, values in columns.items()}
    return Table.from_records(records)


def graphml(analysis: Analysis) -> bytes:
    """The significant Granger links, or without those every pair, with all the measures."""
    causal, estimates = analysis.causal, list(analysis.inference.estimates.values())
    import networkx  # slow to import

    graph = causal.granger.to_networkx(causal.links) if causal else estimates[0].to_networkx()
    place = {name: at for at, name in enumerate(analysis.inference.series.names)}
    columns = {name: table.numpy() for name, table in analysis.inference.columns().items()}
    for source, target, attributes in graph.edges(data=True):
        values = {
            name: float(table[place[source], place[target]]) for name, table in columns.items()
        }
        weight = attributes["weight"]
        attributes.clear()
        attributes.update({k: v for k, v in values.items() if math.isfinite(v)}, weight=weight)
    for name, per_node in node_columns(causal).items() if causal else ():
        networkx.set_node_attributes(graph, dict(zip(place, per_node.tolist(), strict=True)), name)
    file = io.BytesIO()
    networkx.write_graphml(graph, file)
    return file.getvalue()


def _spectra_table(spectrum: Spectrum, links: list[tuple[int, int]]) -> Table:
    names, frequencies = spectrum.names, spectrum.frequencies.tolist()
    rows = [
        (names[source], names[target], frequency, value)
        for source, target in links
        for frequency, value in zip(
            frequencies, spectrum.strength[:, source, target].tolist(), strict=True
        )
    ]
    return Table(("source", "target", "frequency", "granger"), rows)


def _windows_table(sliding: Sliding) -> Table:
    granger, names = sliding.granger, sliding.granger.names
    strength, p = granger.strength.tolist(), granger.p.tolist()
    rows = [
        (start, names[one], names[other], strength[window][one][other], p[window][one][other])
        for window, start in enumerate(sliding.starts.tolist())
        for one, other in permutations(range(len(names)), 2)
    ]
    return Table(("start", "source", "target", "granger", "granger_p"), rows)
