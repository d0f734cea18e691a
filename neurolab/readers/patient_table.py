"""Tables with a row for each patient, from files or from objects, as named columns."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from neurolab._core.errors import InputError
from neurolab.readers.cells import Cells, read_delimited, read_sheet, truth_values_as_numbers
from neurolab.readers.containers import naming
from neurolab.readers.formats import detect_format
from neurolab.readers.frame import Column, Frame, find_frame
from neurolab.readers.names import distinct_names
from neurolab.readers.numbers import is_missing, is_number
from neurolab.readers.options import FileOptions

ROW_LABELS = "row labels"  # the name of a data frame's index, and of its column in a file
_ANSWERS = {"yes": 1.0, "no": 0.0, "y": 1.0, "n": 0.0}
_PER_CENT = re.compile(r"(\d[\d.,]*)\s?%")


class PatientTable(NamedTuple):
    columns: list[Column]  # each with a name of its own
    notes: list[str]


def read_patient_table(path: Path, options: FileOptions) -> PatientTable:
    path = path.expanduser()
    with naming(path):
        kind = detect_format(path)
        if kind == "xlsx":
            cells = read_sheet(path, options.variable)
        elif kind == "text":
            cells = read_delimited(path, options)
        else:
            raise InputError(
                "its columns have no names. Save it as CSV or xlsx, or give the array to "
                "neurolab.analyse_lesion_table."
            )
        truth_values_as_numbers(cells)
        _drop_per_cent_signs(cells)
        _rejoin_decimal_commas(cells)
        _name_row_labels(cells)
        frame = find_frame(cells, options)
    columns = [_with_empty_rows(frame)] if len(frame.columns) == 1 else frame.columns
    if frame.has_header and columns[0].name in ("", "Unnamed: 0"):
        columns[0].name = ROW_LABELS
    for number, column in enumerate(columns, 1):
        column.name = column.name or f"column {number}"
    return _finished(columns, [f"{path.name}: {note}" for note in frame.notes])


def _drop_per_cent_signs(cells: Cells) -> None:
    for row in cells.rows:
        for place, cell in enumerate(row.cells):
            if number := _PER_CENT.fullmatch(cell):
                row.cells[place] = number[1]


def _rejoin_decimal_commas(cells: Cells) -> None:
    """A file of one column has no semicolon to show that its commas are decimal marks."""
    filled = [row.cells for row in cells.rows if any(row.cells)]
    if cells.delimiter != "," or not filled or len(filled[0]) > 1:
        return
    cut = [parts for parts in filled if len(parts) > 1]
    are_numbers = all(len(parts) == 2 and is_number(",".join(parts)) for parts in cut)
    could_be_identifiers = len({parts[0] for parts in cut}) == len(cut)
    if are_numbers and not could_be_identifiers:
        for parts in cut:
            parts[:] = [",".join(parts)]


def _name_row_labels(cells: Cells) -> None:
    """pandas leaves them unnamed, and a header with just one name would pass for a title."""
    header = next((row.cells for row in cells.rows if any(row.cells)), [])
    if len(header) == 2 and not header[0] and not is_number(header[1]):
        header[0] = ROW_LABELS


def _with_empty_rows(frame: Frame) -> Column:
    """In a file of one column, an empty line is a missing value, and must keep its row."""
    (column,) = frame.columns
    if column.values is None:
        return column
    places = [place for place, _ in frame.empty_rows]
    cells = np.insert(column.cells, places, "").tolist()
    return replace(column, cells=cells, values=np.insert(column.values, places, math.nan))


def as_patient_table(given: Any, what: str) -> PatientTable:
    """From a data frame, a series, a dictionary or an array. A lone column is named `what`."""
    import pandas  # slow to import

    has_labels = isinstance(given, pandas.DataFrame | pandas.Series)
    try:
        is_table = has_labels or isinstance(given, Mapping)
        frame = pandas.DataFrame(given if is_table else np.asarray(given))
    except (TypeError, ValueError):
        raise InputError(
            f"{what} is no table. Give a data frame or an array with a row for each patient."
        ) from None
    if frame.empty:
        raise InputError(f"{what} is empty. Give a row for each patient.")
    if frame.columns.tolist() == [0]:
        frame = frame.set_axis([what], axis=1)

    columns = []
    if has_labels:
        columns.append(Column(ROW_LABELS, [str(label) for label in frame.index], None))
        if frame.index.name is not None and frame.index.name not in frame.columns:
            columns[0].name = str(frame.index.name)
    for name, series in frame.items():
        is_given = series.notna().to_numpy()
        cells = np.where(is_given, series.astype(str), "").tolist()
        numbers = pandas.to_numeric(series.astype(object), errors="coerce")
        values = numbers.to_numpy(float, na_value=math.nan, copy=True)
        is_wrong = ~np.isfinite(values) & ~np.array([is_missing(cell) for cell in cells])
        is_text = 2 * is_wrong.sum() > is_given.sum()
        if is_wrong.any() and not is_text:
            raise InputError(
                f"Column {name} holds {cells[is_wrong.argmax()][:30]!r}, which is not a finite "
                "number. Mend it, or make it NaN if it is missing."
            )
        columns.append(Column(str(name), cells, None if is_text else values))
    return _finished(columns, [])


def _finished(columns: list[Column], notes: list[str]) -> PatientTable:
    names, name_notes = distinct_names([column.name for column in columns])
    for column, name in zip(columns, names, strict=True):
        column.name = name
        answers = [cell.lower() for cell in column.cells]
        if column.values is None and all(cell in _ANSWERS or is_missing(cell) for cell in answers):
            column.values = np.array([_ANSWERS.get(cell, math.nan) for cell in answers])
    return PatientTable(columns, [*notes, *name_notes])
