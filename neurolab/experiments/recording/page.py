"""What the recording's report says. The warnings come first, since they qualify the rest."""

from collections.abc import Sequence

import numpy as np
import torch

from neurolab._core.intervals import Floats
from neurolab._core.tables import Table, display
from neurolab.analysis.inference import Inference
from neurolab.analysis.matching import Match, mistakes_table
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.analysis.pages.matrices import inferred_matrices, matrices_caption
from neurolab.analysis.treatment import Treatment
from neurolab.connectivity.diagnostics import ALPHA
from neurolab.experiments.recording.measurements import (
    MAX_SPECTRAL_CHANNELS,
    CausalGraph,
    RecordingResult,
    SlidingGranger,
)
from neurolab.experiments.recording.tables import (
    agreement_table,
    link_table,
    overview,
    significance,
)
from neurolab.report import Blocks, Page, Picture, Section, connectivity, curves, network

_LEAD = (
    "Which channels of this recording help to predict which? These measures describe the "
    "statistics of the signals. A link here need not be an anatomical connection, nor one that "
    "behaviour depends on: an unrecorded common driver, slow sampling or noise can each make one."
)
BEYOND_CHECKS = (
    "No check can rule out two causes of false links. A driver that was not recorded, and that "
    "reaches two channels at different times, looks like a link between them; so does a stimulus "
    "that is not locked to the trials. And unequal haemodynamic or calcium lags can make "
    "the channel with the quicker signal seem to lead, even where its neurons follow."
)
FAULTS: dict[str, str] = {
    "artefact": "artefacts",
    "line_noise": "a steady tone",
    "baseline": "changing levels",
    "evoked": "an evoked response",
    "variance": "noise that swells",
    "mixing": "mixed channels",
    "sparse": "spike trains",
}
_CHANNELS_DRAWN = 12
_SAMPLES_DRAWN = 500
_CURVES_DRAWN = 6
_LINKS_LISTED = 30
_ROWS_UNFOLDED = 20
_EVIDENCE_HEIGHT = 2  # inches


def page_of(
    result: RecordingResult, name: str, difference: int, order: Order, sampling_rate: float | None
) -> Page:
    """`name` is the recording's, and the rest are the run's keys."""
    inference, graph = result.inference, result.graph
    sections = _warnings(result.treatment)
    sections.append(Section("Diagnostics", _diagnostics(result, difference, order)))
    if graph:
        folded = inference.series.channels > _ROWS_UNFOLDED
        sections.append(Section("Tests of each channel", _channel_tests(graph), folded))
        sections.append(
            Section("Causal graph", _graph(graph, inference.settings, result.treatment))
        )
    sections.append(Section("Every measure", [_matrices(inference, result.truth)]))
    if graph and graph.links.any():
        sections.append(Section("By frequency", _spectra(graph, sampling_rate)))
    if result.sliding:
        sections.append(Section("Over time", [_windows(result.sliding, sampling_rate)]))
    if result.truth is not None:
        blocks = comparison_blocks(result.matches, graph.links if graph else None, result.truth)
        sections.append(Section("Against the known links", blocks))
    return Page(f"Connectivity of {name}", _LEAD, sections)


def _warnings(treatment: Treatment) -> list[Section]:
    sections = []
    for finding in treatment.remedied.findings:
        x, drawn, x_label, y_label, caption = finding.evidence
        png = curves.lines(x, drawn, x_label, y_label, _EVIDENCE_HEIGHT)
        picture = Picture(f"warning_{finding.code}", png, "The evidence", caption)
        blocks: Blocks = [finding.text, treatment.account(finding.code), picture]
        sections.append(Section(f"Warning: {FAULTS[finding.code]} ({finding.code})", blocks))
    found = [finding.code for finding in treatment.remedied.findings]
    if forced := [treatment.account(code) for code in treatment.codes if code not in found]:
        sections.append(Section("Remedies that were asked for", forced))
    return sections


