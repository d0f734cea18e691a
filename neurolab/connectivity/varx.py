"""A VAR with covariates: its orders, its coefficients, and the response that it predicts.

The series holds the channels first and the covariates last, and all is in standardised units.
"""

import math
from dataclasses import dataclass

import numpy as np
import torch
from scipy import special
from torch import Tensor

from neurolab.connectivity.lagged import lagged_covariance
from neurolab.connectivity.regression import MAX_REGRESSORS
from neurolab.connectivity.series import Series

_SAMPLES_PER_REGRESSOR = 5
# Later tests do not count the degrees of freedom that the covariates took, so these get few.
_SAMPLES_PER_COVARIATE_LAG = 20
# The lags of a sine are collinear. This much added variance makes the fit unique.
_RIDGE = 1e-11
# A residual variance below this is too near the ridge to tell two orders apart.
_LEAST_VARIANCE = 1e-9
_LAG_LEVEL = 0.01  # at which a covariate's lag is kept, over all channels
_LINK_LEVEL = 0.001  # at which one channel's past is kept in another's forecast


@dataclass(frozen=True, eq=False)
class VARX:
    """x[t] = constant + Σ x[t − lag] @ of_channels[lag − 1] + Σ s[t − lag] @ of_covariates[lag]."""

    of_channels: Tensor  # [lag, source, target], from lag 1
    of_covariates: Tensor  # [lag, covariate, target], from lag 0

    @property
    def order(self) -> int:
        return len(self.of_channels)

    @property
    def covariate_order(self) -> int:
        return len(self.of_covariates) - 1

    def response(self, covariates: Tensor, start: Tensor, modelled: Tensor) -> Tensor:
        """The part of the channels that `covariates` [time, covariate] drive: [time, channel].

        It is `start` [time, channel] at the samples that are not `modelled` [time].
        """
        padded = torch.nn.functional.pad(covariates, (0, 0, self.covariate_order, 0))
        windows = padded.unfold(0, self.covariate_order + 1, 1).flip(-1).mT.flatten(1)
        drive = windows @ self.of_covariates.flatten(0, 1)
        response = drive.where(modelled[:, None], start).cpu().numpy()
        if self.order > 0:
            oldest_first = self.of_channels.flip(0).flatten(0, 1).cpu().numpy()
            order = self.order
            with np.errstate(over="ignore", invalid="ignore"):  # the caller looks for a runaway
                for time in modelled.nonzero().flatten().tolist():
                    response[time] += response[time - order : time].ravel() @ oldest_first
        return torch.from_numpy(response).to(covariates.device)

    def forecast_errors(self, remainder: Tensor) -> Tensor:
        """Of the channels less their response, [time, channel], up to a constant."""
        errors = remainder.clone()
        for lag, coefficients in enumerate(self.of_channels, 1):
            errors[lag:] -= remainder[:-lag] @ coefficients
        return errors


