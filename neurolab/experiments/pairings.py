"""The optimiser that suits each task, and its settings there. `conf/tuning/` holds the same."""

from collections.abc import Mapping
from typing import Any

_BEST = {"foraging": "ga"}
_TUNED: dict[tuple[str, str], dict[str, Any]] = {
    ("foraging", "ga"): {
        "generations": 6000,
        "population": 100,
        "max_offspring": 2.0,
        "crossover": 0.35,
        "mutation_variance": 1.0,
        "mutation_rate": 0.05,
    },
}


def tuned_optimizer(task: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The `optimizer.` keys that were given, over the defaults for this task."""
    name = given.get("name", _BEST.get(task, "cmaes"))
    return {"name": name, **_TUNED.get((task, name), {}), **given}
