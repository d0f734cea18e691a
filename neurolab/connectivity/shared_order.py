"""The lags that a group of subjects needs, which may be more than any one of them shows.

A lag that is left out makes false links. In one subject they are as slight as the evidence for
that lag, so a criterion such as BIC leaves it out. But they add up across subjects, as does the
evidence.
"""

import math
from collections import Counter
from collections.abc import Iterable

import torch
from scipy import special
from torch import Tensor

from neurolab.connectivity.order import highest_order
from neurolab.connectivity.regression import regress
from neurolab.connectivity.series import Series

_FALSE_ALARMS = 0.01  # that a study's order is raised for nothing, which only costs some power
_TRIAL_PER_LAG = 4  # samples; more lags would leave too little of a short trial
_MOST_FROM_ONE = 3  # standard deviations, so that no single subject decides


def lag_evidence(series: Series, max_order: int) -> Tensor:
    """How clearly each link needs each lag, given the earlier ones: [lag − 1, source, target].

    It is standard normal where the lag is not needed, whatever the coefficient's sign. It stops at
    the last lag that the samples can support.
    """
    channels = series.channels
    most = min(max_order, max(series.lengths) // _TRIAL_PER_LAG)
    evidence = torch.zeros(highest_order(series, most), channels, channels)
    for lag in range(2, len(evidence) + 1):
        fit = regress(series, lag)
        last = fit.inverse[-channels:]
        noise = fit.residual.square().sum(0) / fit.freedom
        f = (last @ fit.projected).square() / (last.square().sum(1, keepdim=True) * noise)
        p = special.fdtrc(1, int(fit.freedom), f.numpy())
        scores = torch.from_numpy(-special.ndtri(p)).nan_to_num(0)
        is_source = ~(fit.collinear | series.constant)
        is_target = ~(fit.deterministic | series.constant)
        is_defined = is_source[:, None] & is_target
        evidence[lag - 1] = scores.clamp(-_MOST_FROM_ONE, _MOST_FROM_ONE).where(is_defined, 0)
    return evidence


def shared_order(evidence: Iterable[Tensor]) -> int:
    """The highest lag that some link needs across these recordings, by Stouffer's method."""
    sums: dict[int, Tensor] = {}
    counts: Counter[int] = Counter()
    for own in evidence:
        for lag, scores in enumerate(own[1:], 2):
            sums[lag] = sums.get(lag, 0) + scores
            counts[lag] += 1
    for lag in sorted(sums, reverse=True):
        threshold = -special.ndtri(_FALSE_ALARMS / len(sums) / sums[lag].numel())
        if sums[lag].max() / math.sqrt(counts[lag]) > threshold:
            return lag
    return 1
