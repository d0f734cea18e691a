"""Long tables, which have a row for each time, channel and value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab.readers.columns import Roles, cut_into_trials, named_as_labels
from neurolab.readers.frame import Column
from neurolab.readers.headings import CHANNEL, CLOCK, VALUE, names_time
from neurolab.readers.label_columns import (
    Codes,
    as_codes,
    as_labels,
    combined,
    could_be_labels,
    count,
    determines,
    filled_down,
    is_stepwise,
    is_whole,
    natural_order,
    steps_like_labels,
)
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile

NAME_THE_COLUMNS = "Name the columns in order, as in read.columns=[trial,time,channel,value]."


@dataclass(frozen=True)
class LongTable:
    """The part that each column plays."""

    time: Column
    channel: Column
    value: Column
    labels: list[Column]
    left_out: list[Column]  # what they say follows from the channel or from the time
    other_values: list[Column]


def find_long_table(columns: list[Column], labels: Sequence[str], insist: bool) -> LongTable | None:
    """The reading under which nearly every channel has one value at every time, if there is one.

    With `insist`, the user has said that the table is long, and it may have many holes.
    """
    named_labels = [column for column in columns if named_as_labels(column, labels)]
    free = [column for column in columns if column not in named_labels]
    if len(free) < 3 or not any(map(could_be_labels, free)):
        return None
    codes = {column: as_codes(column) for column in columns}
    values = [column for column in free if column.values is not None]
    values = [c for c in values if VALUE.fullmatch(c.name)] or values
    tables = []
    for value in values:
        keys = [column for column in free if column is not value]
        time = _time_among(keys, codes)
        if time is None or CHANNEL.fullmatch(value.name) or CLOCK.match(value.name):
            continue
        keys.remove(time)
        for channel in filter(could_be_labels, keys):
            others = [column for column in keys if column is not channel]
            table = _with_others(
                LongTable(time, channel, value, named_labels, [], []), others, codes
            )
            if table is not None and _is_grid(table, codes, insist):
                tables.append(table)
    return _likeliest(tables, codes) if tables else None


def _time_among(keys: list[Column], codes: dict[Column, Codes]) -> Column | None:
    numeric = [c for c in keys if c.values is not None and not CHANNEL.fullmatch(c.name)]
    repeated = [c for c in numeric if 2 < count(codes[c]) <= 0.75 * len(c)]

    def likelihood(column: Column) -> tuple[bool, ...] | tuple[int, ...]:
        assert column.values is not None
        is_clock = bool(CLOCK.match(column.name))
        return is_clock, names_time(column.name), count(codes[column]), not is_whole(column.values)

    return max(repeated, key=likelihood, default=None)


def _with_others(
    table: LongTable, others: list[Column], codes: dict[Column, Codes]
) -> LongTable | None:
    """Add the further columns as labels, or leave them out. None if one is a channel itself."""
    rows = len(table.time)
    moments = combined(rows, codes[table.time], *(codes[label] for label in table.labels))
    labels = list(table.labels)
    left_out = []
    other_values = []
    for column in others:
        of_channel = determines(codes[table.channel], codes[column])  # such as its depth
        of_moment = determines(moments, codes[column])
        if of_channel or (of_moment and not _marks_trials(column, table, codes)):
            left_out.append(column)
        elif could_be_labels(column):
            labels.append(column)
        elif VALUE.fullmatch(table.value.name) or CHANNEL.fullmatch(table.channel.name):
            other_values.append(column)
        else:
            return None
    return replace(table, labels=labels, left_out=left_out, other_values=other_values)


def _marks_trials(column: Column, table: LongTable, codes: dict[Column, Codes]) -> bool:
    """For a column that is the same in all channels: whether it holds still through each trial."""
    trials = combined(len(column), *(codes[label] for label in table.labels))
    if determines(trials, codes[column]):
        return could_be_labels(column)
    if column.values is None:
        return False
    _, rows = np.unique(combined(len(column), trials, codes[table.time]), return_index=True)
    in_time = Column(column.name, [], filled_down(column.values)[rows])
    return is_stepwise(in_time) and steps_like_labels(in_time, [])


def _is_grid(table: LongTable, codes: dict[Column, Codes], insist: bool) -> bool:
    rows = len(table.time)
    time, channel = codes[table.time], codes[table.channel]
    label_codes = [codes[label] for label in table.labels]
    guessed_labels = [c for c in table.labels if c.values is not None and not named_as_labels(c)]
    is_named = table.channel.values is None or bool(CHANNEL.fullmatch(table.channel.name))
    evident = insist or (is_named and names_time(table.time.name) and not guessed_labels)
    if not evident and 20 * math.prod(map(count, [time, channel, *label_codes])) < rows:
        return False  # a few small counts, which need no closer look
    trials = combined(rows, *label_codes)
    moments = combined(rows, trials, time)
    series = combined(rows, trials, channel)
    repeats = np.bincount(combined(rows, moments, channel))
    if len(repeats) < 1.5 * count(moments):  # the channels do not share their times
        return False
    moments_in_trial = np.bincount(trials[np.unique(moments, return_index=True)[1]])
    channels_in_trial = np.bincount(trials[np.unique(series, return_index=True)[1]])
    filled_share = len(repeats) / (moments_in_trial @ channels_in_trial)
    if evident:
        return bool(insist or filled_share > 0.4)

    # Channels of small whole numbers also fill a grid, but by chance, and so unevenly.
    evenly = (repeats == np.median(repeats)).mean() > 0.9
    first, last = np.full(count(trials), rows), np.zeros(count(trials), np.intp)
    np.minimum.at(first, trials, time)
    np.maximum.at(last, trials, time)
    unbroken = count(moments) > 0.8 * (last - first + 1).sum()
    long_enough = np.quantile(moments_in_trial, 0.1) >= 4
    varies = not determines(series, codes[table.value])
    return bool(filled_share > 0.8 and evenly and unbroken and long_enough and varies)


def _likeliest(tables: list[LongTable], codes: dict[Column, Codes]) -> LongTable:
    """Of several readings that fit, the one that the names or the order of the rows suggest."""

    def evidence(table: LongTable) -> tuple[int, ...]:
        is_named = bool(CHANNEL.fullmatch(table.channel.name))
        keys = [codes[column] for column in (table.time, table.channel, *table.labels)]
        rows_told_apart = count(combined(len(table.time), *keys))
        value_varies = not any(determines(key, codes[table.value]) for key in keys)
        return value_varies, rows_told_apart, is_named, table.channel.values is None

    best = max(map(evidence, tables))
    tables = [table for table in tables if evidence(table) == best]
    # The channel usually changes more often down the rows than the trial does.
    changes = {table.channel: np.count_nonzero(np.diff(codes[table.channel])) for table in tables}
    channel, *rivals = sorted(changes, key=changes.__getitem__, reverse=True)
    for rival in rivals:
        is_synonym = determines(codes[channel], codes[rival])
        if not is_synonym and changes[rival] > changes[channel] / 2:
            raise InputError(
                f"it has a row for each value, but either column {channel.title} or column "
                f"{rival.title} could give the channel. {NAME_THE_COLUMNS}"
            )
    table = min((t for t in tables if t.channel is channel), key=lambda t: len(t.other_values))
    rival_values = [column.title for column in table.other_values if column.values is not None]
    if rival_values and not VALUE.fullmatch(table.value.name):
        raise InputError(
            "it has a row for each time and channel, and values in the columns "
            f"{', '.join([table.value.title, *rival_values])}. "
            "Leave out all but one with read.exclude, or set read.table=wide."
        )
    return table


def pivot(table: LongTable, options: ReadOptions) -> RecordingFile:
    """The recording, with NaN wherever a channel has no row."""
    assert table.time.values is not None
    assert table.value.values is not None
    rows = len(table.time)
    times = filled_down(table.time.values)
    if np.isnan(times[0]):
        raise InputError(f"its first row has no time in column {table.time.title}. Give it one.")
    time = as_codes(table.time)
    trial = combined(rows, *map(as_codes, table.labels))
    channel = as_codes(table.channel)
    if _is_shuffled(time, combined(rows, trial, channel)):
        trial = combined(rows, *map(_sorted_codes, table.labels))
        channel = _sorted_codes(table.channel)
    else:
        first_rows = np.unique(trial, return_index=True)[1]
        trial = first_rows.argsort().argsort()[trial]
    moment = combined(rows, trial, time)
    channel_labels = as_labels(table.channel)
    _refuse_duplicates(table, combined(rows, moment, channel), channel_labels)

    shape = (count(moment), count(channel))
    require_size("With a column for each channel, it", 8 * math.prod(shape), "Save a part.")
    values = np.full(shape, np.nan)
    values[moment, channel] = table.value.values
    names = [channel_labels[row] for row in np.unique(channel, return_index=True)[1]]
    moment_rows = np.unique(moment, return_index=True)[1]
    roles: Roles = {
        "channel": [Column(name, [], values[:, at]) for at, name in enumerate(names)],
        "time": [replace(table.time, cells=[], values=times[moment_rows])],
        "trial": [_labels_at(label, moment_rows) for label in table.labels],
    }
    notes = [_description(table)]
    if values.size > rows:
        notes.append(f"{values.size - rows:,} values have no row, and each is treated as a gap.")
    return cut_into_trials(roles, [], options, notes)


def _is_shuffled(time: Codes, series: Codes) -> bool:
    order = np.argsort(series, kind="stable")
    return bool((np.diff(time[order])[np.diff(series[order]) == 0] < 0).any())


def _sorted_codes(column: Column) -> Codes:
    if column.values is not None:
        return as_codes(column)
    labels = as_labels(column)
    ordered = sorted(dict.fromkeys(labels), key=natural_order)
    places = {label: place for place, label in enumerate(ordered)}
    return np.array([places[label] for label in labels])


def _labels_at(column: Column, rows: Codes) -> Column:
    labels = as_labels(column)
    return replace(column, cells=[labels[row] for row in rows], values=None)


def _refuse_duplicates(table: LongTable, places: Codes, channels: list[str]) -> None:
    repeated = np.bincount(places)[places] > 1
    if repeated.any():
        row = int(repeated.argmax())
        where = "".join(f", {label.title} {as_labels(label)[row]!r}" for label in table.labels)
        raise InputError(
            f"channel {channels[row]!r} has more than one value at time "
            f"{as_labels(table.time)[row]}{where}. Remove the duplicate rows, or add a trial "
            "column that tells them apart."
        )


def _description(table: LongTable) -> str:
    parts = [
        f"column {table.time.title} is the time",
        f"column {table.channel.title} the channel",
        f"column {table.value.title} the value",
        *(f"column {label.title} marks the trials" for label in table.labels),
        *(f"column {column.title} is left out" for column in table.left_out + table.other_values),
    ]
    return (
        f"The table has a row for each value: {', '.join(parts)}. "
        "If not, set read.table or read.columns."
    )
