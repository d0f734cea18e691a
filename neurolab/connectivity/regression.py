"""Least squares of every channel on the lags of all, robust to noise-free traces.

Well-conditioned data takes a Cholesky factor of the covariance. Anything else takes QR, and what
cannot be told from rounding error is flagged.
"""

import math
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from neurolab._core.errors import InputError, require_size
from neurolab.connectivity.lagged import lagged_covariance, lagged_factor, triangle
from neurolab.connectivity.series import Series

MAX_REGRESSORS = 4000
# Detail below this share of a channel's standard deviation counts as rounding in any precision.
_FINEST_DETAIL = 1e-10
# With less of its own variance than this in any column, Cholesky would keep under ten digits.
_CHOLESKY_LIMIT = 1e-6
# A channel takes part in a linear dependence if this much of the unit null vector lies on it.
_DEPENDENCE_SHARE = 1e-3

COLLINEAR = (
    "collinear: to within rounding, one of its lags is a linear function of other regressors, "
    "so links from it are undefined"
)
DETERMINISTIC = (
    "deterministic: the past predicts it to within rounding, so links to it are undefined"
)


@dataclass(frozen=True, eq=False)
class Regression:
    """In standardised units. Regressors are ordered as in `neurolab.connectivity.lagged`."""

    factor: Tensor  # R of [lags, present]: [..., column, column]
    inverse: Tensor  # of the regressors' R: [..., regressor, regressor]
    projected: Tensor  # the targets in the regressors' orthonormal basis: [..., regressor, target]
    residual: Tensor  # R of the residuals: [..., target, target]
    samples: Tensor  # [...]
    freedom: Tensor  # of the residuals: [...]
    collinear: Tensor  # [..., channel]
    deterministic: Tensor  # [..., channel]


def regress(series: Series, order: int) -> Regression:
    check_order(series, order)
    channels = series.channels
    lags = channels * order
    samples = series.complete(order).sum(-1)
    if (quick := well_conditioned_factor(series, order)) is not None:
        factor, inverse = quick
        unflagged = torch.zeros_like(series.constant)
        return Regression(
            factor=factor,
            inverse=inverse,
            projected=factor[..., :lags, lags:],
            residual=factor[..., lags:, lags:],
            samples=samples,
            freedom=samples - lags - 1,
            collinear=unflagged,
            deterministic=unflagged,
        )

    factor = lagged_factor(series, order)
    noise = rounding_noise(series)
    null = null_directions(factor[..., :lags, :lags], noise.tile(order))
    # Rows that pin the null directions to zero make the fit unique, and change no forecast.
    pinned = triangle(torch.cat([factor, pad(null, (0, channels))], -2))
    inverse = invert(pinned[..., :lags, :lags])
    projected = pinned[..., :lags, lags:]
    residual = pinned[..., lags:, lags:]
    passed_on = (inverse @ projected * noise.tile(order)[..., None]).square().sum(-2)
    return Regression(
        factor=factor,
        inverse=inverse,
        projected=projected,
        residual=residual,
        samples=samples,
        freedom=(samples - lags - 1 + null.any(-1).sum(-1)).clamp(min=0),
        collinear=involved_channels(null, channels) & ~series.constant,
        deterministic=(residual.square().sum(-2) <= noise.square() + passed_on) & ~series.constant,
    )


def well_conditioned_factor(series: Series, order: int) -> tuple[Tensor, Tensor] | None:
    """R by Cholesky and the inverse of its regressors' block, or None if inaccurate."""
    factor, failed = torch.linalg.cholesky_ex(lagged_covariance(series, order), upper=True)
    if failed.any():
        return None
    inverse = invert(factor[..., : -series.channels, : -series.channels])
    own_variance = min(
        1 / float(inverse.detach().square().sum(-1).max()),
        float(factor.detach().diagonal(0, -2, -1).min()) ** 2,
    )
    limit = max(_CHOLESKY_LIMIT, 100 * float(rounding_noise(series).max()) ** 2)
    return (factor, inverse) if own_variance > limit else None


def invert(factor: Tensor) -> Tensor:
    identity = torch.eye(factor.shape[-1], dtype=factor.dtype, device=factor.device)
    inverse: Tensor = torch.linalg.solve_triangular(factor, identity, upper=True)
    return inverse


def rounding_noise(series: Series) -> Tensor:
    """Each channel's rounding error on the standardised scale: [..., channel]."""
    return torch.clamp(series.rounding * series.scale.detach(), min=_FINEST_DETAIL)


def null_directions(factor: Tensor, noise: Tensor) -> Tensor:
    """Unit rows along which the columns vary by no more than their `noise`; other rows are 0."""
    _, spread, directions = torch.linalg.svd(factor.detach())
    is_null = spread <= (directions * noise[..., None, :]).norm(dim=-1)
    rows: Tensor = directions * is_null[..., None]
    return rows


def involved_channels(null: Tensor, channels: int) -> Tensor:
    """Which channels the `null` directions lie on: [..., channel]."""
    shares: Tensor = null.square().sum(-2).unflatten(-1, (-1, channels)).sum(-2)
    return shares.sqrt() > _DEPENDENCE_SHARE


def check_order(series: Series, order: int, channels: int | None = None) -> None:
    """Refuse a model of `channels` channels (by default all) that the samples cannot support."""
    channels = channels or series.channels
    windows = int(series.complete(order).sum(-1).max())
    lags = channels * order
    trials, length = len(series.lengths), max(series.lengths)
    if windows < lags + 2:
        needed = order + math.ceil((lags + 2) / trials)
        per_trial = " per trial" if trials > 1 else ""
        shortage = f"there are {length}" if length < needed else f"only {windows} windows are whole"
        raise InputError(
            f"Order {order} on {channels} channels needs {needed} "
            f"samples{per_trial}, and {shortage}. "
            "Lower the order, or use fewer channels."
        )
    if lags > MAX_REGRESSORS:
        raise InputError(
            f"Order {order} on {channels} channels makes {lags:,} regressors, "
            f"and the limit is {MAX_REGRESSORS:,}. Lower the order."
        )
    size = series.constant[..., 0].numel() * (series.channels * (order + 1)) ** 2 * 8
    require_size("The lagged covariance", size, "Lower the order, or use a smaller batch.")
