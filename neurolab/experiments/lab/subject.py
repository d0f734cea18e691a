"""What the lab studies: a family of circuits, its tasks, and any network that wires it."""

from dataclasses import dataclass

from neurolab._core.errors import InputError
from neurolab.experiments.agents import AutomatonModel, CollectiveTask
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.networks import Obtained, obtain, refuse_unused_keys
from neurolab.readers.recording import MAX_CHANNELS
from neurolab.tasks import Task
from neurolab.training import AutomatonGenotype, Genotype, WiredGenotype


@dataclass(frozen=True, eq=False)
class Subject:
    genotype: Genotype
    tasks: list[Task]
    wiring: Obtained | None


def subject_of(config: LabConfig) -> Subject:
    model, task = config.model, config.task
    if isinstance(task, CollectiveTask):
        if not isinstance(model, AutomatonModel):
            raise InputError(
                f"task={task.name} sets and reads every node of a network, and model={model.name} "
                "has sensors and motors instead. Use model=automaton."
            )
        wiring = obtain(config)
        if wiring.network.nodes > MAX_CHANNELS:
            raise InputError(
                f"The lab analyses at most {MAX_CHANNELS:,} units, and the network "
                f"has {wiring.network.nodes:,}. Use experiment=joyce2012, or Automaton from Python."
            )
        genotype = AutomatonGenotype(wiring.network, model.lone_bit)
        return Subject(genotype, task.build(wiring.network.nodes), wiring)
    if isinstance(model, AutomatonModel):
        raise InputError(
            f"An automaton has no sensors or motors for task={task.name}. Use task=density or "
            "task=synchronization."
        )
    if config.data is None:
        refuse_unused_keys(config)
        return Subject(model, task.build(), None)
    wiring = obtain(config)
    return Subject(WiredGenotype(model, wiring.network), task.build(), wiring)
