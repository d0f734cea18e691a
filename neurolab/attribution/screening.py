"""Choose which edges of a large circuit to lesion, and estimate what the others would cost."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

_TAIL = 0.025


@dataclass(frozen=True, eq=False)
class Screen:
    """Which edges are lesioned, and why. Each table is bool [source, target].

    Attributes:
        wired: the edges that the circuit has. The others need no lesion.
        top: those that were ranked highest.
        sample: a simple random sample of all edges, drawn without regard to the ranking.
    """

    wired: Tensor
    top: Tensor
    sample: Tensor

    @property
    def fair(self) -> Tensor:
        """The sample and its edges' reverses: the only ones on which to judge a measure."""
        return self.sample | self.sample.T

    @property
    def lesioned(self) -> Tensor:
        return (self.top | self.fair) & self.wired

    @property
    def known(self) -> Tensor:
        """The edges that have a deficit, if only because they are absent."""
        return self.lesioned | ~self.wired

    @property
    def rest(self) -> Tensor:
        """The edges below the top, of which `sample` holds a simple random sample."""
        return self.wired & ~self.top


class Extrapolation(NamedTuple):
    """With its 95% interval."""

    value: float
    low: float
    high: float


def choose_edges(
    wired: Tensor, priority: Tensor, top: int, sample: int, random: np.random.Generator
) -> Screen:
    """The `top` wired edges by `priority` [source, target], and `sample` wired ones at random."""
    is_wired = wired.flatten()
    ranked = priority.flatten().masked_fill(~is_wired, -math.inf)
    in_top = torch.zeros_like(is_wired)
    in_top[ranked.argsort(descending=True, stable=True)[:top]] = True
    # Absent edges are drawn on the way, so that the sample has its due share of them.
    order = torch.from_numpy(random.permutation(len(is_wired)))
    in_sample = torch.zeros_like(is_wired)
    in_sample[order] = is_wired[order].cumsum(0) <= sample
    return Screen(wired, in_top.view(wired.shape) & wired, in_sample.view(wired.shape))


def needed_left_out(screen: Screen, deficit: Tensor, needed_deficit: float) -> Extrapolation:
    """How many of the edges that were not lesioned are needed.

    The interval inverts the hypergeometric distribution, so it holds whatever the deficits are.
    """
    from scipy.stats import hypergeom  # slow to import

    is_needed = deficit > needed_deficit
    drawn = screen.rest & screen.sample
    population = int(screen.rest.sum())
    draws = int(drawn.sum())
    hits = int(is_needed[drawn].sum())
    left_out = int((~screen.known).sum())
    if not left_out:
        return Extrapolation(0, 0, 0)
    if not draws:
        return Extrapolation(math.nan, 0, left_out)

    def is_enough(total: int) -> bool:
        return bool(hypergeom.sf(hits - 1, population, total, draws) > _TAIL)

    def is_too_many(total: int) -> bool:
        return bool(hypergeom.cdf(hits, population, total, draws) <= _TAIL)

    totals = range(population + 1)
    low = bisect_left(totals, True, key=is_enough)
    high = bisect_left(totals, True, key=is_too_many) - 1
    seen = int(is_needed[screen.rest & screen.lesioned].sum())
    low, high = np.clip([low - seen, high - seen], 0, left_out).tolist()
    return Extrapolation(min(max(left_out * hits / draws, low), high), low, high)


def share_left_out(screen: Screen, deficit: Tensor) -> Extrapolation:
    """The share of the summed deficit of all edges that lies in those that were not lesioned.

    A lesion that helps counts as 0. Deficits are very skewed, so the interval is a gamma interval,
    as for a weighted sum of rare events. Its lower end does without the sample's largest draw. Its
    upper end allows for one more: as large as that, or as the mean of all known deficits when
    each is weighted by its size.
    """
    harm = deficit.clamp(min=0)
    drawn = harm[screen.rest & screen.sample]
    left_out = int((~screen.known).sum())
    if not left_out:
        return Extrapolation(0, 0, 0)
    seen = float(harm[screen.lesioned].sum())
    if not len(drawn) or not seen:
        return Extrapolation(math.nan, 0, 1)

    weight = left_out / len(drawn)
    weighted_mean = harm[screen.lesioned].square().sum() / seen
    large_draw = drawn.max().maximum(weighted_mean)
    total = weight * float(drawn.sum())
    low = weight * _quantile_of_sum(drawn.sort().values[:-1], _TAIL)
    high = weight * _quantile_of_sum(torch.cat([drawn, large_draw[None]]), 1 - _TAIL)
    return Extrapolation(*(amount / (amount + seen) for amount in (total, low, high)))


def _quantile_of_sum(draws: Tensor, level: float) -> float:
    """Of the gamma distribution with the mean and variance that a Poisson sample implies."""
    from scipy.special import gammaincinv  # slow to import

    mean = float(draws.sum())
    variance = float(draws.square().sum())
    if not variance:
        return mean
    return float(gammaincinv(mean**2 / variance, level)) * variance / mean
