"""Conditioning on signals that are not nodes: a stimulus, movement, nuisance signals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import torch
from scipy import special
from torch import Tensor
from torch.nn.functional import pad

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import whole_number
from neurolab.connectivity.order import MAX_ORDER
from neurolab.connectivity.regression import rounding_noise
from neurolab.connectivity.series import Recording, Series, as_series
from neurolab.connectivity.varx import VARX, fit_varx, highest_orders
from neurolab.readers.names import listed

_ROUNDING_MARGIN = 4
# The lagged fit works on a covariance, so it is only this exact, in standard deviations.
_LAGGED_PRECISION = 1e-6
# A response with this many times its channel's standard deviation comes from an unstable model.
_RUNAWAY = 30
_STRETCHES_PER_COVARIATE = 10
_START_LEVEL = 0.01  # at which the first samples of the stretches are found to be unexplained


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A recording without its covariates, and a sentence on what was done."""

    series: Series
    note: str


@dataclass(frozen=True, eq=False)
class _Remainder:
    """What is left of the standardised channels, and how it was found."""

    values: Tensor  # [time, channel]
    order: int = 0
    covariate_order: int = 0
    dropped: Tensor | None = None  # [time]
    caveat: str = ""


def condition_on(
    x: Recording,
    covariates: Sequence[str],
    *,
    pool_trials: bool = False,
    max_order: int = MAX_ORDER,
) -> Series:
    """Remove covariates, such as a stimulus or movement, and all that they drive in the channels.

    A stimulus that reaches two channels at different delays looks like a link between them.
    This fits x[t] = c + Σ A[k]·x[t − k] + Σ B[k]·s[t − k] + noise to the channels x and the
    covariates s (a VARX model), with A at lags 1 to p and B at lags 0 to q, never across a gap.
    It then subtracts the response d[t] = Σ A[k]·d[t − k] + Σ B[k]·s[t − k], which starts from
    a regression on s[t] in each unbroken stretch. Unlike a regression on a few lags, that removes
    the whole response of a slow system, and a path from one channel through a covariate to another.

    AIC chooses p and q, among orders with 5 samples for each regressor and 20 for each lag of a
    covariate. Then q is raised to p, and to the last lag that clearly drives any channel. Only
    clear links are kept in A. With few samples, or if the fitted model is unstable, p is 0, and
    with fewer still so is q, which is the usual nuisance regression.

    The limits:

    - Only linear effects within `max_order` lags go, with their echoes through the channels. Give
      a longer delay, a square or a haemodynamic response as a covariate of its own.
    - A covariate that sums the channels within the same sample, as the global signal does, is
      their common effect. Conditioning on it creates links, by this method as by any other.
    - If the channels drive a covariate, Granger's F test is only approximate afterwards. For an
      exact test, keep that covariate as a channel.
    - Later tests do not count the degrees of freedom that the fit took. That matters with fewer
      than about 20 samples for each covariate.
    - The first q samples of a stretch can answer to covariates from before it began. If they are
      seen to, they become gaps, but for one that serves as a past where p is above 0.

    Args:
        x: one recording that holds both the channels and the covariates, as [time, channel], a
            `Series`, or an MNE, xarray or pandas object. A NaN in either makes that sample a gap.
        covariates: the names of the covariates. An array's channels are named "0", "1" and so on.
            Covariates that are constant or that repeat others do no harm.
        pool_trials: whether `x` is the trials of one recording, as [trial, time, channel] or a
            list of [time, channel]. A `Series` already knows its trials.
        max_order: the highest lag to try, in samples. With 0, this is a regression on s[t] alone.

    Returns:
        A `Series` of the other channels, [time, channel], with their units, means and trials.
        A channel that the covariates explain wholly is constant. It carries no gradient.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import Series, condition_on, granger
        >>> x = np.random.default_rng(0).normal(size=(2000, 3))
        >>> x[1:, 0] += x[:-1, 2]  # the light reaches V1 after one sample,
        >>> x[2:, 1] += x[:-2, 2]  # and V4 after two
        >>> round(granger(x[:, :2], order=1).strength[0, 1].item(), 1)
        0.3
        >>> series = condition_on(Series(x, names=["V1", "V4", "light"]), ["light"])
        >>> series.names, round(granger(series, order=1).strength[0, 1].item(), 1)
        (('V1', 'V4'), 0.0)
    """
    return conditioned(as_series(x, pool_trials, covariates), covariates, max_order).series


