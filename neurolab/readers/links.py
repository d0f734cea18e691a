"""Known links, from a [source, target] matrix, an edge list or GraphML."""

import math
from collections.abc import Sequence
from pathlib import Path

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
from neurolab.readers.containers import naming
from neurolab.readers.edge_header import MAX_UNNAMED_COLUMNS, named_ends
from neurolab.readers.edge_list import Link, link_matrix, list_links, node_name
from neurolab.readers.formats import detect_format
from neurolab.readers.graphml import Graph, read_graphml
from neurolab.readers.instruments import detect_instrument
from neurolab.readers.matrix import Matrix
from neurolab.readers.network import refuse_other_graph_formats, scipy_sparse
from neurolab.readers.numbers import is_missing, is_number
from neurolab.readers.options import FileOptions
from neurolab.readers.placement import (
    by_name,
    is_node_number,
    place_labels,
    place_nodes,
    unmatched_notes,
)
from neurolab.readers.stored import texts
from neurolab.readers.truth_matrix import (
    from_matrix,
    from_table,
    holds_values,
    is_labelled_by_number,
)
from neurolab.readers.truth_options import TruthOptions, as_truth_options

_DEFAULT = TruthOptions()
_PANDAS_HEADER = ["", "0", "1", "2"]  # of three unnamed columns
_Truth = tuple[Matrix, list[str]]


