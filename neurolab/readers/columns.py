"""Tell a table's channels from its time, index and trial columns, and cut it into trials."""

import re
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.readers.frame import Column, Frame
from neurolab.readers.options import ReadOptions

Floats = NDArray[np.floating[Any]]
Role = Literal["channel", "time", "trial", "text"]

_LEADING_COLUMNS = 3
_CLOCK = re.compile(r"(^|[\W_])(time|zeit|temps|tiempo|latency)", re.IGNORECASE)
# These could also name a channel, so their values must rise too.
_COUNTER = re.compile(
    r"(t|s|secs?|seconds|ms|index|idx|id|row|n|#|sample|frame|step|volume|scan|tr|unnamed)"
    r"s?([\W_].*)?",
    re.IGNORECASE,
)
_TRIAL = re.compile(
    r"(trial|epoch|run|sweep|block|session|segment|rep|repetition|sub|subj|subject|participant"
    r"|condition)(s|id|no|nr|num|number|index)?([\W_].*)?",
    re.IGNORECASE,
)
_CHANNEL_LABEL = re.compile(r"(channel|electrode|roi|region|neuron|unit|variable)(_?id)?", re.I)
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d):(\d\d(?:\.\d+)?)")
_ROLE_NOTES = {
    "time": "counts time or rows, and is not a channel.",
    "trial": "marks the trials, and is not a channel.",
    "text": "holds no numbers, and is left out.",
}


def split_frame(frame: Frame, options: ReadOptions) -> tuple[list[Floats], list[str], list[str]]:
    """The trials [time, channel], the channels' names (empty where not given), and notes."""
    roles, notes = _assign_roles(frame, options)
    values = np.stack([c.values for c in roles["channel"] if c.values is not None], 1)
    clocks = [column.values for column in roles["time"] if column.values is not None]
    if len(values) > 2 and any(np.isnan(c[-1]) and not np.isnan(c[:-1]).any() for c in clocks):
        values = values[:-1]
        notes.append("Skipped the last row, which alone has no time.")
    gaps = _marked_gaps(frame, options, has_clock=bool(clocks), notes=notes)

    rows_of: dict[tuple[str, ...], list[int]] = {}
    labels = [_filled_down(column.cells) for column in roles["trial"]]
    for row in range(len(values)):
        rows_of.setdefault(tuple(label[row] for label in labels), []).append(row)
    trials = []
    jumps = repeats = 0
    for group in map(np.array, rows_of.values()):
        restarts, skips, stalls = _breaks([clock[group] for clock in clocks], len(group))
        if not clocks:  # a label that comes back later starts another trial
            restarts |= np.diff(group) > 1
        jumps += int(skips.sum())
        repeats += int(stalls.sum())
        broken = np.r_[False, skips] | np.isin(group, gaps)
        for start, stop in pairwise([0, *np.flatnonzero(restarts) + 1, len(group)]):
            before = np.flatnonzero(broken[start:stop])
            trials.append(np.insert(values[group[start:stop]], before, np.nan, axis=0))
    if jumps:
        notes.append(
            f"Time skips ahead in {jumps} places, and each is treated as a gap. If the times are "
            "only rounded, put their column in read.exclude."
        )
    if repeats:
        notes.append(f"Time repeats in {repeats} places; those rows were kept as samples.")
    return trials, [column.name for column in roles["channel"]], notes


def counts_something(values: Floats) -> bool:
    """Whether an unnamed array [time, column] begins with a time or trial column."""
    leading = enumerate(values.T[:_LEADING_COLUMNS])
    return any(_role(Column("", [], column), place) != "channel" for place, column in leading)


