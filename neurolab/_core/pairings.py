"""The defaults that depend on other choices. `conf/tuning/` holds the same."""

from collections.abc import Mapping
from typing import Any

# (the choice that is tuned, the choice that calls for it). A later entry overrides an earlier.
_TUNED: dict[tuple[str, str], dict[str, Any]] = {
    ("ga", "foraging"): {
        "generations": 6000,
        "population": 100,
        "max_offspring": 2.0,
        "crossover": 0.35,
        "mutation_variance": 1.0,
        "mutation_rate": 0.05,
    },
    ("cmaes", "multi"): {"generations": 5400, "starts": 6, "screening": 0.55},
    ("ga", "rate"): {
        "generations": 1000,
        "population": 48,
        "max_offspring": 2.0,
        "crossover": 0.3,
        "mutation_variance": 0.5,
        "mutation_rate": 0.01,
    },
    ("ctrnn", "foraging"): {"symmetric": False, "max_bias": 1.0, "tau": (1.0, 1.0)},
    ("ctrnn", "fixation"): {"symmetric": False, "max_weight": 4.0, "max_bias": 4.0},
    ("izhikevich", "foraging"): {
        "symmetric": False,
        "max_weight": 40.0,
        "max_bias": 2.0,
        "neuron": {"trace_ms": 4.0},
    },
    ("izhikevich", "fixation"): {"symmetric": False},
    ("connectivity", "fixation"): {"bins": None, "limits": None, "saturation_bin": False},
    ("connectivity", "density"): {"bins": 2, "saturation_bin": False},
    ("connectivity", "synchronization"): {"bins": 2, "saturation_bin": False},
    ("cmaes", "izquierdo2022"): {"generations": 1000, "starts": 1, "screening": 0.5},
    ("clamp", "izquierdo2022"): {"step": 0.01, "refine": False},
    ("connectivity", "izquierdo2022"): {
        "measures": ("pearson", "mutual_information", "transfer_entropy")
    },
    ("cmaes", "ensemble"): {"generations": 300, "starts": 1, "screening": 0.5},
    ("connectivity", "ensemble"): {
        "measures": (
            *("pearson", "partial_correlation", "mutual_information", "transfer_entropy"),
            *("pairwise_granger", "granger"),
        ),
        "bins": None,
        "saturation_bin": False,
    },
}


def best_optimizer(model: str, task: str) -> str:
    """The default for a pairing. docs/measurements.md has the scores."""
    if task == "spontaneous":
        return "none"
    if model == "automaton":
        return "bit_ga"
    if task == "foraging" or model == "rate":
        return "ga"
    return "gradient" if (model, task) == ("ctrnn", "fixation") else "cmaes"


def lesion_target(model: str) -> str:
    """The default. An automaton has thousands of links."""
    return "units" if model == "automaton" else "edges"


def tuned(name: str, given: Mapping[str, Any], *choices: str) -> Any:
    """The keys given for a choice or a group, over its defaults beside these other choices."""
    defaults: dict[str, Any] = {}
    for (choice, reason), values in _TUNED.items():
        if choice == name and reason in choices:
            defaults |= values
    return _merged(defaults, given)


def _merged(defaults: Any, given: Any) -> Any:
    if not isinstance(defaults, Mapping) or not isinstance(given, Mapping):
        return given
    return {**defaults, **{key: _merged(defaults.get(key), given[key]) for key in given}}
