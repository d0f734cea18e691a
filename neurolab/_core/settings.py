"""Frozen dataclasses that check their keys, types and ranges when they are built."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from typing import Annotated, Any, TypeVar, cast, dataclass_transform

import pydantic
from pydantic import Field

from neurolab._core.conf import keys_of

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Fraction = Annotated[float, Field(ge=0, le=1)]
BY_NAME = Field(discriminator="name")  # of several kinds of settings, `name` picks one
IN_CONF: Any = object()  # stands for a default that `defaults_from` reads
ALL_SETTINGS: list[type] = []  # every class that `settings` has made

_Settings = TypeVar("_Settings")
_RULES = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


@dataclass_transform(kw_only_default=True, frozen_default=True)
def settings(cls: type[_Settings]) -> type[_Settings]:
    """Class decorator. A wrong key or value raises a `ValueError` that names it."""
    checked = pydantic.dataclasses.dataclass(cls, frozen=True, kw_only=True, config=_RULES)
    ALL_SETTINGS.append(checked)
    return cast(type[_Settings], checked)


def defaults_from(*sources: str) -> Callable[[type[_Settings]], type[_Settings]]:
    """Class decorator, below `settings`. It takes defaults from these sources under conf/.

    They are those of the fields that are marked `IN_CONF`, and of plain inherited fields.
    """

    def fill(cls: type[_Settings]) -> type[_Settings]:
        keys = keys_of(*sources)
        declared = inspect.get_annotations(cls)
        marked = {name: kind for name, kind in declared.items() if vars(cls).get(name) is IN_CONF}
        for base in reversed(cls.__mro__[1:]):
            for name, kind in inspect.get_annotations(base).items():
                if name in keys and name not in declared and _is_plain(keys[name]):
                    marked[name] = kind
        for name, kind in marked.items():
            setattr(cls, name, _as_default(keys[name], kind))
        cls.__annotations__ = declared | marked
        return cls

    return fill


def _is_plain(value: object) -> bool:
    """Neither a group of keys, nor left for Hydra to work out."""
    return not isinstance(value, dict) and "${" not in str(value)


def _as_default(value: Any, kind: Any) -> Any:
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**value)
    return tuple(value) if isinstance(value, list) else value


def only(group: str, *names: str, hint: str = "") -> pydantic.BeforeValidator:
    """For a field that takes only some choices of a group. Another's keys would all be wrong."""

    def check(given: Any) -> Any:
        if isinstance(given, Mapping) and given.get("name", names[0]) not in names:
            allowed = f"{group}={' or '.join(names)}"
            raise ValueError(f"this experiment and task need {allowed}{hint and f'; {hint}'}")
        return given

    return pydantic.BeforeValidator(check)
