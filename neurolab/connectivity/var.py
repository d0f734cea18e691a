"""Vector autoregressive models."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array, as_tensor, checked_rate
from neurolab.connectivity.order import Order, resolve_order
from neurolab.connectivity.regression import COLLINEAR, DETERMINISTIC, regress
from neurolab.connectivity.series import Recording, as_series


class VAR:
    """A vector autoregressive model, from `fit_var` or from coefficients of your own.

    x[t] = constant + Σ x[t − lag] @ coefficients[lag − 1] + noise. The constant is not kept, since
    no measure depends on it. Each argument becomes an attribute, with the arrays in float64.

    Args:
        coefficients: [..., lag, source, target], from lag 1.
        covariance: that of the noise, [..., channel, channel]. It is the identity unless given.
        names: the channels' names, which are "0", "1" and so on unless given.
        notes: sentences on what was doubtful in the fit.
        sampling_rate: in Hz, or None if it is not known.

    Example:
        >>> from neurolab.connectivity import VAR
        >>> model = VAR([[[0.5, 0.4], [0.0, 0.8]]])  # one lag, in which channel 0 drives channel 1
        >>> model.order, round(model.spectral_radius.item(), 3)
        (1, 0.8)
    """

    def __init__(
        self,
        coefficients: Array,
        covariance: Array | None = None,
        *,
        names: Sequence[str] | None = None,
        notes: tuple[str, ...] = (),
        sampling_rate: float | None = None,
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
        self.sampling_rate = checked_rate(sampling_rate)

    @property
    def order(self) -> int:
        """The number of lags."""
        return self.coefficients.shape[-3]

    @property
    def spectral_radius(self) -> Tensor:
        """The largest modulus among the eigenvalues of the companion matrix: [...].

        Below 1 the model is stable. It is NaN if a coefficient is undefined.
        """
        coefficients = self.coefficients.detach()
        channels = len(self.names)
        top = coefficients.nan_to_num().flatten(-3, -2).mT
        shift = torch.eye(top.shape[-1]).to(top)[:-channels].expand(*top.shape[:-2], -1, -1)
        radius: Tensor = torch.linalg.eigvals(torch.cat([top, shift], -2)).abs().amax(-1)
        return radius.masked_fill(coefficients.isnan().flatten(-3).any(-1), math.nan)


def fit_var(x: Recording, order: Order, *, pool_trials: bool = False) -> VAR:
    """Fit a vector autoregressive model by least squares, with an intercept.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        order: the number of lags, or "bic" or "aic" to choose it with `select_order`.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        A `VAR` in the series' own units, with `coefficients` [..., lag, source, target]. Its
        `covariance` [..., channel, channel] is divided by the residual degrees of freedom.
        A collinear source has NaN coefficients; a constant or deterministic channel has no noise.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import fit_var
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[1:, 1] += x[:-1, 0]  # channel 0 drives channel 1, a sample later
        >>> model = fit_var(x, order="bic")
        >>> model.order, round(model.coefficients[0, 0, 1].item(), 1)
        (1, 1.0)
    """
    series = as_series(x, pool_trials)
    lags, notes = resolve_order(series, order)
    fit = regress(series, lags)
    deviation = torch.where(series.constant, 0, 1 / series.scale.where(~series.constant, 1))
    standard = (fit.inverse @ fit.projected).unflatten(-2, (lags, series.channels))
    coefficients = standard * (series.scale[..., None] * deviation[..., None, :])[..., None, :, :]
    residual = fit.residual * (deviation * ~fit.deterministic)[..., None, :]
    notes += series.notes(lags)
    notes += series.note(fit.collinear, COLLINEAR) or series.dependence_notes()
    return VAR(
        coefficients.masked_fill(fit.collinear[..., None, :, None], math.nan),
        residual.mT @ residual * (fit.samples.double() / fit.freedom)[..., None, None],
        names=series.names,
        notes=notes + series.note(fit.deterministic, DETERMINISTIC),
        # Programs rely on a data frame's spectra being in cycles per sample, whatever its index.
        sampling_rate=None if series.rate_is_from_a_frame else series.sampling_rate,
    )
