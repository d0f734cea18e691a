"""A signed, weighted network with named nodes, and its sparser forms."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import as_sparse
from neurolab.readers.matrix import ROUNDING

if TYPE_CHECKING:
    import networkx as nx

Ends = NDArray[np.intp]
Floats = NDArray[np.float64]


class Network:
    """Named nodes and weighted links, without loops. Every method returns a new network.

    Args:
        weights: [source, target], dense or a SciPy sparse array, with 0 for no link.
        names: the nodes' numbers unless given.

    Attributes:
        weights: a SciPy sparse array.
        directed: false if the weights are symmetric, to within rounding.
    """

    def __init__(self, weights: Any, names: Sequence[str] | None = None) -> None:
        links = as_sparse(weights)
        self.weights = links.tocsr()
        asymmetry = abs(self.weights - self.weights.T).max()
        self.directed = bool(asymmetry > ROUNDING * abs(self.weights).max())
        if not self.directed:
            self.weights = (self.weights + self.weights.T) / 2
        self.names = tuple(map(str, range(links.shape[0]) if names is None else names))
        if len(self.names) != links.shape[0]:
            raise InputError(f"There are {len(self.names)} names for {links.shape[0]} nodes.")

    @classmethod
    def from_networkx(cls, graph: "nx.Graph[Any]", weight: str = "weight") -> "Network":
        """Nodes keep their order. An edge with no `weight` has 1, and parallel edges add up."""
        import networkx as nx  # slow to import

        if weight != "weight" and not nx.get_edge_attributes(graph, weight):
            raise InputError(f"No edge has the attribute {weight!r}. Check its name.")
        try:
            weights = nx.to_scipy_sparse_array(graph, weight=weight, dtype=np.dtype(float))
        except (nx.NetworkXError, ValueError, TypeError):
            raise InputError(f"Give a graph with nodes, and a number as each {weight}.") from None
        return cls(weights, list(graph))

    @property
    def nodes(self) -> int:
        return len(self.names)

    @property
    def mean_degree(self) -> float:
        """The links that a node hears."""
        return int(self.weights.nnz) / self.nodes

    def links(self) -> tuple[Ends, Floats]:
        """Each link's (source, target) [link, 2] and weight. An undirected one is listed once."""
        links = self.weights.tocoo()
        listed = (links.row < links.col) | self.directed
        return np.stack(links.coords, 1)[listed].astype(np.intp), links.data[listed]

    def with_links(self, ends: Ends, weights: Floats) -> "Network":
        """The same nodes, with other links in the form that `links` gives."""
        from scipy.sparse import coo_array  # slow to import

        matrix = coo_array((weights, tuple(ends.T)), self.weights.shape)
        return Network(matrix if self.directed else matrix + matrix.T, self.names)

    def thresholds(self) -> tuple[float, float]:
        """The strictest positive and negative cut that fragment neither sign's graph further.

        Direction is ignored, and a sign with no links has 0.
        """
        from scipy.sparse.csgraph import minimum_spanning_tree  # slow to import

        # The weakest link of the strongest spanning forest is the last that may not go.
        positive, negative = (
            minimum_spanning_tree((sign * self.weights).minimum(0)).data for sign in (-1, 1)
        )
        return -max(positive.tolist(), default=0.0), max(negative.tolist(), default=0.0)

    def thresholded(self) -> "Network":
        (ends, weights), (positive, negative) = self.links(), self.thresholds()
        kept = np.where(weights > 0, weights >= positive, weights <= negative)
        return self.with_links(ends[kept], weights[kept])

    def binary(self) -> "Network":
        """Each link keeps only its sign."""
        return Network(self.weights.sign(), self.names)
