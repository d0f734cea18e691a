"""Surrogate p-values of coherence and the phase-lag indices, between independent channels."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, lfilter, sosfilt

from calibration.row import Row
from neurolab.connectivity import (
    Estimate,
    Series,
    coherence,
    imaginary_coherence,
    surrogate_p,
    wpli,
)
from neurolab.connectivity.memory import Floats
from neurolab.connectivity.surrogates import Surrogate

_SETTLING = 300
_RATE = 100
_ALPHA = (8, 12)
_STOP_BAND = (30, 40)
_LOW_PASS = butter(4, 15, fs=_RATE, output="sos")
# Few surrogates keep a row quick, so the tests are tried at the lowest level that they can reach.
_SURROGATES = 4

MEASURES: dict[str, Callable[..., Estimate]] = {
    "coherence": coherence,
    "imaginary coherence": imaginary_coherence,
    "wPLI": wpli,
    "debiased wPLI": partial(wpli, debiased=True),
}


def rhythms(random: Generator, trials: int, samples: int) -> Floats:
    """Each channel rings at 10 Hz by itself: [trial, time, channel], as are all these."""
    noise = random.standard_normal((trials, _SETTLING + samples, 2))
    radius = 0.97
    feedback = [1, -2 * radius * np.cos(2 * np.pi * 10 / _RATE), radius**2]
    settled: Floats = lfilter([1], feedback, noise, axis=1)[:, _SETTLING:]
    return settled


def filtered(random: Generator, trials: int, samples: int) -> Floats:
    noise = random.standard_normal((trials, _SETTLING + samples, 2))
    settled: Floats = sosfilt(_LOW_PASS, noise, axis=1)[:, _SETTLING:]
    return settled


def with_gaps(random: Generator) -> Floats:
    recording = rhythms(random, 1, 3000)
    recording[0, random.integers(3000, size=4)] = np.nan
    return recording


def evoked(random: Generator) -> Floats:
    """The response reaches one channel a quarter of a cycle after the other."""
    phase = 2 * np.pi * 10 * np.arange(100)[:, None] / _RATE + [0, np.pi / 2]
    trials: Floats = rhythms(random, 20, 100) + 5 * np.sin(phase)
    return trials


def row(
    method: Surrogate,
    measure: str,
    band: tuple[float, float],
    case: str,
    record: Callable[[Generator], Floats],
) -> Row:
    level = 1 / (_SURROGATES + 1)
    in_band = partial(MEASURES[measure], band=band)

    def is_false_positive(random: Generator) -> bool:
        series = Series(record(random), pool_trials=True, sampling_rate=_RATE)
        seed = int(random.integers(2**32))
        return bool(
            surrogate_p(in_band, series, _SURROGATES, method=method, seed=seed)[0, 1] <= level
        )

    by = "shifts" if method == "shift" else "trials"
    statistic = f"Surrogate p-value of {measure}, by {by}"
    return Row(statistic, case, "false positives", level, is_false_positive, quick_cases=15)


EPOCHS = ("Alpha rhythms, 20 trials of 1 s", partial(rhythms, trials=20, samples=100))
WEAK_BAND = (
    "The stop band of a filter, 8 trials of 5 s",
    partial(filtered, trials=8, samples=500),
)

ROWS = [
    row("shift", "coherence", _STOP_BAND, *WEAK_BAND),
    row("shift", "imaginary coherence", _STOP_BAND, *WEAK_BAND),
    row("shift", "wPLI", _ALPHA, *EPOCHS),
    row("shift", "debiased wPLI", _ALPHA, "Alpha rhythms, 30 s with four gaps", with_gaps),
    row("trials", "coherence", _ALPHA, "A delayed evoked response, 20 trials of 1 s", evoked),
]
