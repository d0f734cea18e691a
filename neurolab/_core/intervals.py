"""Half-widths of 95% intervals, from repeats along the first axis."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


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
