"""Conditional Granger causality from a single VAR model, in time and in frequency.

Leaving a channel out of a VAR gives a process of infinite order, which a second regression can
only approximate. Here the forecast without a source is exact: a steady-state Kalman filter
tracks that source's lags from the other channels (the state-space method of Barnett and Seth).
"""

import math
from dataclasses import dataclass
from itertools import permutations
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import torch
from torch import Tensor
from torch.linalg import solve
from torch.nn.functional import pad

from neurolab._core.errors import InputError, require_size
from neurolab._core.tables import Table
from neurolab.connectivity.arrays import undefined, whole_number, without_diagonal
from neurolab.connectivity.estimate import Estimate, require_one_recording
from neurolab.connectivity.export import as_mne, as_xarray
from neurolab.connectivity.quadrature import adaptive_mean, interpolated_mean
from neurolab.connectivity.var import VAR

if TYPE_CHECKING:
    import mne_connectivity
    import pandas
    import xarray

    from neurolab.plot.style import Axes

_MAX_DOUBLINGS = 60
_SINGULAR = 1e-12
_SHORTFALL = (
    "For {} of the links, the spectrum's mean is over 1% from the time-domain value. "
    "Strong feedback with correlated noise does that"
)
_UNSETTLED = (
    "The band's mean is approximate, as the spectrum is too rough to integrate. "
    "A nearly singular model does that; lower the order."
)


class _Unset(float):
    """A default that can be told from the same number, given on purpose."""


