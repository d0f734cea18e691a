"""The measures that `connectivity.measures` can name."""

from collections.abc import Callable
from functools import partial

from neurolab import connectivity
from neurolab.analysis.measures.base import Measure, Request
from neurolab.connectivity import Estimate

_PER_SAMPLE = 1  # the settings' band is in cycles per sample, whatever the series' own rate


def _mutual_information(request: Request) -> Estimate:
    series, estimator = request.settings.for_information(request.series)
    return connectivity.mutual_information(series, estimator, progress=request.progress)


def _transfer_entropy(request: Request, conditional: bool) -> Estimate:
    return connectivity.transfer_entropy(
        *request.settings.for_information(request.series),
        lag=request.settings.lag,
        history=request.settings.history,
        conditional=conditional,
        progress=request.progress,
    )


def _model(request: Request) -> connectivity.VAR:
    return connectivity.fit_var(request.series, request.order)


def _spectral_granger(request: Request) -> Estimate:
    spectrum = connectivity.spectral_granger(_model(request), sampling_rate=_PER_SAMPLE)
    return spectrum.band(*request.settings.band)


def _in_band(function: Callable[..., Estimate], request: Request) -> Estimate:
    settings = request.settings
    return function(
        request.series,
        settings.band,
        sampling_rate=_PER_SAMPLE,
        segment=settings.segment,
        taper=settings.taper,
    )


# These need a band to mean much, and so are not among those of connectivity=all.
PHASE_MEASURES = {
    measure.name: measure
    for measure in (
        Measure(
            "coherence",
            "Coherence",
            "0 to 1",
            "whether two signals keep a steady phase and gain in the chosen band",
            partial(_in_band, connectivity.coherence),
        ),
        Measure(
            "imaginary_coherence",
            "Imaginary coherence",
            "absolute",
            "how much coherence comes with a delay, which volume conduction cannot give",
            partial(_in_band, connectivity.imaginary_coherence),
        ),
        Measure(
            "wpli",
            "Weighted phase-lag index",
            "0 to 1",
            "how reliably the same one of two signals leads in the chosen band",
            partial(_in_band, connectivity.wpli),
        ),
        Measure(
            "wpli_debiased",
            "Debiased wPLI",
            "squared",
            "how reliably one signal leads, without the upward bias of few trials",
            partial(_in_band, partial(connectivity.wpli, debiased=True)),
        ),
    )
}

MEASURES = {
    measure.name: measure
    for measure in (
        Measure(
            "pearson",
            "Pearson correlation",
            "|r|",
            "whether two signals rise and fall together",
            lambda request: connectivity.pearson(request.series),
        ),
        Measure(
            "partial_correlation",
            "Partial correlation",
            "|r|",
            "whether they move together once all the other signals are accounted for",
            lambda request: connectivity.partial_correlation(request.series),
        ),
        Measure(
            "mutual_information",
            "Mutual information",
            "bits",
            "how much one signal tells about another",
            _mutual_information,
        ),
        Measure(
            "transfer_entropy",
            "Transfer entropy",
            "bits",
            "whether the source's past helps to predict the target beyond the target's own past",
            lambda request: _transfer_entropy(request, conditional=False),
        ),
        Measure(
            "conditional_transfer_entropy",
            "Conditional transfer entropy",
            "bits",
            "whether the source's past helps beyond the past of every other signal",
            lambda request: _transfer_entropy(request, conditional=True),
        ),
        Measure(
            "granger",
            "Granger causality",
            "nats",
            "whether the source's past improves a linear forecast that uses every other signal",
            lambda request: connectivity.granger(request.series, request.order),
            uses_order=True,
        ),
        Measure(
            "pairwise_granger",
            "Pairwise Granger",
            "nats",
            "whether the source's past improves a linear forecast from the target's past alone",
            lambda request: connectivity.granger(request.series, request.order, conditional=False),
            uses_order=True,
        ),
        Measure(
            "state_space_granger",
            "State-space Granger",
            "nats",
            "Granger's question of one fitted model, with no second regression",
            lambda request: connectivity.state_space_granger(_model(request)),
            uses_order=True,
        ),
        Measure(
            "spectral_granger",
            "Spectral Granger",
            "nats",
            "how much of that influence lies in the frequencies of connectivity.band or band_hz",
            _spectral_granger,
            uses_order=True,
        ),
        *PHASE_MEASURES.values(),
    )
}
