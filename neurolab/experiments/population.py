"""Many agents for one experiment: evolved from seeds of their own, or read from genome files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import salt
from neurolab.circuits import Circuit
from neurolab.experiments.agents import AgentConfig, Skip, check_agent, check_circuit, train_agent
from neurolab.experiments.run import Run
from neurolab.readers.genome import read_genomes
from neurolab.tasks import Task
from neurolab.training import Genotype, Trained


def given_genomes(
    config: AgentConfig, genotype: Genotype, tasks: Sequence[Task]
) -> tuple[dict[str, Tensor], Circuit, str]:
    """As `check_agent`, with every genome of a file or a folder by its name."""
    if config.genome is None:
        return {}, *check_agent(config, genotype, tasks)[1:]
    usual = type(config)(out=config.out).optimizer
    if not isinstance(config.optimizer, Skip) and config.optimizer != usual:
        raise InputError("This experiment analyses genomes as they are. Drop the optimizer keys.")
    genomes = read_genomes(config.genome, genotype.length(tasks[0]))
    return genomes, *check_circuit(config, genotype, tasks[0])


def evolve(
    config: AgentConfig, name: str, genotype: Genotype, tasks: Sequence[Task], run: Run
) -> Trained:
    own = replace(config, seed=salt(config.seed, f"agent {name}"))
    return train_agent(own, genotype, tasks, None, run, f"train_{name}")[1]


def keep(name: str, genes: Tensor, run: Run) -> None:
    run.save_genes(f"agents/{name}.dat", genes)


def keep_all(genomes: Mapping[str, Tensor], run: Run) -> dict[str, Trained]:
    for name, genes in genomes.items():
        keep(name, genes, run)
    return {name: Trained(genes, []) for name, genes in genomes.items()}
