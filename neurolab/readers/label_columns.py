"""Tell a column of labels, such as subjects or trials, from a channel of whole numbers."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neurolab.readers.frame import Column
from neurolab.readers.headings import IDENTIFIER

Floats = NDArray[np.floating[Any]]
Codes = NDArray[np.intp]  # for each row, its place among the different values, from 0

_LONG_STRETCH = 5  # rows
_SHORT_TRIAL = 3  # rows


def as_labels(column: Column) -> list[str]:
    """Each row's label, with 1.0 as 1. A spreadsheet may give it in a trial's first row only."""
    labels = [" ".join(cell.split()) for cell in column.cells] or [""] * len(column)
    if column.values is not None:
        for row, value in enumerate(column.values.tolist()):
            if not labels[row].isdecimal() and not np.isnan(value):
                labels[row] = f"{value + 0:.15g}"
    for row in range(1, len(labels)):
        labels[row] = labels[row] or labels[row - 1]
    return labels


def as_codes(column: Column) -> Codes:
    """Numbers are coded in order of size, and text in order of appearance."""
    if column.values is None:
        places: dict[str, int] = {}
        return np.array([places.setdefault(label, len(places)) for label in as_labels(column)])
    return np.unique(filled_down(column.values), return_inverse=True)[1]


def filled_down(values: Floats) -> Floats:
    given = np.where(np.isnan(values), 0, np.arange(len(values)))
    filled: Floats = values[np.maximum.accumulate(given)]
    return filled


def combined(rows: int, *codes: Codes) -> Codes:
    """One code for each combination that occurs."""
    joint = np.zeros(rows, np.intp)
    for code in codes:
        joint = np.unique(joint * count(code) + code, return_inverse=True)[1]
    return joint


def count(codes: Codes) -> int:
    """How many different values there are."""
    return int(codes.max()) + 1


def determines(codes: Codes, other: Codes) -> bool:
    """Whether rows with the same code always have the same `other` code."""
    other_by_code = np.zeros(count(codes), np.intp)
    other_by_code[codes] = other
    return bool((other_by_code[codes] == other).all())


def natural_order(name: str) -> str:
    """A key for sorting that puts unit2 before unit10, and Á beside a."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), letters)


def is_whole(values: Floats) -> bool:
    return not (np.nan_to_num(values) % 1).any()


def could_be_labels(column: Column) -> bool:
    """Text or whole numbers, which are repeated."""
    if column.values is None:
        return 2 * len(set(column.cells) - {""}) <= len(column)
    given = column.values[~np.isnan(column.values)]
    return is_whole(given[:100]) and is_whole(given) and 2 * len(np.unique(given)) <= len(column)


def signals_among(candidates: Sequence[Column], clocks: Sequence[Floats]) -> list[Column]:
    """Which of the columns that are named like labels are channels, as SUB for the subiculum."""
    doubtful = [column for column in candidates if _changes_like_a_signal(column)]
    if not doubtful or not clocks:
        return doubtful

    # In a table that is sorted by time, the labels are what tells the rows of one time apart.
    rows = len(doubtful[0])
    codes = {column: as_codes(column) for column in candidates}
    times = min((np.unique(clock, return_inverse=True)[1] for clock in clocks), key=count)

    def tells_rows_apart(columns: list[Column]) -> bool:
        return count(combined(rows, times, *(codes[column] for column in columns))) == rows

    needed = list(candidates)
    for column in sorted(doubtful, key=lambda column: -count(codes[column])):
        others = [other for other in needed if other is not column]
        if tells_rows_apart(others):
            needed = others
    trials = combined(rows, *(codes[column] for column in needed))
    rows_at_one_time = np.bincount(times).max()
    if not tells_rows_apart(needed) or count(trials) > 2 * rows_at_one_time:
        return doubtful
    return [c for c in doubtful if count(codes[c]) == 1 or not determines(trials, codes[c])]


def _changes_like_a_signal(column: Column) -> bool:
    if column.values is None or np.isnan(column.values).mean() > 0.5:
        return False
    levels, lengths = _stretches(column.values)
    if len(levels) == 1:
        return column.name == "SUB" and levels[0] == 0  # a silent unit
    if len(np.unique(levels)) == len(levels):
        return len(levels) == 2 and lengths.min() == 1  # one spike, in the first or the last row
    # Between the spikes of a sparse train, only the stretches of 0 are long.
    commonest = levels[lengths.argmax()]
    return np.median(lengths[levels != commonest]) < 3 and not _cycles(levels, lengths)


def _stretches(values: Floats) -> tuple[Floats, Codes]:
    """The value and the number of rows of each constant stretch."""
    values = filled_down(values)
    starts = np.r_[0, np.flatnonzero(values[1:] != values[:-1]) + 1]
    return values[starts], np.diff(starts, append=len(values))


def _cycles(levels: Floats, lengths: Codes) -> bool:
    """Whether the same labels come round in the same order, each for as many rows."""
    period = len(np.unique(levels))
    return bool((levels[period:] == levels[:-period]).all() and lengths.min() == lengths.max())


def is_stepwise(column: Column) -> bool:
    """Whether it changes, but only after long stretches. Those of stim_id may be short."""
    if column.values is None or np.isnan(column.values[0]):
        return False
    levels, lengths = _stretches(column.values)
    if len(levels) == 1:
        return False
    if lengths.min() >= _LONG_STRETCH:
        return True
    is_named = bool(IDENTIFIER.fullmatch(column.name)) and could_be_labels(column)
    shortest = lengths[:-1].min()  # the recording may end within the last
    are_alike = shortest >= _SHORT_TRIAL and lengths.max() <= 3 * shortest  # as pulses are not
    return bool(is_named and len(levels) > 2 and are_alike)


def steps_in_blocks(column: Column) -> bool:
    """Whether a stepwise column changes only after multiples of its shortest stretch."""
    assert column.values is not None
    _, lengths = _stretches(column.values)
    if len(lengths) > 2 and lengths[-1] < lengths[:-1].min():  # the recording ends within a block
        lengths = lengths[:-1]
    return not (lengths % lengths.min()).any()


def steps_like_labels(column: Column, clocks: Sequence[Floats]) -> bool:
    """Whether a stepwise column labels trials, and is no slow, saturated or on-off signal."""
    assert column.values is not None
    levels, lengths = _stretches(column.values)
    if IDENTIFIER.fullmatch(column.name):
        return True
    if not is_whole(levels):
        return False
    last_rows = lengths.cumsum()[:-1] - 1
    if any((np.diff(clock)[last_rows] < 0).all() for clock in clocks):
        return True
    if np.isnan(column.values).mean() > 0.5:  # codes of events
        return False
    rest = levels.min()
    if rest <= 0 and ((levels[::2] == rest).all() or (levels[1::2] == rest).all()):
        return False  # a stimulus or a unit that goes on and off

    distinct, ranks = np.unique(levels, return_inverse=True)
    steps = np.diff(ranks)
    evenly_spaced = len(np.unique(np.diff(distinct))) == 1
    if evenly_spaced and (abs(steps) == 1).all():  # as a slow signal must
        if steps_in_blocks(column):
            return len(distinct) in (2, len(levels))
        counts_up = levels[0] in (0, 1) and (np.diff(levels) == 1).all()
        return bool(counts_up and len(levels) > 2 and lengths.max() <= 3 * lengths.min())
    if len(distinct) == len(levels) <= 5 or (steps == 1).mean() > 0.6:
        return True
    # A signal that is sampled more slowly than the others is held for a while, but is smooth.
    return bool(np.square(steps).mean() > ranks.var())
