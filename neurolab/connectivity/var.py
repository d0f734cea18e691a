"""Vector autoregressive models."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array, as_tensor
from neurolab.connectivity.order import Order, resolve_order
from neurolab.connectivity.regression import COLLINEAR, DETERMINISTIC, regress
from neurolab.connectivity.series import Recording, as_series


class VAR:
    """x[t] = constant + Σ x[t − lag] @ coefficients[lag − 1] + noise.

    Args:
        coefficients: [..., lag, source, target]
        covariance: of the noise, [..., channel, channel]; the identity unless given.
    """

    def __init__(
        self,
        coefficients: Array,
        covariance: Array | None = None,
        *,
        names: Sequence[str] | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        self.coefficients = as_tensor(coefficients).double()
        shape = self.coefficients.shape
        if len(shape) < 3 or shape[-1] != shape[-2] or 0 in shape:
            raise InputError(f"coefficients has shape {list(shape)}; give [lag, source, target].")
        noise = torch.eye(shape[-1]) if covariance is None else as_tensor(covariance)
        self.names = tuple(map(str, range(shape[-1]) if names is None else names))
        if noise.shape[-2:] != shape[-2:] or len(self.names) != shape[-1]:
            raise InputError(f"The covariance and the names must be for {shape[-1]} channels.")
        self.covariance = noise.to(self.coefficients).expand(*shape[:-3], -1, -1)
        self.notes = notes

    @property
    def order(self) -> int:
        return self.coefficients.shape[-3]

    @property
    def spectral_radius(self) -> Tensor:
        """Below 1 the model is stable. NaN if a coefficient is undefined. [...]"""
        coefficients = self.coefficients.detach()
        top, channels = coefficients.nan_to_num().flatten(-3, -2).mT, len(self.names)
        shift = torch.eye(top.shape[-1]).to(top)[:-channels].expand(*top.shape[:-2], -1, -1)
        radius: Tensor = torch.linalg.eigvals(torch.cat([top, shift], -2)).abs().amax(-1)
        return radius.masked_fill(coefficients.isnan().flatten(-3).any(-1), math.nan)


def fit_var(x: Recording, order: Order, *, pool_trials: bool = False) -> VAR:
    """Least squares with an intercept, in the series' own units.

    The covariance is divided by the residual degrees of freedom. A collinear source has NaN
    coefficients; a constant or deterministic channel has no noise.
    """
    series = as_series(x, pool_trials)
    lags, notes = resolve_order(series, order)
    fit = regress(series, lags)
    deviation = torch.where(series.constant, 0, 1 / series.scale.where(~series.constant, 1))
    standard = (fit.inverse @ fit.projected).unflatten(-2, (lags, series.channels))
    coefficients = standard * (series.scale[..., None] * deviation[..., None, :])[..., None, :, :]
    residual = fit.residual * (deviation * ~fit.deterministic)[..., None, :]
    notes += series.notes(lags) + (
        series.note(fit.collinear, COLLINEAR) or series.dependence_notes()
    )
    return VAR(
        coefficients.masked_fill(fit.collinear[..., None, :, None], math.nan),
        residual.mT @ residual * (fit.samples.double() / fit.freedom)[..., None, None],
        names=series.names,
        notes=notes + series.note(fit.deterministic, DETERMINISTIC),
    )
