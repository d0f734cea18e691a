"""Edge lists: a source, a target and perhaps a weight on each line."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from neurolab.errors import InputError
from neurolab.readers.cells import Cells, Row
from neurolab.readers.numbers import choose_decimal, is_number, parse
from neurolab.readers.options import FileOptions

_SOURCE = {"source", "from", "pre", "src", "sender", "cause", "presynaptic"}
_TARGET = {"target", "to", "post", "dst", "receiver", "effect", "postsynaptic"}
_WEIGHT = {"weight", "weights", "w", "strength", "value", "synapses", "connected", "link", "truth"}


def _columns_named(header: list[str], words: set[str]) -> list[int]:
    return [at for at, cell in enumerate(header) if words & {*re.split(r"[\W_]", cell.lower())}]


def named_ends(header: list[str]) -> list[int] | None:
    """The source and target columns, if this row names them."""
    sources, targets = _columns_named(header, _SOURCE), _columns_named(header, _TARGET)
    return [sources[0], targets[0]] if sources and targets and sources[0] != targets[0] else None


def read_edges(
    cells: Cells, names: Sequence[str], options: FileOptions
) -> tuple[NDArray[np.float64], list[str]]:
    """Weights [source, target], with those of a repeated link summed, and notes."""
    rows = [row for row in cells.rows if sum(map(bool, row.cells)) > 1]
    header: list[str] = []
    if rows and _is_header(rows[0].cells, names):
        header = rows.pop(0).cells
    if not rows:
        raise InputError("it holds no links. Give a matrix, or a source and a target per line.")
    # R and pandas put a row label first, under no name.
    if header and (not header[0] or len(header) == len(rows[0].cells) - 1):
        header = header[1:] if not header[0] else header
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    width = max(len(header), *(len(row.cells) for row in rows))
    table = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    ends = named_ends(header) or [0, 1]

    used = {row[at] for row in table for at in ends}
    numbered = not used <= {*names} and all(map(str.isdecimal, used))
    place = {str(at) if numbered else name: at for at, name in enumerate(names)}
    column = _weight_column(header, table, ends)
    weights = ["1" if column is None else row[column] for row in table]
    decimal = options.decimal or choose_decimal(weights, semicolons=cells.delimiter == ";")
    matrix = np.zeros((len(names), len(names)))
    for row, own, text in zip(rows, table, weights, strict=True):
        for end in (own[at] for at in ends if own[at] not in place):
            raise InputError(
                f"line {row.line} names {end!r}, which is not a channel of the recording. "
                f"Use its names, or numbers from 0 to {len(names) - 1}."
            )
        link, weight = (place[own[ends[0]]], place[own[ends[1]]]), parse(text, decimal)
        if weight is None or not math.isfinite(weight):
            raise InputError(f"line {row.line} has the weight {text!r}. Give a number, 0 for none.")
        if weight * matrix[link] < 0:
            raise InputError(f"line {row.line} repeats a link with the opposite sign. Keep one.")
        matrix[link] += weight

    def title(at: int) -> str:
        return header[at] if at < len(header) else str(at + 1)

    how = f"from column {title(ends[0])} to column {title(ends[1])}"
    how += "" if column is None else f", weighted by column {title(column)}"
    how += ", with channels numbered from 0" * (place.get("0") == 0)
    return matrix, [f"Read the truth as {len(rows)} links {how}."]


def _is_header(cells: list[str], names: Sequence[str]) -> bool:
    return not {*cells[:2]} & {*names} and not all(map(is_number, cells[:2]))


def _weight_column(header: list[str], table: list[list[str]], ends: list[int]) -> int | None:
    spare = [at for at in range(len(table[0])) if at not in ends]
    named = [at for at in _columns_named(header, _WEIGHT) if at in spare]
    numeric = [at for at in spare if any(is_number(row[at]) for row in table)]
    candidates = [at for at in named if at in numeric] or numeric
    if len(candidates) > 1:
        raise InputError("several columns could be the weight. Head the right one with: weight")
    return candidates[0] if candidates else None
