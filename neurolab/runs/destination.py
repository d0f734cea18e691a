"""The `wandb` keys, and how they and W&B's variables decide where a run appears."""

import os
import re
import secrets
from collections.abc import Mapping
from dataclasses import field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.runs.sweep import read_job
from neurolab.runs.wandb_process import Destination, open_run_id

_VARIABLES = {
    "project": "WANDB_PROJECT",
    "entity": "WANDB_ENTITY",
    "group": "WANDB_RUN_GROUP",
    "name": "WANDB_NAME",
    "tags": "WANDB_TAGS",
}
_OF_A_SWEEP = ("project", "entity")
# How conf/ says "the variable, or else this default". Only Hydra works that out by itself.
_VARIABLE_OR_DEFAULT = re.compile(r"\$\{oc\.env:WANDB_\w+,(\w+)\}")


@settings
@defaults_from("config:wandb")
class Tracking:
    """Attributes:
    tags: several, or one text with commas between them.
    not_given: the keys that hold only their default, and so give way to their variable.
    """

    project: str = IN_CONF
    entity: str | None = IN_CONF
    group: str | None = IN_CONF
    name: str | None = IN_CONF
    tags: tuple[str, ...] | str | None = IN_CONF
    mode: Literal["online", "offline", "disabled"] | None = IN_CONF
    not_given: Annotated[tuple[str, ...], Field(exclude=True)] = field(
        default=(), compare=False, repr=False
    )

    def __post_init__(self) -> None:
        for key in _VARIABLES:
            if match := _VARIABLE_OR_DEFAULT.fullmatch(str(getattr(self, key))):
                object.__setattr__(self, key, None if match[1] == "null" else match[1])
                object.__setattr__(self, "not_given", (*self.not_given, key))


def given_keys(tracking: Tracking) -> dict[str, Any]:
    """The keys whose values neither the variables nor the defaults would give."""
    defaults = Tracking()
    variables = _variables()
    given: dict[str, Any] = {}
    for key in (*_VARIABLES, "mode"):
        value, default = getattr(tracking, key), getattr(defaults, key)
        is_left_out = key in tracking.not_given and value == default
        if not is_left_out and value != variables.get(key, default):
            given[key] = list(value) if isinstance(value, tuple) else value
    return given


def without_defaults(keys: Mapping[str, Any]) -> dict[str, Any]:
    defaults = Tracking()
    return {key: value for key, value in keys.items() if value != getattr(defaults, key, None)}


def place_of(tracking: Tracking, folder: Path, earlier: Mapping[str, Any]) -> dict[str, Any]:
    """What the user has chosen for a run, as plain values for its checkpoint.

    A resumed run stays in its `earlier` place, unless a key moves it.
    """
    place = {**_variables(), **earlier, **given_keys(tracking)}
    place.pop("mode", None)
    place["name"] = place.get("name") or folder.name
    if run_id := _run_id_variable():
        if read_job(folder):
            # Each job of a Hydra sweep is a run, and none of them is an agent's.
            place.setdefault("run_id", f"{run_id}-{folder.name}")
        elif sweep_id := os.environ.get("WANDB_SWEEP_ID"):
            # The agent waits for this very run, in its sweep's project.
            place |= {key: value for key, value in _variables().items() if key in _OF_A_SWEEP}
            place |= {"run_id": run_id, "sweep_id": sweep_id}
        else:
            place.setdefault("run_id", run_id)
    place.setdefault("run_id", secrets.token_hex(6))
    return place


def destination_of(place: Mapping[str, Any]) -> Destination:
    """What the `place` leaves open goes to the variables, and then to the defaults."""
    keys = {**_variables(), **place}
    tags = keys.get("tags") or ()
    if isinstance(tags, str):
        tags = tags.split(",")
    return Destination(
        run_id=keys["run_id"],
        sweep_id=keys.get("sweep_id"),
        project=keys.get("project") or Tracking().project,
        entity=keys.get("entity"),
        group=keys.get("group"),
        name=keys["name"],
        tags=tuple(tag.strip() for tag in tags if tag.strip()),
    )


def _variables() -> dict[str, str]:
    return {key: os.environ[name] for key, name in _VARIABLES.items() if os.environ.get(name)}


def _run_id_variable() -> str | None:
    """Not if the user's own open run has taken it."""
    run_id = os.environ.get("WANDB_RUN_ID")
    return None if run_id == open_run_id() else run_id
