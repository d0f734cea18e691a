"""Tell a table's channels from its time, index and trial columns, and cut it into trials."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.readers.frame import Column, Frame
from neurolab.readers.headings import CLOCK, SUB_BRICK, TRIAL, names_time, stated_time_unit
from neurolab.readers.label_columns import (
    Floats,
    as_labels,
    could_be_labels,
    is_stepwise,
    signals_among,
    steps_in_blocks,
    steps_like_labels,
)
from neurolab.readers.numbers import is_missing, is_number
from neurolab.readers.options import ReadOptions, ticks_per_second
from neurolab.readers.recording_file import RecordingFile

Role = Literal["channel", "time", "trial", "stepwise", "text"]
Roles = dict[Role, list[Column]]

_LEADING_COLUMNS = 3
_CHANNEL_LABEL = re.compile(r"(channel|electrode|roi|region|neuron|unit|variable)(_?id)?", re.I)
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d):(\d\d(?:\.\d+)?)")
_ROLE_NOTES: dict[Role, str] = {
    "time": "counts time or rows, and is not a channel.",
    "trial": "marks the trials, and is not a channel.",
    "stepwise": "is constant in long stretches, so it was taken to mark the trials. "
    "read.table=wide, or its name in read.channels, keeps it as a channel.",
    "text": "holds no numbers, and is left out.",
}


def split_frame(frame: Frame, options: ReadOptions, labels: Sequence[str] = ()) -> RecordingFile:
    """A table with a column for each channel. `labels` names further columns that mark trials."""
    roles, notes = _assign_roles(prepared(frame.columns), options, labels)
    clocks = [column.values for column in roles["time"] if column.values is not None]
    untimed_end = any(np.isnan(c[-1]) and not np.isnan(c[:-1]).any() for c in clocks)
    if untimed_end and len(clocks[0]) > 2:
        roles = {role: [c.part(slice(-1)) for c in columns] for role, columns in roles.items()}
        notes.append("Skipped the last row, which alone has no time.")
    gaps = _marked_gaps(frame, options, has_clock=bool(clocks), notes=notes)
    return cut_into_trials(roles, gaps, options, frame.notes + notes)


def cut_into_trials(
    roles: Roles, gaps: list[int], options: ReadOptions, notes: list[str]
) -> RecordingFile:
    """A trial for each set of labels and each restart of time. `gaps`: the rows after a break."""
    values = np.stack([c.values for c in roles["channel"] if c.values is not None], 1)
    clocks = [column.values for column in roles["time"] if column.values is not None]
    row_labels = [as_labels(column) for column in roles["trial"]]
    rows_of: dict[tuple[str, ...], list[int]] = {}
    for row in range(len(values)):
        rows_of.setdefault(tuple(label[row] for label in row_labels), []).append(row)
    trials = []
    first_rows = []
    steps_from = []  # the rows from which time goes on as usual
    steps_to = []
    jumps = repeats = 0
    for group in map(np.array, rows_of.values()):
        restarts, skips, stalls = _breaks([clock[group] for clock in clocks], len(group))
        interleaved = len(group) > 2 and (np.diff(group) > 1).all()
        if not clocks and not interleaved:  # a label that comes back later starts another trial
            restarts |= np.diff(group) > 1
        jumps += int(skips.sum())
        repeats += int(stalls.sum())
        steps_from.append(group[:-1][~(restarts | skips)])
        steps_to.append(group[1:][~(restarts | skips)])
        broken = np.r_[False, skips] | np.isin(group, gaps)
        for start, stop in pairwise([0, *np.flatnonzero(restarts) + 1, len(group)]):
            before = np.flatnonzero(broken[start:stop])
            trials.append(np.insert(values[group[start:stop]], before, np.nan, axis=0))
            first_rows.append(group[start])
    if jumps:
        notes.append(
            f"Time skips ahead in {jumps} places, and each is treated as a gap. If the times are "
            "only rounded, put their column in read.exclude."
        )
    if repeats:
        notes.append(f"Time repeats in {repeats} places; those rows were kept as samples.")
    trial_labels = {
        column.key: [texts[row] for row in first_rows]
        for column, texts in zip(roles["trial"], row_labels, strict=True)
    }
    names = [column.name for column in roles["channel"]]
    rate = _rate(roles["time"], np.concatenate(steps_from), np.concatenate(steps_to), options)
    return RecordingFile(trials, names, notes, sampling_rate=rate, labels=trial_labels)


def _rate(
    clocks: list[Column], before: NDArray[np.intp], after: NDArray[np.intp], options: ReadOptions
) -> float | None:
    """In Hz, from the mean step between these rows, if a column's unit of time is known."""
    if not clocks:
        return None
    clock = max(clocks, key=lambda c: (bool(c.time_unit), bool(CLOCK.search(c.name)), c.number))
    unit = options.time_unit or clock.time_unit
    if unit is None or clock.values is None:
        return None
    steps = clock.values[after] - clock.values[before]
    steps = steps[~np.isnan(steps)]
    if not steps.any():
        return None
    rate = float(f"{ticks_per_second(unit) / float(steps.mean()):.6g}")
    return rate if 0 < rate < np.inf else None