@torch.no_grad()
def conditioned(
    series: Series, covariates: Sequence[str], max_order: int = MAX_ORDER
) -> Conditioned:
    """`condition_on`, with a note for a report."""
    max_order = whole_number("max_order", max_order, 0)
    series = series.with_values(series.values.detach())
    names = [covariates] if isinstance(covariates, str) else list(map(str, covariates))
    is_covariate = _find(series, names)
    is_channel = ~is_covariate
    standard, noise = series.standardised(), rounding_noise(series)
    channels = standard[:, is_channel]
    samples = int(series.present.sum())

    basis, basis_noise = _orthonormal(standard[:, is_covariate], noise[is_covariate], samples)
    if samples < basis.shape[1] + 3:
        raise InputError(
            f"{basis.shape[1]} covariates leave nothing of {samples} samples. Use fewer covariates."
        )
    slopes = basis.mT @ channels / samples
    noise = noise[is_channel] + basis_noise @ slopes.abs()
    remainder = _Remainder(channels - basis @ slopes)
    remainder.values[:, remainder.values.abs().amax(0) <= _ROUNDING_MARGIN * noise] = 0
    if basis.shape[1] > 0 and max_order > 0:
        remainder = _without_response(series, remainder.values, basis, noise, max_order)

    kept = series.present if remainder.dropped is None else series.present & ~remainder.dropped
    centred = remainder.values - remainder.values[kept].mean(0)
    deviation = 1 / series.scale[is_channel].where(~series.constant[is_channel], math.inf)
    values = centred * deviation + series.values[:, is_channel][series.present].mean(0)
    result = series.with_values(values.masked_fill_(~kept[:, None], math.nan))
    result.names = tuple(name for name in series.names if name not in names)
    result.rounding = series.rounding[is_channel].maximum(noise * deviation)

    left = centred[kept].square().mean(0)[~series.constant[is_channel]]
    removed = float(1 - left.mean()) if len(left) else 0.0
    return Conditioned(result, _note(names, remainder, removed))


def _find(series: Series, names: Sequence[str]) -> Tensor:
    """Which channels are covariates: [channel]."""
    if series.values.ndim != 2:
        raise InputError("Covariates take one recording, not a batch. For trials, set pool_trials.")
    for name in names:
        if name not in series.names:
            raise InputError(
                f"The covariate {name!r} is not among the channels, which are "
                f"{listed(series.names)}. Give covariates by these names."
            )
    if set(names) == set(series.names):
        raise InputError("Every channel is a covariate. Name only those that are not nodes.")
    return torch.tensor([name in names for name in series.names], device=series.values.device)


def _orthonormal(covariates: Tensor, noise: Tensor, samples: int) -> tuple[Tensor, Tensor]:
    """Uncorrelated signals of variance 1 that span the covariates, and their rounding errors."""
    basis, spread, directions = torch.linalg.svd(covariates, full_matrices=False)
    spread = spread / math.sqrt(samples)
    rounding = (directions * noise).norm(dim=-1)
    is_real = spread > rounding
    return basis[:, is_real] * math.sqrt(samples), (rounding / spread)[is_real]


def _without_response(
    series: Series, residuals: Tensor, basis: Tensor, noise: Tensor, max_order: int
) -> _Remainder:
    """Take the lagged response out of the `residuals` of the regression on s[t].

    With q ≥ p, a VARX of those residuals is the same model as one of the channels themselves.
    """
    channels = residuals.shape[1]
    both = torch.cat([residuals, basis], 1).masked_fill_(~series.present[:, None], math.nan)
    joint = series.with_values(both)
    joint.rounding = pad(noise, (0, basis.shape[1]))
    highest_order, highest_lag = highest_orders(joint, channels, max_order)
    if highest_lag == 0:
        return _Remainder(residuals, caveat="the samples are too few for lags")
    standard = joint.standardised()
    caveat = "" if highest_order else "the samples are too few to follow the response further"
    model = fit_varx(joint, channels, highest_order, highest_lag)
    response = _response(model, joint, standard)
    if not response.square().mean(0).max() < _RUNAWAY**2:
        caveat = "a model that follows the response further was unstable"
        model = fit_varx(joint, channels, 0, highest_lag)
        response = _response(model, joint, standard)
    if not caveat and model.covariate_order == max_order:
        caveat = "a higher max_order may remove more"

    left = standard[:, :channels] - _within_span(response, joint)
    precision = (_ROUNDING_MARGIN * joint.rounding * joint.scale)[:channels] + _LAGGED_PRECISION
    left[:, _dies_away(left, standard[:, :channels], joint, model, precision)] = 0
    deviation = residuals[series.present].square().mean(0).sqrt()
    dropped = _unexplained_starts(model, joint, left)
    return _Remainder(left * deviation, model.order, model.covariate_order, dropped, caveat)


