"""What a measure returns, and its forms as a table, a graph and a plot."""

import math
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.tables import Table
from neurolab.connectivity.arrays import Array, as_tensor
from neurolab.connectivity.export import as_mne, as_xarray

if TYPE_CHECKING:
    import mne_connectivity
    import networkx
    import pandas
    import xarray

    from neurolab.plot.style import Axes


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """The strength of every link by one measure.

    Attributes:
        strength: [..., source, target] in float64, NaN where undefined.
        names: one for each channel.
        notes: which channels are undefined or doubtful, and why.
        directed: whether a link can differ from its reverse.
        conditional: whether each link is measured given all the other channels.
        signed: whether a negative value is a strong link too, as for a correlation.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import Series, granger
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[1:, 1] += x[:-1, 0]  # channel 0 drives channel 1, a sample later
        >>> estimate = granger(Series(x, names=["V1", "V2"]), order=1)
        >>> estimate.to_frame()[["source", "target", "strength"]].round(1)
          source target  strength
        0     V1     V1       NaN
        1     V1     V2       0.7
        2     V2     V1       0.0
        3     V2     V2       NaN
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
        """The values that a table of the links holds.

        Returns:
            Each [..., source, target] by its column's name: `strength`, and for a
            `GrangerEstimate` also `f` and `p`.
        """
        return {"strength": self.strength}

    def to_table(self) -> Table:
        """The links of one recording as a plain table.

        Returns:
            The rows and columns of `to_frame`, with None where a value is undefined.
        """
        require_one_recording(self.strength, axes=2)
        values = [column.flatten().tolist() for column in self.columns().values()]
        pairs = product(self.names, repeat=2)
        rows = [(*pair, *cells) for pair, *cells in zip(pairs, *values, strict=True)]
        return Table(["source", "target", *self.columns()], rows)

    def to_frame(self) -> "pandas.DataFrame":
        """The links of one recording as a pandas DataFrame.

        Returns:
            A row for each ordered pair of channels, with its `source`, its `target` and the
            values of `columns`.
        """
        return self.to_table().to_frame()

    def to_xarray(self, column: str = "strength") -> "xarray.DataArray":
        """The links as an xarray DataArray, with the notes among its attributes.

        Args:
            column: which of the `columns` to give.

        Returns:
            A copy with the dims (batch_0, …, source, target), labelled by the channels' names.

        Example:
            >>> import numpy as np
            >>> from neurolab.connectivity import Series, granger
            >>> x = np.random.default_rng(0).normal(size=(2000, 2))
            >>> x[1:, 1] += x[:-1, 0]
            >>> links = granger(Series(x, names=["V1", "V2"]), order=1).to_xarray()
            >>> round(links.sel(source="V1", target="V2").item(), 1)
            0.7
        """
        columns = self.columns()
        if column not in columns:
            raise InputError(f"column is {column!r}; choose from {', '.join(columns)}.")
        return as_xarray(columns[column], column, self.names, self.notes)

    def to_mne(self) -> "mne_connectivity.Connectivity":
        """The strengths of one recording as MNE-Connectivity's object.

        The source is MNE's seed. The diagonal and any undefined link are 0, as MNE's plots need.
        Its circle plot draws only the lower triangle of a matrix, so for a directed measure give
        that plot the raveled data with `indices`.

        Returns:
            A `Connectivity`, whose dense data is [source, target].
        """
        require_one_recording(self.strength, axes=2)
        return as_mne(self.strength, self.names, self.notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the strengths of one recording as a matrix, without its diagonal.

        Args:
            ax: the matplotlib axes to draw on; a new pyplot figure unless given.

        Returns:
            The axes.
        """
        from neurolab.plot import matrix  # slow to import

        require_one_recording(self.strength, axes=2)
        return matrix(self.strength, self.names, ax=ax, signed=self.signed)

    def to_networkx(self, keep: Array | None = None) -> "networkx.DiGraph[str]":
        """The defined links of one recording, between different channels, as a graph.

        Args:
            keep: [source, target], true for the links to keep, as from `causal_links`. All are
                kept unless it is given.

        Returns:
            A directed graph with a node for each name. An edge holds the values of `columns`,
            and its magnitude as `weight`.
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
    """Granger causality with its F test, as `granger` finds it.

    Attributes:
        strength: ln(RSS without the source / RSS with it), in nats, where RSS is the target's
            residual sum of squares: [..., source, target], NaN where undefined.
        names: one for each channel.
        notes: which channels are undefined or doubtful, and why.
        directed: whether a link can differ from its reverse.
        conditional: whether each link is measured given all the other channels.
        signed: whether a negative value is a strong link too, as for a correlation.
        f: the F statistic, with `order` and samples − regressors − 1 degrees of freedom:
            [..., source, target].
        p: its p-value, uncorrected. It assumes independent residuals.
        order: the number of lags that were fitted.
    """

    f: Tensor
    p: Tensor
    order: int

    def columns(self) -> dict[str, Tensor]:
        return {"strength": self.strength, "f": self.f, "p": self.p}


class PhaseEstimate(Estimate):
    """An estimate from Fourier coefficients. Its surrogates must not be rotated in time."""


def require_one_recording(strength: Tensor, axes: int) -> None:
    """A single recording's `strength` has this many axes, and a batch has more."""
    if strength.ndim != axes:
        raise InputError(
            "A table, a graph or a plot holds one recording, and this is a batch. "
            "Analyse one recording, or for its trials set pool_trials."
        )
