"""Known links, from a [source, target] matrix or an edge list."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from neurolab.errors import InputError
from neurolab.readers.arrays import read_array
from neurolab.readers.cells import Cells, Row, read_delimited, read_sheet
from neurolab.readers.containers import naming
from neurolab.readers.formats import detect_format
from neurolab.readers.frame import find_frame
from neurolab.readers.numbers import choose_decimal, is_missing, is_number, parse
from neurolab.readers.options import FileOptions

Matrix = NDArray[np.float64]
_SOURCE, _TARGET = ("source", "from", "pre", "src"), ("target", "to", "post", "dst")
_DEFAULT = FileOptions()
_AS_MATRIX = "Read the truth as a matrix with sources in rows."


def read_links(
    path: str | Path, names: Sequence[str], options: FileOptions = _DEFAULT
) -> tuple[Matrix, list[str]]:
    """Weights [source, target] in the order of `names`, with 0 for no link, and notes.

    A matrix's labels are matched by name. An edge list has a source, a target and perhaps a
    weight on each line, and gives channels by name or by number from 0.
    """
    path, size = Path(path).expanduser(), len(names)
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
            rows = [Row(n, [f"{v:.17g}" for v in row]) for n, row in enumerate(values.tolist(), 1)]
            cells = Cells(rows, notes=notes)
        if _is_edge_list(cells, names):
            return _from_edges(cells, names, options)
        return _from_matrix(cells, names, options)


def _is_edge_list(cells: Cells, names: Sequence[str]) -> bool:
    rows = [list(filter(None, row.cells)) for row in cells.rows if any(row.cells)]
    if not rows or any(map(_named_ends, rows[:5])):
        return True
    if len(rows[-1]) < 2 or not (is_number(rows[-1][1]) or is_missing(rows[-1][1])):
        return True
    numeric_rows = sum(any(map(is_number, row)) for row in rows)
    return min(numeric_rows, len(rows[-1])) < len(names) and len(rows[-1]) <= 4


def _named_ends(header: list[str]) -> list[int] | None:
    """The source and target columns, if this row names them."""
    lower = [cell.lower() for cell in header]
    found = [[at for at, cell in enumerate(lower) if cell in kind] for kind in (_SOURCE, _TARGET)]
    return [columns[0] for columns in found] if all(found) else None


def _from_edges(
    cells: Cells, names: Sequence[str], options: FileOptions
) -> tuple[Matrix, list[str]]:
    rows = [row for row in cells.rows if sum(map(bool, row.cells)) > 1]
    if not rows:
        raise InputError("it holds no links. Give a matrix, or a source and a target per line.")
    ends, notes = [0, 1], []
    by_name = {name: n for n, name in enumerate(names)}
    if not {*rows[0].cells[:2]} & {*by_name} and not all(map(is_number, rows[0].cells[:2])):
        header = rows.pop(0)
        ends = _named_ends(header.cells) or ends
        notes.append(f"Took line {header.line} of the truth as its header.")
    used = {cell for row in rows for at in ends for cell in row.cells[at : at + 1]}
    numbered = not used <= {*by_name} and all(map(str.isdecimal, used))
    place = {str(n): n for n in range(len(names))} if numbered else by_name
    spare = [row.cells[max(ends) + 1 :] for row in rows]
    weights = [next(filter(is_number, cells_after), "1") for cells_after in spare]
    decimal = options.decimal or choose_decimal(weights, semicolons=cells.delimiter == ";")
    matrix = np.zeros((len(names), len(names)))
    for row, weight in zip(rows, weights, strict=True):
        source, target = ([*row.cells, ""][min(at, len(row.cells))] for at in ends)
        for end in (source, target):
            if end not in place:
                raise InputError(
                    f"line {row.line} names {end!r}, which is not a channel of the recording. "
                    f"Use its names, or numbers from 0 to {len(names) - 1}."
                )
        value = parse(weight, decimal)
        matrix[place[source], place[target]] += math.nan if value is None else value
    how = ", with channels numbered from 0" * (place.get("0") == 0)
    notes.append(f"Read the truth as a list of {len(rows)} links{how}.")
    return _checked(matrix, len(names)), notes


def _from_matrix(
    cells: Cells, names: Sequence[str], options: FileOptions
) -> tuple[Matrix, list[str]]:
    if options.header is None:
        rows = sum(any(map(is_number, row.cells)) for row in cells.rows)
        options = replace(options, header=False) if rows == len(names) else options
    frame = find_frame(cells, options)
    first = frame.columns[0]
    has_labels = first.values is None or len(frame.columns) == len(first.cells) + 1
    columns = frame.columns[has_labels:]
    unknown = np.full(len(first.cells), math.nan)
    matrix = np.array([unknown if c.values is None else c.values for c in columns]).T
    targets = [column.name for column in columns] if frame.has_header else first.cells * has_labels
    sources = first.cells if has_labels else targets
    if {*names} <= {*sources} & {*targets} and len(sources) == len(matrix) == matrix.shape[1]:
        matrix = matrix[
            np.ix_([sources.index(n) for n in names], [targets.index(n) for n in names])
        ]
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
