"""Frozen dataclasses that check their keys, types and ranges when they are built."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar, cast, dataclass_transform

import pydantic
from pydantic import Field

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Fraction = Annotated[float, Field(ge=0, le=1)]
BY_NAME = Field(discriminator="name")  # of several kinds of settings, `name` picks one

_Settings = TypeVar("_Settings")
_RULES = pydantic.ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


@dataclass_transform(kw_only_default=True, frozen_default=True)
def settings(cls: type[_Settings]) -> type[_Settings]:
    """Class decorator. A wrong key or value raises a `ValueError` that names it."""
    checked = pydantic.dataclasses.dataclass(cls, frozen=True, kw_only=True, config=_RULES)
    return cast(type[_Settings], checked)


def only(group: str, *names: str, hint: str = "") -> pydantic.BeforeValidator:
    """For a field that takes only some choices of a group. Another's keys would all be wrong."""

    def check(given: Any) -> Any:
        if isinstance(given, Mapping) and given.get("name", names[0]) not in names:
            allowed = f"{group}={' or '.join(names)}"
            raise ValueError(f"this experiment and task need {allowed}{hint and f'; {hint}'}")
        return given

    return pydantic.BeforeValidator(check)


def flatten(tree: Mapping[str, Any], separator: str) -> dict[str, Any]:
    """Nested dictionaries as one, with their keys joined."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}{separator}{k}": v for k, v in flatten(value, separator).items()}
        else:
            flat[key] = value
    return flat


def as_plain(config: object) -> dict[str, Any]:
    """Settings as nested dictionaries, lists, numbers and text."""
    plain: dict[str, Any] = pydantic.TypeAdapter(type(config)).dump_python(config, mode="json")
    return plain
