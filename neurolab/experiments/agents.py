"""How an experiment comes by its circuits: the keys for that, and their checks."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import torch
from pydantic import GetPydanticSchema, WrapValidator, model_validator
from pydantic_core import ArgsKwargs
from torch import Tensor

from neurolab._core.conf import brought_by, merged, tuned, tuned_thresholds, usual
from neurolab._core.errors import InputError
from neurolab._core.own_code import OwnCodeError
from neurolab._core.settings import BY_NAME, IN_CONF, defaults_from, settings
from neurolab.analysis.keys import Skip, choice_of, lesion_choice
from neurolab.circuits import Circuit
from neurolab.engine import Engine
from neurolab.engine.choice import choose_engine
from neurolab.experiments import own
from neurolab.experiments.choices import FallingTasks, Model, TaskChoice
from neurolab.experiments.config import RunConfig
from neurolab.experiments.own import Own
from neurolab.readers import read_genome
from neurolab.tasks import Task
from neurolab.tasks.base import in_steps_of
from neurolab.training import CMAES, GA, BitGA, CTRNNGenotype, Gradient, WiredGenotype
from neurolab.training.objective import Objective
from neurolab.training.search import Optimizer


def _or_own(built_in: Any) -> GetPydanticSchema:
    """For a field that holds one of the built-in choices, or else an `Own`."""
    let_own_pass = WrapValidator(
        lambda given, check: given if isinstance(given, Own) else check(given)
    )
    return GetPydanticSchema(lambda _, make: make(Annotated[built_in, BY_NAME, let_own_pass]))


@settings
@defaults_from("shared/lab", "experiment/lab")
class AgentConfig(RunConfig):
    """A `model` or `optimizer` that is a dictionary, or left out, gets the pairing's defaults."""

    engine: Engine = IN_CONF
    device: str = IN_CONF
    genome: Path | None = IN_CONF
    model: Annotated[Model | Own, _or_own(Model)] = CTRNNGenotype()
    task: Annotated[TaskChoice | Own, _or_own(TaskChoice)] = FallingTasks()
    optimizer: Annotated[CMAES | GA | BitGA | Gradient | Skip, BY_NAME] = CMAES()

    @model_validator(mode="before")
    @classmethod
    def _tune(cls, given: ArgsKwargs) -> ArgsKwargs:
        experiment = getattr(cls, "experiment", "")
        keys = with_own_code(_defaults_of_subclass(cls) | (given.kwargs or {}), experiment)
        task = _tuning_name(keys.get("task"), cls.task.name)
        model = _tuning_name(keys.get("model"), brought_by(task, "model") or cls.model.name)
        optimizer = "none" if is_trained(keys.get("model")) else usual("optimizer", model, task)
        choices = {
            "model": model,
            "optimizer": choice_of(keys.get("optimizer"), optimizer),
            "lesion": lesion_choice(keys.get("lesion"), model, task),
            "connectivity": "default",
        }
        for group, choice in choices.items():
            if hasattr(cls, group):
                defaults = tuned(group, choice, experiment, model, task)
                keys[group] = merged(defaults, keys.get(group, {}))
        if hasattr(cls, "comparison") and (thresholds := tuned_thresholds(task)):
            keys["comparison"] = merged(thresholds, keys.get("comparison", {}))
        return ArgsKwargs(given.args, keys)


def with_own_code(keys: Mapping[str, Any], experiment: str) -> dict[str, Any]:
    """Import any model and task that are given by their addresses."""
    opened = dict(keys)
    for group in own.GROUPS:
        if address := own.address_in(keys.get(group)):
            if experiment != "lab":
                raise OwnCodeError(f"Only experiment=lab takes {group}={address}.")
            opened[group] = own.opened(group, keys[group])
        elif own.is_bare_object(keys.get(group)):
            raise OwnCodeError(
                f"A run cannot store your {type(keys[group]).__name__}. Give its address, as in "
                f'{group}="mine.py:NAME", or use train and neurolab.analyse, which take objects.'
            )
    return opened


def is_trained(model: object) -> bool:
    return isinstance(model, Own) and isinstance(model.made, Circuit)


def _tuning_name(chosen: object, usual: str) -> str:
    return "own" if isinstance(chosen, Own) else choice_of(chosen, usual)


def _defaults_of_subclass(kind: type) -> dict[str, Any]:
    """A default that a user's subclass sets counts as given, so that no tuning replaces it."""
    defaults: dict[str, Any] = {}
    for owner in reversed(kind.__mro__):
        if not owner.__module__.startswith("neurolab."):
            groups = {"model", "optimizer", "lesion", "connectivity", "comparison"}
            groups &= vars(owner).keys()
            defaults |= {group: getattr(owner, group) for group in groups}
    return defaults


def starting_genes(
    objective: Objective, optimizer: Optimizer | Skip, genome: Path | None
) -> Tensor | None:
    """Those of the `genome` file, if any. Refuses a training that cannot work."""
    start = _genes_in(genome, objective) if genome else None
    if not isinstance(optimizer, Skip):
        optimizer.check(objective)
    elif objective.genes == 0:
        return torch.zeros(0, dtype=torch.float64)
    elif start is None:
        raise InputError("optimizer=none has no circuit to analyse. Add genome=FILE.")
    return start


def _genes_in(genome: Path, objective: Objective) -> Tensor:
    """A genome that was made without reflexes gets them with weights of 0."""
    model = objective.genotype
    if isinstance(model, WiredGenotype):
        model = model.genotype
    if isinstance(model, CTRNNGenotype) and model.reflexes:
        genes = read_genome(genome)
        if len(genes) == model._length_without_reflexes(objective.tasks[0]):
            return torch.nn.functional.pad(genes, (0, objective.genes - len(genes)))
    return read_genome(genome, objective.genes)


def blank_circuit(objective: Objective) -> Circuit:
    """An untrained one of the right shape, for the checks."""
    require_device(str(objective.device))
    return objective.decode(torch.zeros(objective.genes))


def engine_for(objective: Objective) -> str:
    """The one that will run its circuits. Refuses an engine or a device that cannot."""
    task = objective.tasks[0]
    circuit = blank_circuit(objective)
    return choose_engine(circuit, task, task.standard_trials(), (), objective.engine)


def require_device(device: str) -> None:
    try:
        torch.zeros(1).to(device).double().cpu()
    # Which of these torch raises depends on the kind of device.
    except (RuntimeError, AssertionError, ImportError, TypeError):
        raise InputError(f"torch cannot compute on device={device} here. Use device=cpu.") from None


def check_time_constants(model: object, task: Task, optimizer: Optimizer | Skip) -> None:
    if not isinstance(model, CTRNNGenotype):
        return
    sets = [task.standard_trials(), task.recording_trials(), task.generalisation_trials()]
    if isinstance(optimizer, Gradient):
        sets.append(optimizer.coarsened(task, sets[0]))
    if isinstance(optimizer, GA):
        sets.append(in_steps_of(max(optimizer.step_factors) * sets[0].dt, sets[0]))
    dt = max(trials.dt for trials in sets)
    if model.tau[0] < dt:
        raise InputError(
            f"model.tau starts at {model.tau[0]:g}, below the step dt = {dt:g}, "
            "so Euler's method would overshoot. Raise model.tau, or lower the trials' dt and any "
            "optimizer.dt or optimizer.step_factors."
        )