def _has_past(series: Series, lags: int) -> Tensor:
    """Whether each sample and the `lags` before it are present: [time]."""
    return pad(series.complete(lags), (lags, 0))


def _response(model: VARX, joint: Series, standard: Tensor) -> Tensor:
    """The covariates' part of the standardised residuals: [time, channel]."""
    channels = model.of_channels.shape[-1]
    residuals, covariates = standard[:, :channels], standard[:, channels:]
    modelled = _has_past(joint, model.covariate_order)
    start = torch.zeros_like(residuals)
    first = joint.present & ~modelled
    # Trials often begin at rest, unlike their other samples, so these get their own regression.
    if first.any() and len(joint.stretches()) >= _STRETCHES_PER_COVARIATE * covariates.shape[1]:
        design = pad(covariates[first], (1, 0), value=1)
        start[first] = design @ (torch.linalg.pinv(design, rtol=1e-6) @ residuals[first])
    return model.response(covariates, start, modelled)


def _within_span(response: Tensor, joint: Series) -> Tensor:
    """Keep any exact dependence of the channels, such as that of an average reference."""
    channels = response.shape[1]
    variance, directions = torch.linalg.eigh(joint.correlation()[:channels, :channels])
    rounding = (directions * rounding_noise(joint)[:channels, None]).norm(dim=0)
    null: Tensor = directions[:, variance <= rounding.square() + _LAGGED_PRECISION**2]
    return response - response @ null @ null.mT


def _dies_away(
    left: Tensor, before: Tensor, joint: Series, model: VARX, precision: Tensor
) -> Tensor:
    """The channels of which nothing is `left` but the error of the start: [channel]."""
    starts, stops = joint.stretches().unbind(1)
    settling = max(model.covariate_order, int((stops - starts).max()) // 2)
    late = _has_past(joint, settling)
    if late.sum() <= 2 * model.of_covariates[..., 0].numel():
        return torch.zeros_like(precision, dtype=torch.bool)
    return (left[late].std(0) <= precision) & (before[late].std(0) > 100 * precision)


def _unexplained_starts(model: VARX, joint: Series, left: Tensor) -> Tensor | None:
    """The samples to drop, if the model forecasts those before lag q poorly: [time]."""
    modelled = _has_past(joint, model.covariate_order)
    doubtful = _has_past(joint, model.order) & ~modelled
    count = int(doubtful.sum())
    if count == 0:
        return None
    errors = model.forecast_errors(left)
    variance, mean = torch.var_mean(errors[modelled], 0)
    squares = (errors[doubtful] - mean).square().sum(0)
    critical = special.chdtri(count, _START_LEVEL / left.shape[1])
    if not (squares > critical * variance)[left.any(0)].any():
        return None
    # A later fit may be of order 1, and must not forecast any of those samples either.
    return joint.present & ~_has_past(joint, model.covariate_order - min(model.order, 1))


def _note(names: Sequence[str], remainder: _Remainder, removed: float) -> str:
    if not names:
        return "There are no covariates."
    lags = f"lags 0 to {remainder.covariate_order}" if remainder.covariate_order else "lag 0"
    method = f"a regression at {lags}"
    if remainder.order:
        method = f"a model of order {remainder.order} with the covariates at {lags}"
    note = (
        f"Conditioning on {listed(names)}, by {method}, "
        f"removed {max(removed, 0):.0%} of a channel's variance on average"
    )
    if remainder.dropped is not None:
        note += (
            f", and made gaps of {int(remainder.dropped.sum()):,} samples that answer to "
            "covariates from before a trial's start or within a gap"
        )
    if remainder.caveat:
        note += f"; {remainder.caveat}"
    return (
        f"{note}. The p-values are uncalibrated if a covariate is itself made from the channels, "
        "as the global signal is."
    )
