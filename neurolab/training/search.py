"""The ask/tell interface, and the settings that optimisers share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal, Protocol

from pydantic import Field
from torch import Tensor

from neurolab._core.errors import require_size
from neurolab._core.resuming import State
from neurolab._core.settings import IN_CONF, settings
from neurolab.tasks import Task, Trials
from neurolab.training.objective import Objective

Generations = Annotated[int, Field(ge=1, le=1_000_000)]
TrialCount = Annotated[int, Field(ge=2, le=100_000)] | Literal["standard"]


class Search(Protocol):
    """A search in progress over genes in [−1, 1]. It **maximises** fitness."""

    def ask(self) -> Tensor:
        """The genes to try next, in float64: [population, gene]."""

    def tell(self, fitness: Tensor) -> None:
        """The fitness [population] of what `ask` last returned."""

    def finalists(self) -> Tensor:
        """The genes [finalist, gene] that the search would stop with, after at least one `tell`."""

    def state_dict(self) -> State:
        """All that has changed since the search began. Ask for it after a `tell`."""

    def load_state_dict(self, state: State) -> None:
        """Make a search that began in the same way go on exactly as that one would."""


@settings
class Optimizer(ABC):
    """The settings of a search, and how it takes one generation.

    Attributes:
        generations: how many generations to run.
        trials: how many fresh random trials each generation meets, or "standard" to train on the
            standard trials as Izquierdo and Candadai (2022) did.
    """

    generations: Generations = IN_CONF
    trials: TrialCount = IN_CONF

    @abstractmethod
    def begin(self, length: int, seed: int, start: Tensor | None = None) -> Search:
        """Begin a search. `train` calls this, and you can too, to run a loop of your own.

        Args:
            length: the number of genes in a genome.
            seed: decides all of the search's random numbers.
            start: [gene], a genome to go on from.

        Returns:
            A search that maximises fitness. Its `ask()` gives genes [population, gene], its
            `tell(fitness)` takes their fitness [population], and after that its `finalists()` gives
            the genes [finalist, gene] that it would stop with.
        """

    @abstractmethod
    def check(self, objective: Objective) -> None:
        """Raise `InputError` for an objective that this optimiser cannot climb, or is too large.

        Args:
            objective: the genotype, tasks, engine and device that `train` was given.
        """

    @abstractmethod
    def advance(self, search: Search, objective: Objective, trials: Sequence[Trials]) -> Tensor:
        """Take one generation: ask the search for genes, score them, and tell it their fitness.

        Args:
            search: what `begin` returned. It is changed in place.
            objective: turns genes into fitness, the product of the tasks' mean scores.
            trials: this generation's trials, a set for each task.

        Returns:
            The fitness [population] of the genes that were tried.
        """

    def _trial_count(self, task: Task) -> int:
        return len(task.standard_trials()) if self.trials == "standard" else self.trials


@settings
class Evolution(Optimizer):
    """An optimiser that needs only the fitness of a population."""

    population: Annotated[int, Field(ge=4, le=100_000)] = IN_CONF

    def check(self, objective: Objective) -> None:
        require_size(
            f"A population of {self.population:,} × {objective.genes:,} genes",
            self.population * objective.genes * 8,
            "Lower optimizer.population, or use a smaller model.",
        )
        for trials in map(self._trial_count, objective.tasks):
            require_size(
                f"Scoring {self.population:,} × {trials:,} trials",
                self.population * trials * 4,
                "Lower optimizer.population or optimizer.trials.",
            )

    def advance(self, search: Search, objective: Objective, trials: Sequence[Trials]) -> Tensor:
        fitness = objective(search.ask(), trials)
        search.tell(fitness)
        return fitness
