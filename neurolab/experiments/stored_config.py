"""A stored run's config, made again. The code that it names is imported only if it is trusted."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from neurolab._core import own_code
from neurolab._core.errors import InputError
from neurolab._core.plain import stored_fields
from neurolab.experiments import own
from neurolab.experiments.catalogue import config_of, kind_of_config
from neurolab.experiments.config import RunConfig
from neurolab.experiments.earlier_run import FILE_KEYS, settings_of
from neurolab.experiments.subclasses import Stored, find_class, remade
from neurolab.readers.patterns import matching_files
from neurolab.runs.checkpoint import Checkpoint


def stored_config(checkpoint: Checkpoint, changes: Mapping[str, Any], trust: bool) -> RunConfig:
    """With all the user's subclasses, or else an error that says which is missing."""
    if not checkpoint.subclasses and (unknown := _unknown_keys(checkpoint.settings)):
        raise InputError(
            f"This run has the keys {', '.join(unknown)}, which come from a newer neurolab or from "
            "a subclass that it did not record, so it cannot be run again. Upgrade, or start a new "
            "run from its genome.dat."
        )
    return _config(
        checkpoint,
        changes,
        trust,
        is_needed=lambda key, stored: stored["overrides"] or bool(stored["added"]),
    )


def partial_config(
    checkpoint: Checkpoint, changes: Mapping[str, Any], trust: bool, groups: Collection[str]
) -> RunConfig:
    """Only in these `groups` must a subclass be found, and only if it behaves otherwise."""

    def is_needed(key: str, stored: Stored) -> bool:
        return stored["overrides"] and key.split(".")[0] in groups

    return _config(checkpoint, changes, trust, is_needed)


def plain_config(checkpoint: Checkpoint, changes: Mapping[str, Any]) -> Any:
    """Nothing is imported. If the classes at hand cannot hold it, it is a dictionary."""
    try:
        return partial_config(checkpoint, changes, trust=False, groups=())
    except ValueError:
        return checkpoint.settings


def _config(
    checkpoint: Checkpoint,
    changes: Mapping[str, Any],
    trust: bool,
    is_needed: Callable[[str, Stored], bool],
) -> RunConfig:
    """A missing subclass that is not needed gives way to its base, without its added fields."""
    values: Any = _values(checkpoint, changes, trust)
    for key, stored in (checkpoint.subclasses or {}).items():  # the innermost come first
        if _is_replaced(key, checkpoint.settings, changes):
            continue
        fields = _at(values, key)
        try:
            kind = find_class(key, stored, trust)
        except InputError:
            if is_needed(key, stored):
                raise
            values = _replaced(values, key, _without(fields, stored["added"]))
        else:
            values = _replaced(values, key, remade(kind, fields, stored["derives"]))
    if isinstance(values, RunConfig):
        return values
    return config_of(_without(values, _unknown_keys(checkpoint.settings)))


def _changed(values: Any, changes: Any) -> Any:
    """Nested settings with some keys replaced. Another choice replaces its whole group."""
    if not isinstance(values, Mapping) or not isinstance(changes, Mapping):
        return changes
    if _is_other_choice(values, changes):
        return changes
    return {**values, **{key: _changed(values.get(key), new) for key, new in changes.items()}}


def _values(checkpoint: Checkpoint, changes: Mapping[str, Any], trust: bool) -> dict[str, Any]:
    named = {
        group: {"name": changes[group]}
        for group in own.GROUPS
        if own_code.is_address(changes.get(group))
    }
    values: dict[str, Any] = _changed(_located(checkpoint), {**changes, **named})
    for group in own.GROUPS:
        # To name an address again is to ask for it.
        is_allowed = trust or own.address_in(changes.get(group))
        if own.address_in(values.get(group)) and not is_allowed:
            values[group] = own.unopened(group, values[group])
    return values


def _located(checkpoint: Checkpoint) -> dict[str, Any]:
    """The settings. A relative path is looked for where the run began, and then from here."""
    values, began = dict(settings_of(checkpoint)), Path(checkpoint.directory)

    def file(path: str) -> str:
        is_there = (began / path).exists() or matching_files(began / path)
        return str(began / path) if began != Path.cwd() and is_there else path

    def address(text: str) -> str:
        place, name = own_code.split(text)
        return f"{file(place)}:{name}" if place.endswith(".py") else text

    values |= {key: file(str(values[key])) for key in FILE_KEYS if values.get(key)}
    for group in own.GROUPS:
        if name := own.address_in(values.get(group)):
            values[group] = values[group] | {"name": address(name)}
    if measures := values.get("connectivity", {}).get("own"):
        values["connectivity"] = values["connectivity"] | {"own": [*map(address, measures)]}
    return values


def _unknown_keys(values: Mapping[str, Any]) -> list[str]:
    known = stored_fields(kind_of_config(values))
    return [key for key in values if key not in known]


def _is_other_choice(values: Mapping[str, Any], changes: Mapping[str, Any]) -> bool:
    name = values.get("name")
    return bool(name) and Path(str(changes.get("name", name))).name != Path(str(name)).name


def _is_replaced(key: str, values: Any, changes: Any) -> bool:
    """Whether the changes put another object or choice in the place of a dotted key."""
    for name in key.split("."):
        if name not in changes:
            return False
        values, changes = values[name], changes[name]
        if not isinstance(changes, Mapping) or _is_other_choice(values, changes):
            return True
    return False


def _without(values: Mapping[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key not in keys}


def _at(values: Any, key: str) -> Any:
    for name in filter(None, key.split(".")):
        values = values[name]
    return values


def _replaced(values: Any, key: str, new: Any) -> Any:
    if not key:
        return new
    name, _, rest = key.partition(".")
    return values | {name: _replaced(values[name], rest, new)}
