"""Hydra's complaints, reworded to name the key and the fix."""

import difflib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from hydra.errors import MissingConfigException

# Files that the user does not name, by the choices that bring them in.
_CHOSEN_BY = {
    "task/world=falling": "task=affordance, size or multi",
    "task/world=grid": "task=foraging",
    "task/world=gaze": "task=fixation",
    "task/world=decision": "task=perceptual_decision or context_decision",
    "task/world=match": "task=delayed_match",
    "task/world=episodes": "task=gym",
    "task/world=none": "task=spontaneous",
    "task/world=nodes": "task=density or synchronization",
    "shared=lab": "experiment=lab or izquierdo2022",
    "shared=network": "experiment=lab or joyce2012",
    "shared=read": "experiment=lab, recording or joyce2012",
    "model/spiking=body": "model=izhikevich in a body",
    "model/spiking=none": "task=spontaneous",
}


def explain_override(error: Exception, conf: Path) -> str:
    text = str(error).strip()
    if isinstance(error, MissingConfigException) and error.options:
        group, _, choice = str(error.missing_cfg_file).rpartition("/")
        if (group, choice) == ("hydra/sweeper", "optuna"):
            return "The Optuna sweeper is not installed. In the clone, run: pip install '.[optuna]'"
        return f"There is no {group}={choice}. Choose from: {', '.join(error.options)}."
    if unknown := re.match(r"Could not override '([^']+)'", text):
        return _unknown_key(unknown[1], conf)
    advice = "Write each setting as key=value, and quote a value with spaces or brackets."
    first_line = text.partition("\n")[0].rstrip(".")
    if first_line.startswith("Ambiguous value"):
        advice = "Add -m to sweep over several values, or write a list as [a,b]."
    return f"{first_line}. {advice}"


def _unknown_key(key: str, conf: Path) -> str:
    owners = _keys(conf)
    if owners.get(key) == []:
        return f"This experiment has no choice of {key}. Add --help to list its keys."
    if key in owners:
        return f"The key {key} belongs to {' or '.join(owners[key])}, which is not selected."
    close = difflib.get_close_matches(key, [k for k in owners if ("." in k) >= ("." in key)], n=1)
    hint = f"Did you mean {close[0]}?" if close else "Run with --help to list the keys."
    return f"There is no key {key}. {hint}"


def _keys(conf: Path) -> dict[str, list[str]]:
    """Every key under any choice, with the choices that define it."""
    owners: dict[str, list[str]] = {}
    for file in sorted(conf.rglob("*.yaml")):
        text, group = file.read_text(encoding="utf-8"), file.parent.relative_to(conf).as_posix()
        if group in ("tuning", "launcher"):
            continue
        prefix = "" if group == "." or "@package _global_" in text else f"{group.split('/')[0]}."
        prefix = f"{file.stem}." if prefix == "shared." else prefix
        owners.setdefault(group, [])
        choice = _CHOSEN_BY.get(f"{group}={file.stem}", f"{group}={file.stem}")
        for key in _dotted(yaml.safe_load(text), prefix):
            owners.setdefault(key, []).append(choice)
    return owners


def _dotted(tree: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}"
