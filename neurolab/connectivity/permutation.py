"""Permutation tests of many links at once, with the subject as the unit.

Values are [subject, link], with NaN where a subject has none. The correction holds each link
against the largest statistic of every permutation, and steps down from the strongest link
(Westfall and Young 1993). So the chance of any false link is at most the test's level.
"""

import math
from collections.abc import Callable
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from neurolab._core.intervals import TAIL, Floats
from neurolab._core.progress import tracked

MAX_PERMUTATIONS = 10_000  # up to here all are made, and beyond it this many are drawn
_VALUES_PER_CHUNK = 2**20
_TIE = 1e-9


class PValues(NamedTuple):
    """Each is [link], with NaN where the subjects are too few."""

    p: Floats
    adjusted: Floats


class Interval(NamedTuple):
    """A mean and its 95% interval: [link] each."""

    mean: Floats
    low: Floats
    high: Floats


def sign_flip_test(
    values: Floats, two_sided: bool, random: np.random.Generator, progress: str | None
) -> PValues:
    """Whether the values lie above 0, or if `two_sided`, on either side of it.

    The statistic is their sum, so all links must be on one scale: ranks, or see `studentised`.
    """
    subjects = len(values)
    if 2**subjects <= MAX_PERMUTATIONS:
        signs = np.array(list(product((1.0, -1.0), repeat=subjects)))
    else:
        signs = random.choice((1.0, -1.0), (MAX_PERMUTATIONS, subjects))
        signs[0] = 1
    is_tested = np.isfinite(values).sum(0) >= 2
    known = np.nan_to_num(values[:, is_tested])

    def statistic(flips: Floats) -> Floats:
        sums: Floats = flips @ known
        return np.abs(sums) if two_sided else sums

    return _step_down(statistic, signs, is_tested, progress)


def studentised(values: Floats) -> Floats:
    """Scaled so that each link's sum orders the flips as Student's t does. It is never 0/0."""
    size = np.linalg.norm(np.nan_to_num(values), axis=0)
    return values / np.where(size > 0, size, 1)


def two_group_test(
    first: Floats, second: Floats, random: np.random.Generator, progress: str | None
) -> PValues:
    """Whether two groups differ either way, by Welch's t, which allows unequal spreads."""
    subjects = len(first) + len(second)
    in_first = np.arange(subjects) < len(first)
    if math.comb(subjects, len(first)) <= MAX_PERMUTATIONS:
        choices = combinations(range(subjects), len(first))
        groupings = np.array([np.isin(range(subjects), chosen) for chosen in choices])
    else:
        groupings = random.permuted(np.tile(in_first, (MAX_PERMUTATIONS, 1)), axis=1)
        groupings[0] = in_first
    is_tested = (np.isfinite(first).sum(0) >= 2) & (np.isfinite(second).sum(0) >= 2)
    values = np.concatenate([first, second])[:, is_tested]
    is_known = np.isfinite(values).astype(float)
    scaled = np.nan_to_num(studentised(values - np.nanmean(values, 0)))

    def mean_and_squared_error(members: Floats) -> tuple[Floats, Floats]:
        count = members @ is_known
        mean = members @ scaled / count
        return mean, (members @ scaled**2 / count - mean**2) / (count - 1)

    def statistic(members: Floats) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            one_mean, one_error = mean_and_squared_error(members)
            other_mean, other_error = mean_and_squared_error(1 - members)
        error = np.sqrt(np.maximum(one_error + other_error, 1e-12))
        # Missing values can leave a permuted group with under two subjects.
        return np.nan_to_num(np.abs(one_mean - other_mean) / error)

    return _step_down(statistic, groupings.astype(float), is_tested, progress)


def _step_down(
    statistic: Callable[[Floats], Floats],
    permutations: Floats,
    is_tested: NDArray[np.bool_],
    progress: str | None,
) -> PValues:
    """`statistic` takes [permutation, subject] to [permutation, tested link]. The first is real."""
    observed = statistic(permutations[:1])[0]
    rising = np.argsort(observed, kind="stable")
    threshold = (observed - _TIE * (1 + np.abs(observed)))[rising]
    reached = np.zeros(len(observed))
    reached_by_weaker = np.zeros(len(observed))
    count = math.ceil(len(permutations) * max(len(observed), 1) / _VALUES_PER_CHUNK)
    chunks = np.array_split(permutations, min(count, len(permutations)))
    for chunk in tracked(progress if count > 50 else None, chunks, "batches"):
        permuted = statistic(chunk)[:, rising]
        reached += (permuted >= threshold).sum(0)
        reached_by_weaker += (np.maximum.accumulate(permuted, 1) >= threshold).sum(0)
    # No link may end up with a smaller p-value than a stronger one.
    in_order = np.maximum.accumulate(reached_by_weaker[::-1])[::-1]

    p, adjusted = np.full((2, len(is_tested)), np.nan)
    places = np.flatnonzero(is_tested)[rising]
    p[places] = reached / len(permutations)
    adjusted[places] = in_order / len(permutations)
    return PValues(p, adjusted)


def mean_interval(values: Floats, noise: Floats | None = None) -> Interval:
    """Student's interval, which is never narrower than each value's `noise` variance allows.

    A weak link's values are so skewed that a few subjects often show too little of their spread.
    """
    count, mean, squared_error = _moments(values)
    if noise is not None:
        squared_error = np.maximum(squared_error, np.nansum(noise, 0) / np.maximum(count, 1) ** 2)
    return _around(mean, squared_error, count - 1)


def difference_interval(first: Floats, second: Floats) -> Interval:
    """Welch's interval, for the first group's mean less the second's."""
    counts, means, squared_errors = np.stack([_moments(first), _moments(second)], 1)
    squared_error = squared_errors.sum(0)
    with np.errstate(invalid="ignore", divide="ignore"):
        freedom = squared_error**2 / (squared_errors**2 / (counts - 1)).sum(0)
    return _around(means[0] - means[1], squared_error, freedom)


def _moments(values: Floats) -> Floats:
    """Each link's count of subjects, their mean, and its squared standard error: [3, link]."""
    count = np.isfinite(values).sum(0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values, 0) / count
        squared_error = np.nansum((values - mean) ** 2, 0) / (count - 1) / count
    return np.stack([count, mean, squared_error])


def _around(mean: Floats, squared_error: Floats, freedom: Floats) -> Interval:
    margin = stdtrit(freedom, 1 - TAIL) * np.sqrt(squared_error)
    return Interval(mean, mean - margin, mean + margin)