def read_links(
    path: str | Path, names: Sequence[str], options: FileOptions = _DEFAULT
) -> tuple[Matrix, list[str]]:
    """Read the known links among a recording's channels, from a matrix, an edge list or GraphML.

    A matrix has its sources in rows. Its labels are matched by name, and without labels it is
    taken in the order of `names`. An edge list has a source, a target and perhaps a weight on
    each line, and a link that it repeats is summed. It gives channels by name or by number: from 0
    if it holds a 0, and from 1 if it holds the number of channels. If it holds neither, pass
    `TruthOptions(numbered_from=0)` or 1. docs/networks.md has every rule.

    Args:
        path: a file of delimited text or GraphML, or an xlsx, npy, npz or MATLAB file.
        names: the names of the recording's channels.
        options: `TruthOptions` or `FileOptions`, for what the file does not say.

    Returns:
        The weights [source, target] in the order of `names`, with 0 for no link and on the
        diagonal, and NaN for a pair that was never tested; and notes on how the file was read.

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
    with naming(path, "read_truth"):
        matrix, notes = _read(path, list(names), as_truth_options(options))
        matrix = np.where(np.eye(len(names), dtype=bool), 0, matrix)
        if np.isinf(matrix).any():
            raise InputError("a link's weight is infinite. Write 0 where there is no link.")
        return matrix, notes + _untested_notes(matrix)


def _read(path: Path, names: list[str], options: TruthOptions) -> _Truth:
    refuse_other_graph_formats(path)
    if detect_instrument(path):
        raise InputError("it holds no table of links. Give a matrix, an edge list or GraphML.")
    kind = detect_format(path)
    if kind == "text":
        if graph := read_graphml(path, options.encoding, options.weight):
            return _from_graph(graph, names, options)
        cells = read_delimited(path, options)
    elif kind == "xlsx":
        cells = read_sheet(path, options.variable)
    else:
        return _from_array(path, kind, names, options)
    truth_values_as_numbers(cells)
    if _is_edge_list(cells, names):
        return _from_list(cells, names, options)
    return from_table(cells, names, options)


def _from_array(path: Path, kind: str, names: list[str], options: TruthOptions) -> _Truth:
    size = len(names)
    if kind == "npz" and (sparse := scipy_sparse(path)) is not None:
        require_size("the matrix", 8 * math.prod(sparse.shape), "Save the channels' part of it.")
        return from_matrix(sparse.toarray().astype(np.float64), [], [], names, options)
    stored, notes = read_array(path, kind, options.variable, (size, size))
    values = stored.squeeze().astype(np.float64)
    labels: list[str] = []
    if values.ndim == 2 and len(values) == values.shape[1]:
        lists = _stored_labels(path, kind, len(values))
        matches = {variable: len(by_name(lists[variable], names).places) for variable in lists}
        if any(matches.values()):
            variable = max(matches, key=matches.__getitem__)
            labels = lists[variable]
            notes.append(f"Took its labels from the variable {variable}.")
    if values.ndim == 2 and values.shape != (size, size) and not labels:
        if len(values) < MAX_UNNAMED_COLUMNS < values.shape[1]:  # a list on its side
            values = values.T
        is_narrow = values.shape[1] < MAX_UNNAMED_COLUMNS or _is_tall(*values.shape)
        if is_narrow and values.size <= MAX_CELLS:
            matrix, listing = _from_list(as_cells(values, []), names, options)
            return matrix, notes + listing
    elif not labels and values.ndim == 2:
        _refuse_square_list(values.tolist(), size)
    matrix, placing = from_matrix(values, labels, labels, names, options)
    return matrix, notes + placing


def _stored_labels(path: Path, kind: str, count: int) -> dict[str, list[str]]:
    """Each variable of the file that holds `count` different names."""
    with open_variables(path, kind) as variables:
        lists = {
            variable: texts(entry)
            for variable, entry in variables.items()
            if entry.kind in ("text", "cell") and count in entry.shape
        }
    return {
        name: labels for name, labels in lists.items() if len({*labels}) == len(labels) == count
    }


def _is_tall(rows: int, columns: int) -> bool:
    return columns <= MAX_UNNAMED_COLUMNS and rows > columns + 1


def _is_edge_list(cells: Cells, names: list[str]) -> bool:
    filled = [row.cells for row in cells.rows if any(row.cells)]
    rows = [row for row in filled if sum(map(bool, row)) > 1]
    if not rows:
        return len(filled) != len(names)
    for row in rows[:5]:
        ends = named_ends(row)
        if ends and not all(row[at] in names for at in ends):
            return True
    if rows[0] == _PANDAS_HEADER:
        if len(filled) - filled.index(_PANDAS_HEADER) != len(_PANDAS_HEADER):
            return True
        _refuse_square_list([[*map(_whole, row[1:])] for row in rows[1:]], 3)
    last = rows[-1]
    if not (is_number(last[1]) or is_missing(last[1])):
        # In a matrix of blanks, the header can be the only row with two cells.
        return bool(last[0]) or len(rows) > 1 or len(last) < 3
    words = [cell for row in rows[:5] for cell in row[1:] if not is_number(cell)]
    if len(by_name(words, names).places) > 1:
        return False
    if not rows[0][0] and len(rows[0]) == len(filled) > len(names):  # labels on both sides
        return False
    if is_labelled_by_number(filled, len(names)):
        return False
    values = [row for row in filled if holds_values(row)]
    width = len(last) if any(row[-1] for row in rows) else len(last) - 1
    if width > MAX_UNNAMED_COLUMNS:
        return False
    if len(values) == width == len(names) and len(filled) == len(values):
        _refuse_square_list([[_whole(cell) for cell in row[:width]] for row in values], width)
    if not values or min(len(values), len(last)) < len(names) or _is_tall(len(values), width):
        return True
    if len(values) != width + 1:
        return False
    counts_up = values[0][:width] in ([str(first + n) for n in range(width)] for first in (0, 1))
    return not counts_up and {*values[0]} - {""} != {*names}


def _whole(cell: str) -> float:
    number = node_name(cell)
    return int(number) if is_node_number(number) else math.nan


def _refuse_square_list(rows: list[list[float]], size: int) -> None:
    """Three links with weights among three channels have the shape of a matrix."""
    if not 2 < size <= MAX_UNNAMED_COLUMNS or any(len(row) < size for row in rows):
        return
    pairs = {(row[0], row[1]) for row in rows if row[0] != row[1]}
    ends = {end for pair in pairs for end in pair}
    are_channels = any(ends <= {*range(first, first + size)} for first in (0, 1))
    has_diagonal = any(row[at] != 0 for at, row in enumerate(rows))
    if len(pairs) == size and are_channels and has_diagonal:
        raise InputError(
            "it could be a matrix or an edge list. Head a list with source,target,weight, "
            "or give a matrix a diagonal of 0."
        )


def _from_list(cells: Cells, names: list[str], options: TruthOptions) -> _Truth:
    links, notes = list_links(cells, names, options, options.weight)
    nodes = dict.fromkeys(end for link in links for end in (link.source, link.target))
    places, placing = place_nodes(nodes, names, options)
    strangers = [node for node in nodes if node not in places]
    if strangers and (options.unmatched == "refuse" or len(places) < 2):
        line = next(link.line for link in links if strangers[0] in (link.source, link.target))
        raise InputError(
            f"line {line} names {strangers[0][:40]!r}, which is not a channel of the recording. "
            f"Use its names, or numbers from 0 to {len(names) - 1} or from 1 to {len(names)} "
            "(read_truth.numbered_from=0 or 1). Or set read_truth.unmatched=skip to leave it out."
        )
    matrix, adding = _placed(links, places, len(names))
    notes += placing + adding
    if options.unmatched == "skip":
        lacking = _mark_untested(matrix, places)
        notes += unmatched_notes(strangers, [names[place] for place in lacking])
    return matrix, notes


def _from_graph(graph: Graph, names: list[str], options: TruthOptions) -> _Truth:
    labels = max(graph.labellings, key=lambda by_id: len(by_name(by_id.values(), names).places))
    by_label, placing = place_labels(list(labels.values()), names, options)
    places = {node: by_label[label] for node, label in labels.items() if label in by_label}
    matrix, adding = _placed(graph.links, places, len(names))
    _mark_untested(matrix, places)
    return matrix, graph.notes + placing + adding


def _placed(links: list[Link], places: dict[str, int], size: int) -> _Truth:
    among_channels = [link for link in links if link.source in places and link.target in places]
    matrix, notes = link_matrix(among_channels, places, size)
    return matrix.toarray(), notes


def _mark_untested(matrix: Matrix, places: dict[str, int]) -> list[int]:
    """Put NaN for the channels that the truth lacks, and return those."""
    lacking = sorted({*range(len(matrix))} - {*places.values()})
    matrix[lacking] = math.nan
    matrix[:, lacking] = math.nan
    return lacking


def _untested_notes(matrix: Matrix) -> list[str]:
    pairs = matrix[~np.eye(len(matrix), dtype=bool)]
    untested = int(np.isnan(pairs).sum())
    if untested == 0:
        return []
    if untested == len(pairs):
        raise InputError("no pair of channels has a value. Write 0 where there is no link.")
    notes = [
        f"{untested:,} of the {len(pairs):,} ordered pairs are untested in the truth, and are "
        "left out of the comparison."
    ]
    if not (pairs == 0).any():
        notes.append("Every tested pair counts as a link. Write 0 where there is none.")
    return notes
