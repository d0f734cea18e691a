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
    """Named nodes and signed, weighted links, without loops. No method changes a network.

    Args:
        weights: [source, target], dense or a SciPy sparse array, with 0 for no link. The diagonal
            is dropped.
        names: a name for each node. They are "0", "1" and so on unless given.

    Attributes:
        weights: a SciPy sparse array [source, target], in float64.
        names: the nodes' names, as a tuple.
        directed: false if the weights are symmetric to within rounding. They are then made
            exactly so.

    Example:
        >>> from neurolab.wiring import Network
        >>> network = Network([[0, 0.9, 0.2], [0.9, 0, 0.5], [0.2, 0.5, 0]], ["V1", "V2", "V4"])
        >>> network.directed, network.mean_degree, network.thresholds()
        (False, 2.0, (0.5, 0.0))
        >>> network.thresholded().binary().weights.toarray()
        array([[0., 1., 0.],
               [1., 0., 1.],
               [0., 1., 0.]])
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
        """Make a network from a networkx graph.

        Args:
            graph: a directed or undirected graph. Parallel edges add up.
            weight: the attribute that holds an edge's weight. An edge without it has 1.

        Returns:
            A network with the graph's nodes, in their order.

        Example:
            >>> import networkx as nx
            >>> from neurolab.wiring import Network
            >>> network = Network.from_networkx(nx.DiGraph([("retina", "LGN"), ("LGN", "V1")]))
            >>> network.names, network.directed
            (('retina', 'LGN', 'V1'), True)
        """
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
        """The number of nodes."""
        return len(self.names)

    @property
    def mean_degree(self) -> float:
        """The mean number of links into a node. An undirected link counts at both its ends."""
        return int(self.weights.nnz) / self.nodes

    def links(self) -> tuple[Ends, Floats]:
        """List the links. An undirected one is listed once, with the lower number as its source.

        Returns:
            The links' (source, target) numbers [link, 2], and their weights [link].
        """
        links = self.weights.tocoo()
        listed = (links.row < links.col) | self.directed
        return np.stack(links.coords, 1)[listed].astype(np.intp), links.data[listed]

    def with_links(self, ends: Ends, weights: Floats) -> "Network":
        """Give the same nodes other links, in the form that `links` lists them.

        Args:
            ends: each link's (source, target) numbers: [link, 2]. If this network is undirected,
                list each link once, and it will run both ways.
            weights: each link's weight: [link].

        Returns:
            A new network.
        """
        from scipy.sparse import coo_array  # slow to import

        matrix = coo_array((weights, tuple(ends.T)), self.weights.shape)
        return Network(matrix if self.directed else matrix + matrix.T, self.names)

    def thresholds(self) -> tuple[float, float]:
        """Find the strictest cuts that fragment neither sign's graph any further.

        The positive and the negative links are taken as two graphs, and direction is ignored.

        Returns:
            The weakest positive weight and the weakest negative weight that must stay. A sign
            with no links has 0.
        """
        from scipy.sparse.csgraph import minimum_spanning_tree  # slow to import

        # The weakest link of the strongest spanning forest is the last that may not go.
        positive, negative = (
            minimum_spanning_tree((sign * self.weights).minimum(0)).data for sign in (-1, 1)
        )
        return -max(positive.tolist(), default=0.0), max(negative.tolist(), default=0.0)

    def thresholded(self) -> "Network":
        """Drop the links that are weaker than the `thresholds` of their sign.

        Returns:
            A new network, in which the other links keep their weights.
        """
        ends, weights = self.links()
        positive, negative = self.thresholds()
        kept = np.where(weights > 0, weights >= positive, weights <= negative)
        return self.with_links(ends[kept], weights[kept])

    def binary(self) -> "Network":
        """Keep only the sign of each link.

        Returns:
            A new network, whose weights are 1 or −1.
        """
        return Network(self.weights.sign(), self.names)
