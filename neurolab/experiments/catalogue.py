"""Every experiment, by its name and by its kind of config. Each is imported when it is needed."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from neurolab._core.errors import InputError
from neurolab.analysis.keys import choice_of
from neurolab.experiments.config import RunConfig
from neurolab.experiments.outcome import Outcome
from neurolab.experiments.places import CONFIGS, config_class, recipe_module
from neurolab.experiments.subclasses import base_of
from neurolab.training.objective import Objective


class Experiment(NamedTuple):
    """`objective_of(config, agent)` gives a stored circuit's genotype and tasks, if it has any."""

    run: Callable[[Any], Outcome]
    objective_of: Callable[[Any, str | None], Objective] | None = None


def kind_of_config(values: Mapping[str, Any]) -> type[RunConfig]:
    name = values["experiment"]
    if name == "lab" and choice_of(values.get("task"), "") == "spontaneous":
        return config_class("projections")
    if name == "projections" or name not in tuple(CONFIGS):
        raise InputError(
            f"There is no experiment={name}. Choose one with experiment=NAME; see --help."
        )
    return config_class(name)


def config_of(values: Mapping[str, Any]) -> RunConfig:
    return kind_of_config(values)(**values)


def experiment_of(config: RunConfig) -> Experiment:
    kind = base_of(type(config)).__name__
    (name,) = (name for name, config_name in CONFIGS.items() if config_name == kind)
    # That paper's run holds one circuit, as the lab's does.
    owner = recipe_module("lab" if name == "izquierdo2022" else name)
    run = getattr(recipe_module(name), f"run_{name}")
    return Experiment(run, getattr(owner, "objective_of", None))


def run_config(config: RunConfig) -> Outcome:
    return experiment_of(config).run(config)
