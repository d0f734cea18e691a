"""Evolve the ensemble: fully wired agents, and some with only a random part of the links."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray

from neurolab._core.randomness import stream
from neurolab.experiments.ensemble.config import EnsembleConfig
from neurolab.experiments.population import evolve
from neurolab.experiments.run import Run
from neurolab.tasks import Task
from neurolab.training import Trained, WiredGenotype
from neurolab.training.objective import Objective
from neurolab.wiring import Network


def breed(config: EnsembleConfig, tasks: Sequence[Task], run: Run) -> dict[str, Trained]:
    densities = {f"{number:02}": 1.0 for number in range(config.agents)}
    for density in config.sparse.densities:
        densities |= {f"d{density:g}-{n:02}": density for n in range(config.sparse.agents)}
    agents = {}
    for name, density in densities.items():
        links = random_links(config, density, stream(config.seed, f"wiring {name}"))
        genotype = WiredGenotype(config.model, Network(links))
        agents[name] = evolve(
            run,
            name,
            Objective(genotype, tasks, config.engine, config.device),
            config.optimizer,
            config.seed,
        )
        # With 0 for an absent link, the genome alone gives the circuit.
        genes = agents[name].genes[config.model.recurrent_genes(tasks[0])]
        genes[torch.from_numpy(~links.ravel()[: len(genes)])] = 0
        run.keep_agent(name, agents[name].genes)
    return agents


def random_links(
    config: EnsembleConfig, density: float, random: np.random.Generator
) -> NDArray[np.bool_]:
    """[source, target]. Self-connections stay, and a symmetric model keeps its symmetry."""
    units = config.model.interneurons
    links = np.eye(units, dtype=bool).ravel()
    free = np.flatnonzero(~links[: units**2 // 2 if config.model.symmetric else None])
    links[random.choice(free, max(round(density * len(free)), 1), replace=False)] = True
    links |= links[::-1] & config.model.symmetric
    return links.reshape(units, units)
