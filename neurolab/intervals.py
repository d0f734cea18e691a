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


def jackknife_margin(estimates: Floats) -> Floats:
    """For the mean of estimates that each left out another of the data's equal parts."""
    return (len(estimates) - 1) * student_margin(estimates)
