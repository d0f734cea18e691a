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
    overrides: whether it replaces a method or property, and so may behave otherwise.
    derives: whether it holds attributes besides its fields, which only its __init__ can set.
    whole: whether the stored fields are enough to make the same object again.
    """

    module: str
    name: str
    file: str | None
    added: list[str]
    overrides: bool
    derives: bool
    whole: bool


def subclasses_in(config: object) -> dict[str, Stored]:
    found = {}
    for key, part in _parts(config, ""):
        kind, base = type(part), base_of(type(part))
        if kind is not base:
            derives = not vars(part).keys() <= {field.name for field in dataclasses.fields(kind)}
            found[key] = Stored(
                module=kind.__module__,
                name=kind.__qualname__,
                file=_file_of(kind),
                added=[name for name in stored_fields(kind) if name not in stored_fields(base)],
                overrides=_overrides(kind, base),
                derives=derives,
                whole=_can_be_remade(part, derives),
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


def remade(kind: type[Any], values: Mapping[str, Any], derives: bool) -> Any:
    """An instance of a user's subclass, from its fields as they are stored.

    The base class converts the fields that it knows, since a plain dataclass converts nothing.
    """
    base = base_of(kind)
    fields = {field.name: field for field in dataclasses.fields(kind)}
    inherited = {field.name: field.type for field in dataclasses.fields(base)}
    unchanged = {name for name in fields if inherited.get(name) == fields[name].type}
    converted = base(**{name: values[name] for name in values if name in unchanged})
    arguments = {name: getattr(converted, name) for name in unchanged}
    for name in values.keys() - unchanged:
        if name not in fields:
            raise InputError(f"{kind.__name__} has no field {name}.")
        arguments[name] = from_plain(values[name], fields[name].type)
    if derives:
        return kind(**{name: value for name, value in arguments.items() if fields[name].init})
    # The stored values have been through its own __init__ already, which may take other arguments.
    instance = object.__new__(kind)
    vars(instance).update(arguments)
    return instance


def _overrides(kind: type, base: type) -> bool:
    """Its __init__ does not count, since what that did to the fields is stored."""
    users = [owner for owner in kind.__mro__ if owner not in base.__mro__]
    names = {name for owner in users for name in vars(owner)}
    names -= {field.name for field in dataclasses.fields(base)} | {"_abc_impl"}
    replaced = {name for name in names if hasattr(base, name) and not name.startswith("__")}
    return bool(replaced or "__getattribute__" in names)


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


def _can_be_remade(part: Any, derives: bool) -> bool:
    values = {}
    for name in stored_fields(type(part)):
        value = getattr(part, name)
        values[name] = value if _is_settings(value) or isinstance(value, Own) else as_plain(value)
    try:
        twin = remade(type(part), values, derives)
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
