"""The small-world index of a directed graph (Humphries, Gurney and Prescott 2006)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array, as_tensor

MAX_NODES = 1_000_000
_WORDS_PER_PASS = 2**22


@dataclass(frozen=True)
class SmallWorld:
    """A graph's clustering and path length, beside a random graph's, from `small_world`.

    Attributes:
        index: (clustering / (k/n)) / (path_length / (ln n / ln k)), for n nodes with a mean
            out-degree of k. A small world has an index well above 1.
        clustering: Fagiolo's (2007) directed coefficient, averaged over the nodes.
        path_length: the mean number of edges on the shortest path, over the ordered pairs that
            a path joins.
        reachable: the share of such pairs. Well below 1, the index flatters the graph.
    """

    index: float
    clustering: float
    path_length: float
    reachable: float


def small_world(edges: Array) -> SmallWorld:
    """The small-world index of a directed graph (Humphries, Gurney and Prescott 2006).

    It compares the clustering and the path length with those expected of a random graph with as
    many nodes and edges. Memory grows with the edges, and time with nodes × edges.

    Args:
        edges: whole-number (source, target) pairs: [edge, 2]. The nodes are those from 0 to the
            highest number. Loops and repeats are ignored, and more edges than nodes must remain.

    Returns:
        A `SmallWorld`, with the index and its parts.

    Example:
        >>> from neurolab.dynamics import small_world
        >>> ring = [(node, (node + hop) % 20) for node in range(20) for hop in (-2, -1, 1, 2)]
        >>> graph = small_world(ring)
        >>> graph.clustering, round(graph.path_length, 2), round(graph.index, 2)
        (0.5, 2.89, 1.87)
    """
    from scipy.sparse import csr_array  # slow to import

    pairs = as_tensor(edges).numpy(force=True)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu" or not pairs.size:
        raise InputError("Give the edges as whole-number (source, target) pairs: [edge, 2].")
    if not 0 <= pairs.min() <= pairs.max() < MAX_NODES:
        raise InputError(f"Number the nodes from 0, and below {MAX_NODES:,}.")
    nodes = int(pairs.max()) + 1
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    graph = csr_array((np.ones(len(pairs), bool), pairs.T), (nodes, nodes)).astype(float)
    degree = graph.nnz / nodes
    if degree <= 1:
        raise InputError("The small-world index needs more edges than nodes.")
    clustering = _clustering(graph)
    pair_count, total = _paths(graph)
    length = total / pair_count
    index = clustering / (degree / nodes) / (length / (math.log(nodes) / math.log(degree)))
    return SmallWorld(index, clustering, length, pair_count / (nodes * (nodes - 1)))


def _clustering(graph: Any) -> float:
    both = graph + graph.T
    triangles = ((both @ both) * both).sum(1)
    degree = both.sum(1)
    possible = 2 * (degree * (degree - 1) - 2 * (graph * graph.T).sum(1))
    return float(np.mean(triangles / np.maximum(possible, 1)))


def _paths(graph: Any) -> tuple[int, int]:
    """How many pairs a path joins, and the sum of their distances.

    It searches breadth first towards many goals at once, with a bit for each goal.
    """
    nodes = graph.shape[0]
    pairs = total = 0
    senders = np.flatnonzero(np.diff(graph.indptr))
    per_pass = 64 * max(1, _WORDS_PER_PASS // graph.nnz)
    for first in range(0, nodes, per_pass):
        goal = np.arange(min(per_pass, nodes - first), dtype=np.uint64)
        reached = np.zeros((math.ceil(len(goal) / 64), nodes), np.uint64)
        reached[goal // 64, first + goal] = 1 << goal % 64
        known = newly_joined = len(goal)  # each goal reaches itself
        distance = 0
        while newly_joined:
            onward = np.bitwise_or.reduceat(
                reached.take(graph.indices, 1), graph.indptr[senders], 1
            )
            reached[:, senders] |= onward
            distance += 1
            newly_joined = int(np.bitwise_count(reached).sum()) - known
            known += newly_joined
            pairs += newly_joined
            total += distance * newly_joined
    return pairs, total
