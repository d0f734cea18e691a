"""Spike times in the columns of a table: a row for each spike, or a column for each unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from neurolab._core.errors import InputError
from neurolab.readers.columns import named_as_labels
from neurolab.readers.frame import Column
from neurolab.readers.headings import CHANNEL, CLOCK, IDENTIFIER, names_time
from neurolab.readers.label_columns import (
    Codes,
    Floats,
    as_codes,
    as_labels,
    combined,
    could_be_labels,
    count,
    is_whole,
)
from neurolab.readers.names import distinct_names
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.spikes import bin_spikes

_LEAST_INTERVALS = 10  # fewer could rise by chance
_SPIKE_TIME = re.compile(r"(spikes?|spk)([\W_]?(time|t|sample)s?)?([\W_].*)?", re.IGNORECASE)
_SORTED_UNIT = re.compile(r"unit|cluster|neuron|sender|spike", re.IGNORECASE)
_IN_SAMPLES = re.compile(r"sample|frame|tick", re.IGNORECASE)


@dataclass(frozen=True)
class SpikeList:
    """The part that each column plays."""

    time: Column
    unit: Column
    labels: list[Column]
    left_out: list[Column]


def find_spike_list(columns: list[Column], labels: Sequence[str], insist: bool) -> SpikeList | None:
    """The columns of unit and time, if each row is a spike. With `insist`, the user says it is."""
    named_labels = [column for column in columns if named_as_labels(column, labels)]
    free = [column for column in columns if column not in named_labels]
    named_units = [c for c in free if CHANNEL.fullmatch(c.name) or c.name.lower() in ("id", "ids")]
    numeric = [c for c in free if c.values is not None and c not in named_units]
    named_times = [c for c in numeric if CLOCK.search(c.name) or _SPIKE_TIME.fullmatch(c.name)]
    named_times = named_times or [column for column in numeric if names_time(column.name)]
    keys = [c for c in free if c not in named_times and could_be_labels(c)]
    if named_times and named_units:
        keys = [c for c in keys if c in named_units] or named_units
    if not keys or not numeric or (len(free) > 3 and not (named_times and named_units)):
        return None
    time = max(named_times or numeric, key=lambda column: count(as_codes(column)))
    keys = [column for column in keys if column is not time]
    if not keys:
        return None
    unit = max(keys, key=_likelihood_as_unit)
    others = [column for column in free if column not in (time, unit)]
    if named_times and unit in named_units:
        guessed_labels = [c for c in others if _labels_trials(c, unit)]
    else:
        guessed_labels = [column for column in others if column in keys]
    left_out = [column for column in others if column not in guessed_labels]
    spikes = SpikeList(time, unit, named_labels + guessed_labels, left_out)
    if insist or _holds_spikes(spikes, bool(named_times), unit in named_units):
        return spikes
    return None


def _likelihood_as_unit(column: Column) -> tuple[int, ...]:
    """Units outnumber the channels that they lie on, and change more often than trials."""
    codes = as_codes(column)
    is_named = bool(CHANNEL.fullmatch(column.name))
    changes = int(np.count_nonzero(np.diff(codes)))
    return is_named, count(codes) if is_named else 0, column.values is None, changes


def _labels_trials(column: Column, unit: Column) -> bool:
    """Whether most units fire under most of the column's labels."""
    if not could_be_labels(column) or (column.values is not None and not _is_key_name(column)):
        return False
    codes, units = as_codes(column), as_codes(unit)
    pairs = count(combined(len(column), codes, units))
    return pairs > count(units) and 2 * pairs > count(codes) * count(units)


def _is_key_name(column: Column) -> bool:
    return bool(IDENTIFIER.fullmatch(column.name)) or column.name.lower().startswith("stim")


def _holds_spikes(spikes: SpikeList, time_is_named: bool, unit_is_named: bool) -> bool:
    times = spikes.time.values
    assert times is not None
    trials = combined(len(times), *map(as_codes, spikes.labels))
    trains = combined(len(times), trials, as_codes(spikes.unit))
    if count(trains) == count(trials):
        return False
    by_time = np.argsort(times)
    intervals = _intervals(times[by_time], trains[by_time])
    is_clock = is_regular(np.diff(times)) and not (np.diff(times) == 0).any()
    if time_is_named and unit_is_named:
        return _named_columns_hold_spikes(spikes, intervals, is_clock)

    # Under names such as V1 and V4, numbers are signals.
    is_text = spikes.unit.values is None
    if spikes.unit.name and not (time_is_named or unit_is_named or is_text):
        return False
    guessed_labels = [c for c in spikes.labels if c.values is not None and not named_as_labels(c)]
    if spikes.left_out or any(c.name and not _is_key_name(c) for c in guessed_labels):
        return False
    if is_clock or len(intervals) < _LEAST_INTERVALS:
        return False
    if is_regular(intervals) or not _repeats_rarely(intervals):
        return False
    if (_intervals(times, trains) >= 0).all() or (time_is_named and is_text):
        return True
    if not spikes.labels and _is_scattered(times):
        raise InputError(
            f"column {spikes.time.title} could be a signal, or spike times that are not in order. "
            "Set read.table=wide or read.table=spikes."
        )
    return False


