"""The `groups` key: named groups of units, its checks, and groups.csv."""

import math
import re
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Annotated, Any

from pydantic import BeforeValidator

from neurolab._core.errors import InputError
from neurolab._core.tables import Record
from neurolab.attribution import ILM
from neurolab.attribution.groups import GroupLesion
from neurolab.attribution.sweeps import AnyKind
from neurolab.circuits import Circuit

MAX_GROUPS = 20  # they have 400 projections
_RANGE = re.compile(r"(\d{1,6}) *- *(\d{1,6})")


def _listed(groups: Any) -> Any:
    """Each group's units as plain numbers, in order."""
    if groups is None:
        return None
    if not isinstance(groups, Mapping):
        raise InputError("give each group a name and its units, as {E: 0-47, I: [48, 50]}")
    if len(groups) > MAX_GROUPS:
        raise InputError(f"give at most {MAX_GROUPS} groups, since every pair is lesioned")
    return {str(name): _units_of(str(name), units) for name, units in groups.items()}


def _units_of(name: str, given: Any) -> tuple[int, ...]:
    if not name.strip():
        raise InputError("give every group a name")
    given = given.tolist() if hasattr(given, "tolist") else given
    entries = given if isinstance(given, list | tuple | range | set) else [given]
    units: set[int] = set()
    for entry in entries:
        value = entry.tolist() if hasattr(entry, "tolist") else entry
        ends = _RANGE.fullmatch(value) if isinstance(value, str) else None
        if ends and int(ends[1]) <= int(ends[2]):
            units.update(range(int(ends[1]), int(ends[2]) + 1))
        elif type(value) is int and value >= 0:
            units.add(value)
        else:
            raise InputError(
                f"group {name} holds {value!r}; give units by their numbers from 0, or a range "
                "such as 0-47"
            )
    if not units:
        raise InputError(f"group {name} is empty; give it a unit or more")
    return tuple(sorted(units))


Groups = Annotated[dict[str, Any] | None, BeforeValidator(_listed)]


def check_groups(circuit: Circuit, kind: AnyKind, groups: Mapping[str, Sequence[int]]) -> None:
    for name, units in groups.items():
        if max(units) >= circuit.analysed_units:
            raise InputError(
                f"Group {name} names unit {max(units)}, but the analysed units are 0 to "
                f"{circuit.analysed_units - 1}. Change groups."
            )
    if isinstance(kind, ILM) and isinstance(kind.level, tuple):
        raise InputError("Groups are lesioned as units and as edges, so give one lesion.level.")


def group_record(lesion: GroupLesion) -> Record:
    """The row of groups.csv."""
    return {
        "lesion": "group" if lesion.target is None else "projection",
        "source": lesion.source,
        "target": lesion.target,
        "size": lesion.size,
        "score": lesion.score,
        "deficit": lesion.deficit,
        "error": lesion.error,
        "random_mean": fmean(lesion.controls),
        "random_min": min(lesion.controls),
        "random_max": max(lesion.controls),
    }


def group_summary(lesion: GroupLesion) -> Record:
    """The row that people read."""
    is_group = lesion.target is None
    element = "unit" if is_group else "link"
    plural = "" if lesion.size == 1 else "s"
    return {
        "lesion": lesion.source if is_group else f"{lesion.source}→{lesion.target}",
        "size": f"{lesion.size:,} {element}{plural}",
        "deficit": f"{lesion.deficit:z.3g}",
        "standard error": None if math.isnan(lesion.error) else f"{lesion.error:.2g}",
        "random groups": f"{min(lesion.controls):z.3g} to {max(lesion.controls):z.3g}",
    }
