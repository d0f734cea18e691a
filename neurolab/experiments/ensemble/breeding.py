"""Evolve the ensemble: fully wired agents, and some with only a random part of the links."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.randomness import stream
from neurolab.analysis.keys import Skip
from neurolab.experiments.ensemble.config import Sparse
from neurolab.experiments.population import evolve
from neurolab.experiments.run import Run
from neurolab.training import CTRNNGenotype, WiredGenotype
from neurolab.training.objective import Objective
from neurolab.training.search import Optimizer
from neurolab.wiring import Network


def planned_densities(fully_wired: int, sparse: Sparse) -> dict[str, float]:
    """The share of the links that each agent is to have, by the agent's name."""
    densities = {f"{number:02}": 1.0 for number in range(fully_wired)}
    for density in sparse.densities:
        densities |= {f"d{density:g}-{number:02}": density for number in range(sparse.agents)}
    return densities


def breed(
    run: Run,
    densities: Mapping[str, float],
    objective: Objective,
    optimizer: Optimizer | Skip,
    seed: int,
) -> dict[str, Tensor]:
    """Evolve each agent on a random wiring of its density, and return the genomes by name."""
    model = objective.genotype
    assert isinstance(model, CTRNNGenotype)
    wirings = {
        name: random_links(model, density, stream(seed, f"wiring {name}"))
        for name, density in densities.items()
    }
    objectives = {
        name: replace(objective, genotype=WiredGenotype(model, Network(links)))
        for name, links in wirings.items()
    }
    genomes = {}
    for name, agent in evolve(run, objectives, optimizer, seed).items():
        # With 0 for an absent link, the genome alone gives the circuit.
        weights = agent.genes[model.recurrent_genes(objective.tasks[0])]
        weights[torch.from_numpy(~wirings[name].ravel()[: len(weights)])] = 0
        run.keep_agent(name, agent.genes)
        genomes[name] = agent.genes
    return genomes


def random_links(
    model: CTRNNGenotype, density: float, random: np.random.Generator
) -> NDArray[np.bool_]:
    """[source, target]. Self-connections stay, and a symmetric model keeps its symmetry."""
    units = model.interneurons
    links = np.eye(units, dtype=bool).ravel()
    free = np.flatnonzero(~links)
    if model.symmetric:
        free = free[free < units**2 // 2]  # the second half mirrors the first
    count = max(round(density * len(free)), 1)
    links[random.choice(free, count, replace=False)] = True
    if model.symmetric:
        links = links | links[::-1]
    return links.reshape(units, units)
