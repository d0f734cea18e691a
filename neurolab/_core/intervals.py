"""95% intervals. A margin is half the width of one, from repeats along the first axis."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neurolab._core.randomness import stream

Floats = NDArray[np.float64]
_RESAMPLES = 2000
_MAX_UNDEFINED = 0.05  # of the resamples


def student_margin(samples: Floats) -> Floats:
    """For the mean of independent samples."""
    from scipy.special import stdtrit  # slow to import

    error = samples.std(0, ddof=1) / math.sqrt(len(samples))
    margin: Floats = stdtrit(len(samples) - 1, 0.975) * error
    return margin


def welch_margin(one: Floats, other: Floats) -> float:
    """For the difference of two independent samples' means."""
    from scipy.special import stdtrit  # slow to import

    sizes = np.array([len(one), len(other)])
    variances = np.array([one.var(ddof=1), other.var(ddof=1)]) / sizes
    if not variances.any():
        return 0.0
    freedom = variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()
    return float(stdtrit(freedom, 0.975) * math.sqrt(variances.sum()))


def jackknife_margin(estimates: Floats) -> Floats:
    """For the mean of estimates that each left out another of the data's equal parts."""
    return (len(estimates) - 1) * student_margin(estimates)


class Measured(NamedTuple):
    """A value and its 95% interval. NaN means that it could not be measured."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def mean(cls, samples: Floats) -> "Measured":
        return cls._around(float(samples.mean()), float(student_margin(samples)))

    @classmethod
    def difference(cls, one: Floats, other: Floats) -> "Measured":
        """Of the means of two independent samples."""
        return cls._around(float(one.mean() - other.mean()), welch_margin(one, other))

    def within(self, low: float, high: float) -> "Measured":
        """For a quantity that cannot leave these limits."""
        return Measured(*np.clip(self, low, high).tolist())

    @classmethod
    def jackknife(cls, estimates: Floats) -> "Measured":
        return cls._around(float(estimates.mean()), float(jackknife_margin(estimates)))

    @classmethod
    def bootstrap(cls, statistic: Callable[..., float], *columns: Floats) -> "Measured":
        """The percentile interval from resampled rows. It is undefined if many resamples are."""
        value, random = statistic(*columns), stream(0, "bootstrap")
        if math.isnan(value):
            return cls()
        draws = (random.integers(len(columns[0]), size=len(columns[0])) for _ in range(_RESAMPLES))
        values = np.array([statistic(*(column[rows] for column in columns)) for rows in draws])
        if np.isnan(values).mean() > _MAX_UNDEFINED:
            return cls(value)
        return cls(value, *np.nanquantile(values, [0.025, 0.975]).tolist())

    @classmethod
    def _around(cls, value: float, margin: float) -> "Measured":
        return cls(value, value - margin, value + margin)

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "n/a"
        interval = "no interval" if math.isnan(self.low) else f"{self.low:z.3g} to {self.high:z.3g}"
        return f"{self.value:z.3g} ({interval})"
