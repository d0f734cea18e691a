"""Find a square table among rows of cells, with its labels. A triangle may be left blank."""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neurolab.readers.cells import Cells, Row
from neurolab.readers.numbers import choose_decimal, is_missing, is_number, parse
from neurolab.readers.options import FileOptions

_MAX_ABOVE, _MAX_BELOW, _MAX_LABEL_COLUMNS = 5, 3, 3
Rows = list[list[str]]


class Square(NamedTuple):
    """A missing value is NaN, and missing labels are an empty list."""

    values: NDArray[np.float64]
    row_labels: list[str]
    column_labels: list[str]


class _Reading(NamedTuple):
    """One way to take the rows as a square, with its values still as text."""

    body: Rows
    sources: list[str]
    targets: list[str]


def without_empty_columns(cells: Cells) -> Cells:
    filled = {at for row in cells.rows for at, cell in enumerate(row.cells) if cell}
    if len(filled) == max((len(row.cells) for row in cells.rows), default=0):
        return cells
    rows = [
        Row(row.line, [cell for at, cell in enumerate(row.cells) if at in filled])
        for row in cells.rows
    ]
    return replace(cells, rows=rows)


def find_square(cells: Cells, options: FileOptions) -> Square | None:
    rows = [row.cells for row in cells.rows if row.cells]
    width = max(map(len, rows), default=0)
    if len(rows) > width + _MAX_ABOVE + _MAX_BELOW:
        return None
    filled = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
    ends = [width] if filled == width else [width, filled]
    shapes = product(range(_MAX_BELOW + 1), ends, range(_MAX_LABEL_COLUMNS + 1))
    readings = []
    for below, end, labels in shapes:
        size = end - labels
        last = len(rows) - below
        if size < 2 or not 0 <= last - size <= _MAX_ABOVE or _has_numbers(rows[last:]):
            continue
        body = [(row + [""] * end)[:end] for row in rows[last - size : last]]
        if reading := _labelled(rows[: last - size], body, labels, options):
            readings.append(reading)
    if not readings:
        return None
    first, *others = readings
    body, sources, targets = first
    if not sources and not targets:
        # Where labels are numbers, the table is square with them too.
        for other in others:
            if other.sources and other.targets and len(other.body) == len(first.body) - 1:
                body, sources, targets = other
    flat = [cell for row in body for cell in row]
    decimal = options.decimal or choose_decimal(flat, semicolons=cells.delimiter == ";")
    values = [parse(cell, decimal) for cell in flat]
    table = np.array([math.nan if value is None else value for value in values])
    return Square(table.reshape(len(body), -1), sources, targets)


def _has_numbers(rows: Rows) -> bool:
    return any(is_number(cell) for row in rows for cell in row)


def _is_value(cell: str) -> bool:
    return is_missing(cell) or is_number(cell)


def _are_codes(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and len({*cells}) == len(cells)


def _counts_up(cells: list[str]) -> bool:
    return cells in ([str(first + n) for n in range(len(cells))] for first in (0, 1))


def _labelled(above: Rows, rows: Rows, labels: int, options: FileOptions) -> _Reading | None:
    """The values and both sets of labels, if the first `labels` columns of `rows` can be such."""
    size = len(rows)
    body = [row[labels:] for row in rows]
    if not all(_is_value(cell) for row in body for cell in row) or not _has_numbers(body):
        return None
    if not any(rows[-1]) and not any(row[-1] for row in rows):  # padding, and no node
        return None

    targets: list[str] = []
    corner_is_clear = False
    for row in above:
        named = row[: labels + size][-size:] if len(row) > size else row
        codes = _are_codes(named) and options.header is not False
        if len(named) == size and all(named) and (codes or not _has_numbers([named])):
            targets = named
            corner_is_clear = len(row) == size or not is_number(row[0])
        elif _has_numbers([row]) and sum(map(bool, row)) > 1:
            return None

    sources: list[str] = []
    for column in ([row[at] for row in rows] for at in range(labels)):
        is_text = not any(map(is_number, column[1:-1] or column)) or not all(map(_is_value, column))
        is_code = _are_codes(column) and (_counts_up(column) or {*column} == {*targets})
        if not all(column) or not (is_text or is_code):
            return None
        if not sources or {*column} == {*targets} or is_text:
            sources = column
    if _are_codes(targets) and targets and not options.header:
        matched = corner_is_clear and (not labels or {*sources} == {*targets})
        if not _counts_up(targets) and not (matched and labels):
            return None
        if labels and not corner_is_clear:
            return None
    return _Reading(body, sources, targets)
