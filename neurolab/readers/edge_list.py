"""Edge lists: a source, a target and perhaps a weight on each line."""

import math
import re
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from neurolab._core.errors import InputError
from neurolab.readers.cells import Cells, Row
from neurolab.readers.numbers import choose_decimal, is_missing, is_number, parse
from neurolab.readers.options import FileOptions

_SOURCE = {"source", "from", "pre", "src", "sender", "cause", "presynaptic"}
_TARGET = {"target", "to", "post", "dst", "receiver", "effect", "postsynaptic"}
_PAIR = re.compile(
    r"((?:node|roi|region|neuron|cell|level|var)_?)[01ai] \1[12bj]|i j|u v|row col(umn)?",
    re.IGNORECASE,
)
_WEIGHT = {"weight", "weights", "w", "strength", "value", "synapses", "connected", "link", "truth"}
_WEIGHT |= {"r", "rho", "corr", "correlation"}
_NO_WEIGHT = {"p", "q", "pval", "pvalue", "fdr", "id", "index", "subject"}
_BOTH_WAYS = re.compile(r"electrical|gap[\W_]?junction|ej|undirected", re.IGNORECASE)
_NETWORKX_DATA = re.compile(r"\{(?:.*'weight':\s*(?:np\.\w+\()?([^\s,)}]+))?.*\}")
_MAX_UNNAMED_COLUMNS = 4


class Edges(NamedTuple):
    weights: Any  # a SciPy sparse array [source, target]
    names: Sequence[str]
    notes: list[str]


class _Link(NamedTuple):
    line: int
    source: str
    target: str
    weight: float
    mutual: bool  # as the file says of a gap junction


def _columns_named(header: list[str], words: set[str]) -> list[int]:
    return [at for at, cell in enumerate(header) if words & {*re.split(r"[\W_]", cell.lower())}]


def named_ends(header: list[str]) -> list[int] | None:
    """The source and target columns, if this row names them."""
    sources, targets = _columns_named(header, _SOURCE), _columns_named(header, _TARGET)
    if sources and targets and sources[0] != targets[0]:
        return [sources[0], targets[0]]
    if len(header) <= _MAX_UNNAMED_COLUMNS:
        for at in range(len(header) - 1):
            if _PAIR.fullmatch(" ".join(header[at : at + 2])):
                return [at, at + 1]
    return None


def _node(cell: str) -> str:
    """NumPy saves node 3 as 3.000e+00."""
    number = None if cell.isdecimal() else parse(cell, "point")
    return str(int(number)) if number is not None and number.is_integer() else cell


def _is_named(row: list[str]) -> bool:
    return bool(named_ends(row)) and not any(map(is_number, row))


def _titles(rows: list[list[str]]) -> int:
    """How many rows stand above a header that names the ends."""
    return next((at for at, row in enumerate(rows[:5]) if _is_named(row)), 0)


def looks_like_edges(cells: Cells) -> Literal["surely", "likely", "perhaps", "no"]:
    """Whole numbers in two columns could also be counts over time."""
    rows = [row.cells for row in cells.rows if sum(map(bool, row.cells)) > 1]
    if not rows:
        return "no"
    rows = rows[_titles(rows) :]
    headed = named_ends(rows[0])
    body = rows[1:] or rows
    shift = 1 if len(body[0]) == len(rows[0]) + 1 else 0  # past a row label with no heading
    ends = [at + shift for at in headed] if headed else [0, 1]
    pairs = [tuple(_node(row[at]) for at in ends) for row in body if len(row) > max(ends)]
    if not any(is_number(pair[1]) or is_missing(pair[1]) for pair in pairs):
        return "surely" if headed or not any(map(is_number, rows[-1][4:])) else "no"
    if not all(end.isdecimal() for pair in pairs for end in pair):
        return "surely" if headed and not any(is_number(pair[0]) for pair in pairs) else "no"
    if headed or _NETWORKX_DATA.fullmatch(" ".join(rows[-1][2:])):
        return "surely"
    if len(rows[-1]) > _MAX_UNNAMED_COLUMNS:
        return "no"
    distinct = len({*pairs}) == len(pairs) and len({pair[0] for pair in pairs}) < max(len(pairs), 5)
    return "likely" if is_number(rows[0][0]) and distinct else "perhaps"