def _diagnostics(result: RecordingResult, difference: int, order: Order) -> Blocks:
    series = result.inference.series
    about = overview(result.treatment)
    if difference:
        about += f" The series was differenced (order {difference})."
    remedied = result.treatment.remedied
    if remedied.done:
        about += " All that follows is of the recording after its remedies."
    cautions = Table(["Cautions"], [[caution] for caution in result.cautions()])
    all_clear = "No other check failed." if remedied.findings else "No check failed."
    start = slice(_SAMPLES_DRAWN)
    signals = series.standardised(start).where(series.present[start, None], torch.nan)
    blocks: Blocks = [
        " ".join([about, *result.reading_notes]),
        cautions if cautions.rows else all_clear,
        BEYOND_CHECKS,
        Picture(
            "signals",
            curves.stacked(signals[:, :_CHANNELS_DRAWN].numpy(), series.names),
            "The signals",
            f"The start of the recording (at most {_CHANNELS_DRAWN} channels), each channel scaled "
            "to the same spread. A line breaks between trials and at missing values. Check that "
            "these are the channels you meant, and that none drifts.",
        ),
    ]
    selection = result.inference.selection
    if selection and len(selection.scores):
        name = str(order).upper()
        orders = np.arange(len(selection.scores), dtype=float)
        png = curves.lines(orders, {name: selection.scores.numpy()}, "order", name)
        caption = (
            f"The order is the number of past samples in the model. {name} weighs a better fit "
            f"against more coefficients; lower is better. Order {result.inference.order} is used."
        )
        blocks.append(Picture("order", png, "Model order", caption))
    return blocks


def _channel_tests(graph: CausalGraph) -> Blocks:
    headings = ("channel", "ADF p", "KPSS p", "Ljung-Box p", "adjusted R²")
    return [
        "Granger causality assumes stationary signals, and a model that leaves only white noise. "
        f"A stationary channel has an ADF p below {ALPHA} and a KPSS p above it (KPSS reports only "
        "0.01 to 0.1). A small Ljung-Box p means that the model has left structure unexplained. "
        "KPSS is uncalibrated for a slow channel, and Ljung-Box with few samples per regressor. "
        "Adjusted R² is the share of the variance that the past predicts. The model's spectral "
        f"radius is {display(graph.diagnostics.spectral_radius)}; below 1 it is stable.",
        Table(headings, graph.diagnostics.to_table().rows),
    ]


def _graph(graph: CausalGraph, measures: Measures, treatment: Treatment) -> Blocks:
    if not graph.links.any():
        return [significance(graph, measures, treatment)]
    summary = graph.summary
    flow = graph.by_channel["flow"].numpy()
    strength = graph.granger.strength.where(graph.links, 0).numpy()

    def with_error(key: str) -> str:
        error = summary[f"{key}_error"]
        sampled = f" ± {error:.1e} (one standard error, from sampling)" if error > 0 else ""
        return f"{summary[key]:.4f}{sampled}"

    rows = [
        ("causal density", summary["density"], summary["density_weighted"]),
        ("disequilibrium", with_error("disequilibrium"), with_error("disequilibrium_weighted")),
        ("reciprocity", summary["reciprocity"], None),
    ]
    return [
        significance(graph, measures, treatment),
        Picture(
            "graph",
            network.circle(strength, flow, graph.granger.names),
            "Significant links",
            f"An arrow runs from source to target, and is thicker if stronger; at most "
            f"{network.MAX_ARROWS} are drawn. A source sends more links than it receives, and a "
            "sink fewer.",
        ),
        f"The strongest links (at most {_LINKS_LISTED}; edges.csv has every pair):",
        link_table(graph, measures, _LINKS_LISTED),
        "Causal density is the share of possible links that are significant. Reciprocity is the "
        "share of links that are returned. Disequilibrium is the mean imbalance of links across "
        "every way to cut the channels in two. The weighted forms count each link as ln F "
        f"(Seth 2005). Sources: {', '.join(summary['sources']) or 'none'}. "
        f"Sinks: {', '.join(summary['sinks']) or 'none'}.",
        Table(("", "plain", "weighted"), rows),
    ]


