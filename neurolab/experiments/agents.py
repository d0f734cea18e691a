"""How an experiment comes by its circuit: the settings, their checks, and the training."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal

import torch
from pydantic import model_validator
from pydantic_core import ArgsKwargs
from torch import Tensor

from neurolab._core.conf import merged, model_of, tuned, usual
from neurolab._core.errors import InputError
from neurolab._core.resuming import training
from neurolab._core.settings import BY_NAME, IN_CONF, defaults_from, settings
from neurolab._core.tables import Table
from neurolab.circuits import Circuit
from neurolab.engine import Engine
from neurolab.engine.choice import choose_engine
from neurolab.experiments.config import RunConfig
from neurolab.experiments.run import Run
from neurolab.readers import read_genome
from neurolab.tasks import (
    Affordance,
    CollectiveWorld,
    Density,
    FallingWorld,
    Fixation,
    FixationWorld,
    Foraging,
    ForagingWorld,
    Size,
    Synchronization,
    Task,
)
from neurolab.training import (
    CMAES,
    GA,
    BitGA,
    CTRNNGenotype,
    Generation,
    Genotype,
    Gradient,
    IzhikevichGenotype,
    RateGenotype,
    ThresholdGenotype,
    Trained,
    train,
)
from neurolab.training.objective import Objective


@settings
class Skip:
    """No training, or no lesions."""

    name: Literal["none"] = "none"


@settings
class FallingTasks(FallingWorld):
    name: Literal["affordance", "size", "multi"] = "affordance"

    def build(self) -> list[Task]:
        return [task(self) for task in (Affordance, Size) if self.name in (task.name, "multi")]


@settings
class ForagingTask(ForagingWorld):
    name: Literal["foraging"] = "foraging"

    def build(self) -> list[Task]:
        return [Foraging(self)]


@settings
class FixationTask(FixationWorld):
    name: Literal["fixation"] = "fixation"

    def build(self) -> list[Task]:
        return [Fixation(self)]


@settings
class CollectiveTask(CollectiveWorld):
    name: Literal["density", "synchronization"] = "density"

    def build(self, nodes: int) -> list[Task]:
        return [(Density if self.name == "density" else Synchronization)(nodes, self)]


@settings
@defaults_from("model/automaton")
class AutomatonModel:
    """With a network, it makes an `AutomatonGenotype`."""

    name: Literal["automaton"] = "automaton"
    lone_bit: Literal[0, 1] = IN_CONF


@settings
@defaults_from("shared/lab", "experiment/lab")
class AgentConfig(RunConfig):
    """A `model` or `optimizer` that is a dictionary, or left out, gets the pairing's defaults."""

    engine: Engine = IN_CONF
    device: str = IN_CONF
    genome: Path | None = IN_CONF
    model: Annotated[
        CTRNNGenotype | ThresholdGenotype | IzhikevichGenotype | RateGenotype | AutomatonModel,
        BY_NAME,
    ] = CTRNNGenotype()
    task: Annotated[FallingTasks | ForagingTask | FixationTask | CollectiveTask, BY_NAME] = (
        FallingTasks()
    )
    optimizer: Annotated[CMAES | GA | BitGA | Gradient | Skip, BY_NAME] = CMAES()

    @model_validator(mode="before")
    @classmethod
    def _tune(cls, given: ArgsKwargs) -> ArgsKwargs:
        keys = dict(given.kwargs or {})
        task = _name(keys.get("task"), cls.task.name)
        model = _name(keys.get("model"), model_of(task) or cls.model.name)
        choices = {
            "model": model,
            "optimizer": _name(keys.get("optimizer"), usual("optimizer", model, task)),
            "lesion": _name(keys.get("lesion"), "clamp"),
            "connectivity": "default",
        }
        for group, choice in choices.items():
            if hasattr(cls, group):
                defaults = tuned(group, choice, getattr(cls, "experiment", ""), model, task)
                keys[group] = merged(defaults, keys.get(group, {}))
        return ArgsKwargs(given.args, keys)


def _name(chosen: object, usual: str) -> str:
    name = (
        chosen.get("name", usual) if isinstance(chosen, Mapping) else getattr(chosen, "name", usual)
    )
    return str(name)


def check_agent(
    config: AgentConfig, genotype: Genotype, tasks: Sequence[Task]
) -> tuple[Tensor | None, Circuit, str]:
    """The genes to start from, a blank circuit of the right shape, and the engine to be used."""
    start = read_genome(config.genome, genotype.length(tasks[0])) if config.genome else None
    blank, engine = check_circuit(config, genotype, tasks[0])
    if not isinstance(config.optimizer, Skip):
        config.optimizer.check(Objective(genotype, tasks, config.engine, config.device))
    elif start is None:
        raise InputError("optimizer=none has no circuit to analyse. Add genome=FILE.")
    return start, blank, engine


def check_circuit(config: AgentConfig, genotype: Genotype, task: Task) -> tuple[Circuit, str]:
    blank = genotype.decode(on_device(torch.zeros(genotype.length(task)), config.device), task)
    return blank, choose_engine(blank, task, task.standard_trials(), (), config.engine)


def on_device(tensor: Tensor, device: str) -> Tensor:
    try:
        moved = tensor.to(device)
        moved.double().cpu()
    # Which of these torch raises depends on the kind of device.
    except (RuntimeError, AssertionError, ImportError, TypeError):
        raise InputError(f"torch cannot compute on device={device} here. Use device=cpu.") from None
    return moved


def train_agent(
    config: AgentConfig,
    genotype: Genotype,
    tasks: Sequence[Task],
    start: Tensor | None,
    run: Run,
    curve: str = "train",
) -> tuple[Circuit, Trained]:
    """Train, unless the optimiser is `none`. `curve` names it in W&B and in the checkpoint."""
    if not isinstance(config.optimizer, Skip):
        with training(curve):
            trained = train(
                genotype,
                tasks,
                config.optimizer,
                seed=config.seed,
                start=start,
                engine=config.engine,
                device=config.device,
                on_generation=lambda point: run.tracker.log_point(
                    curve, "generation", point._asdict()
                ),
                progress=curve.replace("train", "training").replace("_", " of "),
            )
    else:
        assert start is not None
        trained = Trained(start, history=[])
    return genotype.decode(trained.genes.to(config.device, torch.float32), tasks[0]), trained


def save_agent(circuit: Circuit, trained: Trained, run: Run) -> None:
    run.save_circuit(circuit, trained.genes)
    if trained.history:
        run.folder.write("training.csv", Table(Generation._fields, trained.history).as_csv())
