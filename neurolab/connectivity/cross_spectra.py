"""Measures of the cross-spectra of one recording's segments, in blocks of bounded size."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import torch
from torch import Tensor

from neurolab.connectivity.segments import Segments, Taper, tapers

# From blocks of Fourier coefficients [frequency, segment, taper, channel], and the rounding error
# of one [channel], to the measure [frequency, source, target] and the power [frequency, channel].
Formula: TypeAlias = Callable[[Iterable[Tensor], Tensor], tuple[Tensor, Tensor]]

_BLOCK = 2**21  # numbers in any one array
_TINY = 1e-100
_FFT_ERROR = 1e-14


def band_mean(
    formula: Formula,
    values: Tensor,
    scale: Tensor,
    rounding: Tensor,
    segments: Segments,
    bins: range,
    taper: Taper,
) -> tuple[Tensor, Tensor]:
    """The mean [source, target] over the Fourier `bins`, and which channels are silent there.

    `values` is [time, channel]. `scale` standardises each channel, whose error is `rounding`.
    """
    channels = values.shape[-1]
    windows = torch.from_numpy(tapers(segments.length, taper)).to(values)
    rows = torch.from_numpy(segments.rows())
    error = (rounding * scale).detach() + _FFT_ERROR
    bins_at_once = min(len(bins), max(1, _BLOCK // channels**2))
    size_of_segment = channels * max(bins_at_once * channels, len(windows) * segments.length)

    def coefficients(chosen: range) -> Iterator[Tensor]:
        for block in rows.split(max(1, _BLOCK // size_of_segment)):
            samples = values[block]
            centred = ((samples - samples.mean(1, keepdim=True)) * scale).mT.contiguous()
            # Each taper's other frequencies are let go before the next is taken.
            by_taper = [
                torch.fft.rfft(centred * window)[..., chosen.start : chosen.stop].clone()
                for window in windows
            ]
            yield torch.stack(by_taper, 1).movedim(-1, 0).contiguous()

    total = values.new_zeros(channels, channels)
    total_power = values.new_zeros(channels)
    for first in range(0, len(bins), bins_at_once):
        strength, power = formula(coefficients(bins[first : first + bins_at_once]), error)
        total = total + strength.sum(0)
        total_power = total_power + power.sum(0)
    return total / len(bins), total_power <= len(rows) * len(bins) * error.square()


def coherence(blocks: Iterable[Tensor], _: Tensor) -> tuple[Tensor, Tensor]:
    coherency, power = _coherency(blocks)
    return coherency.abs().clamp(max=1), power


def imaginary_coherence(blocks: Iterable[Tensor], _: Tensor) -> tuple[Tensor, Tensor]:
    coherency, power = _coherency(blocks)
    return coherency.imag, power


def _coherency(blocks: Iterable[Tensor]) -> tuple[Tensor, Tensor]:
    cross = torch.tensor(0.0)
    for block in blocks:
        coefficients = block.flatten(1, 2)
        cross = cross + coefficients.mT @ coefficients.conj()
    cross = (cross + cross.mH) / 2
    power = cross.diagonal(0, -2, -1).real
    amplitude = power.clamp(min=_TINY).sqrt()
    return cross / (amplitude[..., None] * amplitude[..., None, :]), power


def wpli(blocks: Iterable[Tensor], error: Tensor, debiased: bool) -> tuple[Tensor, Tensor]:
    signed = absolute = squared = power = torch.tensor(0.0)
    count = 0
    for block in blocks:
        product = block.imag.mT.contiguous() @ block.real.contiguous()
        lagged = product - product.mT  # the imaginary part of each segment's cross-spectrum
        signed = signed + lagged.sum(1)
        absolute = absolute + lagged.abs().sum(1)
        if debiased:
            squared = squared + lagged.square().sum(1)
        power = power + (block.real.square() + block.imag.square()).sum((1, 2))
        count += block.shape[1]
    if debiased:
        numerator = signed.square() - squared
        denominator = absolute.square() - squared
    else:
        numerator = signed.abs()
        denominator = absolute
    # Between copies of one signal, the ratio would be that of two rounding errors.
    noise = (count * power.detach()).sqrt()[..., None] * error
    has_lag = (absolute > noise + noise.mT) & (denominator > 0)
    return numerator.where(has_lag, 0) / denominator.where(has_lag, 1), power
