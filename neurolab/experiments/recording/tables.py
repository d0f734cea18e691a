"""A recording's result as results.json, tables, a graph file and the terminal's closing lines."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurolab._core.intervals import Floats
from neurolab._core.tables import Cell, Table
from neurolab.analysis.inference import Inference
from neurolab.analysis.matching import Match
from neurolab.analysis.measures.settings import Measures
from neurolab.analysis.treatment import Treatment
from neurolab.connectivity import Spectrum, adjust_p
from neurolab.connectivity.diagnostics import SHORT_FOR_ITS_MEMORY
from neurolab.experiments.recording.measurements import CausalGraph, RecordingResult, SlidingGranger

_MAX_SPECTRA = 50
_LINKS_IN_TERMINAL = 10


def results_of(result: RecordingResult) -> dict[str, Any]:
    """results.json. It has the lab's shape, with "recording" in the place of a task."""
    series = result.inference.series
    comparison = {match.measure.name: match.as_json() for match in result.matches}
    results: dict[str, Any] = {
        "scores": {},
        "generalisation": {},
        "channels": series.names,
        "trials": len(series.lengths),
        "samples": int(result.treatment.given.present.sum()),
        "samples_analysed": int(series.present.sum()),
        "order": {"recording": result.inference.order},
        "comparison": {"recording": comparison},
        "notes": {"recording": result.reading_notes + result.cautions()},
        **result.treatment.as_json(),
    }
    if result.graph:
        results["spectral_radius"] = result.graph.diagnostics.spectral_radius
        results["graph"] = result.graph.summary
    return results


def tables_of(result: RecordingResult) -> dict[str, Table]:
    """The CSV files, by their names."""
    extra_columns: dict[str, Any] = {} if result.truth is None else {"truth": result.truth}
    extra_columns["significant"] = result.graph.links.int() if result.graph else 0
    tables = {"edges": result.inference.edge_table("recording", extra_columns)}
    if graph := result.graph:
        tables["channels"] = _channel_table(graph)
        if graph.spectrum:
            tables["spectra"] = _spectra_table(graph.spectrum, graph.strongest_links(_MAX_SPECTRA))
    if result.sliding:
        tables["windows"] = _windows_table(result.sliding)
    comparison = [{"task": "recording", **match.record()} for match in result.matches]
    return tables | {"comparison": Table.from_records(comparison)}


def headline_of(result: RecordingResult) -> list[Table | str]:
    measures = result.inference.settings
    headline: list[Table | str] = [overview(result.treatment)]
    headline += _warnings(result.treatment)
    if graph := result.graph:
        headline.append(significance(graph, measures, result.treatment))
        if graph.links.any():
            headline.append(link_table(graph, measures, _LINKS_IN_TERMINAL))
    if result.matches:
        headline.append(agreement_table(result.matches))
    if notes := result.reading_notes + result.cautions():
        headline.append("\n".join(f"Note: {note}" for note in notes))
    return headline


def overview(treatment: Treatment) -> str:
    series = treatment.given
    trials = len(series.lengths)
    in_trials = f" in {trials:,} trials" if trials > 1 else ""
    samples = int(series.present.sum())
    text = f"{series.channels} channels, {samples:,} samples{in_trials}."
    analysed = int(treatment.remedied.series.present.sum())
    if analysed < samples:
        text += f" The remedies leave {analysed:,} of them."
    return text


def significance(graph: CausalGraph, measures: Measures, treatment: Treatment) -> str:
    remedied = treatment.remedied
    if remedied.refusals:
        return "No link is significant, since a fault has no sound remedy."
    tested = int(graph.granger.p.isfinite().sum())
    test = (
        "the test that the remedies call for" if remedied.done else "the conditional Granger F test"
    )
    text = (
        f"{int(graph.links.sum())} of {tested} links pass {test} "
        f"(order {graph.granger.order}, alpha {measures.alpha:g}, "
        f"correction {measures.correction})."
    )
    if remedied.needs_reversal:
        text += (
            " A link that fails may still be real: time reversal passes only those with a clear "
            "direction, and misses one that is returned as strongly."
        )
    if treatment.unremedied:
        faults = ", ".join(treatment.unremedied)
        text += f" These p-values are uncalibrated, since nothing was done about: {faults}."
    elif SHORT_FOR_ITS_MEMORY in graph.diagnostics.notes:
        text += " These p-values are uncalibrated, since the recording is short for its memory."
    return text


