"""Conditional Granger causality from one QR factorisation.

Noise-free traces are nearly collinear. So the series is standardised, the work is done in
float64, the normal equations (which square the condition number) are never formed, and what
cannot be told from rounding error is reported as undefined.
"""

import math
from dataclasses import dataclass

import numpy as np
import torch
from scipy import special
from torch import Tensor, nn

from neurolab.connectivity.series import Array, Estimate, Series, note, without_diagonal
from neurolab.errors import InputError

MAX_REGRESSORS = 4000
_VALUES_PER_CHUNK = 2**22
# Detail below this share of a channel's standard deviation counts as rounding in any precision.
_FINEST_DETAIL = 1e-10
# A channel takes part in a linear dependence if this much of the unit null vector lies on it.
_DEPENDENCE_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class GrangerEstimate(Estimate):
    """`strength` is ln(RSS without the source / RSS with it), in nats.

    Attributes:
        f: the F statistic, with `order` and samples − regressors − 1 degrees of freedom.
        p: its p-value, uncorrected. It assumes independent residuals.
    """

    f: Tensor
    p: Tensor


class Granger(nn.Module):
    """Does a source's past improve a linear forecast of a target, given every other channel's?

    Each target is regressed on an intercept and `order` lags of every channel.
    """

    def __init__(self, order: int, *, pool_trials: bool = False) -> None:
        super().__init__()
        if not isinstance(order, int | np.integer) or order < 1:
            raise InputError(f"order is {order!r}; give a whole number of lags, 1 or more.")
        self.order, self.pool_trials = int(order), pool_trials

    def forward(self, x: Array) -> GrangerEstimate:
        series = Series(x, self.pool_trials)
        trials, length, channels = series.values.shape[-3:]
        samples, lags = count_samples(trials, length, channels, self.order), channels * self.order
        values, rounding = series.standardised()
        noise = rounding.clamp(min=_FINEST_DETAIL)
        lag_noise = noise.repeat_interleave(self.order, -1)

        factor = _lagged_factor(values, self.order) / math.sqrt(samples)
        null = _null_directions(factor[..., :lags, :lags].detach(), lag_noise)
        # Rows that pin the null directions to zero make the fit unique, and change no forecast.
        factor = _triangle(torch.cat([factor, nn.functional.pad(null, (0, channels))], -2))
        regressors, projected = factor[..., :lags, :lags], factor[..., :lags, lags:]
        residual = factor[..., lags:, lags:].square().sum(-2)
        identity = torch.eye(lags, dtype=factor.dtype, device=factor.device)
        inverse = torch.linalg.solve_triangular(regressors, identity, upper=True)

        # A source's rows of the inverse span what its lags add to all the other regressors.
        own_part = torch.linalg.qr(inverse.unflatten(-2, (channels, self.order)).mT).Q
        explained = (own_part.mT @ projected.unsqueeze(-3)).square().sum(-2)

        shares = null.square().sum(-2).unflatten(-1, (channels, self.order)).sum(-1).sqrt()
        dependent = (shares > _DEPENDENCE_SHARE) & ~series.constant
        passed_on = (inverse @ projected * lag_noise[..., None]).square().sum(-2)
        deterministic = (residual <= noise.square() + passed_on) & ~series.constant
        ratio = explained / residual[..., None, :]
        ratio = ratio.masked_fill(dependent[..., None] | deterministic[..., None, :], math.nan)
        ratio = without_diagonal(series.without_constant_links(ratio))

        freedom = (samples - lags - 1 + null.any(-1).sum(-1))[..., None, None]
        f = ratio * freedom / self.order
        p = special.fdtrc(self.order, freedom.numpy(force=True), f.numpy(force=True))
        notes = (
            *series.constant_notes(),
            *note(
                dependent,
                "collinear: to within rounding, one of its lags is a linear function of other "
                "regressors, so links from it are undefined",
            ),
            *note(
                deterministic,
                "deterministic: the past predicts it to within rounding, "
                "so links to it are undefined",
            ),
        )
        return GrangerEstimate(ratio.log1p(), notes, f, torch.from_numpy(p).to(f.device))


def granger(x: Array, order: int, *, pool_trials: bool = False) -> GrangerEstimate:
    """Conditional Granger causality between every two channels; see `Granger`."""
    estimate: GrangerEstimate = Granger(order, pool_trials=pool_trials)(x)
    return estimate


def count_samples(trials: int, length: int, channels: int, order: int) -> int:
    """The number of complete lag windows, after checking that the fit is possible."""
    samples, lags = trials * max(length - order, 0), channels * order
    if samples < lags + 2:
        raise InputError(
            f"Order {order} on {channels} channels needs {order + math.ceil((lags + 2) / trials)} "
            f"samples{' per trial' * (trials > 1)}, and there are {length}. Lower the order."
        )
    if lags > MAX_REGRESSORS:
        raise InputError(
            f"Order {order} on {channels} channels makes {lags:,} regressors, "
            f"and the limit is {MAX_REGRESSORS:,}. Lower the order."
        )
    return samples


def _triangle(matrix: Tensor) -> Tensor:
    # Q is only needed for a backward pass.
    triangle: Tensor = torch.linalg.qr(matrix, "reduced" if matrix.requires_grad else "r").R
    return triangle


def _lagged_factor(values: Tensor, order: int) -> Tensor:
    """R of the centred matrix [each channel's lags, the present], built a chunk at a time.

    [..., trial, time, channel] → [..., column, column]
    """
    windows = values.unfold(-2, order + 1, 1)  # [..., trial, sample, channel, oldest to present]
    columns = 1 + windows.shape[-2] * (order + 1)
    factor = values.new_zeros(*values.shape[:-3], columns, columns)
    rows = max(columns, _VALUES_PER_CHUNK // factor[..., 0].numel())
    for trials in windows.split(max(1, rows // windows.shape[-3]), -4):
        for part in trials.split(rows, -3):
            chunk = part.flatten(-4, -3)
            intercept = chunk.new_ones(*chunk.shape[:-2], 1)
            design = torch.cat([intercept, chunk[..., :-1].flatten(-2), chunk[..., -1]], -1)
            factor = _triangle(torch.cat([factor, design], -2))
    return factor[..., 1:, 1:]


def _null_directions(regressors: Tensor, noise: Tensor) -> Tensor:
    """Unit rows along which the regressors vary by no more than their `noise`; other rows are 0."""
    _, spread, directions = torch.linalg.svd(regressors)
    is_null = spread <= (directions * noise[..., None, :]).norm(dim=-1)
    rows: Tensor = directions * is_null[..., None]
    return rows
