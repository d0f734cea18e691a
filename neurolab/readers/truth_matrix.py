"""A [source, target] matrix of known links, in the order of a recording's channels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.readers.cells import Cells
from neurolab.readers.frame import find_frame
from neurolab.readers.matrix import Matrix, is_triangle
from neurolab.readers.numbers import is_missing, is_number
from neurolab.readers.placement import place_labels, refuse_typos, spelling
from neurolab.readers.square import without_empty_columns
from neurolab.readers.truth_options import TruthOptions

_AS_MATRIX = "Read the truth as a matrix with sources in rows."


def holds_values(row: list[str]) -> bool:
    """Numbers, or the NaN of a source that was never tested."""
    return any(map(is_number, row)) or (any(row[1:]) and all(map(is_missing, row[1:])))


def _is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def from_table(
    cells: Cells, names: Sequence[str], options: TruthOptions
) -> tuple[Matrix, list[str]]:
    # Under a header of names, a column without a name is only a spacer.
    if any(sum(map(_is_word, row.cells)) > 1 for row in cells.rows[:5]):
        cells = without_empty_columns(cells)
    filled = [row.cells for row in cells.rows if any(row.cells)]
    if options.header is None and is_labelled_by_number(filled, len(names)):
        options = replace(options, header=True)
    blanks_became_nan = _fill_blanks(cells, names)
    if options.header is None and sum(map(holds_values, filled)) == len(names):
        options = replace(options, header=False)
    frame = find_frame(cells, options)
    first = frame.columns[0]
    is_text = first.values is None and not all(map(is_missing, first.cells))
    known = {*names, *(column.name for column in frame.columns)}
    is_index = frame.has_header and not first.name and {*first.cells} <= known
    has_labels = is_text or is_index or len(frame.columns) == len(first.cells) + 1
    columns = frame.columns[1:] if has_labels else frame.columns
    if not columns:
        raise InputError("it holds no links. Give a matrix, or a source and a target per line.")
    for column in columns:
        if column.values is None and not all(map(is_missing, column.cells)):
            text = next(cell for cell in column.cells if not is_missing(cell))
            raise InputError(f"the matrix holds {text[:30]!r}. Give numbers, and 0 for no link.")
    untested = np.full(len(first.cells), math.nan)
    values = np.array([untested if c.values is None else c.values for c in columns]).T
    row_labels = first.cells if has_labels else []
    targets = [column.name for column in columns] if frame.has_header else row_labels
    rows_are_counted = not is_text and len(values) == len(columns) and {*row_labels} != {*targets}
    sources = targets if rows_are_counted or not has_labels else row_labels
    return from_matrix(values, sources, targets, names, options, blanks_became_nan)


def is_labelled_by_number(rows: list[list[str]], channels: int) -> bool:
    """Whether an empty corner heads a row and a column of the same numbers, or of some of them."""
    rows = list(dropwhile(lambda row: not holds_values(row), rows))
    has_empty_diagonal = not any(row[at] for at, row in enumerate(rows) if at < len(row))
    if len(rows) < 3 or rows[0][0] or (has_empty_diagonal and len(rows) == channels):
        return False
    columns = [cell for cell in rows[0] if cell]
    labels = [row[0] for row in rows[1:]]
    distinct = len({*columns}) == len(columns) and len({*labels}) == len(labels)
    return distinct and ({*labels} <= {*columns} or {*columns} <= {*labels})


def _fill_blanks(cells: Cells, names: Sequence[str]) -> bool:
    """Beside NaN, a blank in a labelled row is no link. Otherwise it is NaN for now."""
    known = {*map(spelling, names)}
    rows = [row.cells for row in cells.rows if row.cells and spelling(row.cells[0]) in known]
    has_nan = any(cell and is_missing(cell) for row in rows for cell in row[1:])
    # Past the last column, a blank is only a separator at the end of the line.
    filled = (at for row in cells.rows for at, cell in enumerate(row.cells) if cell)
    width = max(max(filled, default=0) + 1, len(names))
    has_blanks = any(not cell for row in rows for cell in row[1:width])
    for row in rows:
        row[1:width] = [cell or ("0" if has_nan else "NaN") for cell in row[1:width]]
    return has_blanks and not has_nan


def from_matrix(
    values: Matrix,
    sources: Sequence[str],
    targets: Sequence[str],
    names: Sequence[str],
    options: TruthOptions,
    nan_is_blank: bool = False,
) -> tuple[Matrix, list[str]]:
    """The labels `sources` and `targets` are empty if the matrix has none."""
    size = len(names)
    notes = [_AS_MATRIX]
    if sources and values.shape == (len(sources), len(targets)):
        values, placing = _by_label(values, sources, targets, names, options, nan_is_blank)
        return values, notes + placing
    if values.shape != (size, size):
        raise InputError(
            f"the matrix is {' × '.join(map(str, values.shape))}, and the recording has {size} "
            "channels. Give one row and one column for each, or label them."
        )
    values, filling = _filled(values, np.eye(size, dtype=bool), nan_is_blank)
    return values, notes + filling


def _by_label(
    values: Matrix,
    sources: Sequence[str],
    targets: Sequence[str],
    names: Sequence[str],
    options: TruthOptions,
    nan_is_blank: bool,
) -> tuple[Matrix, list[str]]:
    if any(len({*labels}) < len(labels) for labels in (sources, targets)):
        raise InputError("a label of its rows or columns is repeated. Give each node one.")
    # R respells the names in a header, so a column's label may differ a little from its row's.
    if [*map(spelling, sources)] == [*map(spelling, targets)]:
        targets = sources
    places, notes = place_labels([*dict.fromkeys([*sources, *targets])], names, options)
    for labels in (sources, targets):
        refuse_typos(labels, places, names, options)
    values, filling = _filled(values, np.equal.outer(np.array(sources), targets), nan_is_blank)
    rows = [at for at, label in enumerate(sources) if label in places]
    columns = [at for at, label in enumerate(targets) if label in places]
    row_places = [places[sources[at]] for at in rows]
    column_places = [places[targets[at]] for at in columns]
    matrix = np.full((len(names), len(names)), math.nan)
    matrix[np.ix_(row_places, column_places)] = values[np.ix_(rows, columns)]
    return matrix, notes + filling


def _filled(
    values: Matrix, diagonal: NDArray[np.bool_], nan_is_blank: bool
) -> tuple[Matrix, list[str]]:
    """Settle the missing values that do not stand for untested pairs."""
    missing = np.isnan(values) & ~diagonal
    one_sided = len(values) == values.shape[1] > 2 and is_triangle(missing)
    # A table that writes its zeros leaves a blank for something else, as pandas does for NaN.
    if nan_is_blank and missing.any() and (one_sided or not (values[~diagonal] == 0).any()):
        return np.where(missing, 0, values), ["A blank in the truth was taken as no link."]
    if one_sided:
        return np.where(missing, values.T, values), [
            "Its empty triangle was filled from the other."
        ]
    return values, []