def _warnings(treatment: Treatment) -> list[str]:
    """Each fault with what was done about it, and then the remedies that were only asked for."""
    found = {finding.code: finding.text for finding in treatment.remedied.findings}
    warnings = [
        f"Warning ({code}): {text}\n{treatment.account(code)}" for code, text in found.items()
    ]
    forced = [code for code in treatment.codes if code not in found]
    return warnings + [f"Asked for ({code}). {treatment.account(code)}" for code in forced]


def link_table(graph: CausalGraph, measures: Measures, count: int) -> Table:
    """The `count` strongest of the significant links."""
    granger = graph.granger
    adjusted = adjust_p(granger.p, measures.correction)
    rows: list[tuple[Cell, ...]] = [
        (
            *(granger.names[end] for end in link),
            float(granger.strength[link]),
            f"{granger.f[link]:.1f}",
            f"{adjusted[link]:.1e}" if adjusted[link] > 1e-300 else "<1e-300",
        )
        for link in graph.strongest_links(count)
    ]
    return Table(("source", "target", "Granger (nats)", "F", "adjusted p"), rows)


def agreement_table(matches: list[Match]) -> Table:
    return Table.from_records([match.summary("true links") for match in matches])


def graphml(inference: Inference, graph: CausalGraph | None) -> bytes:
    """The significant Granger links, or without those every pair, with all the measures."""
    import networkx  # slow to import

    names = inference.series.names
    if graph:
        network = graph.granger.to_networkx(graph.links)
        for column, values in graph.by_channel.items():
            by_name = dict(zip(names, values.tolist(), strict=True))
            networkx.set_node_attributes(network, by_name, column)
    else:
        network = next(iter(inference.estimates.values())).to_networkx()

    matrices = {column: matrix.numpy() for column, matrix in inference.columns().items()}
    return as_graphml(network, names, matrices)


def as_graphml(network: Any, names: Sequence[str], matrices: Mapping[str, Floats]) -> bytes:
    """Each edge keeps its weight, and gets the defined cells of the matrices [source, target]."""
    import networkx  # slow to import

    channel = {name: number for number, name in enumerate(names)}
    for source, target, attributes in network.edges(data=True):
        link = channel[source], channel[target]
        cells = {column: float(matrix[link]) for column, matrix in matrices.items()}
        defined = {column: cell for column, cell in cells.items() if math.isfinite(cell)}
        weight = attributes["weight"]
        attributes.clear()
        attributes.update(defined, weight=weight)
    file = io.BytesIO()
    networkx.write_graphml(network, file)
    return file.getvalue()


def _channel_table(graph: CausalGraph) -> Table:
    records = graph.diagnostics.to_table().records()
    for channel, record in enumerate(records):
        record |= {column: float(values[channel]) for column, values in graph.by_channel.items()}
    return Table.from_records(records)


def _spectra_table(spectrum: Spectrum, links: list[tuple[int, int]]) -> Table:
    names, frequencies = spectrum.names, spectrum.frequencies.tolist()
    return Table.stacked(
        Table.from_arrays(
            {"source": [names[source]], "target": [names[target]], "frequency": frequencies},
            {"granger": spectrum.strength[:, source, target]},
        )
        for source, target in links
    )


def _windows_table(sliding: SlidingGranger) -> Table:
    granger = sliding.granger
    return Table.from_arrays(
        {"start": sliding.starts.tolist(), "source": granger.names, "target": granger.names},
        {"granger": granger.strength, "granger_p": granger.p},
        where=~np.eye(len(granger.names), dtype=bool),
    )
