"""Linear correlation, plain and partial."""

import torch

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import undefined
from neurolab.connectivity.estimate import Estimate
from neurolab.connectivity.lagged import lagged_factor, triangle
from neurolab.connectivity.regression import (
    invert,
    involved_channels,
    null_directions,
    rounding_noise,
)
from neurolab.connectivity.series import Recording, as_series


def pearson(x: Recording, *, pool_trials: bool = False) -> Estimate:
    """Pearson's r between every two channels, with its sign."""
    series = as_series(x, pool_trials)
    return Estimate(
        strength=undefined(series.correlation().clamp(-1, 1), series.constant, series.constant),
        names=series.names,
        notes=series.notes() + series.dependence_notes(),
        directed=False,
        signed=True,
    )


def partial_correlation(x: Recording, *, pool_trials: bool = False) -> Estimate:
    """The correlation of two channels once all the others are regressed out of both."""
    series = as_series(x, pool_trials)
    samples = int(series.present.sum(-1).max())
    if samples <= series.channels:
        raise InputError(
            f"Partial correlation of {series.channels} channels needs {series.channels + 1} "
            f"samples, and there are {samples}. Use fewer channels."
        )
    factor = lagged_factor(series, 0)
    null = null_directions(factor, rounding_noise(series))
    rows = invert(triangle(torch.cat([factor, null], -2)))
    rows = rows / rows.norm(dim=-1, keepdim=True)
    strength = 2 * torch.eye(series.channels).to(rows) - rows @ rows.mT
    lost = involved_channels(null, series.channels) | series.constant
    notes = series.note(lost & ~series.constant, "collinear, so its links are undefined")
    return Estimate(
        strength=undefined(((strength + strength.mT) / 2).clamp(-1, 1), lost, lost),
        names=series.names,
        notes=series.notes() + (notes or series.dependence_notes()),
        directed=False,
        conditional=True,
        signed=True,
    )