def counts_something(values: Floats) -> bool:
    """Whether an unnamed array [time, column] begins with a time or trial column."""
    leading = enumerate(values.T[:_LEADING_COLUMNS], 1)
    return any(_role(Column("", [], column, number)) != "channel" for number, column in leading)


def named_as_labels(column: Column, labels: Sequence[str] = ()) -> bool:
    """Whether the caller asks for it as a label, or its name and its content allow one."""
    if column.name and column.name.casefold() in map(str.casefold, labels):
        return True
    return bool(TRIAL.fullmatch(column.name)) and could_be_labels(column)


def prepared(columns: list[Column]) -> list[Column]:
    """The columns with their numbers, their units of time, and times in text as numbers."""
    numbered = [
        replace(column, number=number, time_unit=column.time_unit or stated_time_unit(column.name))
        for number, column in enumerate(columns, 1)
    ]
    return [_as_times(column) if column.values is None else column for column in numbered]


def _assign_roles(
    columns: list[Column], options: ReadOptions, labels: Sequence[str]
) -> tuple[Roles, list[str]]:
    named = (*(options.channels or ()), *options.include, *options.exclude)
    chosen = [column for column in columns if column.name in named]
    wanted_labels = {name.casefold() for name in labels if name}
    from_afni = any(column.name.lower() == "sub-brick" for column in columns)
    role_of: dict[Column, Role] = {}
    for column in columns:
        is_afni_file = from_afni and column.name.lower() == "file" and could_be_labels(column)
        if column in chosen:  # numbers or not, it is passed on, for the caller to keep or drop
            role_of[column] = "channel"
        elif column.name.casefold() in wanted_labels or is_afni_file:
            role_of[column] = "trial"
        else:
            _refuse_channel_labels(column, options)
            role_of[column] = _role(column)

    def having(*roles: Role) -> list[Column]:
        return [column for column in columns if role_of[column] in roles]

    clocks = [column.values for column in having("time") if column.values is not None]
    for column in signals_among(having("trial"), clocks):
        if column.name and column.name.casefold() not in wanted_labels:
            role_of[column] = "channel"
    stepwise = [c for c in having("channel") if c not in chosen and is_stepwise(c)]
    # Where most channels are stepwise, that is how the signals are.
    if len(stepwise) > len(having("channel")) - 2 or options.table == "wide":
        stepwise = []
    for column in stepwise:
        if steps_like_labels(column, clocks):
            role_of[column] = "stepwise"

    if not having("channel"):
        raise InputError("it has no column of samples. Give a column for each channel.")
    notes = [f"Column {c.title} {_ROLE_NOTES[role_of[c]]}" for c in having(*_ROLE_NOTES)]
    notes += [
        f"Column {column.title} is constant in long stretches, and was kept as a channel. "
        "If it marks the trials, call it trial."
        for column in stepwise
        if role_of[column] == "channel" and steps_in_blocks(column)
    ]
    channels = [
        replace(column, values=np.full(len(column), np.nan)) if column.values is None else column
        for column in having("channel")
    ]
    return {
        "channel": channels,
        "time": having("time"),
        "trial": having("trial", "stepwise"),
    }, notes


