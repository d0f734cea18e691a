"""Delimited text and spreadsheets, as rows of text cells."""

import csv
import re
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.readers.containers import check_archive, pick, unreadable
from neurolab.readers.numbers import is_missing, is_number
from neurolab.readers.options import FileOptions
from neurolab.readers.text import read_text

MAX_TEXT_BYTES = 64 * 2**20
MAX_CELLS = 5_000_000
_SAMPLED_LENGTH = 100_000  # characters of a line, from which the delimiter is told
_DELIMITERS = ("\t", ";", ",", "|", " ")  # in order of preference; " " is any run of white space
# Excel's #N/A and #DIV/0! are cells, and so is a column named "#".
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|[,;]\w)|%|//)+")
_TRUTH_VALUES = {"true": "1", "false": "0"}
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')


class Row(NamedTuple):
    line: int
    cells: list[str]  # none for a blank line


@dataclass
class Cells:
    rows: list[Row]
    delimiter: str | None = None  # None for a spreadsheet
    comments: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def as_cells(values: NDArray[np.floating[Any]], notes: list[str]) -> Cells:
    """A table that was stored as an array."""
    rows = [Row(line, [f"{v:.17g}" for v in row]) for line, row in enumerate(values.tolist(), 1)]
    return Cells(rows, notes=notes)


def truth_values_as_numbers(cells: Cells) -> None:
    for row in cells.rows:
        row.cells[:] = [_TRUTH_VALUES.get(cell.lower(), cell) for cell in row.cells]


def read_delimited(path: Path, options: FileOptions) -> Cells:
    text, notes = read_text(path, MAX_TEXT_BYTES, options.encoding)
    # A small gzip file can hold millions of empty lines or cells, so they are counted first.
    _check_count(2 * text.count("\n"))
    lines = list(enumerate(text.split("\n"), 1))
    comments = {n: line[mark.end() :] for n, line in lines if (mark := _COMMENT.match(line))}
    lines = [(number, line) for number, line in lines if number not in comments]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0][1])):
        delimiter = declared[1]
        lines = lines[1:]
    else:
        filled = [line for _, line in lines if line.strip()]
        sample = [line[:_SAMPLED_LENGTH] for line in filled[:: max(1, len(filled) // 100)]]
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate))
    if delimiter != " ":
        _check_count(text.count(delimiter) // 2)  # as many again may be decimal commas
    rows = []
    count = 0
    for row in _split(lines, delimiter):
        rows.append(row)
        count = _counted(count, row)
    if comments:
        noun = "lines" if len(comments) > 1 else "line"
        notes.append(f"Skipped {len(comments)} comment {noun}.")
    remarks = []
    for number, comment in comments.items():
        remarks.append(_remark(number, comment, delimiter))
        count = _counted(count, remarks[-1])
    return Cells(rows, delimiter, remarks, notes)


def _remark(number: int, comment: str, delimiter: str) -> Row:
    """A comment's cells. AFNI writes a header in which every name begins with #."""
    names = [name.strip(" \t,;|") for name in re.split(r"[ \t,;|]#", comment, maxsplit=MAX_CELLS)]
    if len(names) > 1 and all(name and delimiter not in name for name in names):
        return Row(number, names)
    return next(_split([(number, comment)], delimiter))


def _split(lines: list[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in lines:
            words = islice(_WORD.finditer(line), MAX_CELLS + 1)
            yield Row(number, [word[1] or word[2] or "" for word in words])
        return
    reader = csv.reader(
        (f"{line}\n" for _, line in lines), delimiter=delimiter, skipinitialspace=True
    )
    done = 0
    try:
        for cells in reader:
            blank = len(cells) == 1 and not cells[0].strip()
            yield Row(lines[done][0], [] if blank else [cell.strip() for cell in cells])
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"line {lines[done][0]} opens a quote that never ends. Remove it."
        ) from None


def _fit(sample: list[str], delimiter: str) -> tuple[float, float]:
    """How well a delimiter cuts a typical line into numbers, then all lines to one width."""
    try:
        rows = [row.cells for line in sample for row in _split([(0, line)], delimiter)]
    except InputError:  # one enormous cell
        return 0, 0
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    if not widths:
        return 0, 0
    share = statistics.median_high(map(_share_of_numbers, rows))
    if delimiter == " " and share <= 0.5:
        share = 0  # names such as "Area 4" hold numbers too
    elif delimiter in "\t;" and share > 0:
        share = max(share, 0.9)  # unlike a comma, these never stand within a number
    return share, max(widths.values())


def _share_of_numbers(cells: list[str]) -> float:
    """Among a line's first cells, or 0 if the delimiter did not cut the line."""
    if len(cells) < 2:
        return 0
    given = [cell for cell in cells[:50] if not is_missing(cell)]
    return sum(map(is_number, given)) / max(1, len(given))


def _counted(count: int, row: Row) -> int:
    _check_count(count + len(row.cells))
    return count + len(row.cells)


def _check_count(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the table is over the limit of {MAX_CELLS:,} cells. Save it as .npy.")


def read_sheet(path: Path, variable: str | None) -> Cells:
    import openpyxl

    check_archive(path)
    with unreadable("an xlsx workbook"), path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        tables = [sheet.title for sheet in book.worksheets if _holds_a_table(sheet)]
        tables = tables or [sheet.title for sheet in book.worksheets if _holds_a_number(sheet)]
        name = pick(dict.fromkeys(tables, "a sheet"), variable)
        rows = []
        count = 0
        for number, values in enumerate(book[name].iter_rows(values_only=True), 1):
            cells = [_as_text(value) for value in values]
            rows.append(Row(number, cells or [""]))
            count = _counted(count, rows[-1])
    # A sheet does not store the empty cells at the end of a row.
    width = max(len(row.cells) for row in rows)
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    notes = [f"Read the sheet {name}."] if len(book.worksheets) > 1 else []
    return Cells(rows, notes=notes)


def _holds_a_table(sheet: Any) -> bool:
    """A sheet of notes has text in one column only."""
    return any(sum(v is not None for v in row) > 1 for row in sheet.iter_rows(values_only=True))


def _holds_a_number(sheet: Any) -> bool:
    return any(isinstance(v, int | float) for row in sheet.iter_rows(values_only=True) for v in row)


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return str(int(value)) if value.is_integer() else f"{value:.17e}"
    return "" if value is None else str(value).strip()
