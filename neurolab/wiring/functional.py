"""Functional networks: the correlations among cleaned time series (Joyce et al. 2012, §2.1.1)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab._core.settings import IN_CONF, NonNegative, Positive, defaults_from, settings
from neurolab.connectivity import Series, pearson
from neurolab.connectivity.arrays import Array, as_tensor
from neurolab.wiring.network import Floats, Network

_FILTER_ORDER = 2  # of a Butterworth filter that runs forwards and back
_MIN_SAMPLES, _MIN_FILTERED = 8, 16
_LOWEST_EDGE = 1e-6  # of the sampling rate; below it the filter is unstable
_ROUNDING = 1e-10  # what cleaning leaves of a channel that it explains wholly


@settings
@defaults_from("shared/network")
class Cleaning:
    """What is removed from time series before they are correlated.

    Attributes:
        band: the (lowest, highest) frequency to keep, in Hz; the lowest may be 0.
        nuisance: channels that are regressed out of the others after filtering, and then dropped.
        global_signal: whether the mean of the other channels is regressed out too.
    """

    band: tuple[NonNegative, Positive] | None = IN_CONF
    sampling_rate: Positive | None = IN_CONF
    nuisance: tuple[str, ...] = IN_CONF
    global_signal: bool = IN_CONF

    def __post_init__(self) -> None:
        if self.band and self.sampling_rate is None:
            raise InputError("a band needs the sampling_rate, in Hz: 1/TR for fMRI")
        if self.band and not self.band[0] < self.band[1] < (self.sampling_rate or 0) / 2:
            raise InputError("give band as [lowest, highest], below half the sampling_rate")
        if any(0 < edge < _LOWEST_EDGE * (self.sampling_rate or 0) for edge in self.band or ()):
            raise InputError("the band is too low for the sampling_rate; give both in Hz")


_DEFAULT = Cleaning()


def functional_network(
    trials: Array | Sequence[Array],
    names: Sequence[str] | None = None,
    cleaning: Cleaning = _DEFAULT,
) -> tuple[Network, list[str]]:
    """From one series [time, channel], or a list of them that are cleaned apart; and notes."""
    listed: Sequence[Any] = trials if isinstance(trials, list | tuple) else [trials]
    series = [as_tensor(one).detach().cpu().double().numpy() for one in listed]
    widths = {one.shape[1] if one.ndim == 2 else 0 for one in series}
    if len(widths) != 1 or 0 in widths or (names is not None and {len(names)} != widths):
        raise InputError("Give [time, channel] series with the same channels, and a name for each.")
    names = getattr(listed[0], "columns", None) if names is None else names  # of a DataFrame
    names = [*map(str, range(widths.pop()))] if names is None else [*map(str, names)]
    for name in set(cleaning.nuisance) - set(names):
        raise InputError(f"There is no channel {name} to regress out. Check network.nuisance.")
    nuisance = np.isin(names, cleaning.nuisance)
    kept = [name for name in names if name not in cleaning.nuisance]
    cleaned = np.concatenate([_cleaned(one, nuisance, cleaning) for one in series])
    if np.isfinite(cleaned).all(1).sum() < _MIN_SAMPLES:
        raise InputError(
            f"A network needs {_MIN_SAMPLES} whole samples or more, as [time, channel]."
        )
    found = pearson(Series(cleaned, names=kept))
    weights = np.triu(found.strength.nan_to_num().numpy(), 1)
    return Network(weights + weights.T, kept), list(found.notes)


def _cleaned(series: Floats, nuisance: np.ndarray, cleaning: Cleaning) -> Floats:
    whole = np.isfinite(series).sum(1) == series.shape[1]
    if not whole.any():
        return series[:, ~nuisance]
    series = series - series[whole][0]  # so that a constant channel is exactly 0
    series = series - series[whole].mean(0)
    scale = np.abs(series[whole]).max(0)
    if cleaning.band:
        if not whole.all() or len(series) < _MIN_FILTERED:
            raise InputError(
                f"A band-pass needs trials of {_MIN_FILTERED} samples or more, with no missing "
                "value. Fill the gaps, or drop network.band."
            )
        series = _filtered(series, cleaning.band, cleaning.sampling_rate)
    signals = np.where(whole[:, None], series[:, ~nuisance], np.nan)
    means = signals.mean(1, keepdims=True)[:, : int(cleaning.global_signal)]
    design = np.column_stack([np.ones(len(series)), series[:, nuisance], means])[whole]
    design /= np.abs(design).max(0).clip(min=np.finfo(float).tiny)
    signals[whole] -= design @ np.linalg.lstsq(design, signals[whole])[0]
    signals *= np.abs(signals[whole]).max(0) > _ROUNDING * scale[~nuisance]
    return signals


def _filtered(series: Floats, band: tuple[float, float], sampling_rate: float | None) -> Floats:
    from scipy import signal  # slow to import

    edges, kind = (band, "bandpass") if band[0] else (band[1], "lowpass")
    sections = signal.butter(_FILTER_ORDER, edges, kind, fs=sampling_rate, output="sos")
    # Mirrored whole, since a short or odd padding lets the first sample ring through the series.
    filtered: Floats = signal.sosfiltfilt(sections, series, 0, "even", len(series) - 1)
    return filtered


def synthetic_network(seed: int = 0) -> Network:
    """The correlations of 90 made-up signals in six modules, with their mean regressed out."""
    random, modules, size, samples = stream(seed, "synthetic network"), 6, 15, 200
    own = np.eye(modules).repeat(size, 1)
    loadings = own * random.uniform(0.6, 1.2, own.shape) + random.normal(0, 0.3, own.shape)
    shared = random.standard_normal((samples, modules)) @ loadings
    series = shared + random.standard_normal(shared.shape)
    return functional_network(series, cleaning=Cleaning(global_signal=True))[0]
