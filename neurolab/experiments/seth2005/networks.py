"""The C-, S- and R-networks: evolved in the complex context, in the simple one, and random."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from neurolab.circuits import RateNetwork
from neurolab.errors import InputError
from neurolab.experiments.agents import check_agent, train_agent
from neurolab.experiments.seth2005.config import COMPLEX, KINDS, C, S, Seth2005Config
from neurolab.randomness import salt, stream
from neurolab.runs import RunFolder, Tracker
from neurolab.runs.folder import genome_text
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
    """Each evolved network's start, if any, and the engine. It checks all that training needs."""
    if config.genome and not config.genome.is_dir():
        raise InputError(
            f"{config.genome} is no folder. Give genome=RUN/agents, of an earlier run."
        )
    if config.optimizer.name == "none" and not config.genome:
        raise InputError("optimizer=none has no networks to analyse. Add genome=RUN/agents.")
    starts = {}
    for name, own in _each_evolved(config).items():
        starts[name], _, engine = check_agent(own, [config.fixation(KINDS.index(name[0]))])
    return starts, engine


def grow(
    config: Seth2005Config, starts: dict[str, Tensor | None], folder: RunFolder, tracker: Tracker
) -> Networks:
    trained = {}
    for name, own in _each_evolved(config).items():
        tasks = [config.fixation(KINDS.index(name[0]))]
        _, trained[name] = train_agent(own, tasks, starts[name], tracker, f"train_{name}")
        folder.write(f"agents/{name}.dat", genome_text(trained[name].genes))
    evolved = torch.stack([one.genes for one in trained.values()]).unflatten(0, (2, -1))
    random = torch.from_numpy(stream(config.seed, "R").uniform(-1, 1, evolved.shape[1:]))
    for number, genes in enumerate(random):
        folder.write(f"agents/R{number}.dat", genome_text(genes))
    return Networks(torch.cat([evolved, random[None]]), trained)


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
