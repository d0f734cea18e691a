"""A recording, from CSV, TSV, white-space text, xlsx, npy, npz or MATLAB."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.readers.arrays import read_array
from neurolab.readers.cells import Cells, read_delimited, read_sheet
from neurolab.readers.columns import counts_something, split_frame
from neurolab.readers.containers import naming
from neurolab.readers.formats import detect_format
from neurolab.readers.frame import Column, Frame, find_frame
from neurolab.readers.names import distinct_names, selected
from neurolab.readers.numbers import is_number, parse
from neurolab.readers.options import ReadOptions

MAX_CHANNELS = 1000
_DEFAULT = ReadOptions()
_IN_ROWS = (
    "The table is wider than it is long, so its rows were taken as channels; "
    "read.layout=[time,channel] says otherwise."
)

Samples = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class RecordingFile:
    """What `read_recording` found in a file.

    Attributes:
        trials: a NumPy array [time, channel] for each trial, with NaN for a missing value or a
            gap. A file without trials gives one array.
        names: a different name for each channel.
        notes: everything that was skipped, left out or guessed.
    """

    trials: list[Samples]
    names: list[str]
    notes: list[str]


def read_recording(path: str | Path, options: ReadOptions = _DEFAULT) -> RecordingFile:
    """Read a recording from a file, and say what had to be guessed.

    The format is told from the content. Columns that count time, mark trials or hold text are
    not taken as channels, and a channel that is mostly empty is left out. Where the file could be
    read in two ways, either a note says which was taken, or an `InputError` names the option that
    settles it.

    Args:
        path: a CSV, TSV or white-space text file, or an xlsx, npy, npz or MATLAB file. It must
            give from 2 to 1,000 channels.
        options: how to read the file where it does not say, and which channels to keep.

    Returns:
        A `RecordingFile` with the trials [time, channel], the channels' names and the notes.
        Channels that the file does not name are numbered from 0.

    Example:
        >>> from pathlib import Path
        >>> from neurolab.readers import read_recording
        >>> _ = Path("lfp.csv").write_text("time,V1,V4\\n0,0.3,1.2\\n1,0.1,0.7\\n2,0.4,0.9")
        >>> recording = read_recording("lfp.csv")
        >>> recording.names, recording.trials[0].shape
        (['V1', 'V4'], (3, 2))
        >>> recording.notes
        ['Took the names from line 1.', 'Column time counts time or rows, and is not a channel.']
    """
    path = Path(path).expanduser()
    with naming(path):
        kind = detect_format(path)
        if kind == "text":
            recording = _from_cells(read_delimited(path, options), options)
        elif kind == "xlsx":
            recording = _from_cells(read_sheet(path, options.variable), options)
        else:
            values, notes = read_array(path, kind, options.variable)
            recording = _from_array(values, kind, options, notes)
        return _select(recording, options)


def _from_cells(cells: Cells, options: ReadOptions) -> RecordingFile:
    if options.layout and "trial" in options.layout:
        raise InputError(
            "a table has two axes. Leave trial out of read.layout; use a trial column."
        )
    frame = find_frame(cells, options)
    length, width = len(frame.columns[0].cells), len(frame.columns)
    guess_rows = options.layout is None and width > length + 1
    named = frame.has_header and not all(is_number(c.name) for c in frame.columns[1:])
    if guess_rows and named and _row_labels(frame) is None:
        raise InputError(
            f"it has {length} rows and {width} named columns. If the channels are in rows, set "
            "read.layout=[channel,time]; if not, read.layout=[time,channel]."
        )
    if guess_rows or options.layout == ("channel", "time"):
        notes = [*frame.notes, _IN_ROWS] if guess_rows else frame.notes
        frame = replace(_transposed(frame), notes=notes)
    trials, names, notes = split_frame(frame, options)
    return RecordingFile(list(trials), names, frame.notes + notes)


def _row_labels(frame: Frame) -> list[str] | None:
    """The first column, if it is names rather than numbers, dates or times."""
    first = frame.columns[0]
    return first.cells if first.values is None and first.cells[0][:1].isalpha() else None


def _transposed(frame: Frame) -> Frame:
    """Row labels become the header, and a header of numbers becomes the time column."""
    labels, *rest = frame.columns
    named = labels.values is None or _holds_ids(labels, rest)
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
    if not all(map(str.isdecimal, first.cells)) or len(set(first.cells)) < len(first.cells):
        return False
    start = int(first.cells[0])
    counts_up = start <= 1 and all(int(cell) == start + at for at, cell in enumerate(first.cells))
    headed_apart = is_number(rest[0].name) and not is_number(first.name)
    others_whole = all(
        cell.lstrip("-").isdecimal() for column in rest[:20] for cell in column.cells
    )
    return headed_apart or not others_whole or counts_up


def _from_array(
    values: Samples, kind: str, options: ReadOptions, notes: list[str]
) -> RecordingFile:
    layout = options.layout
    size = " × ".join(map(str, values.shape))
    if layout is None or len(layout) != values.ndim:
        values = values.squeeze()
    if layout is None and values.ndim == 2:
        if values.shape[1] > values.shape[0]:
            layout = ("channel", "time")
            notes.append(_IN_ROWS)
        else:
            layout = ("time", "channel")
    # MATLAB's toolboxes each order three axes in their own way.
    elif (
        layout is None and values.ndim == 3 and kind != "mat" and values.shape[1] > values.shape[2]
    ):
        layout = ("trial", "time", "channel")
        notes.append("The axes were taken as [trial,time,channel]; read.layout says otherwise.")
    if layout is None or len(layout) != values.ndim:
        raise InputError(
            f"the array is {size}. Name its two or three axes in order, "
            "as in read.layout=[channel,time,trial]."
        )
    axes = [layout.index(axis) for axis in ("trial", "time", "channel") if axis in layout]
    values = values.transpose(axes)
    if values.ndim == 3 or values.shape[1] > MAX_CHANNELS:
        trials = list(values.reshape(-1, *values.shape[-2:]))
        return RecordingFile(trials, [""] * values.shape[-1], notes)
    if counts_something(values):
        columns = [
            Column("", list(map(str, column)) if place < 2 else [], column)
            for place, column in enumerate(values.T)
        ]
        trials, names, column_notes = split_frame(Frame(columns, has_header=False), options)
        return RecordingFile(list(trials), names, notes + column_notes)
    return RecordingFile([values], [""] * values.shape[1], notes)


def _select(recording: RecordingFile, options: ReadOptions) -> RecordingFile:
    if len(recording.names) > 10 * MAX_CHANNELS:
        raise InputError(
            f"it has {len(recording.names):,} channels. Check read.layout, or save a part."
        )
    all_names, notes = distinct_names(recording.names)
    wanted = selected(all_names, options)
    # A column of event codes is blank between events, and would turn every sample into a gap.
    given = np.sum([(~np.isnan(trial)).sum(0) for trial in recording.trials], 0)
    enough = 1 if options.channels else max(1, given.max() / 2)
    empty = [name for name in wanted if given[all_names.index(name)] < enough]
    names = [name for name in wanted if name not in empty]
    if not 2 <= len(names) <= MAX_CHANNELS:
        raise InputError(
            f"connectivity needs 2 to {MAX_CHANNELS:,} channels, and it gives {len(names):,}. "
            "Give a column for each channel; see read.layout and read.channels."
        )
    places = [all_names.index(name) for name in names]
    trials = recording.trials
    if names != all_names:
        trials = [trial[:, places] for trial in trials]
    first = trials[0]
    if len(first) == len(names) > 2 and np.allclose(first, first.T, equal_nan=True):
        raise InputError("it is a symmetric matrix, as of correlations. Give the time series.")
    if empty:
        notes.append(f"Left out the channels that are mostly empty: {', '.join(empty)}.")
    return RecordingFile(trials, names, recording.notes + notes)
