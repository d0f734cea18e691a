"""Granger causality by least squares, with its F test. One factorisation gives every pair."""

import math
from contextlib import nullcontext

import torch
from scipy import special
from torch import Tensor, nn

from neurolab.connectivity.arrays import undefined, without_diagonal
from neurolab.connectivity.estimate import GrangerEstimate
from neurolab.connectivity.lagged import lagged_factor, triangle
from neurolab.connectivity.order import Order, resolve_order
from neurolab.connectivity.regression import (
    COLLINEAR,
    DETERMINISTIC,
    check_order,
    regress,
    rounding_noise,
    well_conditioned_factor,
)
from neurolab.connectivity.series import Recording, Series, as_series

# The ratio of explained to residual variance [..., source, target], its freedom, and the notes.
_Fit = tuple[Tensor, Tensor, tuple[str, ...]]


class Granger(nn.Module):
    """Granger causality as a torch module, which keeps its settings. See `granger`.

    Args:
        order: the number of lags, or "bic" or "aic" to choose it with `select_order`.
        conditional: if true, the forecast uses an intercept and the lags of every channel. If
            false, it uses those of the source and the target only, so a common driver looks like
            a link.
        pool_trials: whether a recording is given as its trials: [..., trial, time, channel], or a
            list of [time, channel].

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import Granger
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[1:, 1] += x[:-1, 0]  # channel 0 drives channel 1, a sample later
        >>> measure = Granger(order=1)
        >>> round(measure(x).strength[0, 1].item(), 1)
        0.7
    """

    def __init__(
        self, order: Order, *, conditional: bool = True, pool_trials: bool = False
    ) -> None:
        super().__init__()
        self.order = order
        self.conditional = conditional
        self.pool_trials = pool_trials

    def forward(self, x: Recording) -> GrangerEstimate:
        """Measure Granger causality between every two channels.

        Args:
            x: the recording, as [..., time, channel] or a `Series`; or its trials, with
                `pool_trials`.

        Returns:
            A `GrangerEstimate` with `strength` in nats, `f` and the uncorrected `p`, each
            [..., source, target].
        """
        return granger(x, self.order, conditional=self.conditional, pool_trials=self.pool_trials)


def granger(
    x: Recording, order: Order, *, conditional: bool = True, pool_trials: bool = False
) -> GrangerEstimate:
    """Granger causality: how much a source's past improves a linear forecast of a target.

    The strength is ln(RSS without the source's lags / RSS with them), where RSS is the target's
    residual sum of squares (Granger 1969; Geweke 1982). It is differentiable in `x`.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        order: the number of lags, or "bic" or "aic" to choose it with `select_order`.
        conditional: if true, the forecast uses an intercept and the lags of every channel. If
            false, it uses those of the source and the target only, so a common driver looks like
            a link.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        A `GrangerEstimate` with `strength` in nats, `f` and the uncorrected `p`, each
        [..., source, target]. The diagonal is NaN. So are the links of a constant channel, those
        from a collinear one and those to a deterministic one, and the `notes` name them.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import granger
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[1:, 1] += x[:-1, 0]  # channel 0 drives channel 1, a sample later
        >>> estimate = granger(x, order=1)
        >>> estimate.strength.numpy().round(1)
        array([[nan, 0.7],
               [0. , nan]])
        >>> (estimate.p < 0.001).tolist()
        [[False, True], [False, False]]
    """
    series = as_series(x, pool_trials)
    lags, order_notes = resolve_order(series, order)
    fit = _conditional if conditional else _pairwise
    # A small fit is mostly the overhead of torch's calls, and this mode has the least.
    with nullcontext() if series.values.requires_grad else torch.inference_mode():
        ratio, freedom, notes = fit(series, lags)
    ratio = without_diagonal(undefined(ratio, series.constant, series.constant))
    freedom = freedom[..., None, None]
    ratio = ratio.masked_fill(freedom < 1, math.nan)
    f = ratio * freedom / lags
    p = special.fdtrc(lags, freedom.numpy(force=True), f.numpy(force=True))
    return GrangerEstimate(
        strength=ratio.log1p(),
        f=f,
        p=torch.from_numpy(p).to(f.device),
        order=lags,
        names=series.names,
        notes=order_notes + series.notes(lags) + notes,
        directed=True,
        conditional=conditional,
    )


def _conditional(series: Series, order: int) -> _Fit:
    fit = regress(series, order)
    # A source's rows of the inverse span what its lags add to all the other regressors.
    own_rows = fit.inverse.unflatten(-2, (order, series.channels)).movedim(-3, -1)
    basis = torch.linalg.qr(own_rows).Q.mT.flatten(-3, -2)
    explained = (basis @ fit.projected).square().unflatten(-2, (series.channels, order)).sum(-2)
    ratio = explained / fit.residual.square().sum(-2, keepdim=True)
    notes = series.note(fit.collinear, COLLINEAR) + series.note(fit.deterministic, DETERMINISTIC)
    if not fit.collinear.any() and fit.inverse.norm() > 100:
        notes += series.dependence_notes()
    return undefined(ratio, fit.collinear, fit.deterministic), fit.freedom, notes


def _pairwise(series: Series, order: int) -> _Fit:
    check_order(series, order, channels=2)
    channels = series.channels
    quick = well_conditioned_factor(series, order)
    factor = lagged_factor(series, order) if quick is None else quick[0]
    by_channel = factor.unflatten(-1, (order + 1, channels)).movedim(-1, -3)
    noise = 4 * rounding_noise(series)
    ratios, collinear, deterministic = [], [], []
    for target in range(channels):
        targets = by_channel[..., target : target + 1, :, :].expand_as(by_channel)
        # A stand-in for the diagonal's source keeps that fit, and so the gradient, regular.
        is_target = torch.arange(channels, device=factor.device)[:, None, None] == target
        sources = by_channel.where(~is_target, by_channel.roll(1, -3))
        pair = triangle(torch.cat([targets[..., :-1], sources[..., :-1], targets[..., -1:]], -1))
        ratios.append(pair[..., order:-1, -1].square().sum(-1) / pair[..., -1, -1].square())
        is_noise = pair.diagonal(0, -2, -1).abs() <= (noise + noise[..., target, None])[..., None]
        is_link = ~is_target[:, 0, 0] & ~series.constant & ~series.constant[..., target, None]
        collinear.append(is_noise[..., :-1].any(-1) & is_link)
        deterministic.append(is_noise[..., -1] & is_link)
    repeated = torch.stack(collinear, -1)
    exact = torch.stack(deterministic, -1)
    notes = series.note(repeated.any(-1), "collinear with some target, so that link is undefined")
    notes += series.note(
        exact.any(-2), "deterministic given some source, so that link is undefined"
    )
    ratio = torch.stack(ratios, -1).masked_fill(repeated | exact, math.nan)
    freedom = series.complete(order).sum(-1) - 2 * order - 1
    return ratio, freedom, notes + series.dependence_notes()