def _assign_roles(frame: Frame, options: ReadOptions) -> tuple[dict[Role, list[Column]], list[str]]:
    roles: dict[Role, list[Column]] = {"channel": [], "time": [], "trial": [], "text": []}
    notes = []
    for place, column in enumerate(frame.columns):
        if column.name in (*(options.channels or ()), *options.exclude):
            # Numbers or not, it is passed on as a channel, for the caller to keep or drop.
            values = np.full(len(column.cells), np.nan) if column.values is None else column.values
            roles["channel"].append(Column(column.name, column.cells, values))
            continue
        if _CHANNEL_LABEL.fullmatch(column.name) and _is_label(column):
            raise InputError(
                f"its column {column.name} suggests one value per row. Give each channel a column "
                f"of its own, or set read.exclude=[{column.name}]."
            )
        timed = column if column.values is not None else _as_seconds(column)
        role = _role(timed, place)
        if role == "channel" and column.values is None:
            role = "text"
        roles[role].append(timed)
        if role != "channel":
            notes.append(f"Column {column.name or place + 1} {_ROLE_NOTES[role]}")
    if not roles["channel"]:
        raise InputError("it has no column of samples. Give a column for each channel.")
    return roles, notes


def _as_seconds(column: Column) -> Column:
    """ISO dates and h:mm:ss durations as numbers; any other text as it is."""

    def seconds(cell: str) -> float:
        if parts := _DURATION.fullmatch(cell):
            return float(np.dot([float(p or 0) for p in parts.groups()], [86400, 3600, 60, 1]))
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    try:
        return Column(column.name, column.cells, np.array(list(map(seconds, column.cells))))
    except ValueError:
        return column


def _is_label(column: Column) -> bool:
    """Text or whole numbers, each of which is repeated."""
    given = [cell for cell in column.cells if cell]
    whole = column.values is None or not (np.nan_to_num(column.values) % 1).any()
    return whole and 2 * len(set(given)) <= len(column.cells)


def _role(column: Column, place: int) -> Role:
    if _TRIAL.fullmatch(column.name) and _is_label(column):
        return "trial"
    if column.values is None:
        return "text"
    steps = np.diff(column.values[~np.isnan(column.values)])
    named_as_time = _CLOCK.search(column.name) or _COUNTER.fullmatch(column.name)
    if len(steps) < 4:
        return "time" if named_as_time else "channel"
    rises = (steps > 0).mean() > 0.7 or ((steps >= 0).all() and (steps > 0).mean() > 0.05)
    usual = np.median(steps)
    even = np.isclose(steps, usual, rtol=0.05, atol=0).mean() if usual else 0
    if named_as_time and (rises or even > 0.5 or (steps < 0).all()):
        return "time"
    if column.name.lower() in ("time", "times", "timestamp"):
        raise InputError(
            f"its column {column.name} is not in order. Sort the rows by trial and time, "
            f"or set read.exclude=[{column.name}]."
        )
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


def _breaks(clocks: list[Floats], rows: int) -> tuple[NDArray[np.bool_], ...]:
    """Between each two rows, whether time starts again, skips, or stands still: [row − 1] each."""
    restarts, skips, stalls = np.zeros((3, rows - 1), bool)
    for clock in clocks:
        steps = np.diff(clock)
        if not np.isfinite(steps).any():
            continue
        usual = np.nanmedian(steps)
        if usual < 0:
            raise InputError("its time column runs backwards. Sort the rows by time.")
        restarts |= steps < 0
        stalls |= steps == 0
        skips |= (steps > 1.5 * usual) & (usual > 0)
    return restarts, skips & ~restarts, stalls


def _marked_gaps(
    frame: Frame, options: ReadOptions, has_clock: bool, notes: list[str]
) -> list[int]:
    """The data rows before which an empty row, or a comment such as "trial 2", marks a break."""
    gaps = [row for row, comment in frame.comments if _TRIAL.fullmatch(" ".join(comment.cells))]
    if gaps:
        notes.append(f"{len(gaps)} comment lines name a trial, and each is treated as a gap.")
    if not frame.empty_rows or options.empty_rows == "gap":
        return gaps + [row for row, _ in frame.empty_rows]
    with_cells = [row for _, row in frame.empty_rows if row.cells]
    if with_cells and not has_clock and options.empty_rows is None:
        raise InputError(
            f"line {with_cells[0].line} has only empty cells, which could be a lost sample "
            "or mere spacing. Set read.empty_rows=gap or read.empty_rows=skip."
        )
    notes.append(
        f"Skipped the empty rows within the data ({len(frame.empty_rows)}); "
        "read.empty_rows=gap treats each as a break in the recording."
    )
    return gaps
