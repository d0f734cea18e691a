"""Granger's test, made to hold its level after a remedy, and when the noise is not steady."""

from collections.abc import Sequence

import numpy as np
import torch
from scipy import special
from torch import Tensor

from neurolab.connectivity.estimate import GrangerEstimate
from neurolab.connectivity.faults.signals import Removed
from neurolab.connectivity.regression import Regression, regress
from neurolab.connectivity.series import Series

_VALUES_PER_CHUNK = 2**21
_LOUD = 2  # a past with this many times the usual power, or more, counts for less
# The bias is worked out from a model that is itself biased towards forgetting.
_BIAS_MARGIN = 2


def link_p(
    series: Series, estimate: GrangerEstimate, removed: Sequence[Removed], robust: bool
) -> Tensor:
    """The p-values [source, target] of `estimate`, which is the `granger` of `series`."""
    order = estimate.order
    fit = regress(series, order)
    share_free = 1 - sum(terms for terms, _ in removed) / int(series.present.sum())
    freedom = float(fit.freedom) * share_free
    f = estimate.f
    if robust:
        # HC3 errors are too small where two channels' rare events never happened to meet.
        f = torch.minimum(f, robust_f(series, order))
    if not removed:
        return torch.from_numpy(special.fdtrc(order, freedom, f.numpy(force=True))).to(f.device)

    from scipy import stats  # slow to import

    from_bias = _BIAS_MARGIN**2 * _wald_of_bias(fit, removed, order)
    noncentrality = from_bias.clamp(min=1e-12).numpy(force=True)  # SciPy's sf is wrong at 0
    p = stats.ncf.sf(f.numpy(force=True) * share_free, order, freedom, noncentrality)
    return torch.from_numpy(p).to(f.device)


def robust_f(series: Series, order: int) -> Tensor:
    """Each link's Wald statistic over the order, with HC3 errors: [source, target].

    A sample's weight falls as its past gets louder. That depends on the past alone, so it biases
    nothing, and it keeps a few loud spells from outweighing all the rest.
    """
    channels = series.channels
    values = series.standardised()
    rows = series.complete(order).nonzero().flatten() + order
    chunks = rows.split(max(1, _VALUES_PER_CHUNK // (channels * order**2)))
    back = torch.arange(1, order + 1, device=values.device)
    power = values.square().mean(1)[rows[:, None] - back].mean(1)
    scale = torch.ones_like(values[:, :1])
    scale[rows, 0] = (power / (_LOUD * power.median().clamp(min=0.01))).clamp(min=1).rsqrt()

    def weighted(chunk: Tensor) -> tuple[Tensor, Tensor]:
        """The regressors [sample, channel × lag + 1] and the targets [sample, channel]."""
        past = values[chunk[:, None] - back].mT.flatten(1)
        design = torch.cat([past, torch.ones_like(past[:, :1])], 1)
        return design * scale[chunk], values[chunk] * scale[chunk]

    products = with_targets = values.new_zeros(())
    for design, targets in map(weighted, chunks):
        products = products + design.T @ design
        with_targets = with_targets + design.T @ targets
    inverse = torch.linalg.pinv(products, hermitian=True)
    coefficients = inverse @ with_targets

    covariance = values.new_zeros(channels * order**2, channels)
    for design, targets in map(weighted, chunks):
        influence = design @ inverse
        leverage = (influence * design).sum(1, keepdim=True)
        errors = (targets - design @ coefficients) / (1 - leverage).clamp(min=1e-8)
        by_source = influence[:, :-1].unflatten(1, (channels, order))
        pairs_of_lags = by_source[..., None] * by_source[..., None, :]
        covariance += pairs_of_lags.flatten(1).T @ errors.square()
    by_link = covariance.view(channels, order, order, channels).permute(0, 3, 1, 2)
    return _wald(coefficients[:-1].view(channels, order, channels).mT, by_link) / order


def _wald(coefficients: Tensor, covariance: Tensor) -> Tensor:
    """From [source, target, lag] and [source, target, lag, lag], to [source, target]."""
    solved = torch.linalg.solve_ex(covariance, coefficients[..., None]).result
    statistic: Tensor = (coefficients * solved[..., 0]).sum(-1)
    return statistic


def _wald_of_bias(fit: Regression, removed: Sequence[Removed], order: int) -> Tensor:
    """The Wald statistic that each link would get from the remedies alone: [source, target].

    A level that is fitted to a whole trial carries a little of the future into the past (Nickell
    1981). In many short trials, that makes the target of a real link seem to drive its source.
    Each term takes the model's response at its frequency out of the products of lags and errors.
    """
    channels = fit.residual.shape[-1]
    coefficients = (fit.inverse @ fit.projected).view(order, channels, channels)
    noise = fit.residual.T @ fit.residual
    identity = torch.eye(channels).to(noise)
    lost = torch.zeros_like(coefficients)
    for terms, frequency in removed:
        if frequency is None:
            continue
        angles = 2 * np.pi * frequency * torch.arange(1, order + 1).to(noise)
        turns = torch.exp(1j * angles)[:, None, None]
        response = torch.linalg.pinv(identity - (turns * coefficients).sum(0))
        lost += terms * (turns * response.T).real @ noise

    samples = int(fit.samples)
    bias = fit.inverse @ fit.inverse.T @ lost.flatten(0, 1) / samples
    by_source = fit.inverse.view(order, channels, -1).transpose(0, 1)
    spread = (by_source @ by_source.mT)[:, None] * noise.diagonal()[:, None, None] / samples
    return _wald(bias.view(order, channels, channels).permute(1, 2, 0), spread).nan_to_num(0, 0, 0)
