"""The real-valued genetic algorithm of Izquierdo and Candadai (2022)."""

import math
from typing import Annotated, Literal

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab._core.resuming import State
from neurolab._core.settings import IN_CONF, Fraction, Positive, defaults_from, settings
from neurolab.training.objective import Objective
from neurolab.training.search import Evolution

Genes = NDArray[np.float64]
_StepFactor = Annotated[float, Field(ge=0.01, le=100)]


@settings
@defaults_from("optimizer/ga")
class GA(Evolution):
    """The real-valued genetic algorithm of Izquierdo and Candadai (2022).

    Elites survive unchanged. Every other child is a crossover or a mutant, never both. The first
    population is uniform from −1 to 1, or else the starting genome and mutants of it.

    Attributes:
        name: "ga", which picks this optimiser in a config.
        generations: how many generations to evolve.
        population: the number of genomes in each generation.
        trials: how many fresh random trials each generation meets, or "standard" to train on the
            task's standard trials, as the authors did.
        elites: how many of the fittest survive unchanged.
        max_offspring: the children that the best individual expects under linear ranking.
        crossover: the probability that a child is a uniform crossover.
        mutation_variance: a mutant moves in a random direction by a normal draw of this variance.
        mutation_rate: the chance that the direction involves a gene. It involves at least one.
        step_factors: the generations take turns at these multiples of the task's step `dt`, and
            validation takes the least. A circuit without time constants then cannot rely on one
            length of step. Any but (1,) needs a task with a `coarse_dt`.

    Example:
        Pass it to `train`, or drive a search yourself, here towards genes of 0.5.

        >>> from neurolab.training import GA
        >>> search = GA(population=32).begin(length=2, seed=0)
        >>> for generation in range(50):
        ...     genes = search.ask()
        ...     search.tell(-(genes - 0.5).square().sum(1))
        >>> search.finalists().round(decimals=1).tolist()
        [[0.5, 0.5]]
    """

    name: Literal["ga"] = "ga"
    elites: Annotated[int, Field(ge=0)] = IN_CONF
    max_offspring: Annotated[float, Field(ge=1, le=2)] = IN_CONF
    crossover: Fraction = IN_CONF
    mutation_variance: Positive = IN_CONF
    mutation_rate: Annotated[float, Field(gt=0, le=1)] = IN_CONF
    step_factors: Annotated[tuple[_StepFactor, ...], Field(min_length=1)] = IN_CONF

    def __post_init__(self) -> None:
        if self.elites >= self.population:
            raise InputError(f"elites must be fewer than the population of {self.population}")

    def check(self, objective: Objective) -> None:
        Evolution.check(self, objective)
        for task in objective.tasks:
            if set(self.step_factors) != {1} and task.coarse_dt is None:
                raise InputError(
                    f"The {task.name} task has a fixed step. Set optimizer.step_factors=[1]."
                )

    def begin(self, length: int, seed: int, start: Tensor | None = None) -> "GASearch":
        return GASearch(self, length, seed, start)


class GASearch:
    def __init__(self, settings: GA, length: int, seed: int, start: Tensor | None) -> None:
        self._settings = settings
        self._seed = seed
        self._generation = 0
        random = stream(seed, "ga")
        if start is None:
            self._genes = random.uniform(-1, 1, (settings.population, length))
        else:
            self._genes = np.tile(start.double().numpy(), (settings.population, 1))
            self._genes[1:] = self._mutate(self._genes[1:], random)
        self._best = self._genes[0]

    def ask(self) -> Tensor:
        return torch.tensor(self._genes)

    def tell(self, fitness: Tensor) -> None:
        self._generation += 1
        random = stream(self._seed, "ga", self._generation)
        ranked = self._genes[np.argsort(-fitness.numpy(), kind="stable")]
        elites = self._settings.elites
        count = len(ranked) - elites
        parents = ranked[select_ranks(len(ranked), count, self._settings.max_offspring, random)]
        mates = np.roll(parents, 1, axis=0)
        crossed = np.where(random.random(parents.shape) < 0.5, parents, mates)
        is_crossed = random.random((count, 1)) < self._settings.crossover
        children = np.where(is_crossed, crossed, self._mutate(parents, random))
        self._genes = np.concatenate([ranked[:elites], children])
        self._best = ranked[0]

    def finalists(self) -> Tensor:
        return torch.tensor(self._best[None])

    def state_dict(self) -> State:
        return {"generation": self._generation, "genes": self._genes, "best": self._best}

    def load_state_dict(self, state: State) -> None:
        self._generation = state["generation"]
        self._genes = state["genes"]
        self._best = state["best"]

    def _mutate(self, genes: Genes, random: np.random.Generator) -> Genes:
        direction = random.standard_normal(genes.shape)
        if self._settings.mutation_rate < 1:
            lots = random.random(genes.shape)
            is_lowest = lots == lots.min(1, keepdims=True)  # so that at least one gene moves
            direction *= (lots < self._settings.mutation_rate) | is_lowest
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        distance = random.normal(0, math.sqrt(self._settings.mutation_variance), (len(genes), 1))
        return np.clip(genes + distance * direction, -1, 1)


def select_ranks(
    population: int, count: int, max_offspring: float, random: np.random.Generator
) -> NDArray[np.intp]:
    """Linear ranking with stochastic universal sampling: `count` shuffled ranks, 0 the best."""
    share = np.linspace(max_offspring, 2 - max_offspring, population) / population
    pointers = (random.random() + np.arange(count)) / count
    return random.permutation(np.searchsorted(np.cumsum(share)[:-1], pointers, side="right"))
