import math

import numpy as np
import pytest
from scipy import stats

from neurolab._core.intervals import Measured
from neurolab.experiments.papers.claims import Claim


@pytest.mark.parametrize(
    ("side", "low", "high", "verdict"),
    [
        ("above", 1.1, 2, "reproduced"),
        ("above", 0.9, 2, "inconclusive"),
        ("above", 0, 1, "not reproduced"),
        ("below", 0, 0.9, "reproduced"),
        ("below", 0, 1.1, "inconclusive"),
        ("below", 1.1, 2, "not reproduced"),
        ("below", math.nan, math.nan, "inconclusive"),
    ],
)
def test_the_verdict_follows_the_whole_interval(side, low, high, verdict):
    assert Claim("", "", "", side, 1, Measured((low + high) / 2, low, high)).verdict == verdict


def test_the_jackknife_of_a_mean_is_students_interval():
    samples = np.random.default_rng(0).normal(size=10)
    expected = (samples.mean(), *stats.ttest_1samp(samples, 0).confidence_interval())
    assert Measured.mean(samples) == pytest.approx(expected)
    assert Measured.jackknife((samples.sum() - samples) / 9) == pytest.approx(expected)


def test_the_interval_of_a_difference_is_welchs():
    one, other = np.array([1.0, 2, 4, 8]), np.array([0.5, 0.7, 0.2])
    expected = stats.ttest_ind(one, other, equal_var=False).confidence_interval()
    assert Measured.difference(one, other)[1:] == pytest.approx(tuple(expected))
