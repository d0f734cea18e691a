"""A square table of links, with or without labels."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neurolab.readers.cells import Cells, Row
from neurolab.readers.frame import Frame

Matrix = NDArray[np.float64]
_TRUTH_VALUES = {"true": "1", "false": "0"}


class Labelled(NamedTuple):
    """The labels are empty if the file gives none."""

    values: Matrix
    sources: list[str]
    targets: list[str]


def labelled(frame: Frame) -> Labelled:
    """One set of labels, above or beside the table, serves both axes."""
    first = frame.columns[0]
    has_labels = first.values is None or len(frame.columns) == len(first.cells) + 1
    columns = frame.columns[has_labels:]
    unknown = np.full(len(first.cells), math.nan)
    values = np.array([unknown if c.values is None else c.values for c in columns]).T
    targets = [column.name for column in columns] if frame.has_header else first.cells * has_labels
    by_name = has_labels and (first.values is None or {*first.cells} == {*targets})
    return Labelled(values, first.cells if by_name else targets, targets)


def truth_values_as_numbers(cells: Cells) -> None:
    for row in cells.rows:
        row.cells[:] = [_TRUTH_VALUES.get(cell.lower(), cell) for cell in row.cells]


def as_cells(values: NDArray[np.floating], notes: list[str]) -> Cells:
    """An edge list that was stored as an array."""
    rows = [Row(line, [f"{v:.17g}" for v in row]) for line, row in enumerate(values.tolist(), 1)]
    return Cells(rows, notes=notes)
