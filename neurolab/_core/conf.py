"""Every default, read from conf/. The command has Hydra compose the same files."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the configs inside the package; a checkout keeps them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # the first is ten times as fast


def keys_of(*sources: str) -> dict[str, Any]:
    """The keys of files such as "model/ctrnn", or of sections such as "shared/lab:gradients".

    A later source overrides an earlier one, and one that does not exist has no keys.
    """
    keys: dict[str, Any] = {}
    for source in sources:
        file, _, section = source.partition(":")
        content = _read(file).get(section, {}) if section else _read(file)
        keys = merged(keys, content)
    keys.pop("defaults", None)  # Hydra's list of other files
    return keys


def merged(defaults: Any, given: Any) -> Any:
    """Nested keys, with those that are given laid over the defaults."""
    if not isinstance(defaults, Mapping) or not isinstance(given, Mapping):
        return given
    changed = {key: merged(defaults.get(key), value) for key, value in given.items()}
    return {**defaults, **changed}


def usual(subject: str, model: str = "", task: str = "") -> Any:
    """What conf/tuning/choices.yaml picks for a model and a task, such as the "optimizer"."""
    for rule in _read("tuning/choices")[subject]:
        if rule.get("model", model) == model and rule.get("task", task) == task:
            return rule["choose"]
    raise AssertionError(f"the last rule for {subject} must fit every pairing")


def family_of(task: str) -> str:
    """The name under which conf/tuning keeps a task's defaults for the model and the analysis."""
    return str(usual("family", task=task) or task)


def brought_by(task: str, group: str) -> str | None:
    """The choice of "model" or "lesion" that a task's file brings along, if any."""
    override = f"override /{group}@_global_.{group}"
    for entry in _read(f"task/{task}").get("defaults", ()):
        if isinstance(entry, dict) and override in entry:
            return str(entry[override])
    return None


def tuned_thresholds(task: str) -> dict[str, Any]:
    """The `comparison.` keys that suit the scale of a task's score, where the usual ones do not."""
    return keys_of(f"tuning/{family_of(task)}:comparison")


def tuned(group: str, choice: str, experiment: str, model: str, task: str) -> dict[str, Any]:
    """The defaults that the other choices give to a group, as in conf/experiment/lab.yaml."""
    if group == "model":
        return {"name": choice, **keys_of(f"tuning/{model}_{family_of(task)}")}
    if group == "optimizer":
        reasons = task, model, f"pairing/{task}_{model}", experiment
        files = [f"tuning/{reason}_{choice}" for reason in reasons]
        return {"name": choice, **keys_of(*files)}
    listed = _read(f"experiment/{experiment}").get("defaults", ())
    shared = [entry.lstrip("/") for entry in listed if str(entry).startswith("/shared/")]
    files = [*shared, f"experiment/{experiment}", f"tuning/{family_of(task)}"]
    keys = keys_of(*(f"{file}:{group}" for file in files))
    if group == "connectivity":
        return {**keys_of(f"connectivity/{choice}"), **keys}
    if group == "lesion" and choice != "none":
        keys = {"target": usual("lesion_target", model), **keys}
    return {"name": choice, **keys}


@functools.cache
def _read(name: str) -> dict[str, Any]:
    path = CONF / f"{name}.yaml"
    if not re.fullmatch(r"[\w/]{1,100}", name) or not path.is_file():  # it may be a user's text
        return {}
    content: dict[str, Any] = yaml.load(path.read_bytes(), _LOADER)
    return content
