"""Screening's estimates of what lies in the edges that it did not lesion."""

import math
from functools import partial

import numpy as np
import torch
from torch import Tensor

from calibration.row import Row
from neurolab.attribution.screening import Screen, choose_edges, needed_left_out, share_left_out

_UNITS = 48
_NEEDED = 3.0


def screened(
    random: np.random.Generator, skew: float, harmful: float, sample: int
) -> tuple[Screen, Tensor]:
    """Log-normal deficits, all but a `harmful` share of them gains, and a ranking that errs."""
    shape = (_UNITS, _UNITS)
    deficit = random.lognormal(0, skew, shape) * np.where(random.random(shape) < harmful, 1, -1)
    estimate = deficit * random.lognormal(0, 1, shape) + random.normal(0, 1, shape)
    priority = torch.from_numpy(estimate)
    screen = choose_edges(torch.ones(shape, dtype=torch.bool), priority, 54, sample, random)
    return screen, torch.from_numpy(deficit)


def needed_links(random: np.random.Generator) -> bool:
    screen, deficit = screened(random, skew=1, harmful=0.5, sample=82)
    count = needed_left_out(screen, deficit.masked_fill(~screen.known, math.nan), _NEEDED)
    return count.low <= int((deficit[~screen.known] > _NEEDED).sum()) <= count.high


def deficit_share(skew: float, harmful: float, sample: int, random: np.random.Generator) -> bool:
    screen, deficit = screened(random, skew, harmful, sample)
    share = share_left_out(screen, deficit.masked_fill(~screen.known, math.nan))
    harm = deficit.clamp(min=0)
    return share.low <= float(harm[~screen.known].sum() / harm.sum()) <= share.high


ROWS = [
    Row(
        "Screening's interval for the needed links left out",
        "2,304 log-normal effects, σ = 1, 50% harmful; top 54, sample 82",
        "coverage",
        0.95,
        needed_links,
    ),
    *(
        Row(
            "Screening's interval for the share of the deficit left out",
            f"2,304 log-normal effects, σ = {skew}, {harmful:.0%} harmful; top 54, sample {sample}",
            "coverage",
            0.95,
            partial(deficit_share, skew, harmful, sample),
            quick_cases=100,
        )
        for skew, harmful, sample in [(1, 0.5, 82), (1, 0.03, 82), (2.5, 0.5, 800)]
    ),
]
