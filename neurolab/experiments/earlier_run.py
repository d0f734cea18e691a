"""What a run may take over from an earlier one, and what must not have changed since."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import torch
from torch import Tensor

from neurolab._core import own_code
from neurolab._core.conf import keys_of, merged
from neurolab._core.errors import InputError
from neurolab._core.plain import as_plain, flatten, stored_fields
from neurolab._core.tables import display
from neurolab.circuits import Circuit
from neurolab.experiments import own
from neurolab.experiments.config import RunConfig
from neurolab.experiments.subclasses import base_of, subclasses_in
from neurolab.readers.genome import genome_files
from neurolab.readers.patterns import matching_files
from neurolab.runs.checkpoint import CHECKPOINT, Checkpoint
from neurolab.runs.folder import RunFolder
from neurolab.training import CMAES, GA, CTRNNGenotype

_log = logging.getLogger(__name__)
_Config = TypeVar("_Config", bound=RunConfig)
FILE_KEYS = ("data", "truth", "genome", "participants", "scores")
_NO_EFFECT = ("out", "wandb", *FILE_KEYS)  # files are compared by their content
_TRAINING = (
    *("experiment", "seed", "genome", "data", "read", "network", "model", "task", "optimizer"),
    "synchronization_generations",
)
# Keys that came after the first release, at the values that do as that release did.
_NEWER_KEYS: dict[tuple[str, str], dict[str, Any]] = {
    ("optimizer", "cmaes"): {"coarse": False, "races": []},
    ("optimizer", "ga"): {"step_factors": [1.0]},
    ("model", "ctrnn"): {"reflexes": False},
}
_SAME_SCORE = 1e-3
_ANALYSIS_OF_TASK = ("task.recording", "task.generalisation")


def new_checkpoint(config: RunConfig) -> Checkpoint:
    settings = as_plain(config)
    subclasses = subclasses_in(config)
    source = sorted(Path(__file__).parents[1].rglob("*.py"))
    source += map(own_code.source_of, _addresses(settings))
    source += [Path(stored["file"]) for stored in subclasses.values() if stored["file"]]
    return Checkpoint(
        settings, str(Path.cwd()), _inputs(settings), _hash(source), subclasses=subclasses
    )


def settings_of(earlier: Checkpoint) -> dict[str, Any]:
    """Its settings, with what it predates switched off."""
    settings = earlier.settings
    if _predates_remedies(earlier):
        settings = {**settings, "remedies": "none"}
    for group in ("optimizer", "model"):
        if newer := _newer_keys(earlier, group):
            settings = merged(settings, {group: newer})
    return settings


def as_begun(config: _Config) -> _Config:
    """A program that takes over an older run does not know of the keys that came after it."""
    source = config.resume or config.reanalyse
    if not source or not (RunFolder(source).path / CHECKPOINT).is_file():
        return config
    earlier = Checkpoint.read(RunFolder(source).path)
    changes: dict[str, Any] = {}
    has_remedies = getattr(config, "remedies", None) == "auto"
    if config.resume and has_remedies and _predates_remedies(earlier):
        _log.warning("This run began before there were remedies, so it goes on with remedies=none.")
        changes["remedies"] = "none"
    optimizer, model = getattr(config, "optimizer", None), getattr(config, "model", None)
    if isinstance(optimizer, CMAES | GA) and _lacks_keys_of(earlier, "optimizer", optimizer.name):
        then = _newer_keys(earlier, "optimizer") | _before_retuning(optimizer, earlier)
        changes["optimizer"] = _with_keys(optimizer, then)
    if isinstance(model, CTRNNGenotype) and _lacks_keys_of(earlier, "model", model.name):
        changes["model"] = _with_keys(model, _newer_keys(earlier, "model"))
    return replace(config, **changes) if changes else config


def _predates_remedies(earlier: Checkpoint) -> bool:
    return earlier.settings.get("experiment") == "recording" and "remedies" not in earlier.settings


def _newer_keys(earlier: Checkpoint, group: str) -> dict[str, Any]:
    """The keys of the "model" or "optimizer" that the run lacks, at the values that it ran with."""
    stored = earlier.settings.get(group, {})
    newer = _NEWER_KEYS.get((group, stored.get("name")), {})
    return {key: value for key, value in newer.items() if key not in stored}


def _lacks_keys_of(earlier: Checkpoint, group: str, choice: str) -> bool:
    return bool(_newer_keys(earlier, group)) and earlier.settings[group]["name"] == choice


def _with_keys(settings: Any, keys: dict[str, Any]) -> Any:
    """Unless it has those values already, since a user's subclass may not survive a copy."""
    values = as_plain(settings)
    changes = {key: value for key, value in keys.items() if values[key] != value}
    return replace(settings, **changes) if changes else settings


def _before_retuning(optimizer: CMAES | GA, earlier: Checkpoint) -> dict[str, Any]:
    """The run's own values for the keys that are at a default which came after it."""
    then = settings_of(earlier)
    task, model = (then.get(group, {}).get("name") for group in ("task", "model"))
    defaults = keys_of(f"tuning/pairing/{task}_{model}_{optimizer.name}")
    now = as_plain(optimizer)
    return {key: then["optimizer"][key] for key, value in defaults.items() if now[key] == value}


