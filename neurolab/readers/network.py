"""A network's file: time series, a matrix of correlations or weights, or an edge list."""

import zipfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any, Literal

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab.readers.arrays import open_variables, read_array
from neurolab.readers.cells import (
    MAX_CELLS,
    Cells,
    as_cells,
    read_delimited,
    read_sheet,
    truth_values_as_numbers,
)
from neurolab.readers.containers import check_archive, naming, unreadable
from neurolab.readers.edge_list import Edges, looks_like_edges, network_of, read_edges
from neurolab.readers.eeglab import is_eeglab
from neurolab.readers.fieldtrip import is_fieldtrip
from neurolab.readers.formats import detect_format
from neurolab.readers.graphml import read_graphml
from neurolab.readers.instruments import detect_instrument, header_of
from neurolab.readers.matrix import Matrix, is_symmetric, matrix_links
from neurolab.readers.names import distinct_names, selected
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording import read_recording
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.square import Square, find_square, without_empty_columns

Kind = Literal["series", "matrix", "fisher_z", "edges"]

_EDGE_COLUMNS = 4
_GRAPH_SUFFIXES = (".gml", ".gexf", ".net", ".dot")
_AS_SERIES = "The file was read as time series, linked by Pearson's r; network.kind changes that."


def read_network(
    path: str | Path, kind: Kind | None, undirected: bool, options: ReadOptions
) -> Edges | RecordingFile:
    """With no `kind`, a square table is a matrix, and one of names or numbered pairs is a list."""
    path = Path(path).expanduser()
    with naming(path):
        refuse_other_graph_formats(path)
        is_series = kind == "series" or (kind is None and _is_recording(header_of(path), options))
        edges = None if is_series else _read_links(path, kind, undirected, options)
        if edges is None:
            series = read_recording(path, options)
            if kind is None:
                _refuse_misshapen_matrix(series.trials[0].astype(np.float64))
            return replace(series, notes=[_AS_SERIES, *series.notes])
        if len(edges.names) < 2:
            raise InputError("a network needs two or more nodes. Check the file and read.exclude.")
        return _both_ways(edges) if undirected else edges


def refuse_other_graph_formats(path: Path) -> None:
    if path.suffix.lower() in _GRAPH_SUFFIXES:
        raise InputError(
            "files of this format are not read. Save GraphML or an edge list, which networkx "
            "can do, or use Network.from_networkx."
        )


def _is_recording(path: Path, options: ReadOptions) -> bool:
    """Whether the file is in a format that only recordings have."""
    if detect_instrument(path):
        return True
    if detect_format(path) != "mat" or options.variable is not None:
        return False
    with open_variables(path, "mat") as variables:
        structs = [entry.load() for entry in variables.values() if entry.kind == "struct"]
        return any(is_fieldtrip(fields) or is_eeglab(fields) for fields in [variables, *structs])


def _read_links(
    path: Path, kind: Kind | None, undirected: bool, options: ReadOptions
) -> Edges | None:
    form = detect_format(path)
    if form == "npz" and (stored := scipy_sparse(path)) is not None:
        return _chosen(Edges(stored, [""] * stored.shape[0], ["Sources are in rows."]), options)
    if form == "text" and (graph := read_graphml(path, options.encoding)):
        return _chosen(network_of(graph.links, graph.labellings[0], graph.notes), options)
    if form in ("text", "xlsx"):
        is_text = form == "text"
        cells = read_delimited(path, options) if is_text else read_sheet(path, options.variable)
        truth_values_as_numbers(cells)
        square = find_square(cells, options) or find_square(without_empty_columns(cells), options)
        size = "not square"
    else:
        values, notes = read_array(path, form, options.variable)
        values = values.squeeze().astype(np.float64)
        cells, square, size = _array_as_table(values, notes)
        if square is None and kind != "edges":
            _refuse_misshapen_matrix(values)

    if kind == "edges" or (kind is None and _is_edge_list(cells, square)):
        edges = read_edges(cells, options)
        return _chosen(edges._replace(notes=cells.notes + edges.notes), options)
    if square is None and kind:
        raise InputError(f"the table is {size}. Give a square matrix, or set network.kind=series.")
    if square is None:
        return None
    edges = matrix_links(square, kind, undirected, options)
    return edges._replace(notes=cells.notes + edges.notes)


