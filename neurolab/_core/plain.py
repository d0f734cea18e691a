"""Settings as plain values, which YAML, JSON and a checkpoint can hold, and back again."""

import dataclasses
import enum
from collections.abc import Callable, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pydantic


def _named(value: Any) -> str:
    return f"<{getattr(value, '__name__', type(value).__name__)}>"


def as_plain(value: Any, describe: Callable[[Any], Any] = _named) -> Any:
    """Nested dictionaries, lists, numbers and text. Anything else is only described."""
    if hasattr(value, "as_plain"):
        return value.as_plain()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {
            name: as_plain(getattr(value, name), describe) for name in stored_fields(type(value))
        }
    if isinstance(value, Mapping):
        return {str(key): as_plain(item, describe) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain(item, describe) for item in value]
    if isinstance(value, enum.Enum):
        return as_plain(value.value, describe)
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, np.generic):
        return as_plain(value.item(), describe)
    if value is None:
        return None
    for kind in (bool, int, float, str):
        if isinstance(value, kind):
            return kind(value)  # it may be a subclass, which YAML would refuse
    return describe(value)


def is_storable(value: Any) -> bool:
    lost: list[Any] = []
    as_plain(value, describe=lost.append)
    return not lost


def stored_fields(kind: type) -> list[str]:
    """Those of a dataclass, but for any that pydantic is told to exclude."""
    checked = getattr(kind, "__pydantic_fields__", {})
    excluded = {name for name, field in checked.items() if field.exclude}
    return [field.name for field in dataclasses.fields(kind) if field.name not in excluded]


def from_plain(value: Any, annotation: Any) -> Any:
    """The value as that type. One that pydantic does not know leaves it as it is."""
    try:
        return pydantic.TypeAdapter(annotation).validate_python(value)
    except (pydantic.PydanticUserError, pydantic.PydanticUndefinedAnnotation):
        return value


def survives_storage(value: Any, annotation: Any) -> bool:
    try:
        return bool(from_plain(as_plain(value), annotation) == value)
    except (ValueError, RuntimeError):  # an array's comparison is no single truth
        return False


def flatten(tree: Mapping[str, Any], separator: str) -> dict[str, Any]:
    """Nested dictionaries as one, with their keys joined."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}{separator}{k}": v for k, v in flatten(value, separator).items()}
        else:
            flat[key] = value
    return flat
