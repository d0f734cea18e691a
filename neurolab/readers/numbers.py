"""Numbers as people write them: a decimal point or comma, digit groups, marks for "missing"."""

import math
import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

from neurolab._core.errors import InputError

Decimal: TypeAlias = Literal["point", "comma"]

MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "--", "?", "."))
_PLAIN = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?")


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_AS_PYTHON = {
    "point": str.maketrans("dD", "ee", ", '"),
    "comma": str.maketrans("dD,", "ee.", ". '"),
}


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def parse(cell: str, decimal: Decimal) -> float | None:
    """NaN for a missing value, and None for text."""
    cell = cell if cell.isascii() else cell.translate(_PLAIN)
    if _GRAMMARS[decimal].fullmatch(cell):
        return float(cell.translate(_AS_PYTHON[decimal]))
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return float(cell)
    return math.nan if is_missing(cell) else None


def is_number(cell: str) -> bool:
    """By either convention."""
    if is_missing(cell):
        return False
    return parse(cell, "point") is not None or parse(cell, "comma") is not None


def is_count(cell: str) -> bool:
    """Digits alone, and few enough for `int`."""
    return cell.isdecimal() and len(cell) < 100


def choose_decimal(cells: Iterable[str], semicolons: bool) -> Decimal:
    """The convention that most cells need. `semicolons` separate cells where commas are decimal."""
    votes = {"point": 0, "comma": 0}
    doubtful = None
    for cell in cells:
        point, comma = parse(cell, "point"), parse(cell, "comma")
        if (point is None) != (comma is None):
            votes["point" if comma is None else "comma"] += 1
            if max(votes.values()) > 1000:
                break
        elif not doubtful and ("," in cell or ("." in cell and semicolons)) and is_number(cell):
            doubtful = cell
    if doubtful and not any(votes.values()):
        raise InputError(
            f"{doubtful} could hold a decimal mark or a thousands separator. "
            "Set read.decimal=point or read.decimal=comma."
        )
    return "comma" if votes["comma"] > votes["point"] else "point"
