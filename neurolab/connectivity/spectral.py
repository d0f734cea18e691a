"""Coherence, imaginary coherence and the weighted phase-lag index, in a band of frequencies."""

import math
from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np
import torch

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError, require_size
from neurolab.connectivity import cross_spectra
from neurolab.connectivity.arrays import checked_rate, undefined, whole_number, without_diagonal
from neurolab.connectivity.estimate import Estimate, PhaseEstimate
from neurolab.connectivity.segments import (
    ENOUGH_CYCLES,
    ENOUGH_SEGMENTS,
    ENOUGH_USED,
    SHORTEST,
    Segments,
    Taper,
    cut,
    length_for_band,
    length_that_fits,
)
from neurolab.connectivity.series import Recording, Series, as_series

TAPER: Taper = keys_of("connectivity/default")["taper"]
_SILENT = "without power in this band, so its links are undefined"
_ON_THE_EDGE = 1e-6  # of a step of frequency


def coherence(
    x: Recording,
    band: tuple[float, float],
    *,
    sampling_rate: float | None = None,
    segment: int | None = None,
    taper: Taper = TAPER,
    pool_trials: bool = False,
) -> Estimate:
    """How steady the phase and the gain between two channels are, in a band of frequencies.

    At each frequency it is |Σ S| / √(Σ P_source · Σ P_target), where S is a segment's
    cross-spectrum and P its power. It is not squared. The result is the mean over the band.
    One source that reaches two sensors makes them coherent; `imaginary_coherence` and `wpli`
    ignore that.

    Trials of equal length without gaps are the segments. Any other recording is cut, from the
    start of each unbroken stretch, into segments that do not overlap. Their length is the largest
    of 64 samples, 8 / the band's width, and 5 cycles of its lower end. It is shortened, with a
    note, until there are 8 segments and they hold three quarters of the samples.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
        band: (lowest, highest) frequency, both included. It is in Hz if there is a sampling rate,
            and otherwise in cycles per sample.
        sampling_rate: in Hz. It is the recording's own unless given.
        segment: the number of samples in a segment, or None for the rule above.
        taper: "multitaper" for seven Slepian tapers, which blur over ±4 steps of frequency, or
            "hann" for one Hann window. They are MNE-Connectivity's modes multitaper and fourier.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        An undirected `Estimate` with `strength` [..., source, target], from 0 to 1. It is biased
        upwards, the more so the fewer the segments. A constant channel's links are NaN.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import coherence
        >>> x = np.random.default_rng(0).normal(size=(100, 250, 3))  # [trial, time, channel]
        >>> x[..., 1] += x[..., 0]
        >>> alpha = coherence(x, (8, 12), sampling_rate=250, pool_trials=True)
        >>> alpha.strength[0].numpy().round(1)
        array([1. , 0.7, 0. ])
    """
    series = as_series(x, pool_trials)
    return _in_band(cross_spectra.coherence, series, band, sampling_rate, segment, taper)


def imaginary_coherence(
    x: Recording,
    band: tuple[float, float],
    *,
    sampling_rate: float | None = None,
    segment: int | None = None,
    taper: Taper = TAPER,
    pool_trials: bool = False,
) -> Estimate:
    """The part of coherence that needs a delay, so volume conduction gives none (Nolte 2004).

    At each frequency it is Im(Σ S) / √(Σ P_source · Σ P_target), where S is the source's Fourier
    coefficient times the conjugate of the target's. The result is the mean over the band, in
    which opposite signs cancel, so keep the band narrow.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
        band: (lowest, highest) frequency, both included. It is in Hz if there is a sampling rate,
            and otherwise in cycles per sample.
        sampling_rate: in Hz. It is the recording's own unless given.
        segment: the number of samples in a segment, or None for the rule of `coherence`.
        taper: "multitaper" for seven Slepian tapers, which blur over ±4 steps of frequency, or
            "hann" for one Hann window. They are MNE-Connectivity's modes multitaper and fourier.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        A signed `Estimate` with `strength` [..., source, target], from −1 to 1, and NaN on the
        diagonal. It is positive if the source leads by under half a cycle. The reverse link has
        the opposite sign and the same `magnitude`, so the estimate counts as undirected.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import imaginary_coherence
        >>> x = np.random.default_rng(0).normal(size=(50_000, 2))
        >>> x[6:, 1] += x[:-6, 0]  # channel 0 leads by a quarter of a cycle at 10 Hz
        >>> imaginary_coherence(x, (8, 12), sampling_rate=240).strength.numpy().round(1)
        array([[ nan,  0.7],
               [-0.7,  nan]])
    """
    series = as_series(x, pool_trials)
    formula = cross_spectra.imaginary_coherence
    estimate = _in_band(formula, series, band, sampling_rate, segment, taper)
    return replace(estimate, strength=without_diagonal(estimate.strength), signed=True)


