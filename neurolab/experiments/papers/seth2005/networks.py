"""The C-, S- and R-networks: evolved in the complex context, in the simple one, and random."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import salt, stream
from neurolab.circuits import RateNetwork
from neurolab.experiments.papers.seth2005.config import COMPLEX, KINDS, C, S, Seth2005Config
from neurolab.experiments.run import Run
from neurolab.experiments.transition import check_agent, train_agent
from neurolab.readers import read_genome
from neurolab.training import Trained


@dataclass(frozen=True, eq=False)
class Networks:
    genes: Tensor  # [kind, network, gene]
    trained: dict[str, Trained]


def decode(config: Seth2005Config, genes: Tensor) -> RateNetwork:
    """Genes [..., gene] → one flat batch."""
    flat = genes.reshape(-1, genes.shape[-1]).to(config.device, torch.float32)
    return config.model.decode(flat, config.fixation(COMPLEX))


def starting_genes(config: Seth2005Config) -> tuple[dict[str, Tensor | None], str]:
    """Each network's start, if any, and the engine. It checks all that training needs."""
    if config.genome and not config.genome.is_dir():
        raise InputError(
            f"{config.genome} is no folder. Give genome=RUN/agents, of an earlier run."
        )
    if config.optimizer.name == "none" and not config.genome:
        raise InputError("optimizer=none has no networks to analyse. Add genome=RUN/agents.")
    starts = {}
    for name, own in _each_evolved(config).items():
        starts[name], _, engine = check_agent(
            own, own.model, [config.fixation(KINDS.index(name[0]))]
        )
    length = config.model.length(config.fixation(COMPLEX))
    for name in (f"R{number}" for number in range(config.networks)):
        drawn = torch.from_numpy(stream(config.seed, name).uniform(-1, 1, length))
        starts[name] = (
            read_genome(config.genome / f"{name}.dat", length) if config.genome else drawn
        )
    return starts, engine


def grow(config: Seth2005Config, starts: dict[str, Tensor | None], run: Run) -> Networks:
    evolved, trained, genomes = _each_evolved(config), {}, []
    for name, genes in starts.items():
        if name in evolved:
            tasks = [config.fixation(KINDS.index(name[0]))]
            _, trained[name] = train_agent(
                evolved[name], config.model, tasks, genes, run, f"train_{name}"
            )
        final = trained[name].genes if name in evolved else genes
        assert final is not None
        run.keep_agent(name, final)
        genomes.append(final)
    return Networks(torch.stack(genomes).unflatten(0, (len(KINDS), -1)), trained)


def _each_evolved(config: Seth2005Config) -> dict[str, Seth2005Config]:
    names = (f"{KINDS[kind]}{number}" for kind in (C, S) for number in range(config.networks))
    return {
        name: replace(
            config,
            seed=salt(config.seed, name),
            genome=config.genome and config.genome / f"{name}.dat",
        )
        for name in names
    }
