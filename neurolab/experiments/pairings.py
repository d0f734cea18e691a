"""The defaults that depend on the task. `conf/tuning/` holds the same."""

from collections.abc import Mapping
from typing import Any

_BEST = {("foraging", "optimizer"): "ga"}
_TUNED: dict[tuple[str, str], dict[str, Any]] = {
    ("foraging", "ga"): {
        "generations": 6000,
        "population": 100,
        "max_offspring": 2.0,
        "crossover": 0.35,
        "mutation_variance": 1.0,
        "mutation_rate": 0.05,
    },
    ("foraging", "ctrnn"): {"symmetric": False, "max_bias": 1.0, "tau": (1.0, 1.0)},
    ("foraging", "izhikevich"): {
        "symmetric": False,
        "max_weight": 40.0,
        "max_bias": 2.0,
        "neuron": {"trace_ms": 4.0},
    },
}


def tuned(task: str, group: str, given: Mapping[str, Any], usual: str) -> Any:
    """The keys of `group` that were given, over the defaults for this task."""
    name = given.get("name", _BEST.get((task, group), usual))
    return _merged({"name": name, **_TUNED.get((task, name), {})}, given)


def _merged(defaults: Any, given: Any) -> Any:
    if not isinstance(defaults, Mapping) or not isinstance(given, Mapping):
        return given
    return {**defaults, **{key: _merged(defaults.get(key), given[key]) for key in given}}
