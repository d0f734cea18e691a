"""Edge lists: a source, a target and perhaps a weight on each line."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from neurolab._core.errors import InputError
from neurolab.readers.cells import MAX_CELLS, Cells, Row
from neurolab.readers.edge_header import (
    MAX_UNNAMED_COLUMNS,
    is_named_weight,
    named_ends,
    weight_column,
    yes_and_no_as_numbers,
)
from neurolab.readers.names import listed
from neurolab.readers.numbers import choose_decimal, is_missing, is_number, parse
from neurolab.readers.options import FileOptions
from neurolab.readers.placement import by_name, is_node_number
from neurolab.readers.square import without_empty_columns

_BOTH_WAYS = re.compile(r"electrical|gap[\W_]?junction|ej|undirected", re.IGNORECASE)
_NETWORKX_WEIGHT = re.compile(r"'weight':\s*(?:np\.\w+\()?([^\s,)}]+)", re.IGNORECASE)


class Edges(NamedTuple):
    weights: Any  # a SciPy sparse array [source, target]
    names: Sequence[str]
    notes: list[str]


class Link(NamedTuple):
    line: int
    source: str
    target: str
    weight: float  # NaN if the pair was never tested
    mutual: bool = False  # as the file says of a gap junction


def node_name(cell: str) -> str:
    """NumPy saves node 3 as 3.000e+00, and an accent or a space can be written in two ways."""
    cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ")
    number = None if cell.isdecimal() else parse(cell, "point")
    return str(int(number)) if number is not None and number.is_integer() else cell


def _names_the_ends(row: list[str], rows: list[list[str]], names: Sequence[str]) -> bool:
    """Whether this one of the rows is a header. A link from pre-SMA to post-central is not."""
    ends = named_ends(row)
    if not ends:
        return False
    titles = {row[end] for end in ends}
    compounds = {title for title in titles if not title.isalnum()}
    recurs = any(compounds.intersection(other) for other in rows if other != row)
    return not recurs and not (compounds and titles <= {*names})


def _titles(rows: list[list[str]], names: Sequence[str] = ()) -> int:
    """How many rows stand above a header that names the ends."""
    for at, row in enumerate(rows[:5]):
        if not any(map(is_number, row)) and _names_the_ends(row, rows, names):
            return at
    return 0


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
    pairs = [tuple(node_name(row[at]) for at in ends) for row in body if len(row) > max(ends)]
    if not any(is_number(pair[1]) or is_missing(pair[1]) for pair in pairs):
        return "surely" if headed or not any(map(is_number, rows[-1][4:])) else "no"
    if not all(end.isdecimal() for pair in pairs for end in pair):
        return "surely" if headed and not any(is_number(pair[0]) for pair in pairs) else "no"
    if headed or _is_dictionary(rows[-1]):
        return "surely"
    if len(rows[-1]) > MAX_UNNAMED_COLUMNS:
        return "no"
    distinct = len({*pairs}) == len(pairs) and len({pair[0] for pair in pairs}) < max(len(pairs), 5)
    return "likely" if is_number(rows[0][0]) and distinct else "perhaps"


def read_edges(cells: Cells, options: FileOptions) -> Edges:
    """A network of the nodes that the list names, sorted by name or number."""
    links, notes = list_links(cells, None, options)
    nodes = {end for link in links for end in (link.source, link.target)}
    names = sorted(nodes, key=int) if all(map(is_node_number, nodes)) else sorted(nodes)
    return network_of(links, {name: name for name in names}, notes)


def network_of(links: list[Link], names: Mapping[str, str], notes: list[str]) -> Edges:
    """`names` has the name of each node, in order, by what the links call it."""
    seen = set()
    for link in links:
        if math.isnan(link.weight):
            raise InputError(f"line {link.line} lacks its weight. Give a number, 0 for none.")
        if (link.source, link.target) in seen and link.weight % 1 and link.source != link.target:
            raise InputError(
                f"line {link.line} repeats a link, and only whole counts are added up. Give one "
                "weight for each link, such as the mean over subjects."
            )
        seen.add((link.source, link.target))
    places = {node: place for place, node in enumerate(names)}
    matrix, adding = link_matrix(links, places, len(names))
    return Edges(matrix, list(names.values()), notes + adding)


def link_matrix(links: list[Link], places: Mapping[str, int], size: int) -> tuple[Any, list[str]]:
    """A SciPy sparse array [source, target], in which the weights of a repeated link are summed."""
    from scipy.sparse import coo_array  # slow to import

    weights: dict[tuple[int, int], float] = {}
    repeats = 0
    for link in links:
        ends = places[link.source], places[link.target]
        earlier = weights.get(ends, math.nan)
        if link.weight * earlier < 0:
            raise InputError(f"line {link.line} repeats a link with the opposite sign. Keep one.")
        if math.isnan(earlier):
            weights[ends] = link.weight
        elif not math.isnan(link.weight):
            weights[ends] += link.weight
            repeats += 1
    sources = [source for source, _ in weights]
    targets = [target for _, target in weights]
    matrix = coo_array((list(weights.values()), (sources, targets)), (size, size), dtype=float)
    return matrix, [f"The weights of {repeats:,} repeated links were added up."] if repeats else []


def _missing_returns(links: list[Link]) -> list[Link]:
    """The way back of each link that runs both ways, unless the file lists it too."""
    mutual = [link for link in links if link.mutual]
    given = {(link.source, link.target) for link in mutual}
    return [
        link._replace(source=link.target, target=link.source)
        for link in mutual
        if (link.target, link.source) not in given
    ]


def list_links(
    cells: Cells, names: Sequence[str] | None, options: FileOptions, weight: str | None = None
) -> tuple[list[Link], list[str]]:
    """The links, and notes. A truth has the `names` of channels, and perhaps a `weight` column."""
    header, rows = _header_and_rows(cells, names, options)
    width = max(2, len(header), *(len(row.cells) for row in rows))
    if width * len(rows) > MAX_CELLS:
        raise InputError(f"one of its lines has {width:,} cells. Give one link on each line.")
    table = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    titles = [*header, *(str(at + 1) for at in range(len(header), width))]
    ends = named_ends(header) or [0, 1]
    spare = [at for at in range(width) if at not in ends]
    yes_and_no_as_numbers(header, table, spare)
    fix = "Head the right one with: weight"
    if names is not None:
        fix = "Set read_truth.weight to its name, its number from 1, or none."
    column = weight_column(titles, table, spare, weight, fix)
    texts = ["1" if column is None else row[column] for row in table]
    decimal = options.decimal or choose_decimal(texts, semicolons=cells.delimiter == ";")

    links = []
    known = set(names or ())
    for row, padded, text in zip(rows, table, texts, strict=True):
        source, target = (
            padded[at] if padded[at] in known else node_name(padded[at]) for at in ends
        )
        number = parse(text, decimal)
        if number is None or math.isinf(number) or not text:
            untested = "" if names is None else ", or NaN if the pair is untested"
            raise InputError(
                f"line {row.line} has the weight {text[:30]!r}. "
                f"Give a number, 0 for none{untested}."
            )
        if not source or not target:
            raise InputError(f"line {row.line} lacks a source or a target. Give both.")
        mutual = any(_BOTH_WAYS.fullmatch(padded[at]) for at in spare)
        links.append(Link(row.line, source, target, number, mutual))

    how = f"from column {titles[ends[0]]} to column {titles[ends[1]]}"
    if column is not None:
        how += f", weighted by column {titles[column]}"
    notes = [f"The links run {how}."]
    if options.header is None and not header and _could_number_the_columns(rows[0], cells):
        key = "read" if names is None else "read_truth"
        notes.append(
            f"Line {rows[0].line} was taken as a link from 0 to 1. If it only numbers the "
            f"columns, as pandas does, set {key}.header=true."
        )
    if unused := [titles[at] for at in spare if at != column and is_number(table[0][at])]:
        notes.append(f"Column {listed(unused)} was not taken as a weight.")
    absent = sum(link.weight == 0 for link in links)
    if absent and column is not None and weight is None and not is_named_weight(titles[column]):
        fix = "head it with: delay" if names is None else "set read_truth.weight=none."
        notes.append(
            f"Column {titles[column]} was assumed to be a weight, so its 0 means no link on "
            f"{absent:,} of {len(links):,} lines. If it is a delay, {fix}"
        )
    if mutual_count := sum(link.mutual for link in links):
        notes.append(f"{mutual_count:,} are marked as electrical or undirected, and run both ways.")
    return links + _missing_returns(links), notes


def _could_number_the_columns(row: Row, cells: Cells) -> bool:
    return cells.delimiter in (",", ";", "\t") and row.cells in (["0", "1"], ["0", "1", "2"])


def _header_and_rows(
    cells: Cells, names: Sequence[str] | None, options: FileOptions
) -> tuple[list[str], list[Row]]:
    rows = [row for row in without_empty_columns(cells).rows if sum(map(bool, row.cells)) > 1]
    rows = rows[_titles([row.cells for row in rows], names or ()) :]
    rows = [Row(row.line, _without_dictionary(row.cells)) for row in rows]
    header: list[str] = []
    if rows and (_is_header(rows, names) if options.header is None else options.header):
        header = rows.pop(0).cells
    if not rows:
        raise InputError("it holds no links. Give a matrix, or a source and a target per line.")
    header = header or _commented_header(cells.comments, rows[0])
    # R and pandas put a row label first, under no name.
    if header and (not header[0] or len(header) == len(rows[0].cells) - 1):
        header = header[1:] if not header[0] else header
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    return header, rows


def _commented_header(comments: list[Row], first: Row) -> list[str]:
    """NumPy writes its header as a comment."""
    above = [row.cells for row in comments if row.line < first.line]
    if above and len(above[-1]) == len(first.cells):
        ends = named_ends(above[-1])
        if ends and max(ends) - min(ends) == 1:  # "# source to target" is a remark
            return above[-1]
    return []


def _is_dictionary(cells: list[str]) -> bool:
    return len(cells) > 2 and cells[2].startswith("{") and cells[-1].endswith("}")


def _without_dictionary(cells: list[str]) -> list[str]:
    """networkx writes an edge's attributes as one."""
    if not _is_dictionary(cells):
        return cells
    weight = _NETWORKX_WEIGHT.search(" ".join(cells[2:]))
    return [*cells[:2], weight[1] if weight else "1"]


def _is_header(rows: list[Row], names: Sequence[str] | None) -> bool:
    first = rows[0].cells
    below = [row.cells for row in rows[1:]]
    if all(map(is_number, first[:2])):
        # pandas numbers the columns.
        unlike = (not row[at].isdecimal() for row in below for at in range(min(3, len(row))))
        return first == [*map(str, range(max(len(first), 3)))] and any(unlike)
    if _names_the_ends(first, below, names or ()) or not first[0]:
        return True
    if names is not None:
        return not by_name(first[:2], names).places and not any(map(is_number, first))
    if {*first[:2]} & {end for row in below for end in row[:2]} or any(map(is_number, first)):
        return False
    if any(is_number(cell) for row in below[:1] for cell in row):
        return True
    raise InputError(
        f"line {rows[0].line} could be a header or a link. "
        "Set read.header=true or read.header=false."
    )
