"""CMA-ES with restarts, on Hansen's `cma` package."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from itertools import accumulate
from statistics import fmean
from typing import Annotated, Literal

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.randomness import stream
from neurolab._core.resuming import State
from neurolab._core.settings import IN_CONF, Fraction, defaults_from, settings
from neurolab.tasks.base import Task, Trials, in_steps_of
from neurolab.training import cma_state
from neurolab.training.genotype import CTRNNGenotype, Genotype
from neurolab.training.objective import Objective
from neurolab.training.search import Evolution, Generations, Search

# Past this, a full covariance matrix costs more than the rollouts, so only its diagonal is learnt.
MAX_GENES_FOR_FULL_COVARIANCE = 1000
_OUT_OF_BOUNDS_PENALTY = 0.01
_RECENT_GENERATIONS = 20
_SIGMA_FROM_ZERO, _SIGMA_FROM_GENOME = 0.5, 0.15


@settings
@defaults_from("optimizer/cmaes")
class CMAES(Evolution):
    """The covariance matrix adaptation evolution strategy (CMA-ES), on Hansen's `cma` package.

    It makes several independent starts, of which the fittest goes on. One that stalls starts
    afresh. With more than 1,000 genes, only the diagonal of the covariance matrix is learnt.

    Attributes:
        name: "cmaes", which picks this optimiser in a config.
        generations: how many generations to evolve, over all starts.
        population: the number of genomes in each generation.
        trials: how many fresh random trials each generation meets, or "standard" for the task's
            standard trials.
        sigma: the first step size, around zero or the starting genome. None is 0.5 around zero,
            where a wide search finds better optima, and 0.15 around a genome.
        starts: the number of independent starts, which take turns.
        screening: the share of the generations that is divided among the starts.
        coarse: whether to save time by longer steps, where the task has a `coarse_dt`. The starts
            are screened at that step. It shrinks with each race, and then evenly to the task's own
            by the last generation. It suits a CTRNN, which can follow that change. A search from a
            given genome keeps to the task's step, for which those genes were made.
        races: how many of the fittest starts go on to each further turn before one is chosen, as
            in (4, 2). A start that leads early may be stuck, and one that lags may still be
            climbing. These turns count as part of the screening.

    Example:
        Pass it to `train`, or drive a search yourself, here towards genes of 0.5.

        >>> from neurolab.training import CMAES
        >>> search = CMAES(population=16, starts=1).begin(length=2, seed=0)
        >>> for generation in range(25):
        ...     genes = search.ask()
        ...     search.tell(-(genes - 0.5).square().sum(1))
        >>> search.finalists().round(decimals=1).tolist()
        [[0.5, 0.5]]
    """

    name: Literal["cmaes"] = "cmaes"
    generations: Generations = IN_CONF
    sigma: Annotated[float, Field(ge=1e-6, le=1)] | None = IN_CONF
    starts: Annotated[int, Field(ge=1, le=100)] = IN_CONF
    screening: Fraction = IN_CONF
    coarse: bool = IN_CONF
    races: tuple[Annotated[int, Field(ge=1)], ...] = IN_CONF

    def begin(self, length: int, seed: int, start: Tensor | None = None) -> "CMAESSearch":
        centre = torch.zeros(length) if start is None else start
        return CMAESSearch(self, centre.double(), seed, is_coarse=self.coarse and start is None)

    def advance(self, search: Search, objective: Objective, trials: Sequence[Trials]) -> Tensor:
        if isinstance(search, CMAESSearch) and search.is_coarse:
            trials = [
                in_steps_of(search.step(own.dt, _longest_step(objective.genotype, task)), own)
                for task, own in zip(objective.tasks, trials, strict=True)
            ]
        return Evolution.advance(self, search, objective, trials)


def _longest_step(genotype: Genotype, task: Task) -> float:
    """Euler's method needs a step well below a neuron's time constant."""
    stable = genotype.tau[0] / 2 if isinstance(genotype, CTRNNGenotype) else math.inf
    return min(task.coarse_dt or 0, stable)


class _Start:
    """One run of the library's strategy, with genes clipped to their range."""

    def __init__(
        self, settings: CMAES, centre: Tensor, random: np.random.Generator, is_coarse: bool
    ) -> None:
        import cma  # here, since it imports matplotlib

        options = {
            "popsize": settings.population,
            "CMA_diagonal": len(centre) > MAX_GENES_FOR_FULL_COVARIANCE,
            "maxiter": np.inf,
            # The second remedy would move the mean into coordinates that are no longer genes.
            "conditioncov_alleviate": [1e8, np.inf],
            # Our own generator, and no reading or writing of files.
            "seed": np.nan,
            "randn": lambda *shape: random.standard_normal(shape),
            "verbose": -10,
        }
        if is_coarse:  # a change of step lowers the fitness, which would pass for stagnation
            options["tolstagnation"] = 0
        sigma = settings.sigma or (_SIGMA_FROM_GENOME if centre.any() else _SIGMA_FROM_ZERO)
        self._random = random.bit_generator
        self.strategy = cma.CMAEvolutionStrategy(centre.tolist(), sigma, options)
        self.recent_fitness: deque[float] = deque(maxlen=_RECENT_GENERATIONS)

    def ask(self) -> Tensor:
        self._samples = self.strategy.ask()
        return torch.from_numpy(np.clip(self._samples, -1, 1))

    def tell(self, fitness: Tensor) -> None:
        # Clipped genes feel no selection, so without a penalty they would drift away.
        excess = np.maximum(np.abs(self._samples) - 1, 0)
        cost = _OUT_OF_BOUNDS_PENALTY * np.square(excess).sum(1) - fitness.numpy()
        self.strategy.tell(self._samples, cost.tolist())
        self.recent_fitness.append(float(fitness.mean()))

    def state_dict(self) -> State:
        return {
            "strategy": cma_state.state_of(self.strategy),
            "random": self._random.state,
            "recent_fitness": list(self.recent_fitness),
        }

    def load_state_dict(self, state: State) -> None:
        cma_state.restore(self.strategy, state["strategy"])
        self._random.state = state["random"]
        self.recent_fitness.extend(state["recent_fitness"])


