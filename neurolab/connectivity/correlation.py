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
    """Pearson's correlation between every two channels, with its sign.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        An undirected `Estimate` whose `strength` [..., source, target] is r, from −1 to 1.
        The links of a constant channel are NaN.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import pearson
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[:, 1] -= x[:, 0]
        >>> pearson(x).strength.numpy().round(1)
        array([[ 1. , -0.7],
               [-0.7,  1. ]])
    """
    series = as_series(x, pool_trials)
    return Estimate(
        strength=undefined(series.correlation().clamp(-1, 1), series.constant, series.constant),
        names=series.names,
        notes=series.notes() + series.dependence_notes(),
        directed=False,
        signed=True,
    )


def partial_correlation(x: Recording, *, pool_trials: bool = False) -> Estimate:
    """The correlation of two channels once all the others are regressed out of both.

    With P the inverse of the covariance, it is −P[i, j] / √(P[i, i]·P[j, j]). It needs more
    samples than channels.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        An undirected `Estimate` whose `strength` [..., source, target] is from −1 to 1. The links
        of a channel that is constant, or a linear function of others, are NaN.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import partial_correlation, pearson
        >>> x = np.random.default_rng(0).normal(size=(5000, 3))
        >>> x[:, 1:] += x[:, :1]  # channels 1 and 2 share only what they get from channel 0
        >>> round(pearson(x).magnitude[1, 2].item(), 1)
        0.5
        >>> round(partial_correlation(x).magnitude[1, 2].item(), 1)
        0.0
    """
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
    unusable = involved_channels(null, series.channels) | series.constant
    notes = series.note(unusable & ~series.constant, "collinear, so its links are undefined")
    return Estimate(
        strength=undefined(((strength + strength.mT) / 2).clamp(-1, 1), unusable, unusable),
        names=series.names,
        notes=series.notes() + (notes or series.dependence_notes()),
        directed=False,
        conditional=True,
        signed=True,
    )