def read_edges(cells: Cells, names: Sequence[str] | None, options: FileOptions) -> Edges:
    """The weights of a repeated link are summed. Without `names`, the file's own are the nodes."""
    from scipy.sparse import coo_array  # slow to import

    links, how = _links(cells, names, options)
    used = {end for link in links for end in (link.source, link.target)}
    names_from_file = names is None
    if names is None:
        names = sorted(used, key=int) if all(map(str.isdecimal, used)) else sorted(used)
    numbered = not used <= {*names} and all(map(str.isdecimal, used))
    place = {str(at) if numbered else name: at for at, name in enumerate(names)}
    weights: dict[tuple[int, int], float] = {}
    repeats = 0
    for link in [*links, *_missing_returns(links)]:
        if link.source not in place or link.target not in place:
            unknown = link.target if link.source in place else link.source
            raise InputError(
                f"line {link.line} names {unknown!r}, which is not a channel of the recording. "
                f"Use its names, or numbers from 0 to {len(names) - 1}."
            )
        ends = place[link.source], place[link.target]
        if link.weight * weights.get(ends, 0) < 0:
            raise InputError(f"line {link.line} repeats a link with the opposite sign. Keep one.")
        if names_from_file and ends in weights and link.weight % 1:
            raise InputError(
                f"line {link.line} repeats a link, and only whole counts are added up. Give one "
                "weight for each link, such as the mean over subjects."
            )
        if ends in weights:
            repeats += 1
        weights[ends] = weights.get(ends, 0) + link.weight

    numbering = ", with nodes numbered from 0" if place.get("0") == 0 else ""
    notes = [f"The links run {how}{numbering}."]
    if repeats:
        notes.append(f"The weights of {repeats:,} repeated links were added up.")
    if mutual := sum(link.mutual for link in links):
        notes.append(f"{mutual:,} are marked as electrical or undirected, and run both ways.")
    sources, targets = zip(*weights, strict=True)
    matrix = coo_array((list(weights.values()), (sources, targets)), (len(names), len(names)))
    return Edges(matrix, names, notes)


def _missing_returns(links: list[_Link]) -> list[_Link]:
    """The way back of each link that runs both ways, unless the file lists it too."""
    mutual = [link for link in links if link.mutual]
    listed = {(link.source, link.target) for link in mutual}
    return [
        link._replace(source=link.target, target=link.source)
        for link in mutual
        if (link.target, link.source) not in listed
    ]


def _links(
    cells: Cells, names: Sequence[str] | None, options: FileOptions
) -> tuple[list[_Link], str]:
    """The links, and which columns they came from."""
    rows = [row for row in cells.rows if sum(map(bool, row.cells)) > 1]
    rows = rows[_titles([row.cells for row in rows[:5]]) :]
    rows = [Row(row.line, _without_dictionary(row.cells)) for row in rows]
    header: list[str] = []
    if rows and (_is_header(rows, names) if options.header is None else options.header):
        header = rows.pop(0).cells
    if not rows:
        raise InputError("it holds no links. Give a matrix, or a source and a target per line.")
    # R and pandas put a row label first, under no name.
    if header and (not header[0] or len(header) == len(rows[0].cells) - 1):
        header = header[1:] if not header[0] else header
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    width = max(2, len(header), *(len(row.cells) for row in rows))
    table = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    ends = named_ends(header) or [0, 1]
    spare = [at for at in range(width) if at not in ends]
    column = _weight_column(header, table, spare)
    texts = ["1" if column is None else row[column] for row in table]
    decimal = options.decimal or choose_decimal(texts, semicolons=cells.delimiter == ";")

    links = []
    known = set(names or ())
    for row, padded, text in zip(rows, table, texts, strict=True):
        source, target = (padded[at] if padded[at] in known else _node(padded[at]) for at in ends)
        weight = parse(text, decimal)
        if weight is None or not math.isfinite(weight):
            raise InputError(f"line {row.line} has the weight {text!r}. Give a number, 0 for none.")
        if not source or not target:
            raise InputError(f"line {row.line} lacks a source or a target. Give both.")
        mutual = any(_BOTH_WAYS.fullmatch(padded[at]) for at in spare)
        links.append(_Link(row.line, source, target, weight, mutual))

    def title(at: int) -> str:
        return header[at] if at < len(header) else str(at + 1)

    how = f"from column {title(ends[0])} to column {title(ends[1])}"
    if column is not None:
        how += f", weighted by column {title(column)}"
    return links, how


def _without_dictionary(cells: list[str]) -> list[str]:
    """networkx writes an edge's attributes as one."""
    data = _NETWORKX_DATA.fullmatch(" ".join(cells[2:]))
    return [*cells[:2], data[1] or "1"] if data else cells


def _is_header(rows: list[Row], names: Sequence[str] | None) -> bool:
    first = rows[0].cells
    below = [row.cells for row in rows[1:]]
    if all(map(is_number, first[:2])):
        # pandas numbers the columns.
        unlike = (not row[at].isdecimal() for row in below for at in range(min(3, len(row))))
        return first == [*map(str, range(max(len(first), 3)))] and any(unlike)
    if names is not None:
        return not {*first[:2]} & {*names}
    if named_ends(first) or not first[0]:
        return True
    if {*first[:2]} & {end for row in below for end in row[:2]} or any(map(is_number, first)):
        return False
    if any(is_number(cell) for row in below[:1] for cell in row):
        return True
    raise InputError(
        f"line {rows[0].line} could be a header or a link. "
        "Set read.header=true or read.header=false."
    )


def _weight_column(header: list[str], table: list[list[str]], spare: list[int]) -> int | None:
    spare = [at for at in spare if at not in _columns_named(header, _NO_WEIGHT)]
    named = [at for at in _columns_named(header, _WEIGHT) if at in spare]
    numeric = [at for at in spare if any(is_number(row[at]) for row in table)]
    candidates = [at for at in named if at in numeric] or numeric
    if len(candidates) > 1:
        raise InputError("several columns could be the weight. Head the right one with: weight")
    return candidates[0] if candidates else None
