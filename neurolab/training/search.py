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
    """Attributes:
    trials: how many fresh random trials each generation meets, or "standard" to train on the
        standard trials as Izquierdo and Candadai (2022) did.
    """

    generations: Generations = IN_CONF
    trials: TrialCount = IN_CONF

    @abstractmethod
    def begin(self, length: int, seed: int, start: Tensor | None = None) -> Search:
        """A new search over `length` genes, from the genes `start` [gene] if given."""

    @abstractmethod
    def check(self, objective: Objective) -> None:
        """Refuse an objective that this optimiser cannot climb, or that is too large."""

    @abstractmethod
    def advance(self, search: Search, objective: Objective, trials: Sequence[Trials]) -> Tensor:
        """One generation: ask, score on each task's `trials`, tell. Returns the fitness."""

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
