"""How an experiment comes by its circuit: the settings, their checks, and the training."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Literal

import torch
from pydantic import model_validator
from pydantic_core import ArgsKwargs
from torch import Tensor

from neurolab.circuits import Circuit
from neurolab.engine import Engine
from neurolab.engine.choice import choose_engine
from neurolab.errors import InputError
from neurolab.pairings import best_optimizer, tuned
from neurolab.readers import read_genome
from neurolab.runs import RunFolder, Tracker, Tracking
from neurolab.settings import BY_NAME, Seed, settings
from neurolab.tables import Table
from neurolab.tasks import (
    Affordance,
    FallingWorld,
    Fixation,
    FixationWorld,
    Foraging,
    ForagingWorld,
    Size,
    Task,
)
from neurolab.training import (
    CMAES,
    GA,
    CTRNNGenotype,
    Generation,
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
class AgentConfig:
    """A `model` or `optimizer` that is a dictionary, or left out, gets the pairing's defaults."""

    out: Path
    seed: Seed = 0
    engine: Engine = "auto"
    device: str = "cpu"
    genome: Path | None = None
    model: Annotated[
        CTRNNGenotype | ThresholdGenotype | IzhikevichGenotype | RateGenotype, BY_NAME
    ] = CTRNNGenotype()
    task: Annotated[FallingTasks | ForagingTask | FixationTask, BY_NAME] = FallingTasks()
    optimizer: Annotated[CMAES | GA | Gradient | Skip, BY_NAME] = CMAES()
    wandb: Tracking = Tracking()

    @model_validator(mode="before")
    @classmethod
    def _tune(cls, given: ArgsKwargs) -> ArgsKwargs:
        keys = dict(given.kwargs or {})
        model, task = (
            _name(keys.get(group), getattr(cls, group).name) for group in ("model", "task")
        )
        optimizer = _name(keys.get("optimizer"), best_optimizer(model, task))
        for group, name in (("model", model), ("optimizer", optimizer)):
            if isinstance(chosen := keys.get(group, {}), Mapping):
                keys[group] = tuned(name, {"name": name, **chosen}, model, task)
        if hasattr(cls, "connectivity"):
            keys["connectivity"] = tuned("connectivity", keys.get("connectivity", {}), model, task)
        return ArgsKwargs(given.args, keys)


def _name(chosen: object, usual: str) -> str:
    name = (
        chosen.get("name", usual) if isinstance(chosen, Mapping) else getattr(chosen, "name", usual)
    )
    return str(name)


def check_agent(config: AgentConfig, tasks: Sequence[Task]) -> tuple[Tensor | None, Circuit, str]:
    """The genes to start from, a blank circuit of the right shape, and the engine to be used."""
    length = config.model.length(tasks[0])
    start = read_genome(config.genome, length) if config.genome else None
    blank = config.model.decode(on_device(torch.zeros(length), config.device), tasks[0])
    if not isinstance(config.optimizer, Skip):
        config.optimizer.check(Objective(config.model, tasks, config.engine, config.device))
    elif start is None:
        raise InputError("optimizer=none has no circuit to analyse. Add genome=FILE.")
    engine = choose_engine(blank, tasks[0], tasks[0].standard_trials(), (), config.engine)
    return start, blank, engine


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
    tasks: Sequence[Task],
    start: Tensor | None,
    tracker: Tracker,
    curve: str = "train",
) -> tuple[Circuit, Trained]:
    """Train, unless the optimiser is `none`. W&B gets the learning curve under `curve`."""
    if not isinstance(config.optimizer, Skip):
        trained = train(
            config.model,
            tasks,
            config.optimizer,
            seed=config.seed,
            start=start,
            engine=config.engine,
            device=config.device,
            on_generation=lambda point: tracker.log_point(curve, "generation", point._asdict()),
            progress=curve.replace("train", "training").replace("_", " of "),
        )
    else:
        assert start is not None
        trained = Trained(start, history=[])
    return config.model.decode(trained.genes.to(config.device, torch.float32), tasks[0]), trained


def save_agent(circuit: Circuit, trained: Trained, folder: RunFolder, tracker: Tracker) -> None:
    tracker.log_circuit(folder.write_circuit(trained.genes, circuit.state_dict()))
    if trained.history:
        folder.write("training.csv", Table(Generation._fields, trained.history).as_csv())
