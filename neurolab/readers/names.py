"""The names of a file's channels or nodes."""

from collections import Counter
from collections.abc import Sequence

from neurolab._core.errors import InputError
from neurolab.readers.options import ReadOptions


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
    for name in (*(options.channels or ()), *options.exclude):
        if name not in names:
            listed = ", ".join(names[:20])
            if len(names) > 20:
                listed += " …"
            raise InputError(f"it has no channel {name}. Its channels are {listed}.")
    wanted = dict.fromkeys(options.channels or names)
    return [name for name in wanted if name not in options.exclude]