def _fittest(starts: list[_Start]) -> _Start:
    return max(starts, key=lambda start: fmean(start.recent_fitness))


class CMAESSearch:
    def __init__(self, settings: CMAES, centre: Tensor, seed: int, is_coarse: bool) -> None:
        self.is_coarse = is_coarse
        self._settings = settings
        self._centre = centre
        self._seed = seed
        # How many starts take a turn in each heat: first all of them, and then the races.
        self._heats = list(accumulate([settings.starts, *settings.races], min))
        self._turns = sum(self._heats)
        self._turn = int(settings.generations * settings.screening / self._turns)
        self._generation = 0
        self._screened: list[_Start] = []
        self._current = self._new_start()
        self._leader = self._current

    def step(self, finest: float, longest: float) -> float:
        """The length of step for the present generation of a coarse search."""
        heat, _ = self._place()
        of_heat = longest * (finest / longest) ** (heat / len(self._heats)) if longest else 0
        generations = self._settings.generations
        after_screening = max(1, generations - self._turn * self._turns)
        share_left = min(1, (generations - 1 - self._generation) / after_screening)
        return finest + share_left * max(of_heat - finest, 0)

    def ask(self) -> Tensor:
        return self._current.ask()

    def tell(self, fitness: Tensor) -> None:
        self._current.tell(fitness)
        self._leader = _fittest([self._leader, self._current])
        self._generation += 1
        screening = self._generation <= self._turn * self._turns
        if screening and self._generation % self._turn == 0:
            self._screened.append(self._current)
            self._current = self._next_in_turn()
        elif self._current.strategy.stop():
            stalled, self._current = self._current, self._new_start()
            # The new start takes its place, or it would be called to this race again.
            self._screened = [self._current if one is stalled else one for one in self._screened]

    def finalists(self) -> Tensor:
        return torch.from_numpy(np.clip(self._leader.strategy.mean[None], -1, 1))

    def state_dict(self) -> State:
        starts = list(dict.fromkeys([self._current, self._leader, *self._screened]))
        return {
            "generation": self._generation,
            "starts": [start.state_dict() for start in starts],
            "leader": starts.index(self._leader),
            "screened": [starts.index(start) for start in self._screened],
        }

    def load_state_dict(self, state: State) -> None:
        starts = [self._new_start() for _ in state["starts"]]
        for start, saved in zip(starts, state["starts"], strict=True):
            start.load_state_dict(saved)
        self._generation = state["generation"]
        self._current = starts[0]
        self._leader = starts[state["leader"]]
        self._screened = [starts[place] for place in state["screened"]]

    def _place(self) -> tuple[int, int]:
        """The present heat, and its first turn. After the screening, these are of the last one."""
        first_turns = [0, *accumulate(self._heats[:-1])]
        heat = bisect_right(first_turns, len(self._screened)) - 1
        return heat, first_turns[heat]

    def _next_in_turn(self) -> _Start:
        """`_screened` holds the start of each turn so far, so one may be there several times."""
        heat, first = self._place()
        in_this_heat = self._screened[first:]
        if len(self._screened) == self._turns:
            return _fittest(in_this_heat)
        if heat == 0:
            return self._new_start()
        in_last_heat = self._screened[first - self._heats[heat - 1] : first]
        chosen = _fittest([start for start in in_last_heat if start not in in_this_heat])
        if not in_this_heat:
            self._leader = chosen  # a fitness from an earlier heat may be at another step
        return chosen

    def _new_start(self) -> _Start:
        random = stream(self._seed, "cmaes", self._generation)
        return _Start(self._settings, self._centre, random, self.is_coarse)
