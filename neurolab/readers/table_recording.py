"""A recording from the cells of a text file or a sheet: wide, long, or of spike times."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from neurolab._core.errors import InputError
from neurolab.readers.cells import Cells, read_delimited
from neurolab.readers.columns import counts_something, prepared, split_frame
from neurolab.readers.frame import Column, Frame, find_frame
from neurolab.readers.headings import CHANNEL, TRIAL, names_time
from neurolab.readers.label_columns import is_whole
from neurolab.readers.long_table import NAME_THE_COLUMNS, find_long_table, pivot
from neurolab.readers.numbers import is_count, is_number, parse
from neurolab.readers.options import ReadOptions, refuse_keys
from neurolab.readers.recording_file import IN_ROWS, RecordingFile, Samples
from neurolab.readers.sampling import take_stated_rate, without_odd_first_row
from neurolab.readers.sidecar import read_sidecar
from neurolab.readers.spike_lines import from_spike_lines
from neurolab.readers.spike_table import (
    bin_spike_list,
    bin_trains,
    find_spike_list,
    trains_in_columns,
)

_MAX_LIST_COLUMNS = 12  # of a long table or a spike list that is told by its shape
_MAX_UNNAMED_LIST_COLUMNS = 6
_INDEX_NAMES = ("", "index", "unnamed: 0")


def from_text(path: Path, options: ReadOptions, labels: Sequence[str]) -> RecordingFile:
    """A text file, with what a BIDS sidecar says of it."""
    cells = read_delimited(path, options)
    sidecar = read_sidecar(path)
    if sidecar is None:
        return from_cells(cells, options, labels)
    if sidecar.columns and options.columns is None:
        width = next((len(row.cells) for row in cells.rows if row.cells), 0)
        if width != len(sidecar.columns):
            raise InputError(
                f"it has {width} columns, and {sidecar.name} names {len(sidecar.columns)}. "
                "Mend Columns there."
            )
        header = options.header or False
        table = options.table or "wide"
        options = replace(options, columns=sidecar.columns, header=header, table=table)
        cells.notes.append(f"Took the names from {sidecar.name}.")
    return _with_rate(from_cells(cells, options, labels), sidecar.sampling_rate, sidecar.name)


def from_cells(cells: Cells, options: ReadOptions, labels: Sequence[str]) -> RecordingFile:
    if options.layout and not {"time", "channel"}.issuperset(options.layout):
        raise InputError(
            "a table has two axes. Leave trial and subject out of read.layout; "
            "use a column for each."
        )

    def names_labels(name: str) -> bool:
        is_wanted = name.casefold() in map(str.casefold, labels)
        return is_wanted or bool(TRIAL.fullmatch(name) or CHANNEL.fullmatch(name))

    rate = take_stated_rate(cells)
    # Absurd numbers may overflow in the tests of a table's shape, which they then simply fail.
    with np.errstate(all="ignore"):
        if _may_be("spikes", options) and (binned := from_spike_lines(cells, options)):
            return binned
        frame = _renamed(find_frame(cells, options, names_labels), options)
        if (recording := _from_list(frame, options, labels)) is None:
            refuse_keys(options, "a table of samples", "span")
            recording = _from_wide(frame, options, labels)
    return _with_rate(recording, rate, "the top of the file")


def from_columns(values: Samples, options: ReadOptions, notes: list[str]) -> RecordingFile:
    """An array [row, column] without names: a list, or channels after a time or trial column."""
    columns = [Column("", [], column) for column in values.T]
    frame = _renamed(Frame(columns, has_header=False, notes=notes), options)
    with np.errstate(all="ignore"):
        may_be_list = options.table is not None or not _repeats_its_rows(values)
        if may_be_list and (recording := _from_list(frame, options, ())):
            return recording
        refuse_keys(options, "an array of samples", "span")
        if options.columns or counts_something(values):
            return split_frame(frame, options)
    return RecordingFile([values], [""] * values.shape[1], notes)


def _repeats_its_rows(values: Samples) -> bool:
    """A quick sign of binned spikes, which spares a long array the closer look."""
    sample = values[:: max(1, len(values) // 1000), :_MAX_LIST_COLUMNS]
    return len(values) > 10_000 and 2 * len(np.unique(sample, axis=0)) < len(sample)


def _with_rate(recording: RecordingFile, rate: float | None, source: str) -> RecordingFile:
    """The rate that is stated, unless the times or the bins give a clearly different one."""
    timed = recording.sampling_rate
    if rate is None or (timed is not None and not np.isclose(timed, rate, rtol=0.01)):
        return recording
    note = f"Took the sampling rate, {rate:g} Hz, from {source}."
    return replace(recording, sampling_rate=rate, notes=[*recording.notes, note])


def _renamed(frame: Frame, options: ReadOptions) -> Frame:
    if options.columns is None:
        return frame
    if len(options.columns) != len(frame.columns):
        raise InputError(
            f"it has {len(frame.columns)} columns, and read.columns names {len(options.columns)}. "
            "Give a name for each."
        )
    pairs = zip(frame.columns, options.columns, strict=True)
    columns = [replace(column, name=name) for column, name in pairs]
    return replace(frame, columns=columns, has_header=True)


def _may_be(table: str, options: ReadOptions) -> bool:
    """A layout names the axes of a wide table."""
    return options.table == table or (options.table is None and options.layout is None)


def _from_list(frame: Frame, options: ReadOptions, labels: Sequence[str]) -> RecordingFile | None:
    """A long table or spike times, or None for a wide table."""
    if not (_may_be("long", options) or _may_be("spikes", options)):
        return None
    headings = [column.name for column in frame.columns]
    excluded = [name for name in options.exclude if name in headings]
    columns = [column for column in prepared(frame.columns) if column.name not in excluded]
    if len(columns) > 2 and (
        _is_row_index(columns[0], frame.has_header) or _is_joined_index(columns[0], columns[1:])
    ):
        columns = columns[1:]
    insist = options.table is not None
    most_columns = _MAX_LIST_COLUMNS if frame.has_header else _MAX_UNNAMED_LIST_COLUMNS
    picks_columns = bool(options.channels) and {*headings}.issuperset(options.channels or ())
    is_list = insist or (len(columns) <= most_columns and not picks_columns)
    without_text = [c for c in columns if c.values is not None or not any(c.cells)]
    inner = replace(options, exclude=tuple(n for n in options.exclude if n not in excluded))

    if is_list and _may_be("long", options) and (table := find_long_table(columns, labels, insist)):
        refuse_keys(options, "a table of samples", "span")
        recording = pivot(table, inner)
    elif options.table == "long":
        raise InputError(
            f"it has no columns of time, channel and value that fit together. {NAME_THE_COLUMNS}"
        )
    elif is_list and (spikes := find_spike_list(columns, labels, insist)):
        recording = bin_spike_list(spikes, inner)
    elif len(without_text) > 1 and (trains := trains_in_columns(without_text, insist)):
        recording = bin_trains([column.name for column in without_text], trains, inner, "column")
    elif insist:
        raise InputError(
            "it has no columns of unit and spike time. Name the columns in order, "
            "as in read.columns=[unit,time]."
        )
    else:
        return None
    return _with_empty_channels(replace(recording, notes=frame.notes + recording.notes), excluded)


def _is_row_index(column: Column, has_header: bool) -> bool:
    """Whether it numbers the rows, in any order, as pandas and R do."""
    if column.values is None or column.name.lower() not in _INDEX_NAMES:
        return False
    if not is_whole(column.values[:100]) or len(np.unique(column.values)) < len(column):
        return False
    return has_header or bool(np.ptp(column.values) == len(column) - 1)


def _is_joined_index(column: Column, others: list[Column]) -> bool:
    """Whether it numbers the rows of each of the lists that pandas has joined into one."""
    if column.values is None or column.name.lower() not in _INDEX_NAMES:
        return False
    has_time = any(names_time(other.name) for other in others)
    has_channel = any(CHANNEL.fullmatch(other.name) for other in others)
    changes = int(np.count_nonzero(np.diff(column.values)))  # an index of trials seldom does
    return has_time and has_channel and is_whole(column.values) and changes > len(column) / 2


def _with_empty_channels(recording: RecordingFile, names: list[str]) -> RecordingFile:
    """Stand-ins for the excluded columns, which the caller looks for among the channels."""
    if not names:
        return recording
    padding = ((0, 0), (0, len(names)))
    trials = [np.pad(trial, padding, constant_values=np.nan) for trial in recording.trials]
    return replace(recording, trials=trials, names=recording.names + names)


def _from_wide(frame: Frame, options: ReadOptions, labels: Sequence[str]) -> RecordingFile:
    length, width = len(frame.columns[0]), len(frame.columns)
    guess_rows = options.layout is None and width > length + 1
    named = frame.has_header and not all(is_number(c.name) for c in frame.columns[1:])
    if guess_rows and named and _row_labels(frame) is None:
        raise InputError(
            f"it has {length} rows and {width} named columns. If the channels are in rows, set "
            "read.layout=[channel,time]; if not, read.layout=[time,channel]."
        )
    if guess_rows or options.layout == ("channel", "time"):
        notes = [*frame.notes, IN_ROWS] if guess_rows else frame.notes
        return split_frame(replace(_transposed(frame), notes=notes), options, labels)
    return split_frame(without_odd_first_row(frame, options.header), options, labels)


def _row_labels(frame: Frame) -> list[str] | None:
    """The first column, if it is names rather than numbers, dates or times."""
    first = frame.columns[0]
    return first.cells if first.values is None and first.cells[0][:1].isalpha() else None


def _transposed(frame: Frame) -> Frame:
    """Row labels become the header, and a header of numbers becomes the time column."""
    labels, *rest = frame.columns
    named = labels.values is None or (bool(rest) and _holds_ids(labels, rest))
    samples = [c for c in (rest if named else frame.columns) if c.values is not None]
    if not samples:
        raise InputError("its rows hold no samples. Check read.layout.")
    names = labels.cells if named else [""] * len(labels.cells)
    rows = np.stack([c.values for c in samples if c.values is not None], 1)
    columns = [Column(n, list(map(str, row)), row) for n, row in zip(names, rows, strict=True)]
    times = [parse(sample.name, "point") for sample in samples]
    if all(sample.name for sample in samples) and None not in times:
        columns.append(Column("time (the header)", [], np.array(times)))
    return Frame(columns, named)


def _holds_ids(first: Column, rest: list[Column]) -> bool:
    """Whether a first column of numbers names the rows."""
    if not all(map(is_count, first.cells)) or len(set(first.cells)) < len(first.cells):
        return False
    start = int(first.cells[0])
    counts_up = start <= 1 and all(int(cell) == start + at for at, cell in enumerate(first.cells))
    headed_apart = is_number(rest[0].name) and not is_number(first.name)
    others_whole = all(
        cell.lstrip("-").isdecimal() for column in rest[:20] for cell in column.cells
    )
    return headed_apart or not others_whole or counts_up
