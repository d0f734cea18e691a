"""The ask/tell interface, and the settings that every evolutionary optimiser shares."""

from abc import ABC, abstractmethod
from typing import Annotated, Literal, Protocol

from pydantic import Field
from torch import Tensor

from neurolab.settings import settings

Generations = Annotated[int, Field(ge=1, le=1_000_000)]


class Search(Protocol):
    """A search in progress over genes in [−1, 1]. It **maximises** fitness."""

    def ask(self) -> Tensor:
        """The genes to try next, in float64: [population, gene]."""

    def tell(self, fitness: Tensor) -> None:
        """The fitness [population] of what `ask` last returned."""

    def best_guess(self) -> Tensor:
        """The genes [gene] that the search would stop with, after at least one `tell`."""


@settings
class Evolution(ABC):
    """Attributes:
    trials: how many fresh random trials each generation meets, or "standard" to train on the
        standard trials as Izquierdo and Candadai (2022) did.
    """

    generations: Generations = 1000
    population: Annotated[int, Field(ge=4, le=100_000)] = 96
    trials: Annotated[int, Field(ge=2, le=100_000)] | Literal["standard"] = 64

    @abstractmethod
    def begin(self, length: int, seed: int, start: Tensor | None = None) -> Search:
        """A new search over `length` genes, from the genes `start` [gene] if given."""
