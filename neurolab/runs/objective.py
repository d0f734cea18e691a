"""The one number of a finished run by which a hyperparameter search judges it."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

from neurolab._core.errors import InputError
from neurolab.runs.folder import RunFolder

VALIDATION = "validation"


class Goal(NamedTuple):
    """`objective` is "validation", or the dotted path of a number in results.json."""

    objective: str
    maximise: bool


def objective_value(folder: Path, objective: str) -> float | None:
    """None if it is undefined in this run."""
    if objective == VALIDATION:
        return _validation(folder)
    value: Any = RunFolder(folder).read_results()
    for name in objective.split("."):
        if not isinstance(value, dict) or name not in value:
            known = f" There, it has: {', '.join(value)}." if isinstance(value, dict) else ""
            raise InputError(f"objective={objective}: results.json has no {name}.{known}")
        value = value[name]
    if isinstance(value, dict):
        raise InputError(f"objective={objective} is no number. Add one of: {', '.join(value)}.")
    if not isinstance(value, int | float | None):
        raise InputError(f"objective={objective} is no number.")
    return value


def defined_value(folder: Path, objective: str) -> float | None:
    """As `objective_value`, but None too if this run has no such number."""
    try:
        return objective_value(folder, objective)
    except InputError:
        return None


def _validation(folder: Path) -> float:
    """That of the circuit which training kept."""
    path = folder / "training.csv"
    if not path.is_file():
        raise InputError(
            "This run trains nothing, so it has no validation score. Name a number of results.json "
            "instead, as in objective=comparison.affordance.granger.auc.value."
        )
    with path.open(encoding="utf-8") as file:
        *_, last = csv.DictReader(file)
    return float(last[VALIDATION])