def wpli(
    x: Recording,
    band: tuple[float, float],
    *,
    debiased: bool = False,
    sampling_rate: float | None = None,
    segment: int | None = None,
    taper: Taper = TAPER,
    pool_trials: bool = False,
) -> Estimate:
    """The weighted phase-lag index: how reliably the same channel leads (Vinck et al. 2011).

    At each frequency it is |Σ I| / Σ |I|, where I is the imaginary part of a segment's
    cross-spectrum. The result is the mean over the band.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
        band: (lowest, highest) frequency, both included. It is in Hz if there is a sampling rate,
            and otherwise in cycles per sample.
        debiased: whether to estimate the index's square, ((Σ I)² − Σ I²) / ((Σ |I|)² − Σ I²).
            That is near 0 for unrelated channels however few the segments, and can be negative.
        sampling_rate: in Hz. It is the recording's own unless given.
        segment: the number of samples in a segment, or None for the rule of `coherence`.
        taper: "multitaper" for seven Slepian tapers, which blur over ±4 steps of frequency, or
            "hann" for one Hann window. They are MNE-Connectivity's modes multitaper and fourier.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        An undirected `Estimate` with `strength` [..., source, target], up to 1. It is NaN on the
        diagonal, and 0 between two copies of one signal.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import wpli
        >>> x = np.random.default_rng(0).normal(size=(50_000, 3))
        >>> x[6:, 1] += x[:-6, 0]  # channel 1 follows channel 0
        >>> x[:, 2] += x[:, 0]  # and channel 2 picks it up at once
        >>> wpli(x, (8, 12), debiased=True, sampling_rate=240).strength[0].abs().numpy().round(1)
        array([nan,  1.,  0.])
    """
    series = as_series(x, pool_trials)
    formula = partial(cross_spectra.wpli, debiased=debiased)
    estimate = _in_band(formula, series, band, sampling_rate, segment, taper)
    return replace(estimate, strength=without_diagonal(estimate.strength))


def _in_band(
    formula: cross_spectra.Formula,
    series: Series,
    band: tuple[float, float],
    sampling_rate: float | None,
    segment: int | None,
    taper: Taper,
) -> Estimate:
    if taper not in get_args(Taper):
        raise InputError(f"taper is {taper!r}; choose multitaper or hann.")
    if segment is not None:
        segment = whole_number("segment", segment, SHORTEST)
    low, high = _in_cycles(band, checked_rate(sampling_rate) or series.sampling_rate)
    shape = (*series.constant.shape, series.channels)
    require_size("The matrices", 8 * math.prod(shape), "Use fewer channels or a smaller batch.")
    strength = series.values.new_full(shape, math.nan)
    silent = torch.zeros_like(series.constant)
    doubts: list[str] = []
    refusals = []
    members = list(np.ndindex(shape[:-2]))
    for member in members:
        try:
            segments, notes = _segments(series, member, low, high, segment)
            bins = _bins(segments.length, low, high)
        except InputError as error:  # the rest of a batch may have fewer gaps
            refusals.append(error)
            doubts.append(f"Recording {list(member)} is undefined. {error}")
            continue
        doubts += notes
        values, scale = series.values[member], series.scale[member]
        strength[member], silent[member] = cross_spectra.band_mean(
            formula, values, scale, series.rounding[member], segments, bins, taper
        )
    if len(refusals) == len(members):
        raise refusals[0]
    doubts += series.note(silent & ~series.constant, _SILENT)
    return PhaseEstimate(
        strength=undefined(strength, silent, silent),
        names=series.names,
        notes=(*series.notes(), *dict.fromkeys(doubts), *series.dependence_notes()),
        directed=False,
    )


