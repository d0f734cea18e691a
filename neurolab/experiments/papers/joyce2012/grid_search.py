"""A search of all rules, to tell a network that cannot classify density from a GA that did not."""

import torch
from torch import Tensor

from neurolab._core.randomness import stream
from neurolab.circuits.automaton import RULES
from neurolab.training.automaton_genotype import TAU_LEVELS, genes_of
from neurolab.training.objective import Objective

# For each round, the spacing of the thresholds in 127ths, and the trials that each point meets.
_ROUNDS = ((16, 32), (8, 128), (4, 256), (2, 512), (1, 1024))
_KEPT, _POINTS_PER_CHUNK = 48, 4096


def grid_search(objective: Objective, seed: int) -> Tensor:
    """Every rule on a coarse grid, and then ever finer around the best points. Returns genes."""
    taus = torch.arange(0, TAU_LEVELS + 1, _ROUNDS[0][0]).clamp(max=TAU_LEVELS - 1)
    points = torch.cartesian_prod(taus, taus, torch.arange(RULES))
    around = torch.tensor([(p, n, 0) for p in (-1, 0, 1) for n in (-1, 0, 1)])
    for number, (spacing, count) in enumerate(_ROUNDS):
        if number:
            points = (points[:, None] + spacing * around).flatten(0, 1)
            points[:, :2].clamp_(0, TAU_LEVELS - 1)
            points = points.unique(dim=0)
        random = stream(seed, "grid search", number)
        trials = [task.random_trials(count, random) for task in objective.tasks]
        chunks = genes_of(points).split(_POINTS_PER_CHUNK)
        fitness = torch.cat([objective(genes, trials) for genes in chunks])
        points = points[fitness.argsort(descending=True, stable=True)[:_KEPT]]
    return genes_of(points[0])
