"""What is worked out from a recording, beyond each measure's matrix."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from neurolab import connectivity
from neurolab._core.errors import InputError
from neurolab.analysis.inference import Inference
from neurolab.analysis.matching import Match
from neurolab.analysis.measures.base import Measure
from neurolab.analysis.measures.built_in import MEASURES
from neurolab.analysis.treatment import Treatment
from neurolab.connectivity import Diagnostics, Estimate, GrangerEstimate, Series, Spectrum
from neurolab.experiments.recording.config import Windows

MAX_SPECTRAL_CHANNELS = 100
_MAX_WINDOW_ROWS = 1_000_000
_MAX_WINDOW_NOTES = 3
_FREQUENCIES = 129


@dataclass(frozen=True, eq=False)
class CausalGraph:
    """The links that pass the conditional Granger test, and all else that rests on its VAR."""

    granger: GrangerEstimate
    diagnostics: Diagnostics
    links: Tensor  # bool [source, target]
    summary: dict[str, Any]  # of the whole graph, as in results.json
    by_channel: dict[str, Tensor]  # each channel's causal density and flow: [channel]
    spectrum: Spectrum | None

    def strongest_links(self, count: int) -> list[tuple[int, int]]:
        order = self.granger.strength[self.links].argsort(descending=True, stable=True)
        return [(source, target) for source, target in self.links.nonzero()[order[:count]].tolist()]


@dataclass(frozen=True, eq=False)
class SlidingGranger:
    length: int  # of a window, in samples
    starts: Tensor  # [window], in samples from a trial's start
    granger: GrangerEstimate  # [window, source, target]


@dataclass(frozen=True, eq=False)
class RecordingResult:
    """All that the tables and the report say of one recording."""

    reading_notes: list[str]
    treatment: Treatment
    inference: Inference
    graph: CausalGraph | None  # None if "granger" is not among the measures
    sliding: SlidingGranger | None
    truth: Tensor | None  # the known links: [source, target]
    matches: list[Match]  # each measure against those

    def cautions(self) -> list[str]:
        """Why any value is undefined or doubtful."""
        notes = self.inference.notes() + self.treatment.notes
        if self.treatment.remedied.findings and (others := self._other_tests()):
            notes.append(
                f"The p-values of {' and of '.join(others)} are uncalibrated here. Only the causal "
                "graph's test allows for the faults in the warnings, and for their remedies."
            )
        if graph := self.graph:
            notes += graph.diagnostics.notes
            unstable = graph.diagnostics.spectral_radius >= 1
            if graph.spectrum and not unstable:
                notes += [note for note in graph.spectrum.notes if note not in graph.granger.notes]
        if self.sliding:
            window_notes = self.sliding.granger.notes[:_MAX_WINDOW_NOTES]
            notes += [f"Sliding windows: {note}" for note in window_notes]
            notes.append(
                "Sliding windows: their F test is uncalibrated unless a window, pooled over the "
                "trials, is many times longer than the channels' memory."
            )
        return list(dict.fromkeys(notes))

    def _other_tests(self) -> list[str]:
        settings = self.inference.settings
        tests = {
            "pairwise Granger causality": "pairwise_granger" in settings.measures,
            "the sliding windows": self.sliding is not None,
            "the surrogates": settings.surrogates > 0,
        }
        return [test for test, was_made in tests.items() if was_made]


def causal_graph(
    inference: Inference, sampling_rate: float | None, seed: int
) -> CausalGraph | None:
    """None if "granger" is not among the measures."""
    granger = inference.estimates.get(MEASURES["granger"])
    if not isinstance(granger, GrangerEstimate):
        return None
    series, order = inference.series, inference.order
    alpha, correction = inference.settings.alpha, inference.settings.correction
    links = connectivity.causal_links(granger, alpha, correction)
    weights = connectivity.causal_links(granger, alpha, correction, weighted=True)

    summary: dict[str, Any] = {
        "links": int(links.sum()),
        "reciprocity": float(connectivity.causal_reciprocity(links)),
    }
    by_channel = {}
    for suffix, matrix in (("", links), ("_weighted", weights)):
        disequilibrium, error = connectivity.causal_disequilibrium(matrix, seed=seed)
        summary |= {
            f"density{suffix}": float(connectivity.causal_density(matrix)),
            f"disequilibrium{suffix}": float(disequilibrium),
            f"disequilibrium{suffix}_error": float(error),
        }
        by_channel[f"unit_density{suffix}"] = connectivity.unit_causal_density(matrix)
        by_channel[f"flow{suffix}"] = connectivity.causal_flow(matrix)
    sources, sinks = connectivity.sources_and_sinks(links)
    summary["sources"] = [granger.names[channel] for channel in sources]
    summary["sinks"] = [granger.names[channel] for channel in sinks]

    spectrum = None
    if links.any() and series.channels <= MAX_SPECTRAL_CHANNELS:
        model = connectivity.fit_var(series, order)
        spectrum = connectivity.spectral_granger(model, _FREQUENCIES, sampling_rate or 1)
    diagnostics = connectivity.diagnose(series, order, progress="recording: diagnostics")
    return CausalGraph(granger, diagnostics, links, summary, by_channel, spectrum)


def cut_windows(series: Series, settings: Windows) -> tuple[int, Tensor, Series] | None:
    """The windows' length, their starts [window], and the windows. None if there are to be none."""
    length = settings.length
    if length is None:
        return None
    step = settings.step or length // 2
    count = (max(series.lengths) - length) // step + 1
    if count * series.channels**2 > _MAX_WINDOW_ROWS:
        raise InputError(
            f"{count:,} windows of {series.channels} channels make over {_MAX_WINDOW_ROWS:,} rows. "
            "Raise windows.step."
        )
    windows = series.windows(length, step)  # first, as it refuses a length that fits no trial
    return length, step * torch.arange(count), windows


def sliding_granger(length: int, starts: Tensor, windows: Series, order: int) -> SlidingGranger:
    try:
        return SlidingGranger(length, starts, connectivity.granger(windows, order))
    except InputError as error:
        raise InputError(f"In the sliding windows: {error} Or raise windows.length.") from None


def known_pairs(truth: Tensor) -> Tensor:
    """The truth without its directions. NaN is untested; an unlinked pair was tested both ways."""
    either_way = torch.fmax(truth, truth.T)
    return either_way.where(either_way > 0, torch.maximum(truth, truth.T))


def match_truth(estimates: dict[Measure, Estimate], truth: Tensor, seed: int) -> list[Match]:
    """Each measure against the known links. One without a direction is scored on pairs."""
    matches = []
    for measure, estimate in estimates.items():
        strength, directed = estimate.magnitude, estimate.directed
        known = truth if directed else known_pairs(truth)
        result = connectivity.compare(
            strength, known, directed=directed, needed_deficit=0, seed=seed
        )
        matches.append(Match(measure, directed, estimate.names, "truth", strength, known, result))
    return matches
