"""Find the table among rows of cells: its title, header, columns and numbers."""

import math
import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.readers.cells import Cells, Row
from neurolab.readers.numbers import Decimal, choose_decimal, is_count, is_missing, is_number, parse
from neurolab.readers.options import FileOptions

_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum|mean|average|median|sd|std|stdev|sem|var|min|max|count",
    re.IGNORECASE,
)
_SPOILT_NUMBER = re.compile(r"#[A-Z/0]+[!?]|\d[.,\uff0e]\d")
_AFNI_MEAN = re.compile(r"(NZ)?Mean_\d+")


@dataclass(eq=False)
class Column:
    name: str  # empty if the file gives none
    cells: list[str]  # may be left empty for a column of numbers
    values: NDArray[np.floating[Any]] | None  # None for a column of text
    number: int = 0  # its place in the file, from 1
    time_unit: str | None = None  # if the file states one

    def __len__(self) -> int:
        return len(self.cells if self.values is None else self.values)

    @property
    def title(self) -> str:
        """What follows the word "column" in a message."""
        return self.name or str(self.number)

    @property
    def key(self) -> str:
        """What its labels are listed under."""
        return self.name or f"column {self.number}"

    def part(self, rows: slice) -> "Column":
        values = None if self.values is None else self.values[rows]
        return replace(self, cells=self.cells[rows], values=values)