_MODELS_OWN = _Unset(1)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Granger causality by frequency, in nats.

    Attributes:
        frequencies: [frequency], evenly from 0 to half the sampling rate.
        strength: [..., frequency, source, target], NaN on the diagonal and where undefined.
        names: one for each channel.
        notes: which values are undefined or doubtful, and why.
    """

    frequencies: Tensor
    strength: Tensor
    names: tuple[str, ...]
    notes: tuple[str, ...]
    # `spectral_granger` sets this on its result. It is not a field, so that `replace` and `asdict`
    # leave the model behind.
    _model: ClassVar["_Filters | None"] = None

    def band(self, low: float = 0, high: float = math.inf) -> Estimate:
        """Average over a band. Over all frequencies, that gives the time-domain value.

        A spectrum from `spectral_granger` integrates its model, more finely where a peak is
        sharp, so the result does not depend on `frequencies`. A spectrum that was built from
        values of your own joins them by straight lines.

        Args:
            low, high: the band's ends, in the units of `frequencies`. They may lie between two
                of those. Any part of the band beyond the first or the last is left out.

        Returns:
            An `Estimate` with `strength` [..., source, target].

        Example:
            >>> from neurolab.connectivity import VAR, spectral_granger
            >>> # Channel 0 rings sharply at 7 Hz, and drives channel 1.
            >>> model = VAR([[[1.978085, 0.001], [0, 0]], [[-0.9801, 0], [0, 0]]])
            >>> spectrum = spectral_granger(model, sampling_rate=1000)
            >>> round(spectrum.band(8, 12).strength[0, 1].item(), 3)
            0.228
        """
        lowest = float(self.frequencies.min())
        highest = float(self.frequencies.max())
        if not (low < high and low < highest and lowest < high and lowest < highest):
            raise InputError(
                f"The band {low:g} to {high:g} covers none of the frequencies, which run from "
                f"{lowest:g} to {highest:g}. Give a lower end and then a higher one, in that range."
            )
        low = max(float(low), lowest)
        high = min(float(high), highest)
        if self._model is None:
            rising = self.frequencies.argsort()
            values = self.strength[..., rising, :, :]
            mean = interpolated_mean(self.frequencies[rising], values, low, high)
            notes = self.notes
        else:
            sampling_rate = 2 * highest
            mean, notes = self._model.band(low / sampling_rate, high / sampling_rate)
            if self.notes != self._model.notes:  # the grid's mean is off, but the true one?
                notes += self._model.shortfall_notes()
        return Estimate(
            strength=mean, names=self.names, notes=notes, directed=True, conditional=True
        )

    def to_frame(self) -> "pandas.DataFrame":
        """The spectra of one recording as a pandas DataFrame.

        Returns:
            A row for each `source`, other `target` and `frequency`, with its `strength`.
        """
        require_one_recording(self.strength, axes=3)
        frequencies = self.frequencies.tolist()
        rows = []
        for source, target in permutations(range(len(self.names)), 2):
            curve = self.strength[:, source, target].tolist()
            for frequency, strength in zip(frequencies, curve, strict=True):
                rows.append((self.names[source], self.names[target], frequency, strength))
        return Table(("source", "target", "frequency", "strength"), rows).to_frame()

    def to_xarray(self) -> "xarray.DataArray":
        """The spectra as an xarray DataArray, with the notes among its attributes.

        Returns:
            A copy of `strength` with the dims (batch_0, …, frequency, source, target).
        """
        return as_xarray(self.strength, "strength", self.names, self.notes, self.frequencies)

    def to_mne(self) -> "mne_connectivity.SpectralConnectivity":
        """The spectra of one recording as MNE-Connectivity's object. See `Estimate.to_mne`.

        Returns:
            A `SpectralConnectivity`, whose dense data is [source, target, frequency].
        """
        require_one_recording(self.strength, axes=3)
        return as_mne(self.strength, self.names, self.notes, self.frequencies)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the spectra of one recording's six strongest links; `plot.spectrum` draws more.

        Args:
            ax: the matplotlib axes to draw on; a new pyplot figure unless given.

        Returns:
            The axes.
        """
        from neurolab.plot import spectrum  # slow to import

        require_one_recording(self.strength, axes=3)
        label = "Granger causality (nats)"
        return spectrum(self.frequencies, self.strength, self.names, ax=ax, ylabel=label)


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

    def spectrum(self, cycles: Tensor) -> Tensor:
        """At frequencies in cycles per sample: [..., frequency, source, target]."""
        cycles = cycles.to(self.error.device)
        identity = torch.eye(self.error.shape[-1]).to(cycles)
        z = torch.exp(2j * math.pi * cycles)[:, None, None, None] * identity
        loop = self.closed_loop.unsqueeze(-4)
        gain = self.noise_gain.unsqueeze(-4)
        response = solve(z - loop, gain.to(z.dtype))  # [..., frequency, source, lag, target]
        own_noise_response = 1 + (self.observation.mT.unsqueeze(-4) * response).sum(-2)
        in_time = self.added_variance().log1p()
        strength: Tensor = in_time.unsqueeze(-3) - own_noise_response.abs().square().log()
        unusable = self.unusable.unsqueeze(-2)
        return without_diagonal(undefined(strength, unusable, unusable))

    def band(self, low: float, high: float) -> tuple[Tensor, tuple[str, ...]]:
        """The spectrum's mean [..., source, target] between two frequencies, and its notes."""
        mean, has_settled = adaptive_mean(self.spectrum, low, high)
        return mean, self.notes if has_settled else (*self.notes, _UNSETTLED)

    def count_unequal(self, mean: Tensor) -> int:
        """For how many links a mean over all frequencies misses the time-domain value."""
        in_time = self.added_variance().log1p()
        return int(((in_time - mean).abs() > 0.01 * in_time + 1e-4).sum())

    def shortfall_notes(self) -> tuple[str, ...]:
        unequal = self.count_unequal(self.band(0, 0.5)[0])
        return (f"{_SHORTFALL.format(unequal)}.",) if unequal else ()


def state_space_granger(model: VAR) -> Estimate:
    """Find conditional Granger causality from one VAR model (Barnett and Seth 2015).

    A link's strength is ln(variance of the target's forecast error without the source / with it).
    The forecast without the source follows exactly from the model, and needs no second regression.

    Args:
        model: a `VAR`, from `fit_var` or with known coefficients.

    Returns:
        An `Estimate` with `strength` [..., source, target] in nats. It is NaN on the diagonal,
        and throughout if the model is unstable or its noise singular, as the `notes` then say.

    Example:
        >>> from neurolab.connectivity import VAR, state_space_granger
        >>> model = VAR([[[0.0, 1.0], [0.0, 0.0]]])  # channel 0 drives channel 1
        >>> strength = state_space_granger(model).strength
        >>> print(f"{strength[0, 1]:.3f} {strength[1, 0]:.3f}")  # ln 2, and nothing back
        0.693 0.000
    """
    filters = _filters(model)
    strength = undefined(filters.added_variance().log1p(), filters.unusable, filters.unusable)
    return Estimate(
        strength=without_diagonal(strength),
        names=model.names,
        notes=filters.notes,
        directed=True,
        conditional=True,
    )


