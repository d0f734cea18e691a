"""Many agents for one experiment: evolved from seeds of their own, or read from genome files."""

from collections.abc import Mapping
from pathlib import Path

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import salt
from neurolab.analysis.keys import Skip
from neurolab.experiments.agents import starting_genes
from neurolab.experiments.run import Run
from neurolab.readers.genome import read_genomes
from neurolab.training import Trained
from neurolab.training.objective import Objective
from neurolab.training.search import Optimizer


def given_genomes(
    objective: Objective, genome: Path | None, optimizer: Optimizer | Skip, usual: Optimizer | Skip
) -> dict[str, Tensor]:
    """Every genome of a file or a folder, by its name. Without one, the training is checked.

    `usual` is the experiment's default optimiser, which may stand beside genomes and is not used.
    """
    if genome is None:
        starting_genes(objective, optimizer, None)
        return {}
    if not isinstance(optimizer, Skip) and optimizer != usual:
        raise InputError("This experiment analyses genomes as they are. Drop the optimizer keys.")
    return read_genomes(genome, objective.genes)


def evolve(
    run: Run, objectives: Mapping[str, Objective], optimizer: Optimizer | Skip, seed: int
) -> dict[str, Trained]:
    """An agent for each name. Its own seed follows from `seed` and that name."""
    assert not isinstance(optimizer, Skip)
    searches = {
        f"train_{name}": (objective, salt(seed, f"agent {name}"))
        for name, objective in objectives.items()
    }
    return dict(zip(objectives, run.train_all(searches, optimizer), strict=True))


def keep_all(run: Run, genomes: Mapping[str, Tensor]) -> dict[str, Trained]:
    for name, genes in genomes.items():
        run.keep_agent(name, genes)
    return {name: Trained(genes, []) for name, genes in genomes.items()}
