"""Tell a table's channels from its time, index and trial columns, and cut it into trials."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neurolab.errors import InputError
from neurolab.readers.frame import Column, Frame
from neurolab.readers.options import ReadOptions

Floats = NDArray[np.floating[Any]]

_LEADING_COLUMNS = 3
_UNIT = r"([ _]?[(\[]?(s|secs?|seconds|ms|min|h)[)\]]?)?"
_NUMBERED = r"([ _.]?(id|no\.?|nr|num|number|index|idx|#))?"
_TIME = re.compile(
    rf"(t|times?|time[ _]?(stamp|point|step)s?|zeit|temps|tiempo|secs?|seconds|ms){_UNIT}"
    rf"|(index|idx|id|row|n|#|sample|frame|step|volume|scan|tr){_NUMBERED}|unnamed: \d+",
    re.IGNORECASE,
)
_TRIAL = re.compile(
    rf"(trial|epoch|run|sweep|block|session|segment|subject|participant|condition){_NUMBERED}",
    re.IGNORECASE,
)


def split_frame(frame: Frame, options: ReadOptions) -> tuple[list[Floats], list[str], list[str]]:
    """The trials [time, channel], the channels' names (empty where not given), and notes."""
    roles: dict[str, list[Column]] = {"channel": [], "time": [], "trial": [], "text": []}
    notes = []
    for place, column in enumerate(frame.columns):
        wanted = column.name in (options.channels or ()) and column.values is not None
        role = "channel" if wanted else _role(column, place)
        roles[role].append(column)
        if role != "channel":
            notes.append(f"Column {column.name or place + 1} {_ROLE_NOTES[role]}")
    if not roles["channel"]:
        raise InputError("it has no column of samples. Give a column for each channel.")
    values = np.stack([c.values for c in roles["channel"] if c.values is not None], 1)
    clocks = [column.values for column in roles["time"] if column.values is not None]
    gaps = _empty_row_gaps(frame, options, has_clock=bool(clocks), notes=notes)

    rows_of: dict[tuple[str, ...], list[int]] = {}
    labels = [_filled_down(column.cells) for column in roles["trial"]]
    for row in range(len(values)):
        rows_of.setdefault(tuple(label[row] for label in labels), []).append(row)
    trials, jumps = [], 0
    for group in map(np.array, rows_of.values()):
        restarts, skips = _breaks([clock[group] for clock in clocks], len(group))
        if not clocks:  # a label that comes back later starts another trial
            restarts |= np.diff(group) > 1
        jumps += int(skips.sum())
        broken = np.r_[False, skips] | np.isin(group, gaps)
        for start, stop in pairwise([0, *np.flatnonzero(restarts) + 1, len(group)]):
            before = np.flatnonzero(broken[start:stop])
            trials.append(np.insert(values[group[start:stop]], before, np.nan, axis=0))
    if jumps:
        notes.append(f"The time column skips ahead in {jumps} places; each is treated as a gap.")
    return trials, [column.name for column in roles["channel"]], notes


_ROLE_NOTES = {
    "time": "counts time or rows, and is not a channel.",
    "trial": "marks the trials, and is not a channel.",
    "text": "holds no numbers, and is left out.",
}


def counts_something(values: Floats) -> bool:
    """Whether an unnamed array [time, column] begins with a time or trial column."""
    leading = enumerate(values.T[:_LEADING_COLUMNS])
    return any(_role(Column("", [], column), place) != "channel" for place, column in leading)


def _role(column: Column, place: int) -> str:
    if _TRIAL.fullmatch(column.name):
        return "trial"
    if column.values is None:
        return "text"
    steps = np.diff(column.values[~np.isnan(column.values)])
    if len(steps) < 4:
        return "time" if _TIME.fullmatch(column.name) else "channel"
    usual = np.median(steps)
    even = np.isclose(steps, usual, rtol=0.05, atol=0).mean() if usual else 0
    if _TIME.fullmatch(column.name) and ((steps >= 0).mean() > 0.7 or (steps < 0).all()):
        return "time"
    # Whatever its name, nothing measured rises as evenly as a counter.
    if even == 1 or (place < _LEADING_COLUMNS and usual > 0 and even > 0.75 and len(steps) > 10):
        return "time"
    counts_trials = np.isin(steps, (0, 1)).all() and 0 < steps.mean() <= 0.5
    return "trial" if place < 2 and not column.name and counts_trials else "channel"


def _filled_down(cells: list[str]) -> list[str]:
    """A spreadsheet may give a trial's label in its first row only."""
    filled = list(cells)
    for row in range(1, len(filled)):
        filled[row] = filled[row] or filled[row - 1]
    return filled


def _breaks(clocks: list[Floats], rows: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Between each two rows, whether time starts again and whether it skips: [row − 1] each."""
    restarts, skips = np.zeros((2, rows - 1), bool)
    for clock in clocks:
        steps = np.diff(clock)
        if not np.isfinite(steps).any():
            continue
        usual = np.nanmedian(steps)
        if usual < 0:
            raise InputError("its time column runs backwards. Sort the rows by time.")
        restarts |= steps < 0
        # Rounded times make a few steps look a little long, and many look twice as long.
        long = steps > 1.5 * usual
        if usual > 0 and long.mean() < 0.1:
            skips |= long
        elif usual > 0:
            skips |= steps > 2.5 * usual
    return restarts, skips & ~restarts


def _empty_row_gaps(
    frame: Frame, options: ReadOptions, has_clock: bool, notes: list[str]
) -> list[int]:
    """The data rows before which an empty row stands for a gap."""
    if not frame.empty_rows:
        return []
    if options.empty_rows == "gap":
        return [row for row, _ in frame.empty_rows]
    with_separators = [row for _, row in frame.empty_rows if row.cells]
    if with_separators and not has_clock and options.empty_rows is None:
        raise InputError(
            f"line {with_separators[0].line} has only empty cells, which could be a lost sample "
            "or mere spacing. Set read.empty_rows=gap or read.empty_rows=skip."
        )
    notes.append(
        f"Skipped the empty rows within the data ({len(frame.empty_rows)}); "
        "read.empty_rows=gap treats each as a break in the recording."
    )
    return []
