"""Known links, from a [source, target] matrix or an edge list."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.readers.arrays import read_array
from neurolab.readers.cells import (
    Cells,
    as_cells,
    read_delimited,
    read_sheet,
    truth_values_as_numbers,
)
from neurolab.readers.containers import naming
from neurolab.readers.edge_list import named_ends, read_edges
from neurolab.readers.formats import detect_format
from neurolab.readers.frame import find_frame
from neurolab.readers.numbers import is_missing, is_number
from neurolab.readers.options import FileOptions

Matrix = NDArray[np.float64]
_DEFAULT = FileOptions()
_AS_MATRIX = "Read the truth as a matrix with sources in rows."


def read_links(
    path: str | Path, names: Sequence[str], options: FileOptions = _DEFAULT
) -> tuple[Matrix, list[str]]:
    """Read the known links among a recording's channels, from a matrix or an edge list.

    A matrix has its sources in rows. Its labels are matched by name, and without labels it is
    taken in the order of `names`. An edge list has a source, a target and perhaps a weight on
    each line, and gives channels by name or by number from 0. A link that it repeats is summed.

    Args:
        path: a file of delimited text, or an xlsx, npy, npz or MATLAB file.
        names: the names of the recording's channels.
        options: how to read the file, where it does not say.

    Returns:
        The weights [source, target] in the order of `names`, with 0 for no link and on the
        diagonal; and notes on how the file was read.

    Example:
        >>> from pathlib import Path
        >>> from neurolab.readers import read_links
        >>> _ = Path("truth.csv").write_text("source,target\\nV1,V2\\nV2,V4")
        >>> weights, notes = read_links("truth.csv", ["V1", "V2", "V4"])
        >>> weights
        array([[0., 1., 0.],
               [0., 0., 1.],
               [0., 0., 0.]])
        >>> notes
        ['The links run from column source to column target.']
    """
    path = Path(path).expanduser()
    size = len(names)
    with naming(path, "read_truth"):
        kind = detect_format(path)
        if kind == "text":
            cells = read_delimited(path, options)
        elif kind == "xlsx":
            cells = read_sheet(path, options.variable)
        else:
            values, notes = read_array(path, kind, options.variable, (size, size))
            if values.ndim != 2 or values.shape[1] > 3 or values.shape == (size, size):
                return _checked(values.astype(np.float64), size), [*notes, _AS_MATRIX]
            cells = as_cells(values, notes)
        truth_values_as_numbers(cells)
        if _is_edge_list(cells, names):
            edges = read_edges(cells, names, options)
            return _checked(edges.weights.toarray(), size), edges.notes
        return _from_matrix(cells, names, options)


def _is_edge_list(cells: Cells, names: Sequence[str]) -> bool:
    rows = [row.cells for row in cells.rows if any(row.cells)]
    if not rows or any(map(named_ends, rows[:5])):
        return True
    if len(rows[-1]) < 2 or not (is_number(rows[-1][1]) or is_missing(rows[-1][1])):
        return True
    if not rows[0][0] and (len(rows[0]) == len(rows) > len(names)):  # labels on both sides
        return False
    numeric_rows = sum(any(map(is_number, row)) for row in rows)
    return min(numeric_rows, len(rows[-1])) < len(names) and len(rows[-1]) <= 4


def _from_matrix(
    cells: Cells, names: Sequence[str], options: FileOptions
) -> tuple[Matrix, list[str]]:
    # In a labelled matrix, a blank means no link.
    for row in cells.rows:
        if len(row.cells) > 1 and row.cells[0] in names:
            row.cells[:] = [cell or "0" for cell in row.cells]
    if options.header is None:
        rows = sum(any(map(is_number, row.cells)) for row in cells.rows)
        if rows == len(names):
            options = replace(options, header=False)
    frame = find_frame(cells, options)
    first = frame.columns[0]
    has_labels = first.values is None or len(frame.columns) == len(first.cells) + 1
    columns = frame.columns[1:] if has_labels else frame.columns
    unknown = np.full(len(first.cells), math.nan)
    matrix = np.array([unknown if c.values is None else c.values for c in columns]).T
    row_labels = first.cells if has_labels else []
    targets = [column.name for column in columns] if frame.has_header else row_labels
    by_name = has_labels and (first.values is None or {*first.cells} == {*targets})
    sources = first.cells if by_name else targets
    if {*names} <= {*sources} & {*targets} and len(sources) == len(matrix) == matrix.shape[1]:
        source_places = [sources.index(name) for name in names]
        target_places = [targets.index(name) for name in names]
        matrix = matrix[np.ix_(source_places, target_places)]
    elif not all(map(str.isdecimal, [*sources, *targets])) and not all(map(str.isdecimal, names)):
        missing = next((name for name in names if name not in sources or name not in targets), None)
        if missing:
            raise InputError(f"its labels lack the channel {missing}. Use the recording's names.")
    return _checked(matrix, len(names)), [_AS_MATRIX]


def _checked(matrix: Matrix, size: int) -> Matrix:
    if matrix.shape != (size, size):
        raise InputError(
            f"the matrix is {' × '.join(map(str, matrix.shape))}, and the recording has {size} "
            "channels. Give one row and one column for each, or label them."
        )
    matrix = np.where(np.eye(size, dtype=bool), 0, matrix)
    if not np.isfinite(matrix).all():
        raise InputError("a link's weight is missing or infinite. Write 0 where there is no link.")
    return matrix