def _refuse_channel_labels(column: Column, options: ReadOptions) -> None:
    if (
        options.table != "wide"
        and _CHANNEL_LABEL.fullmatch(column.name)
        and could_be_labels(column)
    ):
        raise InputError(
            f"its column {column.name} suggests one value per row, but no column gives times that "
            "the channels share. Add one, give each channel a column of its own, "
            f"or set read.exclude=[{column.name}]."
        )


def _as_times(column: Column) -> Column:
    """ISO dates, h:mm:ss durations and AFNI's sub-bricks as numbers; any other text as it is."""

    def seconds(cell: str) -> float:
        if parts := _DURATION.fullmatch(cell):
            return float(np.dot([float(p or 0) for p in parts.groups()], [86400, 3600, 60, 1]))
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()

    if TRIAL.fullmatch(column.name) and could_be_labels(column):  # sessions named by their dates
        return column
    if column.name.lower() == "sub-brick" and all(map(SUB_BRICK.fullmatch, column.cells)):
        return replace(column, values=np.array([float(c.partition("[")[0]) for c in column.cells]))
    try:
        return replace(column, values=np.array(list(map(seconds, column.cells))), time_unit="s")
    except ValueError:
        return column


def _role(column: Column) -> Role:
    if named_as_labels(column):
        return "trial"
    if column.values is None:
        return "text"
    if column.name.lower() == "sub-brick":
        return "time"
    role = _numeric_role(column, np.diff(column.values[~np.isnan(column.values)]))
    holds_dates = column.time_unit == "s" and not _is_written_as_numbers(column)
    return "text" if role == "channel" and holds_dates else role


def _is_written_as_numbers(column: Column) -> bool:
    return not column.cells or is_number(column.cells[0]) or is_missing(column.cells[0])


def _numeric_role(column: Column, steps: Floats) -> Role:
    named_as_time = names_time(column.name)
    if len(steps) < 4:
        return "time" if named_as_time else "channel"
    rises = (steps > 0).mean() > 0.7 or ((steps >= 0).all() and (steps > 0).mean() > 0.05)
    usual = np.median(steps)
    even = _share_near(steps, usual)
    if named_as_time and (rises or even > 0.5 or (steps < 0).all()):
        return "time"
    # In a table that is sorted by time first, time stands still while the labels go round.
    moves = steps[steps != 0]
    moves_evenly = len(moves) >= 4 and _share_near(moves, abs(np.median(moves))) > 0.7
    if named_as_time and moves_evenly:
        return "time"
    if column.name.lower() in ("time", "times", "timestamp"):
        raise InputError(
            f"its column {column.name} is not in order. Sort the rows by trial and time, "
            f"or set read.exclude=[{column.name}]."
        )
    # Whatever its name, nothing measured rises as evenly as a counter.
    leads = column.number <= _LEADING_COLUMNS
    if even == 1 or (leads and usual > 0 and even > 0.75 and len(steps) > 10):
        return "time"
    counts_trials = np.isin(steps, (0, 1)).all() and 0 < steps.mean() <= 0.5
    is_signed = column.values is not None and (column.values < 0).any()
    may_count = column.number <= 2 and not column.name and not is_signed
    return "trial" if may_count and counts_trials else "channel"


def _share_near(steps: Floats, usual: Any) -> float:
    return float(np.isclose(steps, usual, rtol=0.05, atol=0).mean()) if usual else 0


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
    gaps = [row for row, comment in frame.comments if _names_a_trial(comment.cells)]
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


def _names_a_trial(comment: list[str]) -> bool:
    """AFNI puts a comment such as "sub-01.nii 12[?]" above every row."""
    return bool(TRIAL.fullmatch(" ".join(comment))) and not SUB_BRICK.fullmatch(comment[-1])