def require_unchanged(config: RunConfig, earlier: Checkpoint) -> None:
    changes = [*_changed_keys(config, earlier).values(), *changed_files(config, earlier).values()]
    if changes:
        raise InputError(
            f"{changes[0]}, and a run goes on only as it began. To analyse a finished run in "
            "another way, give reanalyse=DIR."
        )


def require_same_circuit(earlier: Checkpoint, rebuild: Callable[[Tensor], Circuit]) -> None:
    """The stored state dict shows whether the genes still stand for the circuit that was run."""
    if earlier.circuit is None:
        return
    rebuilt = rebuild(torch.zeros(0) if earlier.genes is None else earlier.genes).state_dict()
    try:
        torch.testing.assert_close(dict(rebuilt), earlier.circuit, check_device=False)
    except AssertionError:
        raise InputError(
            "This run's circuit cannot be rebuilt: its model now gives other weights than were "
            "stored. The run was made with a subclass that it did not record, or with code that "
            "has changed since. Restore that code, or decode genome.dat with your own genotype; "
            "checkpoint.pt holds the weights under 'circuit'."
        ) from None


def has_comparable_scores(earlier: Checkpoint) -> bool:
    """Whether a run scored the user's own code on standard trials, which can be done again."""
    settings = earlier.settings
    if settings["experiment"] != "lab" or settings["task"].get("name") == "spontaneous":
        return False
    return bool(earlier.subclasses) or any(own.address_in(settings[group]) for group in own.GROUPS)


def other_scores(now: Mapping[str, float], then: Mapping[str, float]) -> list[str]:
    """Warnings. With the same weights, the user's equations may still have changed."""
    return [
        f"Warning: this circuit scores {score:.3f} on {task}, and scored {display(then.get(task))} "
        "in the run that stored it. Has the code of its model or task changed?"
        for task, score in now.items()
        if task not in then or abs(score - then[task]) > _SAME_SCORE
    ]


def continued(config: RunConfig, earlier: Checkpoint) -> Checkpoint:
    code = new_checkpoint(config).code
    if code == earlier.code:
        return earlier
    _log.warning("The code has changed, so any training is kept but the analysis is done anew.")
    return replace(earlier, code=code, steps={})


def for_reanalysis(config: RunConfig, earlier: Checkpoint) -> Checkpoint:
    changes = _changed_keys(config, earlier) | changed_files(config, earlier)
    fixed = set(_TRAINING) if "optimizer" in earlier.settings else set()
    if not earlier.trainings:
        fixed -= {"seed", "genome"}
    for key, change in changes.items():
        if key.split(".")[0] in fixed and not key.startswith(_ANALYSIS_OF_TASK):
            raise InputError(
                f"{change}, and reanalyse takes only keys of the analysis. To start from that "
                "run's circuit, give genome=FILE instead."
            )
    return replace(new_checkpoint(config), trainings=earlier.trainings)


def _changed_keys(config: RunConfig, earlier: Checkpoint) -> dict[str, str]:
    """A sentence for each key that differs, with the widest choices first."""
    now = flatten(as_plain(config), ".")
    then = flatten(_with_newer_keys(settings_of(earlier), config), ".")
    if earlier.subclasses is not None:
        for values, subclasses in ((now, subclasses_in(config)), (then, earlier.subclasses)):
            for key, stored in subclasses.items():
                if stored["overrides"]:
                    values[f"{key or 'config'}.class"] = stored["name"]
    # An address is known by its file's name, since the folder may have moved.
    for values in (now, then):
        measures = values.get("connectivity.own", ())
        values["connectivity.own"] = [Path(address).name for address in measures]
        for key in ("model.name", "task.name"):
            values[key] = Path(values.get(key, "")).name
    keys = sorted(now | then, key=lambda key: (key != "experiment", not key.endswith(".name")))
    return {
        key: f"{key} is {now.get(key)} here and was {then.get(key)} in the earlier run"
        for key in keys
        if now.get(key) != then.get(key) and key.split(".")[0] not in _NO_EFFECT
    }


def _with_newer_keys(saved: dict[str, Any], config: RunConfig) -> dict[str, Any]:
    """Keys that are newer than the run get their defaults. No code of the user's is run."""
    kind = base_of(type(config))
    known = {key: value for key, value in saved.items() if key in stored_fields(kind)}
    for group in own.GROUPS:
        if own.address_in(known.get(group)):
            known[group] = own.unopened(group, known[group])
    with suppress(ValueError):  # it may be of another experiment, or of a user's subclass
        return dict(merged(as_plain(kind(**known)), saved))
    return saved


def _addresses(settings: dict[str, Any]) -> list[str]:
    """Of all the user's code that the settings name."""
    chosen = [own.address_in(settings.get(group)) for group in own.GROUPS]
    return [*filter(None, chosen), *settings.get("connectivity", {}).get("own", ())]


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
        key: _hash(genome_files(path) if key == "genome" else matching_files(Path(path)))
        for key in FILE_KEYS
        if (path := settings.get(key))
    }


def _hash(files: Iterable[Path]) -> str:
    whole = hashlib.sha256()
    for path in filter(Path.is_file, files):  # a pipe cannot be read twice
        with path.open("rb") as file:
            whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()
