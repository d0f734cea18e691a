"""Mains hum, and any other steady tone that several channels share."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from neurolab._core.errors import InputError
from neurolab._core.intervals import Floats
from neurolab.connectivity.faults.finding import (
    FALSE_ALARMS,
    IF_NOT_ALL_IS_OUT,
    Evidence,
    Fault,
    Finding,
    Remedy,
)
from neurolab.connectivity.faults.forecast import Gain, OwnForecast, lags_for
from neurolab.connectivity.faults.signals import NO_VARIANCE, Flags, Signals
from neurolab.connectivity.faults.smooth import LEVEL, Shape, shapes_for, without_sinusoid

_MAINS = (50, 60)  # Hz
_MAINS_TOLERANCE = 0.01  # of the frequency
_HARMONICS = 12
_MOST_TONES = 24
_PEAKS_TRIED = 3
_SHORTEST_TRIAL = 16
_LEAST_CYCLES = 3  # in a trial; anything slower is a drift
_BACKGROUND_BINS = 41
# An envelope changes far more slowly than its tone.
_SAMPLES_PER_TERM = 24
_CYCLES_PER_TERM = 4
_POINTS_DRAWN = 500


class _Tone(NamedTuple):
    frequency: float  # in cycles per sample
    envelope: Shape


def check_line_noise(signals: Signals, sampling_rate: float | None) -> Fault | None:
    if signals.place.max() < _SHORTEST_TRIAL:
        return None
    tones: list[_Tone] = []
    affected = np.zeros(signals.channels, dtype=bool)
    cleaned = signals
    while len(tones) < _MOST_TONES and (strongest := _strongest_tone(cleaned, tones)):
        tone, channels = strongest
        tones.append(tone)
        affected |= channels
        cleaned = without_sinusoid(cleaned, *tone)
    if not tones:
        return None

    frequencies = [tone.frequency for tone in tones]
    text = (
        f"There is a steady tone at {_listed(frequencies, sampling_rate)}, most clearly in "
        f"{signals.named(affected)}. {_origin(frequencies[0], sampling_rate)} One channel's past "
        "gives away the tone's phase in another, which looks like a link."
    )
    finding = Finding("line_noise", text, _evidence(signals, cleaned, sampling_rate))
    return Fault(finding, _remedy(signals, tones, sampling_rate))


def mains_sinusoids(signals: Signals, sampling_rate: float | None) -> Remedy:
    """The remedy for a recording in which the check found nothing."""
    if sampling_rate is None:
        raise InputError(
            "The remedy line_noise finds no tone here, and needs sampling_rate to know where 50 "
            "and 60 Hz lie. Give sampling_rate, or leave that remedy out."
        )
    folded = {_aliased(mains / sampling_rate) for mains in _MAINS}
    return _remedy(
        signals, [_Tone(frequency, LEVEL) for frequency in sorted(folded)], sampling_rate
    )


def _remedy(signals: Signals, tones: list[_Tone], sampling_rate: float | None) -> Remedy:
    def clean(signals: Signals) -> Signals:
        for tone in tones:
            signals = without_sinusoid(signals, *tone)
        return signals

    text = f"Regressed sinusoids at {_listed([t.frequency for t in tones], sampling_rate)} out of "
    if any(tone.envelope != LEVEL for tone in tones):
        text += "every channel, with a size and phase that change slowly."
    else:
        text += "every channel."
    if any(tone.envelope.wanders for tone in tones):
        return Remedy("line_noise", text + IF_NOT_ALL_IS_OUT, clean, needs_reversal=signals.names)
    return Remedy("line_noise", text, clean)


def _strongest_tone(signals: Signals, known: list[_Tone]) -> tuple[_Tone, Flags] | None:
    """A narrow rhythm is not a tone, for its own past forecasts it as well as a sinusoid does."""
    peaks = _peaks(signals, known)
    if not peaks:
        return None
    before = OwnForecast.fit(signals, lags_for(signals))
    length = int(signals.place.max()) + 1
    for peak in peaks:
        frequency = _refined(signals, peak, reach=1 / length)
        envelopes = shapes_for(length, max(_SAMPLES_PER_TERM, _CYCLES_PER_TERM / frequency))

        def gain_of(envelope: Shape, frequency: float = frequency) -> Gain:
            return Gain.of(before, without_sinusoid(signals, frequency, envelope))

        envelope = max(envelopes, key=lambda envelope: gain_of(envelope).worth)
        gain = gain_of(envelope)
        searched = signals.channels * len(envelopes) * length
        if gain.channels(FALSE_ALARMS / searched).any():
            sharing = gain.channels(FALSE_ALARMS / signals.channels)
            if sharing.sum() > 1:
                return _Tone(frequency, envelope), sharing
    return None


def _by_trial(signals: Signals) -> list[Floats]:
    """Each trial [time, channel] about its own mean, with 0 at the gaps."""
    trials = np.split(signals.values, np.flatnonzero(signals.place == 0)[1:])
    heard = [trial for trial in trials if np.isfinite(trial).any()]
    return [np.nan_to_num(trial - np.nanmean(trial, 0)) for trial in heard]


def _power(signals: Signals) -> tuple[Floats, Floats]:
    """The frequencies [bin], and the periodogram summed over trials [bin, channel]."""
    trials = _by_trial(signals)
    length = max(map(len, trials))
    power = np.full((length // 2 + 1, signals.channels), NO_VARIANCE)
    for trial in trials:
        tapered = trial * np.hanning(len(trial))[:, None]
        power += np.abs(np.fft.rfft(tapered, length, axis=0)) ** 2
    return np.arange(len(power)) / length, power


def _peaks(signals: Signals, known: list[_Tone]) -> list[float]:
    """The frequencies that stand highest above their surroundings in two or more channels."""
    frequencies, power = _power(signals)
    backgrounds = [
        ndimage.median_filter(channel, _BACKGROUND_BINS, mode="mirror") for channel in power.T
    ]
    height = np.sort(power / np.column_stack(backgrounds), 1)[:, -2]
    # The periodogram, summed over trials, has a gamma distribution where there is no tone.
    trials = signals.trial[-1] + 1
    tallest_by_chance, median = special.gammainccinv(trials, [FALSE_ALARMS / len(height), 0.5])
    height[height < tallest_by_chance / median] = 0
    height[:_LEAST_CYCLES] = 0
    for tone in known:
        height[np.abs(frequencies - tone.frequency) < frequencies[1]] = 0
    is_peak = (height == ndimage.maximum_filter(height, 5)) & (height > 0)
    tallest = np.argsort(-height[is_peak])[:_PEAKS_TRIED]
    return [float(frequency) for frequency in frequencies[is_peak][tallest]]


def _refined(signals: Signals, frequency: float, reach: float) -> float:
    """The frequency within `reach` at which the power is greatest."""
    from scipy import optimize  # slow to import, and most recordings have no tone

    trials = [trial * np.hanning(len(trial))[:, None] for trial in _by_trial(signals)]
    tapered = np.concatenate(trials)
    starts = np.cumsum([0, *map(len, trials[:-1])])
    time = np.arange(len(tapered))[:, None]

    def minus_power(candidate: float) -> float:
        turned = tapered * np.exp(2j * np.pi * candidate * time)
        return -float((np.abs(np.add.reduceat(turned, starts)) ** 2).sum())

    bounds = (frequency - reach, min(frequency + reach, 0.5))
    best = optimize.minimize_scalar(minus_power, bounds=bounds, options={"xatol": reach / 1000})
    return float(best.x)


def _aliased(frequency: float) -> float:
    return abs(frequency - round(frequency))


def _listed(frequencies: list[float], sampling_rate: float | None) -> str:
    numbers = ", ".join(f"{value * (sampling_rate or 1):.4g}" for value in sorted(frequencies))
    return f"{numbers} {'Hz' if sampling_rate else 'cycles per sample'}"


def _origin(frequency: float, sampling_rate: float | None) -> str:
    if sampling_rate is None:
        return "It may be mains hum; give sampling_rate to find out."
    for harmonic in range(1, _HARMONICS + 1):
        for mains in _MAINS:
            distance = abs(_aliased(harmonic * mains / sampling_rate) - frequency) * sampling_rate
            if distance < _MAINS_TOLERANCE * mains:
                return f"That fits mains hum at {mains} Hz."
    return "That does not fit mains hum, so it may come from equipment or a periodic stimulus."


def _evidence(signals: Signals, cleaned: Signals, sampling_rate: float | None) -> Evidence:
    curves = {}
    for label, version in (("without the tone", cleaned), ("as recorded", signals)):
        frequencies, power = _power(version)
        starts = np.arange(1, len(power), math.ceil(len(power) / _POINTS_DRAWN))
        curves[label] = 10 * np.log10(np.maximum.reduceat(power.mean(1), starts))
    return Evidence(
        frequencies[starts] * (sampling_rate or 1),
        curves,
        f"frequency ({'Hz' if sampling_rate else 'cycles per sample'})",
        "power (dB)",
        "The spectrum, averaged over the channels.",
    )
