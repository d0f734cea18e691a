"""Conditional Granger causality from a single VAR model, in time and in frequency.

Leaving a channel out of a VAR gives a process of infinite order, which a second regression can
only approximate. Here the forecast without a source is exact: a steady-state Kalman filter
tracks that source's lags from the other channels (the state-space method of Barnett and Seth).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor
from torch.linalg import solve
from torch.nn.functional import pad

from neurolab._core.errors import InputError, require_size
from neurolab.connectivity.arrays import undefined, whole_number, without_diagonal
from neurolab.connectivity.estimate import Estimate
from neurolab.connectivity.var import VAR

_MAX_DOUBLINGS = 60
_SINGULAR = 1e-12


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Granger causality by frequency, in nats.

    Attributes:
        frequencies: [frequency], evenly from 0 to half the sampling rate.
        strength: [..., frequency, source, target]
    """

    frequencies: Tensor
    strength: Tensor
    names: tuple[str, ...]
    notes: tuple[str, ...]

    def band(self, low: float = 0, high: float = math.inf) -> Estimate:
        """The mean over a band. Over all frequencies it is the time-domain value."""
        inside = (self.frequencies >= low) & (self.frequencies <= high)
        if inside.sum() < 2:
            raise InputError(
                f"The band {low:g} to {high:g} holds under two of the frequencies, which run "
                f"from 0 to {self.frequencies[-1]:g}. Widen it."
            )
        mean = torch.trapezoid(self.strength[..., inside, :, :], dim=-3) / (inside.sum() - 1)
        return Estimate(
            strength=mean, names=self.names, notes=self.notes, directed=True, conditional=True
        )


class _Filters(NamedTuple):
    """One Kalman filter per left-out source, in units of each channel's noise."""

    observation: Tensor  # the source's coefficients: [..., source, target, lag]
    error: Tensor  # covariance of the error in its lags: [..., source, lag, lag]
    closed_loop: Tensor  # how that error evolves: [..., source, lag, lag]
    noise_gain: Tensor  # covariance of the error's next step with each target's noise
    unusable: Tensor  # [..., channel]
    notes: tuple[str, ...]

    def added_variance(self) -> Tensor:
        """What leaving out a source adds to a target's forecast error: [..., source, target]."""
        return (self.observation @ self.error * self.observation).sum(-1)


def state_space_granger(model: VAR) -> Estimate:
    """ln(forecast error without the source / with it), in nats."""
    filters = _filters(model)
    strength = undefined(filters.added_variance().log1p(), filters.unusable, filters.unusable)
    return Estimate(
        strength=without_diagonal(strength),
        names=model.names,
        notes=filters.notes,
        directed=True,
        conditional=True,
    )


def spectral_granger(model: VAR, frequencies: int = 257, sampling_rate: float = 1.0) -> Spectrum:
    """Geweke's conditional decomposition at `frequencies` points.

    It compares the whole of a target's forecast error without the source with the part that is
    due to the target's own noise.
    """
    count = whole_number("frequencies", frequencies, 2)
    if not 0 < sampling_rate < math.inf:
        raise InputError(f"sampling_rate is {sampling_rate}; give a positive number.")
    size = count * model.coefficients.numel() * 16
    require_size("The spectra", size, "Use fewer frequencies or channels.")
    filters = _filters(model)
    cycles = torch.linspace(0, 0.5, count, dtype=torch.float64, device=filters.error.device)
    z = torch.exp(2j * math.pi * cycles)[:, None, None, None] * torch.eye(model.order).to(cycles)
    loop, gain = filters.closed_loop.unsqueeze(-4), filters.noise_gain.unsqueeze(-4)
    response = solve(z - loop, gain.to(z.dtype))  # [..., frequency, source, lag, target]
    own = 1 + (filters.observation.mT.unsqueeze(-4) * response).sum(-2)
    in_time = filters.added_variance().log1p()
    strength = in_time.unsqueeze(-3) - own.abs().square().log()
    shortfall = in_time - torch.trapezoid(strength, cycles, dim=-3) / 0.5
    notes = filters.notes
    if unequal := int((shortfall.abs() > 0.01 * in_time + 1e-4).sum()):
        notes += (
            f"For {unequal} of the links, the spectrum's mean is over 1% from the time-domain "
            "value. Strong feedback with correlated noise does that, as do too few frequencies.",
        )
    unusable = filters.unusable.unsqueeze(-2)
    strength = without_diagonal(undefined(strength, unusable, unusable))
    return Spectrum(cycles * sampling_rate, strength, model.names, notes)