def _in_cycles(band: tuple[float, float], sampling_rate: float | None) -> tuple[float, float]:
    """The band in cycles per sample."""
    try:
        low, high = (float(end) / (sampling_rate or 1) for end in band)
    except (TypeError, ValueError):
        raise InputError(f"band is {band!r}; give two frequencies, as (8, 12).") from None
    if not 0 <= low < high:
        raise InputError(f"band is {band!r}; give a lower frequency and then a higher one.")
    if high > 0.5 and sampling_rate is None:
        raise InputError(
            f"The band reaches {high:g}, and the recording has no sampling rate. Give "
            "sampling_rate in Hz, or the band in cycles per sample, up to 0.5."
        )
    if high > 0.5 and sampling_rate is not None:
        raise InputError(
            f"The band reaches {band[1]:g} Hz, but a sampling rate of {sampling_rate:g} Hz holds "
            f"frequencies only up to {sampling_rate / 2:g} Hz. Lower the band."
        )
    return low, high


def _segments(
    series: Series, member: tuple[int, ...], low: float, high: float, length: int | None
) -> tuple[Segments, list[str]]:
    """The segments of one recording of the batch, and what is doubtful about them."""
    present = series.present[member].numpy(force=True)
    samples = int(present.sum())
    stretches = np.flatnonzero(np.diff(present, prepend=False, append=False)).reshape(-1, 2)
    trials = series.lengths
    has_epochs = len(trials) > 1 and len(set(trials)) == 1 and samples == sum(trials)
    is_shortened = False
    if length is None and has_epochs:
        length = max(trials[0], SHORTEST)
    elif length is None:
        wanted = length_for_band(low, high)
        length = length_that_fits(stretches, wanted)
        is_shortened = length < wanted
    segments = cut(stretches, length)
    count = len(segments.starts)
    if count < 2:
        fix = "Shorten the segment." if length > SHORTEST else "Give longer trials."
        raise InputError(
            f"A spectral measure needs two or more unbroken segments of {length:,} samples, and "
            f"the recording has {count}. {fix}"
        )
    notes = []
    if is_shortened or count * length < ENOUGH_USED * samples:
        notes.append(
            f"The recording gives {count:,} segments of {length:,} samples, which hold "
            f"{count * length / samples:.0%} of it. Compare it only with segments of that length."
        )
    if count < ENOUGH_SEGMENTS:
        notes.append(
            f"With only {count} segments, the values are noisy, and most are biased upwards. "
            "A shorter segment gives more."
        )
    if (low, high) != (0, 0.5) and low * length < ENOUGH_CYCLES - _ON_THE_EDGE:
        notes.append(
            f"A segment of {length:,} samples holds under {ENOUGH_CYCLES} cycles of the band's "
            "lowest frequency, so the values are unreliable there."
        )
    return segments, notes


def _bins(length: int, low: float, high: float) -> range:
    """The numbers of the Fourier frequencies that lie in the band."""
    first = math.ceil(low * length - _ON_THE_EDGE)
    last = math.floor(high * length + _ON_THE_EDGE)
    if last < first:
        raise InputError(
            f"Segments of {length:,} samples have no frequency in the band, as theirs are "
            f"1/{length} of the sampling rate apart. Widen the band, or give longer segments."
        )
    return range(first, last + 1)