def _matrices(inference: Inference, truth: torch.Tensor | None) -> Picture:
    tables = [*inferred_matrices(inference, False), *inferred_matrices(inference, True)]
    caption = matrices_caption(inference)
    if truth is not None:
        tables.append(connectivity.Matrix("Known links", truth.numpy(), is_truth=True))
        if truth.isnan().any():
            caption += " Among the known links, grey marks a pair that was never tested."
    if inference.series.channels > connectivity.MAX_NAMED:
        caption += " Channels are numbered from 0, in the order of the file."
    columns = 2 if len(tables) == 4 else 3
    png = connectivity.matrices(tables, columns, inference.series.names)
    return Picture("matrices", png, "Connectivity side by side", caption)


def _spectra(graph: CausalGraph, sampling_rate: float | None) -> Blocks:
    spectrum = graph.spectrum
    if spectrum is None:
        return [f"Spectra are drawn for up to {MAX_SPECTRAL_CHANNELS} channels."]
    if spectrum.strength.isnan().all():
        return ["The spectra are undefined; the cautions above say why."]
    drawn = _link_curves(spectrum.strength, spectrum.names, graph.strongest_links(_CURVES_DRAWN))
    axis = f"frequency ({'Hz' if sampling_rate else 'cycles per sample'})"
    png = curves.lines(spectrum.frequencies.numpy(), drawn, axis, "Granger causality (nats)")
    caption = (
        "The strongest links, split by frequency. A peak is a rhythm that the source passes to "
        "the target. Unless a caution says otherwise, a curve's mean is the link's "
        "state-space Granger causality."
    )
    return [Picture("spectra", png, "Spectral Granger causality", caption)]


def _windows(sliding: SlidingGranger, sampling_rate: float | None) -> Picture:
    strength, names = sliding.granger.strength, sliding.granger.names
    peaks = strength.nan_to_num(-1).amax(0).flatten()
    highest = [place for place in peaks.argsort(descending=True).tolist() if peaks[place] >= 0]
    links = [divmod(place, len(names)) for place in highest[:_CURVES_DRAWN]]
    drawn = _link_curves(strength, names, links)
    time = sliding.starts.numpy() / (sampling_rate or 1)
    axis = f"start of the window ({'s' if sampling_rate else 'samples'})"
    return Picture(
        "windows",
        curves.lines(time, drawn, axis, "Granger causality (nats)"),
        "Sliding windows",
        f"The links with the highest peaks, in windows of {sliding.length} samples pooled "
        "over trials. Short windows are noisy, and these links were picked for their peaks.",
    )


def _link_curves(
    strength: torch.Tensor, names: Sequence[str], links: list[tuple[int, int]]
) -> dict[str, Floats]:
    """These links' curves from `strength` [point, source, target], by their labels."""
    return {
        f"{names[source]} → {names[target]}": strength[:, source, target].numpy()
        for source, target in links
    }


def comparison_blocks(
    matches: list[Match], links: torch.Tensor | None, truth: torch.Tensor
) -> Blocks:
    """`links` are the graph's, if there is one. They and the `truth` are [source, target]."""
    blocks: Blocks = [
        "AUC is the probability that a measure rates a true link above an absent one, and ρ is "
        "its rank correlation with the true weights. Chance is the mean score once the channels "
        "are randomly relabelled, and p is how often they then score as well. "
        "A measure without a direction is scored on pairs.",
        agreement_table(matches),
        "If a link counted as inferred at half a measure's greatest strength, these would be the "
        "mistakes:",
        mistakes_table(matches),
    ]
    if links is not None:
        true = truth > 0
        blocks.append(
            f"The graph has {int((links & true).sum())} of the {int(true.sum())} true links, "
            f"and {int((links & (truth == 0)).sum())} that are not there."
        )
    if truth.isnan().any():
        untested = truth.isnan()
        left_out = f"Untested links are left out: {int(untested.sum()):,}"
        if links is not None:
            left_out += f", of which the graph has {int((links & untested).sum())}"
        blocks.append(
            f"{left_out}. For a measure without a direction, a pair is linked if either direction "
            "is, and unlinked only if both were tested."
        )
    return blocks
