"""The names of a file's channels or nodes."""

from collections import Counter
from collections.abc import Iterable, Sequence

from neurolab._core.errors import InputError
from neurolab.readers.options import ReadOptions

_MAX_LISTED = 20


def listed(names: Iterable[str]) -> str:
    """The first few that differ, on one line."""
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(" ".join(name.split())[:40] for name in distinct[:_MAX_LISTED])
    rest = len(distinct) - _MAX_LISTED
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def distinct_names(given: Sequence[str]) -> tuple[list[str], list[str]]:
    """A name of its own for each, which XML can hold, and notes. No name gives its number."""
    names: dict[str, None] = {}
    counts = Counter(given)
    for place, text in enumerate(given):
        base = name = "".join(filter(str.isprintable, text)) or str(place)
        copy = 1
        while name in names or (name != base and name in counts):
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    repeated = [name for name, count in counts.items() if name and count > 1]
    notes = [f"Numbered the repeats of the names {', '.join(repeated)}."] if repeated else []
    return list(names), notes


def selected(names: list[str], options: ReadOptions) -> list[str]:
    for name in (*(options.channels or ()), *options.include, *options.exclude):
        if name not in names:
            raise InputError(f"it has no channel {name}. Its channels are {listed(names)}.")
    wanted = dict.fromkeys([*(options.channels or names), *options.include])
    return [name for name in wanted if name not in options.exclude]
