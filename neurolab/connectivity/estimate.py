"""What a measure returns, and its forms as a table and as a graph."""

import math
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.tables import Table
from neurolab.connectivity.arrays import Array, as_tensor

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """The strength of every link by one measure.

    Attributes:
        strength: [..., source, target] in float64, NaN where undefined.
        notes: which channels are undefined or doubtful, and why.
        conditional: whether each link is measured given all the other channels.
        signed: whether a negative value is a strong link too, as for a correlation.
    """

    strength: Tensor
    names: tuple[str, ...]
    notes: tuple[str, ...]
    directed: bool
    conditional: bool = False
    signed: bool = False

    @property
    def magnitude(self) -> Tensor:
        """The strength, such that larger always means stronger."""
        return self.strength.abs() if self.signed else self.strength

    def columns(self) -> dict[str, Tensor]:
        return {"strength": self.strength}

    def to_table(self) -> Table:
        """A row for each ordered pair of names, with None where a value is undefined."""
        if self.strength.ndim != 2:
            raise InputError("A table or a graph holds one recording, and this is a batch.")
        values = [column.flatten().tolist() for column in self.columns().values()]
        pairs = product(self.names, repeat=2)
        rows = [(*pair, *cells) for pair, *cells in zip(pairs, *values, strict=True)]
        return Table(["source", "target", *self.columns()], rows)

    def to_networkx(self, keep: Array | None = None) -> "networkx.DiGraph[str]":
        """The defined links between different channels, or those of them where `keep` is true.

        An edge holds the table's columns, and its magnitude as `weight`.
        """
        import networkx

        records = self.to_table().records()
        kept = self.strength.new_ones(self.strength.shape) if keep is None else as_tensor(keep)
        if kept.shape != self.strength.shape:
            raise InputError(f"keep must have the shape {list(self.strength.shape)}.")
        weights = self.magnitude.masked_fill(kept == 0, math.nan).flatten().tolist()
        graph: networkx.DiGraph[str] = networkx.DiGraph()
        graph.add_nodes_from(self.names)
        for record, weight in zip(records, weights, strict=True):
            source, target = str(record.pop("source")), str(record.pop("target"))
            if source != target and not math.isnan(weight):
                graph.add_edge(source, target, weight=weight, **record)
        return graph


@dataclass(frozen=True, eq=False, kw_only=True)
class GrangerEstimate(Estimate):
    """`strength` is ln(RSS without the source / RSS with it), in nats.

    Attributes:
        f: the F statistic, with `order` and samples − regressors − 1 degrees of freedom.
        p: its p-value, uncorrected. It assumes independent residuals.
    """

    f: Tensor
    p: Tensor
    order: int

    def columns(self) -> dict[str, Tensor]:
        return {"strength": self.strength, "f": self.f, "p": self.p}
