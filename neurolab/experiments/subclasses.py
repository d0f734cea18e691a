"""Users' subclasses of the settings: what a run stores of them, and how it finds them again.

Each is known by its dotted key in the config, and the config's own class by "".
"""

import dataclasses
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypedDict

from neurolab._core import own_code
from neurolab._core.errors import InputError
from neurolab._core.plain import as_plain, from_plain, stored_fields
from neurolab._core.settings import ALL_SETTINGS
from neurolab.experiments.own import HOW_TO_TRUST, Own


class Stored(TypedDict):
    """Attributes:
    added: the fields that neurolab's own class lacks.
    whole: whether the stored fields are enough to make the same object again.
    """

    module: str
    name: str
    file: str | None
    added: list[str]
    whole: bool


def subclasses_in(config: object) -> dict[str, Stored]:
    found = {}
    for key, part in _parts(config, ""):
        kind, base = type(part), base_of(type(part))
        if kind is not base:
            found[key] = Stored(
                module=kind.__module__,
                name=kind.__qualname__,
                file=_file_of(kind),
                added=[name for name in stored_fields(kind) if name not in stored_fields(base)],
                whole=_can_be_remade(part),
            )
    return found


def find_class(key: str, stored: Stored, trust: bool) -> type:
    """A class that this process has already defined, or with `trust`, one that it can import."""
    subject = f"This run's {key or 'config'} was a {stored['name']}, a subclass of your own"
    if not stored["whole"]:
        raise InputError(
            f"{subject}, which held more than its stored fields and so cannot be rebuilt. Make it "
            "again yourself; the run's genes are in genome.dat."
        )
    place = _importable_place(stored)
    if place and trust and not _defined(stored):
        own_code.import_place(place, key or "config")
    if defined := _defined(stored):
        return defined[-1]  # a notebook may have defined it several times
    if place and not trust:
        raise InputError(
            f"{subject}, and rebuilding it would import {place}, which runs its code. "
            f"{HOW_TO_TRUST}"
        )
    raise InputError(
        f"{subject}, which cannot be imported from {stored['file'] or 'where it was defined'}. "
        "Define or import that class in Python first, and then open the run there."
    )


def remade(kind: type, values: Mapping[str, Any]) -> Any:
    """An instance of a user's subclass, from its fields as they are stored.

    The base class converts the fields that it knows, since a plain dataclass converts nothing.
    """
    base = base_of(kind)
    fields = {field.name: field for field in dataclasses.fields(kind) if field.init}
    inherited = {field.name: field.type for field in dataclasses.fields(base)}
    unchanged = {name for name in fields if inherited.get(name) == fields[name].type}
    converted = base(**{name: values[name] for name in values if name in unchanged})
    arguments = {}
    for name, value in values.items():
        if name in unchanged:
            arguments[name] = getattr(converted, name)
        elif name in fields:
            arguments[name] = from_plain(value, fields[name].type)
    return kind(**arguments)


def _parts(settings: object, key: str) -> Iterator[tuple[str, Any]]:
    """Every settings object in a config, the innermost first."""
    for name in stored_fields(type(settings)):
        if _is_settings(part := getattr(settings, name)):
            yield from _parts(part, f"{key}.{name}".lstrip("."))
    yield key, settings


def _is_settings(thing: object) -> bool:
    return isinstance(thing, tuple(ALL_SETTINGS))


def base_of(kind: type) -> type:
    """The nearest of neurolab's own classes."""
    return next(base for base in kind.__mro__ if base.__module__.startswith("neurolab."))


def _file_of(kind: type) -> str | None:
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    return str(Path(file).absolute()) if file else None


def _can_be_remade(part: Any) -> bool:
    values = {}
    for name in stored_fields(type(part)):
        value = getattr(part, name)
        values[name] = value if _is_settings(value) or isinstance(value, Own) else as_plain(value)
    try:
        twin = remade(type(part), values)
        unstored = {field.name for field in dataclasses.fields(part)} - values.keys()
        return all(
            getattr(twin, name) == value
            for name, value in vars(part).items()
            if name not in unstored
        )
    except Exception:  # the user's own code decides which
        return False


def _importable_place(stored: Stored) -> str | None:
    """Importing a script would run all of it again, its training too."""
    if stored["module"] == "__main__" or "<locals>" in stored["name"] or not stored["file"]:
        return None
    return stored["module"] if "." in stored["module"] else stored["file"]


def _defined(stored: Stored) -> list[type]:
    def descendants(kind: type[object]) -> Iterator[type]:
        for child in kind.__subclasses__():
            yield child
            yield from descendants(child)

    def is_from_there(kind: type) -> bool:
        same_file = stored["file"] is not None and _file_of(kind) == stored["file"]
        return same_file or kind.__module__ == stored["module"]

    return [
        kind
        for base in ALL_SETTINGS
        for kind in descendants(base)
        if kind.__qualname__ == stored["name"] and is_from_there(kind)
    ]