@dataclass
class Frame:
    columns: list[Column]
    has_header: bool
    # What stands within the data, each as (the data row that follows it, its own row).
    empty_rows: list[tuple[int, Row]] = field(default_factory=list)
    comments: list[tuple[int, Row]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_frame(
    cells: Cells, options: FileOptions, names_labels: Callable[[str], bool] | None = None
) -> Frame:
    """`names_labels` tells the names of columns whose labels may mix numbers and text."""
    filled = [row for row in cells.rows if any(row.cells)]
    numeric_rows = [row for row in filled if any(map(is_number, row.cells))]
    if not numeric_rows:
        raise InputError("it holds no numbers. Give a table with a column for each channel.")
    width = Counter(len(row.cells) for row in numeric_rows).most_common(1)[0][0]
    sample = [row.cells for row in numeric_rows if len(row.cells) == width]
    sample = sample[:: max(1, len(sample) // 200)]
    numeric = [_is_numeric(column) for column in zip(*sample, strict=True)]

    notes = list(cells.notes)
    first = _first_data_row(filled, numeric, options.header)
    names = _header(filled[:first], cells.comments, filled[first].line, width, notes)
    body = _without_footer(filled[first:], notes)
    shortest = width if any(row[-1] for row in sample) else width - 1  # without a last separator
    for row in body:
        if len(row.cells) < shortest or any(row.cells[width:]):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, and most lines have {width}. "
                "Mend that line; write NaN for a missing value."
            )
        row.cells.extend([""] * (width - len(row.cells)))

    numbers = (row.cells[at] for row in body for at in range(width) if numeric[at])
    decimal = options.decimal or choose_decimal(numbers, semicolons=cells.delimiter == ";")
    if decimal == "comma":
        notes.append("Read commas as decimal marks.")
    columns = []
    for at in range(width):
        name = names[at] if names else ""
        texts = [row.cells[at] for row in body]
        # A mostly empty column may have slipped through the sample.
        has_numbers = numeric[at] or _is_numeric(texts)
        if has_numbers and names_labels and names_labels(name):
            has_numbers = not _repeats_text(texts)
        columns.append(Column(name, texts, _numbers(body, at, decimal) if has_numbers else None))
    columns = _without_sums([c for c in columns if c.name or any(c.cells)], notes)
    lines = [row.line for row in body]

    def within(rows: list[Row]) -> list[tuple[int, Row]]:
        return [(bisect(lines, row.line), row) for row in rows if lines[0] < row.line < lines[-1]]

    empty = [row for row in cells.rows if not any(row.cells)]
    return Frame(columns, bool(names), within(empty), within(cells.comments), notes)


def _without_sums(columns: list[Column], notes: list[str]) -> list[Column]:
    """Drop a last row that is the sum of the others, even though no label says so."""
    measured = [c.values for c in columns if c.values is not None and not np.isnan(c.values[-1])]
    sums = [v[-1] != 0 and np.isclose(v[-1], np.nansum(v[:-1]), rtol=1e-3) for v in measured]
    if len(columns[0].cells) < 10 or sum(sums) < max(2, len(measured) - 1):
        return columns
    notes.append("Skipped the last row, which is the sum of the others.")
    return [column.part(slice(-1)) for column in columns]


def _repeats_text(cells: list[str]) -> bool:
    """Whether there is text among the numbers, and too often to be a typo."""
    counts = [n for cell, n in Counter(cells).items() if not (is_number(cell) or is_missing(cell))]
    return min(counts, default=0) >= 3


def _is_numeric(column: tuple[str, ...] | list[str]) -> bool:
    given = [cell for cell in column if not is_missing(cell)]
    return 2 * sum(map(is_number, given)) > len(given)


def _data_share(row: Row, numeric: list[bool]) -> float:
    """How many of the numeric columns hold a number or a missing value in this row."""
    cells = [cell for cell, wanted in zip(row.cells, numeric, strict=False) if wanted]
    if not any(map(is_number, cells)):
        # A row of NaN is a lost sample, but a row of dashes is a row of units.
        return float(bool(cells) and all(cell.strip("-") and is_missing(cell) for cell in cells))
    return sum(is_number(cell) or is_missing(cell) for cell in cells) / sum(numeric)


def _is_spoilt(row: Row, numeric: list[bool]) -> bool:
    """Whether the row's text is a spreadsheet's errors or mistyped numbers, and so no names."""
    cells = [cell for cell, wanted in zip(row.cells, numeric, strict=False) if wanted]
    texts = [cell for cell in cells if not is_number(cell)]
    return len(row.cells) == len(numeric) and all(map(_SPOILT_NUMBER.search, texts))


def _first_data_row(rows: list[Row], numeric: list[bool], header: bool | None) -> int:
    for index, row in enumerate(rows):
        share = _data_share(row, numeric)
        # Under a header, a row of mostly numbers is data with a typo, which must not be skipped.
        under_header = index > 0 and len(list(filter(None, rows[index - 1].cells))) >= sum(numeric)
        if (
            share == 1
            or (under_header and share > 0.5)
            or (share >= 0.5 and _is_spoilt(row, numeric))
        ):
            break
    else:
        raise InputError("no line is all numbers. Check that one separator is used throughout.")
    if under_header or header is False or index + 1 == len(rows):
        return index
    if header or _names_by_number(rows[index:], numeric):
        return index + 1
    return index


def _names_by_number(rows: list[Row], numeric: list[bool]) -> bool:
    """Whether the first row is whole numbers that name the columns, as pandas writes."""
    places = [at for at, cell in enumerate(rows[0].cells[: len(numeric)]) if cell and numeric[at]]
    first = [rows[0].cells[at] for at in places]
    if len(first) < 2 or len(set(first)) < len(first) or not all(map(is_count, first)):
        return False
    start = int(first[0])
    counts_up = start <= 1 and all(int(cell) == start + at for at, cell in enumerate(first))
    below = [row.cells[at] for row in rows[1:100] for at in places if at < len(row.cells)]
    whole_share = sum(cell.lstrip("-").isdecimal() for cell in below) / max(1, len(below))
    if counts_up and (whole_share < 0.9 or len(first) > 3 or not rows[0].cells[0]):
        return True
    if not rows[0].cells[0] and rows[1].cells[0] in ("0", "1"):  # above a row index
        return True
    if whole_share < 0.1 or _stands_apart(rows, places) or counts_up:
        raise InputError(
            f"line {rows[0].line} could be the channels' numbers or the first sample. "
            "Set read.header=true or read.header=false."
        )
    return False


def _stands_apart(rows: list[Row], places: list[int]) -> bool:
    """Whether most of the first row lies outside the range of the rows below it."""
    apart = 0
    for at in places:
        cells = (row.cells[at] for row in rows[1:1000] if at < len(row.cells))
        below = [float(cell) for cell in cells if is_count(cell.removeprefix("-"))]
        if len(below) >= 10 and not min(below) <= int(rows[0].cells[at]) <= max(below):
            apart += 1
    return 2 * apart > len(places)


def _header(
    above: list[Row], comments: list[Row], first_line: int, width: int, notes: list[str]
) -> list[str] | None:
    """The fullest of the last few rows above the data; a row of units may follow it."""

    def fitted(row: Row) -> list[str]:
        # R writes no name above its row labels.
        cells = ["", *row.cells] if len(row.cells) == width - 1 > 1 else row.cells
        if len(cells) > 1 and all(re.match("#.", cell) for cell in cells if cell):
            cells = [cell[1:] for cell in cells]
        return [" ".join(cell.split()) for cell in cells[:width]]

    def different_names(row: Row) -> int:
        fits = len(fitted(row)) == width and not any(row.cells[width:])
        return len(set(fitted(row)) - {""}) if fits else 0

    named = [row for row in above[-3:] if 2 * sum(map(bool, row.cells)) > min(width, 8)]
    named = [row for row in named if different_names(row)]
    # NumPy writes its header as a comment.
    near = [_afni_aligned(row, width) for row in comments if 0 < first_line - row.line <= 2]
    remark = [row for row in near if len(row.cells) == width]
    header = max(named or remark, key=different_names, default=None)
    if header is not None:
        notes.append(f"Took the names from line {header.line}.")
    if skipped := [str(row.line) for row in above if row is not header]:
        notes.append(f"Skipped what stands above the data on line {', '.join(skipped[:10])}.")
    return fitted(header) if header else None


def _afni_aligned(comment: Row, width: int) -> Row:
    """3dROIstats may name a file and a sub-brick that it then puts in comments, not in columns."""
    means = list(filter(_AFNI_MEAN.fullmatch, comment.cells))
    if means and len(comment.cells) != width and comment.cells[-len(means) :] == means:
        return Row(comment.line, [""] * (width - len(means)) + means)
    return comment


def _without_footer(rows: list[Row], notes: list[str]) -> list[Row]:
    # A subject or a condition may be called SD or max, but it then has many rows.
    last_labels = Counter(next(filter(None, row.cells)) for row in rows[-1000:])

    def is_footer(row: Row) -> bool:
        label = next(filter(None, row.cells))
        remark = sum(map(bool, row.cells)) == 1 and not is_number(label) and not is_missing(label)
        return remark or (last_labels[label] < 3 and bool(_SUMMARY.fullmatch(label.rstrip(":"))))

    end = len(rows)
    while end > 1 and is_footer(rows[end - 1]):
        end -= 1
    if end < len(rows):
        notes.append(f"Skipped the totals or remarks from line {rows[end].line} on.")
    return rows[:end]


def _numbers(rows: list[Row], at: int, decimal: Decimal) -> NDArray[np.float64]:
    values = np.empty(len(rows))
    for index, row in enumerate(rows):
        value = parse(row.cells[at], decimal)
        if value is None or math.isinf(value):
            raise InputError(
                f"line {row.line}, column {at + 1}: {row.cells[at][:30]!r} is not a finite number "
                f"with a decimal {decimal}. Mend it, or leave it empty if it is missing."
            )
        values[index] = value
    return values
