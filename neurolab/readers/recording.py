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
    """What a file held.

    Attributes:
        trials: each [time, channel], with NaN for a missing value.
        notes: everything that was skipped, left out or guessed.
    """

    trials: list[Samples]
    names: list[str]
    notes: list[str]


def read_recording(path: str | Path, options: ReadOptions = _DEFAULT) -> RecordingFile:
    """Channels that the file does not name are numbered from 0."""
    path = Path(path).expanduser()
    with naming(path):
        kind = detect_format(path)
        if kind == "text":
            found = _from_cells(read_delimited(path, options), options)
        elif kind == "xlsx":
            found = _from_cells(read_sheet(path, options.variable), options)
        else:
            values, notes = read_array(path, kind, options.variable)
            found = _from_array(values, kind, options, notes)
        return _select(found, options)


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
        notes = frame.notes + [_IN_ROWS] * guess_rows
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
    counts = [int(cell) - int(first.cells[0]) for cell in first.cells] == list(
        range(len(first.cells))
    )
    headed_apart = is_number(rest[0].name) and not is_number(first.name)
    others_whole = all(
        cell.lstrip("-").isdecimal() for column in rest[:20] for cell in column.cells
    )
    return headed_apart or not others_whole or (counts and int(first.cells[0]) <= 1)


def _from_array(
    values: Samples, kind: str, options: ReadOptions, notes: list[str]
) -> RecordingFile:
    layout, size = options.layout, " × ".join(map(str, values.shape))
    if layout is None or len(layout) != values.ndim:
        values = values.squeeze()
    if layout is None and values.ndim == 2:
        in_rows = values.shape[1] > values.shape[0]
        layout = ("channel", "time") if in_rows else ("time", "channel")
        notes += [_IN_ROWS] * in_rows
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
    values = values.transpose(
        [layout.index(a) for a in ("trial", "time", "channel") if a in layout]
    )
    if values.ndim == 3 or values.shape[1] > MAX_CHANNELS:
        trials = list(values.reshape(-1, *values.shape[-2:]))
        return RecordingFile(trials, [""] * values.shape[-1], notes)
    if counts_something(values):
        columns = [
            Column("", list(map(str, c)) if n < 2 else [], c) for n, c in enumerate(values.T)
        ]
        trials, names, found = split_frame(Frame(columns, has_header=False), options)
        return RecordingFile(list(trials), names, notes + found)
    return RecordingFile([values], [""] * values.shape[1], notes)


def _select(found: RecordingFile, options: ReadOptions) -> RecordingFile:
    if len(found.names) > 10 * MAX_CHANNELS:
        raise InputError(
            f"it has {len(found.names):,} channels. Check read.layout, or save a part."
        )
    names, notes = distinct_names(found.names)
    found, wanted = (
        RecordingFile(found.trials, names, found.notes + notes),
        selected(names, options),
    )
    # A column of event codes is blank between events, and would turn every sample into a gap.
    given = np.sum([(~np.isnan(trial)).sum(0) for trial in found.trials], 0)
    enough = 1 if options.channels else max(1, given.max() / 2)
    empty = [name for name in wanted if given[found.names.index(name)] < enough]
    names = [name for name in wanted if name not in empty]
    if not 2 <= len(names) <= MAX_CHANNELS:
        raise InputError(
            f"connectivity needs 2 to {MAX_CHANNELS:,} channels, and it gives {len(names):,}. "
            "Give a column for each channel; see read.layout and read.channels."
        )
    places = [found.names.index(name) for name in names]
    trials = found.trials if names == found.names else [t[:, places] for t in found.trials]
    first = trials[0]
    if len(first) == len(names) > 2 and np.allclose(first, first.T, equal_nan=True):
        raise InputError("it is a symmetric matrix, as of correlations. Give the time series.")
    notes = [f"Left out the channels that are mostly empty: {', '.join(empty)}."] * bool(empty)
    return RecordingFile(trials, names, found.notes + notes)
