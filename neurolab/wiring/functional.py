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
        band: the (lowest, highest) frequency to keep, in Hz, or None for no filter. The lowest
            may be 0. The filter is a second-order Butterworth that runs forwards and back.
        sampling_rate: in Hz, which is 1/TR for fMRI. A `band` needs it.
        nuisance: the names of channels that are regressed out of the others after filtering, and
            then dropped.
        global_signal: whether the mean of the other channels is regressed out too.

    Example:
        >>> import numpy as np
        >>> from neurolab.wiring import Cleaning, functional_network
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> x[:, :2] += 3 * x[:, 2:]  # the head's motion shows in both regions
        >>> names = ["V1", "M1", "motion"]
        >>> raw, _ = functional_network(x, names)
        >>> clean, _ = functional_network(x, names, Cleaning(nuisance=("motion",)))
        >>> print(f"{raw.weights[0, 1]:.1f} {abs(clean.weights[0, 1]):.1f}", clean.names)
        0.9 0.0 ('V1', 'M1')
    """

    band: tuple[NonNegative, Positive] | None = IN_CONF
    sampling_rate: Positive | None = IN_CONF
    nuisance: tuple[str, ...] = IN_CONF
    global_signal: bool = IN_CONF

    def __post_init__(self) -> None:
        if not self.band:
            return
        if self.sampling_rate is None:
            raise InputError("a band needs the sampling_rate, in Hz: 1/TR for fMRI")
        if not self.band[0] < self.band[1] < self.sampling_rate / 2:
            raise InputError("give band as [lowest, highest], below half the sampling_rate")
        if any(0 < edge < _LOWEST_EDGE * self.sampling_rate for edge in self.band):
            raise InputError("the band is too low for the sampling_rate; give both in Hz")


_DEFAULT = Cleaning()


def functional_network(
    trials: Array | Sequence[Array],
    names: Sequence[str] | None = None,
    cleaning: Cleaning = _DEFAULT,
) -> tuple[Network, list[str]]:
    """The network of Pearson correlations among cleaned time series (Joyce et al. 2012).

    Args:
        trials: one series [time, channel], or a list of them. Each is centred and cleaned by
            itself, and then they are joined. A sample with a missing value is left out; with a
            band to filter, it is refused.
        names: a name for each channel. Unless given, they are a data frame's columns, or else
            "0", "1" and so on.
        cleaning: what to remove first.

    Returns:
        An undirected `Network` without the nuisance channels, and notes on constant or dependent
        channels and on missing values. A constant channel is a node with no links.

    Example:
        >>> import numpy as np
        >>> from neurolab.wiring import functional_network
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[:, 1] -= x[:, 0]
        >>> network, notes = functional_network(x, names=["V1", "M1"])
        >>> network.weights.toarray().round(1)
        array([[ 0. , -0.7],
               [-0.7,  0. ]])
    """
    listed: Sequence[Any] = trials if isinstance(trials, list | tuple) else [trials]
    series = [as_tensor(trial).detach().cpu().double().numpy() for trial in listed]
    widths = {trial.shape[1] if trial.ndim == 2 else 0 for trial in series}
    if len(widths) != 1 or 0 in widths or (names is not None and {len(names)} != widths):
        raise InputError("Give [time, channel] series with the same channels, and a name for each.")
    names = getattr(listed[0], "columns", None) if names is None else names  # of a DataFrame
    names = [*map(str, range(widths.pop()))] if names is None else [*map(str, names)]
    if unknown := [name for name in cleaning.nuisance if name not in names]:
        raise InputError(
            f"There is no channel {unknown[0]} to regress out. Check network.nuisance."
        )
    nuisance = np.isin(names, cleaning.nuisance)
    kept = [name for name in names if name not in cleaning.nuisance]
    cleaned = np.concatenate([_cleaned(trial, nuisance, cleaning) for trial in series])
    if np.isfinite(cleaned).all(1).sum() < _MIN_SAMPLES:
        raise InputError(
            f"A network needs {_MIN_SAMPLES} whole samples or more, as [time, channel]."
        )
    correlations = pearson(Series(cleaned, names=kept))
    weights = np.triu(correlations.strength.nan_to_num().numpy(), 1)
    return Network(weights + weights.T, kept), list(correlations.notes)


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
    regressors = [np.ones(len(series)), series[:, nuisance]]
    if cleaning.global_signal:
        regressors.append(signals.mean(1))
    design = np.column_stack(regressors)[whole]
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
    """A made-up functional network, to stand in for one from a brain scan.

    It holds the correlations of 90 signals in six modules, with their mean regressed out.

    Args:
        seed: the seed of the signals.

    Returns:
        An undirected `Network` in which every two nodes have a positive or a negative link.

    Example:
        >>> from neurolab.wiring import synthetic_network
        >>> network = synthetic_network()
        >>> network.nodes, network.mean_degree, network.directed
        (90, 89.0, False)
    """
    modules, size, samples = 6, 15, 200
    random = stream(seed, "synthetic network")
    in_module = np.eye(modules).repeat(size, 1)
    loadings = in_module * random.uniform(0.6, 1.2, in_module.shape)
    loadings += random.normal(0, 0.3, in_module.shape)
    shared = random.standard_normal((samples, modules)) @ loadings
    series = shared + random.standard_normal(shared.shape)
    return functional_network(series, cleaning=Cleaning(global_signal=True))[0]
