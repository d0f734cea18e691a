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
    """A graph's clustering and path length, beside a random graph's.

    Attributes:
        index: (clustering / (k/n)) / (path_length / (ln n / ln k)), for a mean out-degree k.
        clustering: Fagiolo's (2007) directed coefficient, averaged over the nodes.
        path_length: the mean over the ordered pairs that a path joins.
        reachable: the share of such pairs. Well below 1, the index flatters the graph.
    """

    index: float
    clustering: float
    path_length: float
    reachable: float


def small_world(edges: Array) -> SmallWorld:
    """From (source, target) pairs [edge, 2] of nodes 0 … n − 1. Loops and repeats are ignored.

    Memory grows with the edges, and time with nodes × edges.
    """
    from scipy.sparse import csr_array  # slow to import

    pairs = as_tensor(edges).numpy(force=True)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu" or not pairs.size:
        raise InputError("Give the edges as whole-number (source, target) pairs: [edge, 2].")
    if not 0 <= pairs.min() <= pairs.max() < MAX_NODES:
        raise InputError(f"Number the nodes from 0, and below {MAX_NODES:,}.")
    nodes, pairs = int(pairs.max()) + 1, pairs[pairs[:, 0] != pairs[:, 1]]
    graph = csr_array((np.ones(len(pairs), bool), pairs.T), (nodes, nodes)).astype(float)
    degree = graph.nnz / nodes
    if degree <= 1:
        raise InputError("The small-world index needs more edges than nodes.")
    clustering, (pair_count, total) = _clustering(graph), _paths(graph)
    length = total / pair_count
    index = clustering / (degree / nodes) / (length / (math.log(nodes) / math.log(degree)))
    return SmallWorld(index, clustering, length, pair_count / (nodes * (nodes - 1)))


def _clustering(graph: Any) -> float:
    both = graph + graph.T
    triangles, degree = ((both @ both) * both).sum(1), both.sum(1)
    possible = 2 * (degree * (degree - 1) - 2 * (graph * graph.T).sum(1))
    return float(np.mean(triangles / np.maximum(possible, 1)))


def _paths(graph: Any) -> tuple[int, int]:
    """How many pairs a path joins, and the sum of their distances.

    It searches breadth first towards many goals at once, with a bit for each goal.
    """
    nodes, pairs, total = graph.shape[0], 0, 0
    senders = np.flatnonzero(np.diff(graph.indptr))
    per_pass = 64 * max(1, _WORDS_PER_PASS // graph.nnz)
    for first in range(0, nodes, per_pass):
        goal = np.arange(min(per_pass, nodes - first), dtype=np.uint64)
        reached = np.zeros((math.ceil(len(goal) / 64), nodes), np.uint64)
        reached[goal // 64, first + goal] = 1 << goal % 64
        known, distance, found = len(goal), 0, 1
        while found:
            onward = np.bitwise_or.reduceat(
                reached.take(graph.indices, 1), graph.indptr[senders], 1
            )
            reached[:, senders] |= onward
            found, distance = int(np.bitwise_count(reached).sum()) - known, distance + 1
            known, pairs, total = known + found, pairs + found, total + distance * found
    return pairs, total