def spectral_granger(
    model: VAR, frequencies: int = 257, sampling_rate: float = _MODELS_OWN
) -> Spectrum:
    """Split conditional Granger causality by frequency (Geweke 1984).

    At each frequency, it compares the whole of a target's forecast error without the source with
    the part that is due to the target's own noise.

    Args:
        model: a `VAR`, from `fit_var` or with known coefficients.
        frequencies: how many, evenly from 0 to half the sampling rate.
        sampling_rate: in Hz. Unless given it is the model's own, or 1 if that has none or was
            fitted to a data frame. At 1, frequencies are in cycles per sample.

    Returns:
        A `Spectrum` with `strength` [..., frequency, source, target] in nats.

    Example:
        >>> from neurolab.connectivity import VAR, spectral_granger
        >>> # Channel 0 rings at a quarter of the sampling rate, and drives channel 1.
        >>> model = VAR([[[0.0, 0.5], [0.0, 0.0]], [[-0.8, 0.0], [0.0, 0.0]]])
        >>> spectrum = spectral_granger(model, sampling_rate=160)
        >>> spectrum.frequencies[spectrum.strength[:, 0, 1].argmax()].item()
        40.0
    """
    count = whole_number("frequencies", frequencies, 2)
    if isinstance(sampling_rate, _Unset):
        sampling_rate = model.sampling_rate or 1
    if not 0 < sampling_rate < math.inf:
        raise InputError(f"sampling_rate is {sampling_rate}; give a positive number.")
    size = count * model.coefficients.numel() * 16
    require_size("The spectra", size, "Use fewer frequencies or channels.")
    filters = _filters(model)
    cycles = torch.linspace(0, 0.5, count, dtype=torch.float64, device=filters.error.device)
    strength = filters.spectrum(cycles)
    notes = filters.notes
    if unequal := filters.count_unequal(torch.trapezoid(strength, cycles, dim=-3) / 0.5):
        notes += (f"{_SHORTFALL.format(unequal)}, as do too few frequencies.",)
    spectrum = Spectrum(cycles * sampling_rate, strength, model.names, notes)
    object.__setattr__(spectrum, "_model", filters)
    return spectrum


def _filters(model: VAR) -> _Filters:
    coefficients, correlation, unusable, notes = _normalised(model)
    order = model.order
    channels = len(model.names)
    size = correlation.numel() * channels * 8
    require_size("The state-space model", size, "Use fewer channels or a smaller batch.")
    identity = torch.eye(channels).to(correlation)
    others = 1 - identity  # [source, channel]

    # The state is the source's lags; what the other channels' lags add to it is known.
    observation = coefficients.movedim(-3, -1) * others[..., None]
    self_lags = coefficients.diagonal(0, -2, -1).mT.unsqueeze(-2)
    shift = torch.eye(order).to(self_lags)[:-1].expand(*self_lags.shape[:-2], -1, -1)
    transition = torch.cat([self_lags, shift], -2)
    # The source's own row and column are blanked, so that every filter has the same size.
    seen = others[:, :, None] * others[:, None, :]
    noise = correlation.unsqueeze(-3) * seen + torch.diag_embed(identity)
    state_with_all = pad(correlation.unsqueeze(-2), (0, 0, 0, order - 1))
    cross = state_with_all * others[:, None, :]
    state_noise = pad(torch.ones_like(self_lags[..., :1]), (0, order - 1, 0, order - 1))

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
    variance = model.covariance.diagonal(0, -2, -1)
    linked = (model.coefficients != 0).any(-3)
    constant = (variance == 0) & ~linked.any(-1) & ~linked.any(-2)
    deviation = variance.where(variance > 0, 1).sqrt()
    rescaling = deviation[..., None] / deviation[..., None, :]
    coefficients = model.coefficients * rescaling.unsqueeze(-3)
    correlation = model.covariance / (deviation[..., None] * deviation[..., None, :])
    correlation = correlation + torch.diag_embed(constant)

    radius = model.spectral_radius
    smallest = torch.linalg.eigvalsh(correlation.detach().nan_to_num(0, 0, 0))[..., 0]
    singular = radius.isnan() | (smallest < _SINGULAR)
    unstable = radius >= 1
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