def _array_as_table(values: Matrix, notes: list[str]) -> tuple[Cells, Square | None, str]:
    """It has cells only if it is narrow enough for an edge list, which may lie on its side."""
    flat = values.ndim == 2
    narrow = flat and min(values.shape) <= _EDGE_COLUMNS and values.size <= MAX_CELLS
    table = values.T if flat and values.shape[1] > _EDGE_COLUMNS else values
    square = Square(values, [], []) if flat and values.shape[0] == values.shape[1] else None
    cells = as_cells(table, notes) if narrow else Cells([], notes=notes)
    return cells, square, " × ".join(map(str, values.shape))


def _is_edge_list(cells: Cells, square: Square | None) -> bool:
    if square and ((square.row_labels and square.column_labels) or is_symmetric(square.values)):
        return False
    if square and (len(square.values) > _EDGE_COLUMNS or not square.values.diagonal().any()):
        return False
    verdict = looks_like_edges(cells)
    if verdict == "perhaps" or (verdict == "likely" and square):
        other = "matrix" if square else "series"
        raise InputError(
            f"it could be an edge list or {'a matrix' if square else 'time series'}. "
            f"Set network.kind=edges or network.kind={other}."
        )
    return verdict != "no"


def _refuse_misshapen_matrix(values: Matrix) -> None:
    """Time series have no symmetric block, and are seldom nearly square."""
    for axes in combinations(range(values.ndim), 2):
        table = np.moveaxis(values, axes, (0, 1))
        table = table.reshape(*table.shape[:2], -1)[..., 0]
        side = min(table.shape)
        block = table[:side, :side]
        nearly_square = values.ndim == 2 and max(table.shape) - side == 1
        varied = len(np.unique(block[np.isfinite(block)])) > side
        if side > 2 and (nearly_square or (varied and is_symmetric(block))):
            raise InputError(
                f"it is {' × '.join(map(str, values.shape))}, and looks like several matrices or "
                "a part of one. Save one square matrix, or set network.kind=series."
            )


def scipy_sparse(path: Path) -> Any:
    """What `scipy.sparse.save_npz` wrote, or None."""
    from scipy import sparse  # slow to import

    with zipfile.ZipFile(path) as archive:
        if not {"format.npy", "shape.npy", "data.npy"} <= {*archive.namelist()}:
            return None
    check_archive(path)
    with unreadable("a sparse matrix"):
        stored = sparse.load_npz(path)
        if hasattr(stored, "check_format"):
            stored.check_format()
        if stored.ndim != 2 or stored.shape[0] != stored.shape[1]:
            raise InputError("the sparse matrix is not square. Give one row and column per node.")
    require_size(f"{stored.shape[0]:,} nodes", 200 * stored.shape[0], "Save a part.")
    return stored


def _chosen(edges: Edges, options: ReadOptions) -> Edges:
    names, notes = distinct_names(edges.names)
    wanted = selected(names, options)
    place = {name: at for at, name in enumerate(names)}
    places = [place[name] for name in wanted]
    return Edges(edges.weights.tocsr()[places][:, places], wanted, edges.notes + notes)


def _both_ways(edges: Edges) -> Edges:
    weights = edges.weights.tocsr().astype(np.float64)
    given = (weights != 0).astype(np.float64)
    note = "Every link runs both ways, with the mean weight where both were given."
    shares = given + given.T
    shares.data = 1 / shares.data
    mean = (weights + weights.T).multiply(shares)
    return Edges(mean, edges.names, [*edges.notes, note])