class _Moments:
    """The covariance of a series' lags, and least squares on any choice of its columns."""

    def __init__(self, series: Series, channels: int, lags: int) -> None:
        covariance = lagged_covariance(series, lags) if lags else series.correlation()
        columns = torch.arange(len(covariance), device=covariance.device)
        by_lag = columns.view(lags + 1, -1).roll(1, 0)
        self.covariance = covariance + _RIDGE * torch.eye(len(covariance)).to(covariance)
        self.samples = int(series.complete(lags).sum())
        self.targets = by_lag[0, :channels]
        self.channel_lags = by_lag[1:, :channels]  # [lag, channel], from lag 1
        self.covariate_lags = by_lag[:, channels:]  # [lag, covariate], from lag 0
        rounding = (series.rounding * series.scale)[:channels]
        self.least_variance = rounding.square().clamp(min=_LEAST_VARIANCE)

    def regress(self, columns: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
        """The regressors' lower Cholesky factor, and the targets in their orthonormal basis."""
        rows = self.covariance[columns]
        factor = torch.linalg.cholesky(rows[:, columns])
        return factor, torch.linalg.solve_triangular(factor, rows[:, targets], upper=False)

    def deviances(self, projected: Tensor, targets: Tensor) -> Tensor:
        """−2 log likelihood with the first 1, 2 … regressors: [regressor, target]."""
        variance = self.covariance[targets, targets] - projected.square().cumsum(0)
        used = torch.arange(1, len(projected) + 1, device=projected.device)[:, None]
        freedom = self.samples - used - 1
        floor = self.least_variance[targets - self.targets[0]]
        # Weighting each step by the freedom left keeps it near χ² when samples are few.
        logs = variance.maximum(floor).log()
        return (logs.diff(dim=0, prepend=logs[:1]) * freedom).cumsum(0)


def highest_orders(series: Series, channels: int, limit: int) -> tuple[int, int]:
    """The most lags of the channels, and of the covariates, that the samples can support."""
    covariates = series.channels - channels
    present = int(series.present.sum())
    for lags in range(min(limit, MAX_REGRESSORS // series.channels), 0, -1):
        samples = int(series.complete(lags).sum())
        covariate_columns = covariates * (lags + 1)
        if 2 * samples >= present and samples >= _SAMPLES_PER_COVARIATE_LAG * covariate_columns:
            channel_columns = samples // _SAMPLES_PER_REGRESSOR - covariate_columns
            return min(lags, channel_columns // channels), lags
    return 0, 0


def fit_varx(series: Series, channels: int, highest_order: int, highest_lag: int) -> VARX:
    """Choose the orders, up to these for the channels and the covariates, and fit the model."""
    moments = _Moments(series, channels, highest_lag)
    order = _channel_order(moments, highest_order)
    covariate_order = _covariate_order(moments, order)
    if covariate_order < highest_lag:
        moments = _Moments(series, channels, covariate_order)
    past = moments.channel_lags[:order]
    weights = _sparse_weights(moments, past)
    return VARX(weights[past], weights[moments.covariate_lags])


def _channel_order(moments: _Moments, highest: int) -> int:
    """By AIC, given every lag of the covariates."""
    given = moments.covariate_lags.flatten()
    channels = len(moments.targets)
    columns = torch.cat([given, moments.channel_lags[:highest].flatten()])
    _, projected = moments.regress(columns, moments.targets)
    deviances = moments.deviances(projected, moments.targets)[len(given) - 1 :: channels]
    return _best_by_aic(deviances, channels)


def _covariate_order(moments: _Moments, order: int) -> int:
    """By AIC, or more if a later lag clearly drives some channel. It is at least `order`."""
    covariates = moments.covariate_lags.shape[1]
    given = moments.channel_lags[:order].flatten()
    columns = torch.cat([given, moments.covariate_lags.flatten()])
    _, projected = moments.regress(columns, moments.targets)
    fewest = len(given) + covariates * (order + 1)
    deviances = moments.deviances(projected, moments.targets)[fewest - 1 :: covariates]
    critical = special.chdtri(covariates, _LAG_LEVEL / len(moments.targets))
    clear_lags = (-deviances.diff(dim=0) > critical).any(1).nonzero().flatten() + 1
    return order + max([_best_by_aic(deviances, covariates), *clear_lags.tolist()])


def _best_by_aic(deviances: Tensor, columns_per_step: int) -> int:
    steps = torch.arange(len(deviances), device=deviances.device)
    return int((deviances.mean(1) + 2 * columns_per_step * steps).argmin())


def _sparse_weights(moments: _Moments, past: Tensor) -> Tensor:
    """Least squares on the covariates, each target's own past and its clear sources.

    Where the channels drive a covariate, the chance error of an absent link's coefficient is
    matched by one in the covariate's, and would be subtracted into the data as a false link.

    Returns [column, target], for the columns `past` [lag, channel] and the covariates' lags.
    """
    order, channels = past.shape
    given = moments.covariate_lags.flatten()
    weights = moments.covariance.new_zeros(len(moments.covariance), channels)
    if order == 0:
        factor, projected = moments.regress(given, moments.targets)
        weights[given] = torch.linalg.solve_triangular(factor.mT, projected, upper=True)
        return weights
    evidence = _evidence(moments, past).fill_diagonal_(math.inf)
    penalty = special.chdtri(order, _LINK_LEVEL) * torch.arange(channels, device=past.device)
    for channel, target in enumerate(moments.targets.split(1)):
        sources = evidence[:, channel].argsort(descending=True)
        columns = torch.cat([given, past.mT[sources].flatten()])
        factor, projected = moments.regress(columns, target)
        fewest = len(given) + order
        deviances = moments.deviances(projected, target)[fewest - 1 :: order, 0]
        kept = fewest + order * int((deviances + penalty).argmin())
        solved = torch.linalg.solve_triangular(
            factor[:kept, :kept].mT, projected[:kept], upper=True
        )
        weights[columns[:kept], channel] = solved[:, 0]
    return weights


def _evidence(moments: _Moments, past: Tensor) -> Tensor:
    """The variance that each source's past explains, given all else: [source, target]."""
    order, channels = past.shape
    columns = torch.cat([past.mT.flatten(), moments.covariate_lags.flatten()])
    factor, projected = moments.regress(columns, moments.targets)
    inverse = torch.linalg.solve_triangular(factor, torch.eye(len(factor)).to(factor), upper=False)
    by_source = inverse.mT[: order * channels].unflatten(0, (channels, order))
    explained: Tensor = (torch.linalg.qr(by_source.mT).Q.mT @ projected).square().sum(1)
    return explained
