"""What a hyperparameter search with Hydra's Optuna sweeper needs beyond a plain sweep."""

from collections.abc import Sequence
from typing import Any

from omegaconf import DictConfig

from neurolab._core.errors import InputError
from neurolab.cli.arguments import overrides
from neurolab.runs.objective import VALIDATION, Goal

_DIRECTION, _SAMPLER_SEED = "hydra.sweeper.direction", "hydra.sweeper.sampler.seed"


def search_defaults(arguments: Sequence[str]) -> list[str]:
    """The sweeper's own would minimise the score, and draw other trials on resuming."""
    given = {key: override.value() for key, override in overrides(arguments).items()}
    if given.get("hydra/sweeper") != "optuna":
        return []
    defaults = {_DIRECTION: "maximize", _SAMPLER_SEED: 0}
    if given.get("hydra/sweeper/sampler") == "grid":
        del defaults[_SAMPLER_SEED]  # it has none
    return [f"{key}={value}" for key, value in defaults.items() if key not in given]


def is_search(sweeper: Any) -> bool:
    """From the keys under hydra.sweeper. The basic sweeper has no direction."""
    return "direction" in sweeper


def goal_of(config: DictConfig) -> Goal | None:
    """None for a plain sweep. A search that cannot work is refused."""
    if not is_search(config.hydra.sweeper):
        return None
    direction = str(config.hydra.sweeper.direction).removeprefix("Direction.")
    if direction not in ("maximize", "minimize"):
        raise InputError(f"A search has one objective. Set {_DIRECTION} to maximize or minimize.")
    goal = Goal(str(config.objective), direction == "maximize")
    if goal.objective == VALIDATION and not goal.maximise:
        raise InputError(f"This would seek the lowest validation score. Add {_DIRECTION}=maximize.")
    if goal.objective == VALIDATION and config.get("optimizer", {}).get("name", "none") == "none":
        raise InputError(
            "These jobs train nothing, so they have no validation score. Name a number of "
            "results.json instead, as in objective=comparison.affordance.granger.auc.value."
        )
    return goal
