"""The genetic algorithm of Joyce et al. (2012, §2.3), on an automaton's 22 bits."""

from typing import Annotated, Literal

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.randomness import stream
from neurolab._core.resuming import State
from neurolab._core.settings import IN_CONF, Fraction, defaults_from, settings
from neurolab.training.automaton_genotype import FIELDS, AutomatonGenotype
from neurolab.training.objective import Objective
from neurolab.training.search import Evolution, Generations, TrialCount

Bits = NDArray[np.bool_]
_LENGTH = sum(FIELDS)


@settings
@defaults_from("optimizer/bit_ga")
class BitGA(Evolution):
    """The genetic algorithm of Joyce et al. (2012, §2.3), for an `AutomatonGenotype`'s 22 bits.

    The survivors of a generation stay unchanged. Each child crosses two of them, with one cut in
    each of τp, τn and the rule, and then mutates.

    Attributes:
        name: "bit_ga", which picks this optimiser in a config.
        generations: how many generations to evolve.
        population: the number of genomes in each generation.
        trials: how many fresh random trials each generation meets, or "standard" for the task's
            standard trials.
        elites, lucky: the fittest survive, and so do this many of the rest, at random.
        mutations: the bits that flip in a child.
        min_diversity, good_fitness: while two members differ on average in a smaller share of
            their bits, and the best is less fit, each child flips more, up to all.

    Example:
        >>> import torch
        >>> from neurolab.tasks import CollectiveWorld, Synchronization
        >>> from neurolab.training import AutomatonGenotype, BitGA, train
        >>> from neurolab.wiring import Network
        >>> genotype = AutomatonGenotype(Network(torch.ones(5, 5)))
        >>> task = Synchronization(5, CollectiveWorld(steps=6))
        >>> trained = train(genotype, task, BitGA(generations=3, trials=16), engine="torch")
        >>> trained.history[-1].validation
        1.0
    """

    name: Literal["bit_ga"] = "bit_ga"
    generations: Generations = IN_CONF
    population: Annotated[int, Field(ge=4, le=100_000)] = IN_CONF
    trials: TrialCount = IN_CONF
    elites: Annotated[int, Field(ge=2)] = IN_CONF
    lucky: Annotated[int, Field(ge=0)] = IN_CONF
    mutations: Annotated[int, Field(ge=0, lt=_LENGTH)] = IN_CONF
    min_diversity: Fraction = IN_CONF
    good_fitness: Fraction = IN_CONF

    def __post_init__(self) -> None:
        if self.elites + self.lucky >= self.population:
            raise InputError(f"elites plus lucky must be under the population of {self.population}")

    def check(self, objective: Objective) -> None:
        if not isinstance(objective.genotype, AutomatonGenotype):
            raise InputError("bit_ga evolves only an automaton's bits. Use optimizer=ga.")
        super().check(objective)

    def begin(self, length: int, seed: int, start: Tensor | None = None) -> "BitSearch":
        if length != _LENGTH:
            raise InputError(f"bit_ga searches {_LENGTH} genes, not {length}. Use optimizer=ga.")
        return BitSearch(self, seed, start)


class BitSearch:
    def __init__(self, settings: BitGA, seed: int, start: Tensor | None) -> None:
        self._settings = settings
        self._seed = seed
        self._generation = 0
        self._bits: Bits = stream(seed, "bit ga").random((settings.population, _LENGTH)) < 0.5
        if start is not None:
            self._bits[0] = start.numpy() > 0

    def ask(self) -> Tensor:
        return torch.from_numpy(2.0 * self._bits - 1)

    def tell(self, fitness: Tensor) -> None:
        self._generation += 1
        settings = self._settings
        random = stream(self._seed, "bit ga", self._generation)
        ranked = self._bits[np.argsort(-fitness.numpy(), kind="stable")]
        lucky = random.choice(ranked[settings.elites :], settings.lucky, replace=False)
        survivors = np.concatenate([ranked[: settings.elites], lucky])
        children = _crossed(survivors, settings.population - len(survivors), random)
        flips = np.full((len(children), 1), settings.mutations)
        if _diversity(ranked) < settings.min_diversity and fitness.max() < settings.good_fitness:
            flips = random.integers(settings.mutations + 1, _LENGTH + 1, flips.shape)
        children ^= random.permuted(np.arange(_LENGTH) < flips, axis=1)
        self._bits = np.concatenate([survivors, children])

    def finalists(self) -> Tensor:
        return self.ask()[: self._settings.elites]

    def state_dict(self) -> State:
        return {"generation": self._generation, "bits": self._bits}

    def load_state_dict(self, state: State) -> None:
        self._generation = state["generation"]
        self._bits = state["bits"]


def _crossed(parents: Bits, count: int, random: np.random.Generator) -> Bits:
    first = random.integers(len(parents), size=count)
    second = (first + random.integers(1, len(parents), count)) % len(parents)
    before_cut = [np.arange(width) < random.integers(1, width, (count, 1)) for width in FIELDS]
    return np.where(np.hstack(before_cut), parents[first], parents[second])


def _diversity(bits: Bits) -> float:
    """The mean Hamming distance between two members, as a share of the bits."""
    ones = bits.mean(0)
    return float((2 * ones * (1 - ones)).mean()) * len(bits) / (len(bits) - 1)