def _filters(model: VAR) -> _Filters:
    coefficients, correlation, unusable, notes = _normalised(model)
    order, channels = model.order, len(model.names)
    size = correlation.numel() * channels * 8
    require_size("The state-space model", size, "Use fewer channels or a smaller batch.")
    identity = torch.eye(channels).to(correlation)
    others = 1 - identity  # [source, channel]

    # The state is the source's lags; what the other channels' lags add to it is known.
    observation = coefficients.movedim(-3, -1) * others[..., None]
    own = coefficients.diagonal(0, -2, -1).mT.unsqueeze(-2)
    shift = torch.eye(order).to(own)[:-1].expand(*own.shape[:-2], -1, -1)
    transition = torch.cat([own, shift], -2)
    # The source's own row and column are blanked, so that every filter has the same size.
    seen = others[:, :, None] * others[:, None, :]
    noise = correlation.unsqueeze(-3) * seen + torch.diag_embed(identity)
    state_with_all = pad(correlation.unsqueeze(-2), (0, 0, 0, order - 1))
    cross = state_with_all * others[:, None, :]
    state_noise = pad(torch.ones_like(own[..., :1]), (0, order - 1, 0, order - 1))

    weighted = solve(noise, observation)
    error = _riccati(
        transition - cross @ weighted,
        observation.mT @ weighted,
        state_noise - cross @ solve(noise, cross.mT),
    )
    innovation = observation @ error @ observation.mT + noise
    gain = solve(innovation, observation @ error @ transition.mT + cross.mT).mT
    noise_gain = state_with_all - gain @ correlation.unsqueeze(-3)
    return _Filters(
        observation, error, transition - gain @ observation, noise_gain, unusable, notes
    )


def _normalised(model: VAR) -> tuple[Tensor, Tensor, Tensor, tuple[str, ...]]:
    """The model with unit noise. One that cannot be used becomes white noise, and is flagged."""
    variance, linked = model.covariance.diagonal(0, -2, -1), (model.coefficients != 0).any(-3)
    constant = (variance == 0) & ~linked.any(-1) & ~linked.any(-2)
    deviation = variance.where(variance > 0, 1).sqrt()
    coefficients = model.coefficients * (deviation[..., None] / deviation[..., None, :]).unsqueeze(
        -3
    )
    correlation = model.covariance / (deviation[..., None] * deviation[..., None, :])
    correlation = correlation + torch.diag_embed(constant)

    radius = model.spectral_radius
    smallest = torch.linalg.eigvalsh(correlation.detach().nan_to_num(0, 0, 0))[..., 0]
    singular, unstable = radius.isnan() | (smallest < _SINGULAR), radius >= 1
    notes = model.notes
    if singular.any():
        notes += (
            "The model's noise is singular, so no state-space value is defined. "
            "Leave out collinear or deterministic channels, or lower the order.",
        )
    if unstable.any():
        notes += (
            f"The model is unstable (spectral radius {radius[unstable].max():.4f}), so no "
            "state-space value is defined. Differencing may help.",
        )
    bad = (singular | unstable)[..., None]
    identity = torch.eye(len(model.names)).to(correlation)
    coefficients = coefficients.masked_fill(bad[..., None, None], 0)
    return coefficients, correlation.where(~bad[..., None], identity), constant | bad, notes


def _riccati(transition: Tensor, information: Tensor, noise: Tensor) -> Tensor:
    """Solve P = A·P·(I + G·P)⁻¹·Aᵀ + Q by doubling: step n stands for 2ⁿ steps of the filter."""
    identity = torch.eye(noise.shape[-1]).to(noise)
    for _ in range(_MAX_DOUBLINGS):
        damping = identity + noise @ information
        damped = solve(damping, transition)
        noise = noise + transition @ solve(damping, noise) @ transition.mT
        information = information + transition.mT @ information @ damped
        transition = transition @ damped
        if transition.abs().max() < 1e-12:
            break
    return noise
