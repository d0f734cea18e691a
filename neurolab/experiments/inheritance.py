"""What a run may take over from the one that it resumes."""

import hashlib
import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from neurolab.errors import InputError
from neurolab.experiments.config import RunConfig
from neurolab.readers.genome import genome_files
from neurolab.runs.checkpoint import Checkpoint
from neurolab.settings import as_plain, flatten

_log = logging.getLogger(__name__)
FILE_KEYS = ("data", "truth", "genome")
_NO_EFFECT = ("out", "wandb", *FILE_KEYS)  # files are compared by their content
_TRAINING = (
    *("experiment", "seed", "genome", "data", "read", "network", "model", "task", "optimizer"),
    "synchronization_generations",
)
_ANALYSIS_OF_TASK = ("task.recording", "task.generalisation")


def new_checkpoint(config: RunConfig) -> Checkpoint:
    settings = as_plain(config)
    inputs = {
        key: _hash(genome_files(path) if key == "genome" else [Path(path).expanduser()])
        for key in FILE_KEYS
        if (path := settings.get(key))
    }
    own = (
        address.rpartition(":")[0] for address in settings.get("connectivity", {}).get("own", ())
    )
    source = sorted(Path(__file__).parents[1].rglob("*.py"))
    source += [Path(place).expanduser() for place in own if place.endswith(".py")]
    return Checkpoint(settings, str(Path.cwd()), inputs, _hash(source))


def require_same_settings(config: RunConfig, earlier: dict[str, Any]) -> None:
    for change in _changes(config, earlier).values():
        raise _refusal(change)


def continued(config: RunConfig, earlier: Checkpoint) -> Checkpoint:
    """For a run that goes on in its own folder."""
    fresh = new_checkpoint(config)
    for change in (_changes(config, earlier.settings) | _changed_files(fresh, earlier)).values():
        raise _refusal(change)
    return replace(earlier, code=fresh.code, steps=_usable_steps(fresh, earlier))


def inherited(config: RunConfig, earlier: Checkpoint) -> Checkpoint:
    """For a new folder: the trainings, and the steps too if nothing has changed."""
    fresh = new_checkpoint(config)
    changes = _changes(config, earlier.settings) | _changed_files(fresh, earlier)
    for key, change in changes.items() if earlier.trainings else ():
        if key.split(".")[0] in _TRAINING and not key.startswith(_ANALYSIS_OF_TASK):
            raise InputError(
                f"{change}, which would train other circuits. Repeat the earlier run's settings, "
                "and change only those of the analysis. Or start from its circuit with genome=FILE."
            )
    steps = {} if changes else _usable_steps(fresh, earlier)
    return replace(fresh, trainings=earlier.trainings, steps=steps)


def _refusal(change: str) -> InputError:
    return InputError(
        f"{change}. A run goes on only as it began: give resume=DIR alone, or with the very same "
        "keys and files. To analyse its circuits in another way, also give a new out=DIR."
    )


def _usable_steps(fresh: Checkpoint, earlier: Checkpoint) -> dict[str, Any]:
    if fresh.code != earlier.code and earlier.steps:
        _log.warning("The code has changed, so the training is kept but the analysis is redone.")
        return {}
    return earlier.steps


def _changes(config: RunConfig, earlier: dict[str, Any]) -> dict[str, str]:
    """A sentence for each key that differs, with the widest choices first."""
    with suppress(ValueError):  # it may be of another experiment
        earlier = as_plain(type(config)(**earlier))  # keys that are newer get their defaults
    now, then = flatten(as_plain(config), "."), flatten(earlier, ".")
    keys = sorted(now | then, key=lambda key: (key != "experiment", not key.endswith(".name")))
    for values in (now, then):
        own = values.get("connectivity.own", ())
        values["connectivity.own"] = [Path(address).name for address in own]
    return {
        key: f"{key} is {now.get(key)} here and was {then.get(key)} in {config.resume}"
        for key in keys
        if now.get(key) != then.get(key) and key.split(".")[0] not in _NO_EFFECT
    }


def _changed_files(fresh: Checkpoint, earlier: Checkpoint) -> dict[str, str]:
    return {
        key: f"{key}={fresh.settings.get(key)} is not what the earlier run read"
        for key in FILE_KEYS
        if fresh.inputs.get(key) != earlier.inputs.get(key)
    }


def _hash(files: Iterable[Path]) -> str:
    whole = hashlib.sha256()
    for path in filter(Path.is_file, files):  # a pipe cannot be read twice
        with path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()
