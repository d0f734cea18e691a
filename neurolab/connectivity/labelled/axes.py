"""What the names of axes mean, and what a time axis says of gaps and the sampling rate."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError

Role: TypeAlias = Literal["time", "count", "trial", "channel"]
Values: TypeAlias = NDArray[Any]

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
}
_NUMBER = r"s?([ _]?(id|idx|index|no|nr|num|number|name|label)s?)?"
_SPELLINGS: dict[Role, str] = {
    "time": rf"(t|time|times|time_?stamps?|time_?points?)([ _(\[]+({'|'.join(_SECONDS)})[)\]]?)?",
    "count": rf"(sample|frame|volume|tr|step|bin|time_?step|time_?bin){_NUMBER}",
    "trial": rf"(trial|epoch|sweep|repetition){_NUMBER}",
    "channel": (
        "(channel|chan|ch|electrode|sensor|roi|region|parcel|area|label|source|neuron|cell|unit"
        rf"|node|voxel|component|signal|variable){_NUMBER}"
    ),
}
_RATE_KEYS = (
    *("sfreq", "fs", "fsample", "srate"),
    *("samplingrate", "samplerate", "samplingfrequency"),
)
_SKIP = 1.5  # usual steps of time
_SAME_RATE = 1e-3


@dataclass(frozen=True, eq=False)
class Labelled:
    """What an object holds."""

    trials: Sequence[Values]  # each [..., time, channel]
    names: Sequence[str]
    sampling_rate: float | None
    notes: Sequence[str]


class Clock(NamedTuple):
    ticks: Values  # [time]
    seconds: float | None  # in a tick, if that is known


def role_of(name: object) -> Role | None:
    """A "count" is an axis of time that is in samples."""
    for role, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, str(name).strip().lower()):
            return role
    return None


def is_temporal(values: Any) -> bool:
    """Whether an array, an index or a column holds dates or durations."""
    return values.dtype.kind in "mM"


def clock_of(name: object, times: Values, unit: object = None) -> Clock | None:
    """Floating-point times are in seconds unless a unit is given. Integers could be samples."""
    if is_temporal(times):
        clock = Clock((times - times[0]) / np.timedelta64(1, "s"), 1.0)
    elif times.dtype.kind in "iuf":
        suffix = re.split(r"[ _(\[]", str(name).lower().strip(" )]"))[-1]
        seconds = _SECONDS.get(str(unit or suffix).lower())
        if seconds is None and not unit and times.dtype.kind == "f" and role_of(name) == "time":
            seconds = 1.0
        clock = Clock(times.astype(float), seconds)
    else:
        return None
    if not np.isfinite(clock.ticks).all():
        raise InputError(f"Some values of {name} are missing. Give every sample its time.")
    return clock


def trials_in_order(
    values: Values, trial: Values | None, clock: Clock | None
) -> tuple[list[Values], float | None, list[str]]:
    """Cut `values` [..., time, channel] by a number for each sample's `trial`, and by the `clock`.

    Returns:
        The trials, with a sample of NaN wherever time skips; the sampling rate; and notes.
    """
    groups = [np.arange(values.shape[-2])]
    if trial is not None:
        order = np.argsort(trial, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(trial[order])) + 1)
    pieces = [rows for group in groups for rows in _pieces(group, clock)]
    if len(pieces) > 1 and 2 * len(pieces) > values.shape[-2]:
        raise InputError(
            "Most trials have a single sample. Give the samples of each trial in order, with "
            "their time."
        )
    if clock is None or values.shape[-2] < 2:
        return [_taken(values, rows) for rows in pieces], None, []
    steps = [np.diff(clock.ticks[rows]) for rows in pieces]
    all_steps = np.concatenate(steps)
    longest = _SKIP * np.quantile(all_steps, 0.5, method="lower")
    trials = []
    for rows, step in zip(pieces, steps, strict=True):
        samples = _taken(values, rows)
        if (step > longest).any():
            floats = samples if samples.dtype.kind in "fc" else samples.astype(float)
            samples = np.insert(floats, np.flatnonzero(step > longest) + 1, np.nan, axis=-2)
        trials.append(samples)
    notes = []
    if skips := int((all_steps > longest).sum()):
        notes.append(f"Time skips ahead at {skips:,} of its steps, and each is treated as a gap.")
    if clock.seconds is None:
        return trials, None, notes
    rate = 1 / (all_steps[all_steps <= longest].mean() * clock.seconds)
    return trials, float(f"{rate:.7g}"), notes


def _pieces(rows: Values, clock: Clock | None) -> list[Values]:
    """The rows of one label, as trials in order of time. A label can come back for another."""
    if clock is None:
        return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    ticks = clock.ticks[rows]
    if len(np.unique(ticks)) == len(ticks):
        return [rows[np.argsort(ticks)]]
    if (np.diff(ticks) == 0).any():
        raise InputError(
            "Some samples of one trial have the same time. Say which trial each belongs to, under "
            "the name trial, or give the times more precisely."
        )
    return np.split(rows, np.flatnonzero(np.diff(ticks) < 0) + 1)


def _taken(values: Values, rows: Values) -> Values:
    """Those samples, as a view if they lie in order."""
    if (np.diff(rows) == 1).all():
        return values[..., rows[0] : rows[-1] + 1, :]
    return values[..., rows, :]


def settled_rate(timed: float | None, attrs: Mapping[Any, Any]) -> tuple[float | None, list[str]]:
    """The sampling rate, from the one that the times give and any that the `attrs` state."""
    for key, stated in attrs.items():
        is_rate = re.sub("[ _]", "", str(key).lower()) in _RATE_KEYS
        if not (is_rate and isinstance(stated, Real) and 0 < float(stated) < np.inf):
            continue
        rate = float(stated)
        # The times may be in seconds, in milliseconds or in samples.
        if timed is None or np.isclose(timed, [rate, rate / 1000, 1], _SAME_RATE, 0).any():
            return rate, []
        return timed, [
            f"The times give a sampling rate of {timed:g} Hz, which is used, although the "
            f"attribute {key} says {rate:g}."
        ]
    return timed, []
