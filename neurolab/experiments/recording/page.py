"""What the recording's report says. The diagnostics come first, since they qualify the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch

from neurolab._core.tables import Table, display
from neurolab.analysis.matching import mistakes_table
from neurolab.analysis.pages.matrices import inferred_matrices, matrices_caption
from neurolab.connectivity.diagnostics import ALPHA
from neurolab.experiments.recording import findings
from neurolab.experiments.recording.analysis import MAX_SPECTRAL_CHANNELS, Analysis, Causal, Sliding
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.report import Blocks, Picture, Section, connectivity, curves, network

LEAD = (
    "Which channels of this recording help to predict which? These measures describe the "
    "statistics of the signals. A link here need not be an anatomical connection, nor one that "
    "behaviour depends on: an unrecorded common driver, slow sampling or noise can each make one."
)
_CHANNELS_DRAWN, _SAMPLES_DRAWN, _CURVES_DRAWN, _LINKS_LISTED = 12, 500, 6, 30
_ROWS_UNFOLDED = 20


def title(config: RecordingConfig) -> str:
    return f"Connectivity of {config.data.name if config.data else 'a simulated example'}"


def sections(
    config: RecordingConfig, results: Mapping[str, Any], analysis: Analysis
) -> list[Section]:
    found, causal = [Section("Diagnostics", _diagnostics(config, analysis))], analysis.causal
    if causal:
        folded = len(causal.links) > _ROWS_UNFOLDED
        found.append(Section("Tests of each channel", _channel_tests(causal), folded))
        found.append(Section("Causal graph", _graph(config, results["graph"], causal)))
    found.append(Section("Every measure", [_matrices(analysis)]))
    if causal and causal.links.any():
        found.append(Section("By frequency", _spectra(config, causal)))
    if analysis.sliding:
        found.append(Section("Over time", [_windows(config, analysis.sliding)]))
    if analysis.truth is not None:
        found.append(Section("Against the known links", _comparison(analysis, analysis.truth)))
    return [*found]


def _diagnostics(config: RecordingConfig, analysis: Analysis) -> Blocks:
    series, selection = analysis.inference.series, analysis.inference.selection
    differenced = f" The series was differenced (order {config.difference})." * bool(
        config.difference
    )
    blocks: Blocks = [
        " ".join([findings.overview(analysis) + differenced, *analysis.reading_notes])
    ]
    cautions = findings.cautions(analysis)
    blocks.append(
        Table(["Cautions"], [[text] for text in cautions]) if cautions else "No check failed."
    )
    first = slice(_SAMPLES_DRAWN)
    shown = series.standardised(first).where(series.present[first, None], torch.nan)
    blocks.append(
        Picture(
            "signals",
            curves.stacked(shown[:, :_CHANNELS_DRAWN].numpy(), series.names),
            "The signals",
            f"The start of the recording (at most {_CHANNELS_DRAWN} channels), each channel scaled "
            "to the same spread. A line breaks between trials and at missing values. Check that "
            "these are the channels you meant, and that none drifts.",
        )
    )
    if selection and len(selection.scores):
        scores, name = selection.scores.numpy(), str(config.order).upper()
        png = curves.lines(np.arange(len(scores), dtype=float), {name: scores}, "order", name)
        caption = (
            f"The order is the number of past samples in the model. {name} weighs a better fit "
            f"against more coefficients; lower is better. Order {analysis.inference.order} is used."
        )
        blocks.append(Picture("order", png, "Model order", caption))
    return blocks


def _channel_tests(causal: Causal) -> Blocks:
    headings = ("channel", "ADF p", "KPSS p", "Ljung-Box p", "adjusted R²")
    return [
        "Granger causality assumes stationary signals, and a model that leaves only white noise. "
        f"A stationary channel has an ADF p below {ALPHA} and a KPSS p above it (KPSS reports only "
        "0.01 to 0.1). A small Ljung-Box p means that the model has left structure unexplained. "
        "Adjusted R² is the share of the variance that the past predicts. The model's spectral "
        f"radius is {display(causal.diagnostics.spectral_radius)}; below 1 it is stable.",
        Table(headings, causal.diagnostics.to_table().rows),
    ]


def _graph(config: RecordingConfig, summary: Mapping[str, Any], causal: Causal) -> Blocks:
    blocks: Blocks = [findings.significance(config, causal)]
    if not causal.links.any():
        return blocks
    flow = findings.node_columns(causal)["flow"].numpy()
    strength = causal.granger.strength.where(causal.links, 0).numpy()

    def disequilibrium(key: str) -> str:
        error = float(summary[f"{key}_error"])
        return f"{summary[key]:.4f}" + f" ± {error:.1e} (sampled)" * (error > 0)

    rows = [
        ("causal density", summary["density"], summary["density_weighted"]),
        ("disequilibrium", *map(disequilibrium, ("disequilibrium", "disequilibrium_weighted"))),
        ("reciprocity", summary["reciprocity"], None),
    ]
    return [
        *blocks,
        Picture(
            "graph",
            network.circle(strength, flow, causal.granger.names),
            "Significant links",
            f"An arrow runs from source to target, and is thicker if stronger; at most "
            f"{network.MAX_ARROWS} are drawn. A source sends more links than it receives, and a "
            "sink fewer.",
        ),
        f"The strongest links (at most {_LINKS_LISTED}; edges.csv has every pair):",
        findings.link_table(config, causal, _LINKS_LISTED),
        "Causal density is the share of possible links that are significant. Reciprocity is the "
        "share of links that are returned. Disequilibrium is the mean imbalance of links across "
        "every way to cut the channels in two. The weighted forms count each link as ln F "
        f"(Seth 2005). Sources: {', '.join(summary['sources']) or 'none'}. "
        f"Sinks: {', '.join(summary['sinks']) or 'none'}.",
        Table(("", "plain", "weighted"), rows),
    ]


def _matrices(analysis: Analysis) -> Picture:
    inference = analysis.inference
    tables = [*inferred_matrices(inference, False), *inferred_matrices(inference, True)]
    caption = matrices_caption(inference)
    if analysis.truth is not None:
        tables.append(connectivity.Matrix("Known links", analysis.truth.numpy(), is_truth=True))
    if inference.series.channels > connectivity.MAX_NAMED:
        caption += " Channels are numbered from 0, in the order of the file."
    png = connectivity.matrices(tables, 2 if len(tables) == 4 else 3, inference.series.names)
    return Picture("matrices", png, "Connectivity side by side", caption)


def _spectra(config: RecordingConfig, causal: Causal) -> Blocks:
    spectrum = causal.spectrum
    if spectrum is None:
        return [f"Spectra are drawn for up to {MAX_SPECTRAL_CHANNELS} channels."]
    if spectrum.strength.isnan().all():
        return ["The spectra are undefined; the cautions above say why."]
    drawn = {
        f"{spectrum.names[one]} → {spectrum.names[other]}": spectrum.strength[:, one, other].numpy()
        for one, other in causal.ranked_links()[:_CURVES_DRAWN]
    }
    axis = f"frequency ({'Hz' if config.sampling_rate else 'cycles per sample'})"
    png = curves.lines(spectrum.frequencies.numpy(), drawn, axis, "Granger causality (nats)")
    caption = (
        "The strongest links, split by frequency. A peak is a rhythm that the source passes to "
        "the target. Unless a caution says otherwise, a curve's mean is the link's "
        "state-space Granger causality."
    )
    return [Picture("spectra", png, "Spectral Granger causality", caption)]


def _windows(config: RecordingConfig, sliding: Sliding) -> Picture:
    strength, names = sliding.granger.strength, sliding.granger.names
    peaks = strength.nan_to_num(-1).amax(0).flatten()
    best = [
        divmod(at, len(names)) for at in peaks.argsort(descending=True).tolist() if peaks[at] >= 0
    ]
    drawn = {f"{names[s]} → {names[t]}": strength[:, s, t].numpy() for s, t in best[:_CURVES_DRAWN]}
    time = sliding.starts.numpy() / (config.sampling_rate or 1)
    axis = f"start of the window ({'s' if config.sampling_rate else 'samples'})"
    return Picture(
        "windows",
        curves.lines(time, drawn, axis, "Granger causality (nats)"),
        "Sliding windows",
        f"The links with the highest peaks, in windows of {config.windows.length} samples pooled "
        "over trials. Short windows are noisy, and these links were picked for their peaks.",
    )


def _comparison(analysis: Analysis, truth: torch.Tensor) -> Blocks:
    blocks: Blocks = [
        "AUC is the probability that a measure rates a true link above an absent one, and ρ is "
        "its rank correlation with the true weights. Chance is the mean score once the channels "
        "are randomly relabelled, and p is how often they then score as well. "
        "A measure without a direction is scored on pairs.",
        findings.agreement_table(analysis),
        "If a link counted as inferred at half a measure's greatest strength, these would be the "
        "mistakes:",
        mistakes_table(analysis.matches),
    ]
    if analysis.causal:
        links, true = analysis.causal.links, truth > 0
        blocks.append(
            f"The F test finds {int((links & true).sum())} of the {int(true.sum())} true links, "
            f"and {int((links & ~true).sum())} that are not there."
        )
    return blocks
