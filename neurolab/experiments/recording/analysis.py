"""Read a recording, check what a VAR assumes, infer, and summarise the causal graph."""

from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab import connectivity
from neurolab._core.errors import InputError
from neurolab.analysis.inference import Inference, infer
from neurolab.analysis.matching import Match
from neurolab.analysis.measures.built_in import MEASURES
from neurolab.connectivity import Diagnostics, GrangerEstimate, Series, Spectrum
from neurolab.experiments.recording import example
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.readers import read_links, read_recording

MAX_WINDOW_ROWS = 1_000_000
MAX_SPECTRAL_CHANNELS = 100


@dataclass(frozen=True, eq=False)
class Causal:
    """What rests on the conditional VAR."""

    granger: GrangerEstimate
    diagnostics: Diagnostics
    links: Tensor  # the significant ones: bool [source, target]
    weights: Tensor  # ln F on those, and 0 elsewhere
    spectrum: Spectrum | None

    def ranked_links(self) -> list[tuple[int, int]]:
        """The significant links, strongest first."""
        order = self.granger.strength[self.links].argsort(descending=True, stable=True)
        return [(source, target) for source, target in self.links.nonzero()[order].tolist()]


@dataclass(frozen=True, eq=False)
class Sliding:
    starts: Tensor  # [window], in samples from a trial's start
    granger: GrangerEstimate  # [window, source, target]


@dataclass(frozen=True, eq=False)
class Analysis:
    reading_notes: list[str]
    inference: Inference
    causal: Causal | None  # None if "granger" is not among the measures
    sliding: Sliding | None
    truth: Tensor | None  # [source, target]
    matches: list[Match]


@torch.no_grad()
def analyse(config: RecordingConfig) -> Analysis:
    series, truth, notes = _load(config)
    for _ in range(config.difference):
        series = series.differenced()
    windows = _windows(series, config)
    inference = infer(series, config.connectivity, config.order, "recording")
    sliding = _sliding(*windows, inference.order) if windows else None
    matches = [] if truth is None else _matches(inference, truth, config.seed)
    return Analysis(notes, inference, _causal(inference, config), sliding, truth, matches)


def _load(config: RecordingConfig) -> tuple[Series, Tensor | None, list[str]]:
    truth = None
    if config.data is None:
        found, truth = example.simulate(config.seed)
    else:
        found = read_recording(config.data, config.read)
    notes = list(found.notes)
    if config.truth is not None:
        truth, truth_notes = read_links(config.truth, found.names, config.read_truth)
        notes += truth_notes
    series = Series(found.trials, pool_trials=True, names=found.names)
    return series, None if truth is None else torch.from_numpy(truth).abs(), notes


def _causal(inference: Inference, config: RecordingConfig) -> Causal | None:
    granger, series = inference.estimates.get(MEASURES["granger"]), inference.series
    if not isinstance(granger, GrangerEstimate):
        return None
    test = granger, config.connectivity.alpha, config.connectivity.correction
    links, spectrum = connectivity.causal_links(*test), None
    if links.any() and series.channels <= MAX_SPECTRAL_CHANNELS:
        model = connectivity.fit_var(series, inference.order)
        spectrum = connectivity.spectral_granger(model, 129, config.sampling_rate or 1)
    return Causal(
        granger=granger,
        diagnostics=connectivity.diagnose(
            series, inference.order, progress="recording: diagnostics"
        ),
        links=links,
        weights=connectivity.causal_links(*test, weighted=True),
        spectrum=spectrum,
    )


def _windows(series: Series, config: RecordingConfig) -> tuple[Tensor, Series] | None:
    """The windows' starts, and the windows."""
    length = config.windows.length
    if length is None:
        return None
    step = config.windows.step or length // 2
    count = (max(series.lengths) - length) // step + 1
    if count * series.channels**2 > MAX_WINDOW_ROWS:
        raise InputError(
            f"{count:,} windows of {series.channels} channels make over {MAX_WINDOW_ROWS:,} rows. "
            "Raise windows.step."
        )
    windows = series.windows(length, step)
    return step * torch.arange(count), windows


def _sliding(starts: Tensor, windows: Series, order: int) -> Sliding:
    try:
        return Sliding(starts, connectivity.granger(windows, order))
    except InputError as error:
        raise InputError(f"In the sliding windows: {error} Or raise windows.length.") from None


def _matches(inference: Inference, truth: Tensor, seed: int) -> list[Match]:
    matches = []
    for measure, estimate in inference.estimates.items():
        strength, directed = estimate.magnitude, estimate.directed
        known = truth if directed else torch.maximum(truth, truth.T)
        result = connectivity.compare(
            strength, known, directed=directed, needed_deficit=0, seed=seed
        )
        matches.append(Match(measure, directed, estimate.names, "truth", strength, known, result))
    return matches
