"""What a measure is, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from neurolab.connectivity import Estimate, Series

if TYPE_CHECKING:
    from neurolab.analysis.measures.settings import Measures


@dataclass(frozen=True)
class Request:
    """What a measure is given."""

    series: Series
    settings: "Measures"
    order: int
    progress: str | None


@dataclass(frozen=True)
class Method:
    """`question` completes "<title> asks …", for the report."""

    name: str
    title: str
    unit: str
    question: str


@dataclass(frozen=True)
class Measure(Method):
    """A method that needs only a recording."""

    estimate: Callable[[Request], Estimate]
    uses_order: bool = False