def _named_columns_hold_spikes(spikes: SpikeList, intervals: Floats, is_clock: bool) -> bool:
    """Beside a time and a unit, further numbers may be a spike's amplitude, or be the recording."""
    measured = [column for column in spikes.left_out if column.values is not None]
    if not measured:
        return not is_clock
    if not is_regular(intervals):
        says_spikes = _SORTED_UNIT.match(spikes.unit.name) or _SPIKE_TIME.match(spikes.time.name)
        return bool(says_spikes) and not is_clock and _repeats_rarely(intervals)
    commonest_share = np.bincount(as_codes(spikes.unit)).max() / len(spikes.unit)
    if len(measured) == 1 and commonest_share < 0.6:
        raise InputError(
            f"it has a row for each value, but the channels in column {spikes.unit.title} do not "
            "share their times. Resample them to the same times, or set read.table=wide."
        )
    return False


def _intervals(times: Floats, trains: Codes) -> Floats:
    """From each row to the next row of the same train."""
    order = np.argsort(trains, kind="stable")
    intervals: Floats = np.diff(times[order])[np.diff(trains[order]) == 0]
    return intervals[~np.isnan(intervals)]


def _repeats_rarely(intervals: Floats) -> bool:
    """A unit cannot fire twice at one time."""
    return bool(len(intervals) and (intervals == 0).mean() < 0.05)


def is_regular(intervals: Floats) -> bool:
    """Whether these are the steps of a clock, which may jitter, skip or start again."""
    intervals = intervals[~np.isnan(intervals)]
    if len(intervals) < 4:
        return False
    usual = np.median(intervals)
    return bool(usual > 0 and (abs(intervals - usual) < usual / 4).mean() > 0.7)


def _is_scattered(times: Floats) -> bool:
    """Whether the values are spread evenly from 0 on, with no trace of one row in the next."""
    if len(times) < 100 or not 0 <= times.min() < times.max() / 20 or times.max() < 10:
        return False
    if is_whole(times) and times.max() < 10 * len(times):
        return False
    shares = times / times.max()
    uneven = abs(np.sort(shares) - np.linspace(0, 1, len(times))).max()
    return bool(uneven < 0.1 and abs(np.diff(shares)).mean() > 0.25)


def bin_spike_list(spikes: SpikeList, options: ReadOptions) -> RecordingFile:
    assert spikes.time.values is not None
    time_unit = spikes.time.time_unit
    if not (time_unit or options.time_unit) and _IN_SAMPLES.search(spikes.time.name):
        raise InputError(
            f"its column {spikes.time.title} counts samples. Give their rate, as in "
            "read.time_unit=30000Hz."
        )
    recording = bin_spikes(
        as_labels(spikes.unit),
        spikes.time.values,
        options,
        time_unit=time_unit,
        labels={label.key: as_labels(label) for label in spikes.labels},
    )
    parts = [
        f"column {spikes.unit.title} is the unit",
        f"column {spikes.time.title} the time",
        *(f"column {label.title} marks the trials" for label in spikes.labels),
        *(f"column {column.title} is left out" for column in spikes.left_out),
    ]
    note = (
        f"The table has a row for each spike: {', '.join(parts)}. "
        "If not, set read.table or read.columns."
    )
    notes = [note, *recording.notes]
    if untimed := np.isnan(spikes.time.values).sum():
        notes.append(f"Skipped the spikes that have no time ({untimed:,}).")
    return replace(recording, notes=notes)


def trains_in_columns(columns: list[Column], insist: bool) -> list[Floats] | None:
    """Each column's spike times, if the columns rise unevenly until they run out."""
    trains = []
    for column in columns:
        train = np.empty(0) if column.values is None else without_padding(column.values)
        if not (insist or rises(train)):
            return None
        trains.append(train)
    if insist:
        return trains
    named_as_time = [column for column in columns if names_time(column.name)]
    return trains if len(named_as_time) != 1 and are_spike_trains(trains) else None


def without_padding(values: Floats) -> Floats:
    """Without the NaN or the zeros that fill up a short train."""
    return np.trim_zeros(values[~np.isnan(values)], "b")


def rises(train: Floats) -> bool:
    steps = np.diff(train)
    return bool((steps >= 0).all() and (steps == 0).sum() <= len(steps) / 100)


def are_spike_trains(trains: Sequence[Floats]) -> bool:
    """Whether there are several that rise, and most do so less evenly than a clock or a trend."""
    intervals = [np.diff(train) for train in trains if len(train) > 3]
    if len(intervals) < 2 or sum(map(len, intervals)) < _LEAST_INTERVALS:
        return False
    # The intervals between spikes differ from one to the next, even where the rate is steady.
    rough = [np.median(abs(np.diff(steps))) > np.median(steps) / 5 for steps in intervals]
    return all(map(rises, trains)) and bool(np.mean(rough) > 0.5)


def bin_trains(
    names: list[str], trains: Sequence[Floats], options: ReadOptions, part: str
) -> RecordingFile:
    """`part` says what holds each unit's times in the file, such as "column"."""
    names, notes = distinct_names(names)
    units = np.repeat(names, [len(train) for train in trains])
    recording = bin_spikes(units, np.concatenate(trains), options, names=names)
    notes.append(f"Each {part} was taken as one unit's spike times; if not, set read.table=wide.")
    return replace(recording, notes=notes + recording.notes)
