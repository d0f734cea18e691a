"""A network's file: time series, a matrix of correlations or weights, or an edge list."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from neurolab.errors import InputError
from neurolab.readers.arrays import read_array
from neurolab.readers.cells import MAX_CELLS, Cells, read_delimited, read_sheet
from neurolab.readers.containers import naming
from neurolab.readers.edge_list import Edges, named_ends, read_edges
from neurolab.readers.formats import detect_format
from neurolab.readers.frame import find_frame
from neurolab.readers.matrix import Labelled, Matrix, as_cells, labelled, truth_values_as_numbers
from neurolab.readers.names import distinct_names, selected
from neurolab.readers.numbers import is_missing, is_number
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording import RecordingFile, read_recording

Kind = Literal["series", "matrix", "fisher_z", "edges"]

_INFINITE = re.compile(r"[+-]?(inf(inity)?|∞)", re.IGNORECASE)
_HUGE = 1e300  # stands for infinity, which a table's cells may not hold
_EDGE_COLUMNS = 4
_ROUNDING = 1e-6  # of the largest weight; it covers float32
_AS_SERIES = "Read it as time series, and linked them by Pearson's r; network.kind says otherwise."


def read_network(
    path: str | Path, kind: Kind | None, undirected: bool, options: ReadOptions
) -> Edges | RecordingFile:
    """With no `kind`, a square table is a matrix, and a narrow one of names or counts is a list."""
    path = Path(path).expanduser()
    with naming(path):
        found = None if kind == "series" else _read_links(path, kind, undirected, options)
        if found is None:
            series = read_recording(path, options)
            return replace(series, notes=[_AS_SERIES, *series.notes])
        names, notes = distinct_names(found.names)
        wanted = selected(names, options)
        if len(wanted) < 2:
            raise InputError("a network needs two or more nodes. Check the file and read.exclude.")
        place = {name: at for at, name in enumerate(names)}
        places = [place[name] for name in wanted]
        return Edges(found.weights.tocsr()[places][:, places], wanted, found.notes + notes)


def _read_links(
    path: Path, kind: Kind | None, undirected: bool, options: ReadOptions
) -> Edges | None:
    form = detect_format(path)
    if form in ("text", "xlsx"):
        cells = (
            read_delimited(path, options) if form == "text" else read_sheet(path, options.variable)
        )
    else:
        values, notes = read_array(path, form, options.variable)
        values = values.squeeze().astype(np.float64)
        narrow = values.ndim == 2 and values.shape[1] <= _EDGE_COLUMNS and values.size <= MAX_CELLS
        if not narrow or (_is_square(values) and kind != "edges"):
            return _from_matrix(Labelled(values, [], []), notes, kind, undirected)
        cells = as_cells(values, notes)
    truth_values_as_numbers(cells)
    if kind == "edges" or (kind is None and _is_edge_list(cells)):
        edges = read_edges(cells, None, options, undirected)
        return edges._replace(notes=cells.notes + edges.notes)
    for row in cells.rows:
        row.cells[:] = [f"{_HUGE}" if _INFINITE.fullmatch(cell) else cell for cell in row.cells]
    rows = [row.cells for row in cells.rows if any(map(is_number, row.cells))]
    if options.header is None and rows and len(rows) == len(rows[-1]) and rows[0][0]:
        # Square as it stands, so a first row of whole numbers is no header.
        options = replace(options, header=False)
    frame = find_frame(cells, options)
    return _from_matrix(labelled(frame), frame.notes, kind, undirected)


def _is_square(values: Matrix) -> bool:
    return values.ndim == 2 and values.shape[0] == values.shape[1]


def _is_edge_list(cells: Cells) -> bool:
    rows = [row.cells for row in cells.rows if sum(map(bool, row.cells)) > 1]
    if not rows or any(map(named_ends, rows[:5])):
        return bool(rows)
    width = len(rows[-1])
    if not any(is_number(row[1]) or is_missing(row[1]) for row in rows):
        return width <= _EDGE_COLUMNS or not any(map(is_number, rows[-1][3:]))
    whole = all(end.isdecimal() for row in rows[1:] for end in row[:2])
    return whole and width <= _EDGE_COLUMNS and len(rows) not in (width - 1, width, width + 1)


def _from_matrix(
    table: Labelled, notes: list[str], kind: Kind | None, undirected: bool
) -> Edges | None:
    from scipy.sparse import coo_array  # slow to import

    values, sources, targets = table
    size = " × ".join(map(str, values.shape))
    if not _is_square(values) or kind == "edges":
        cut_short = values.ndim == 2 and min(values.shape) > 2 and (values.diagonal() == 1).all()
        if kind or cut_short:
            wanted = "a source and a target in each row" if kind == "edges" else "a square matrix"
            raise InputError(f"the table is {size}. Give {wanted}, or set network.kind=series.")
        return None
    if sources != targets and sorted(sources) == sorted({*targets}):
        values = values[[sources.index(name) for name in targets]]
        notes = [*notes, "Put the rows in the order of the columns' labels."]
    elif sources != targets and all(map(str.isdecimal, targets)):
        targets = sources
    elif sources != targets:
        notes = [*notes, "The rows' labels differ from the columns', and were not used."]
    weights, more = _weights(values, kind, undirected)
    how = "symmetric matrix" if (weights == weights.T).all() else "matrix with sources in rows"
    notes = [*notes, f"Read it as a {size} {how}, without its diagonal.", *more]
    return Edges(coo_array(weights), targets or [""] * len(values), notes)


def _weights(values: Matrix, kind: Kind | None, undirected: bool) -> tuple[Matrix, list[str]]:
    weights, notes = np.where(np.eye(len(values), dtype=bool), 0, values), []
    missing = np.isnan(weights)
    if missing.any() and not (missing & missing.T).any() and _is_triangle(missing):
        weights = np.where(missing, weights.T, weights)
        notes.append("Filled the empty triangle from the other.")
    elif undirected:
        weights = np.where(weights == 0, weights.T, weights)
    for source, target in np.argwhere(~(np.abs(weights) < _HUGE))[:1] + 1:
        raise InputError(
            f"the link in row {source}, column {target} is missing or infinite. Write 0 where "
            "there is no link."
        )
    symmetric = np.abs(weights - weights.T).max() <= _ROUNDING * np.abs(weights).max()
    weights = (weights + weights.T) / 2 if symmetric else weights
    if kind == "fisher_z":
        return np.tanh(weights), [*notes, "Turned Fisher's z into correlations."]
    largest = np.nanmax(np.abs(values), initial=0)
    if kind is None and symmetric and largest > 1 + _ROUNDING and (weights % 1).any():
        raise InputError(
            f"its values reach {math.inf if largest >= _HUGE else largest:.3g}, so they are not "
            "correlations. Set network.kind=fisher_z to convert Fisher's z, or "
            "network.kind=matrix to use them as they are."
        )
    return weights, notes


def _is_triangle(cells: np.ndarray) -> bool:
    upper = np.triu(np.ones_like(cells), 1)
    return bool((cells == upper).all() or (cells == upper.T).all())
