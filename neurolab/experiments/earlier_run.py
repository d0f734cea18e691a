"""What a run may take over from an earlier one, and what must not have changed since."""

import hashlib
import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from neurolab._core.errors import InputError
from neurolab._core.settings import as_plain, flatten
from neurolab.experiments.config import RunConfig
from neurolab.experiments.own_measures import source_of
from neurolab.readers.genome import genome_files
from neurolab.runs.checkpoint import Checkpoint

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
    source = sorted(Path(__file__).parents[1].rglob("*.py"))
    source += map(source_of, settings.get("connectivity", {}).get("own", ()))
    return Checkpoint(settings, str(Path.cwd()), _inputs(settings), _hash(source))


def require_unchanged(config: RunConfig, earlier: Checkpoint) -> None:
    for change in (_changed_keys(config, earlier) | changed_files(config, earlier)).values():
        raise InputError(
            f"{change}, and a run goes on only as it began. To analyse a finished run in another "
            "way, give reanalyse=DIR."
        )


def continued(config: RunConfig, earlier: Checkpoint) -> Checkpoint:
    code = new_checkpoint(config).code
    if code == earlier.code:
        return earlier
    _log.warning("The code has changed, so any training is kept but the analysis is done anew.")
    return replace(earlier, code=code, steps={})


def for_reanalysis(config: RunConfig, earlier: Checkpoint) -> Checkpoint:
    changes = _changed_keys(config, earlier) | changed_files(config, earlier)
    fixed = {*_TRAINING} if earlier.trainings else {*_TRAINING} - {"seed", "genome"}
    for key, change in changes.items() if "optimizer" in earlier.settings else ():
        if key.split(".")[0] in fixed and not key.startswith(_ANALYSIS_OF_TASK):
            raise InputError(
                f"{change}, and reanalyse takes only keys of the analysis. To start from that "
                "run's circuit, give genome=FILE instead."
            )
    return replace(new_checkpoint(config), trainings=earlier.trainings)


def _changed_keys(config: RunConfig, earlier: Checkpoint) -> dict[str, str]:
    """A sentence for each key that differs, with the widest choices first."""
    saved = earlier.settings
    with suppress(ValueError):  # it may be of another experiment
        saved = as_plain(type(config)(**saved))  # keys that are newer get their defaults
    now, then = flatten(as_plain(config), "."), flatten(saved, ".")
    keys = sorted(now | then, key=lambda key: (key != "experiment", not key.endswith(".name")))
    for values in (now, then):
        own = values.get("connectivity.own", ())
        values["connectivity.own"] = [Path(address).name for address in own]
    return {
        key: f"{key} is {now.get(key)} here and was {then.get(key)} in the earlier run"
        for key in keys
        if now.get(key) != then.get(key) and key.split(".")[0] not in _NO_EFFECT
    }


def changed_files(config: RunConfig, earlier: Checkpoint) -> dict[str, str]:
    """A file that is missing is left for its reader to report."""
    settings = as_plain(config)
    now = _inputs(settings)
    return {
        key: f"{key}={settings.get(key)} is not what the earlier run read"
        for key in FILE_KEYS
        if now.get(key) not in (earlier.inputs.get(key), _hash([]))
    }


def _inputs(settings: dict[str, Any]) -> dict[str, str]:
    return {
        key: _hash(genome_files(path) if key == "genome" else [Path(path).expanduser()])
        for key in FILE_KEYS
        if (path := settings.get(key))
    }


def _hash(files: Iterable[Path]) -> str:
    whole = hashlib.sha256()
    for path in filter(Path.is_file, files):  # a pipe cannot be read twice
        with path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()
