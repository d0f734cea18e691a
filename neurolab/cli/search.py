"""What a hyperparameter search with Hydra's Optuna sweeper needs beyond a plain sweep."""

import random
from enum import Enum
from typing import Any

from omegaconf import DictConfig, read_write

from neurolab._core.errors import InputError
from neurolab.runs.objective import VALIDATION, Goal

_DIRECTION = "hydra.sweeper.direction"


def is_search(sweeper: Any) -> bool:
    """From the keys under hydra.sweeper. The basic sweeper has no direction."""
    return "direction" in sweeper


def prepare_search(config: DictConfig) -> Goal | None:
    """The search's goal, or None for a plain sweep. A search that cannot work is refused."""
    if not is_search(config.hydra.sweeper):
        return None
    _replace_defaults(config.hydra.sweeper)
    direction = str(config.hydra.sweeper.direction)
    if direction not in ("maximize", "minimize"):
        raise InputError(f"A search has one objective. Set {_DIRECTION} to maximize or minimize.")
    goal = Goal(str(config.objective), direction == "maximize")
    if goal.objective == VALIDATION and not goal.maximise:
        raise InputError(f"This would seek the lowest validation score. Set {_DIRECTION}=maximize.")
    if goal.objective == VALIDATION and config.get("optimizer", {}).get("name", "none") == "none":
        raise InputError(
            "These jobs train nothing, so they have no validation score. Name a number of "
            "results.json instead, as in objective=comparison.affordance.granger.auc.value."
        )
    return goal


def _replace_defaults(sweeper: DictConfig) -> None:
    """The sweeper's own would minimise a score, and draw other trials on resuming."""
    with read_write(sweeper):
        if isinstance(sweeper.direction, Enum):  # what a user gives is text
            sweeper.direction = "maximize"
        if "seed" in sweeper.sampler and sweeper.sampler.seed is None:
            sweeper.sampler.seed = 0
    random.seed(0)  # the grid sampler has no seed of its own
