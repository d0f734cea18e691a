"""Summaries of a causal graph (Seth 2005).

`links` is [..., source, target]: true or false for the plain forms, and weights for the weighted
forms. The diagonal and undefined entries count as no link.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array, as_tensor, whole_number, without_diagonal
from neurolab.connectivity.estimate import GrangerEstimate
from neurolab.connectivity.significance import CORRECTION, Correction, adjust_p

ALPHA: float = keys_of("connectivity/default")["alpha"]
MAX_EXACT_NODES = 20
_BIPARTITIONS_PER_CHUNK = 2**14


class Disequilibrium(NamedTuple):
    value: Tensor  # [...]
    standard_error: Tensor  # [...], 0 if exact


def causal_links(
    estimate: GrangerEstimate,
    alpha: float = ALPHA,
    correction: Correction = CORRECTION,
    *,
    weighted: bool = False,
) -> Tensor:
    """The causal graph: the links whose Granger causality passes the F test (Seth 2005).

    Args:
        estimate: the result of `granger`.
        alpha: the level, between 0 and 1, that a link's adjusted p-value must not exceed.
        correction: "fdr", "bonferroni" or "none", for testing many links; see `adjust_p`.
        weighted: whether to give each link's ln F in place of true.

    Returns:
        [..., source, target], true for a significant link. If `weighted`, it is ln F for such a
        link and 0 elsewhere. An undefined link is not significant.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import causal_links, granger
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[1:, 1] += x[:-1, 0]  # channel 0 drives channel 1, a sample later
        >>> causal_links(granger(x, order=1), alpha=0.01).tolist()
        [[False, True], [False, False]]
    """
    if not 0 < alpha < 1:
        raise InputError(f"alpha is {alpha}; give a level between 0 and 1, such as 0.05.")
    significant = adjust_p(estimate.p, correction) <= alpha
    return estimate.f.where(significant, 1).log() if weighted else significant


def causal_density(links: Array, *, halved: bool = False) -> Tensor:
    """The sum of the links over N(N − 1), the number that N nodes could have.

    Args:
        links: [..., source, target], as true or false or as weights, such as `causal_links`
            gives. The diagonal and NaN count as no link.
        halved: whether to divide by 2N(N − 1), as Seth (2005) does.

    Returns:
        The density of each graph: [...].

    Example:
        >>> from neurolab.connectivity import causal_density
        >>> links = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]  # 0 → 1, 0 → 2 and 1 → 2
        >>> causal_density(links).item()
        0.5
    """
    matrix = _matrix(links)
    nodes = matrix.shape[-1]
    return matrix.sum((-2, -1)) / (nodes * (nodes - 1) * (2 if halved else 1))


def unit_causal_density(links: Array) -> Tensor:
    """Each node's out-degree plus its in-degree (Seth 2005), which is high for a causal hub.

    Args:
        links: [..., source, target], as true or false or as weights, such as `causal_links`
            gives. The diagonal and NaN count as no link.

    Returns:
        The sum of the links from and to each node: [..., node].

    Example:
        >>> from neurolab.connectivity import unit_causal_density
        >>> links = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]  # 0 → 1, 0 → 2 and 1 → 2
        >>> unit_causal_density(links).tolist()
        [2.0, 2.0, 2.0]
    """
    matrix = _matrix(links)
    return matrix.sum(-1) + matrix.sum(-2)


def causal_flow(links: Array) -> Tensor:
    """Each node's out-degree minus its in-degree (Seth 2005).

    Args:
        links: [..., source, target], as true or false or as weights, such as `causal_links`
            gives. The diagonal and NaN count as no link.

    Returns:
        The flow [..., node], which is positive for a causal source and negative for a sink.

    Example:
        >>> from neurolab.connectivity import causal_flow
        >>> links = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]  # 0 → 1, 0 → 2 and 1 → 2
        >>> causal_flow(links).tolist()
        [2.0, 0.0, -2.0]
    """
    matrix = _matrix(links)
    return (matrix - matrix.mT).sum(-1)


def sources_and_sinks(links: Array) -> tuple[list[int], list[int]]:
    """The nodes of one graph whose `causal_flow` is positive, and those where it is negative.

    Args:
        links: [source, target], as true or false or as weights, such as `causal_links`
            gives. The diagonal and NaN count as no link.

    Returns:
        The numbers of the sources and those of the sinks, each with the strongest first.

    Example:
        >>> from neurolab.connectivity import sources_and_sinks
        >>> links = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]  # 0 → 1, 0 → 2 and 1 → 2
        >>> sources_and_sinks(links)
        ([0], [2])
    """
    flow = causal_flow(links)
    if flow.ndim != 1:
        raise InputError("sources_and_sinks takes one graph; use causal_flow for a batch.")
    sources = [node for node in (-flow).argsort(stable=True).tolist() if flow[node] > 0]
    sinks = [node for node in flow.argsort(stable=True).tolist() if flow[node] < 0]
    return sources, sinks


def causal_reciprocity(links: Array) -> Tensor:
    """The share of links whose reverse is a link too (Seth 2005).

    Args:
        links: [..., source, target], as true or false or as weights, such as `causal_links`
            gives. The diagonal and NaN count as no link. Any other weight but 0 is a link.

    Returns:
        The share for each graph, or NaN if it has no links: [...].

    Example:
        >>> from neurolab.connectivity import causal_reciprocity
        >>> links = [[0, 1, 1], [1, 0, 1], [0, 0, 0]]  # 0 ⇄ 1, 0 → 2 and 1 → 2
        >>> causal_reciprocity(links).item()
        0.5
    """
    linked = _matrix(links) != 0
    return (linked & linked.mT).sum((-2, -1)).double() / linked.sum((-2, -1))


def causal_disequilibrium(links: Array, samples: int = 100_000, seed: int = 0) -> Disequilibrium:
    """How unevenly the links cross between two parts of a graph, on average (Seth 2005).

    It is the mean over bipartitions (A, B) of |links A → B − links B → A| / (|A|·|B|). Up to 20
    nodes every bipartition is taken, and beyond that a random sample of them.

    Args:
        links: [..., source, target], as true or false or as weights, such as `causal_links`
            gives. The diagonal and NaN count as no link.
        samples: how many bipartitions to draw for a graph of over 20 nodes.
        seed: the seed of those draws.

    Returns:
        A named pair of the `value` and its `standard_error`, each [...]. The error is 0 when
        every bipartition was taken.

    Example:
        >>> from neurolab.connectivity import causal_disequilibrium
        >>> links = [[0, 1, 1], [0, 0, 1], [0, 0, 0]]  # 0 → 1, 0 → 2 and 1 → 2
        >>> round(causal_disequilibrium(links).value.item(), 3)
        0.667
    """
    # Links within A cancel, so the net flow across a cut is the sum of A's causal flows.
    flow = causal_flow(links)
    nodes = flow.shape[-1]
    random = np.random.default_rng(seed)
    exact = nodes <= MAX_EXACT_NODES
    draws = 2 ** (nodes - 1) if exact else whole_number("samples", samples, 2)
    count = 0
    total, squares = torch.zeros_like(flow[..., 0]), torch.zeros_like(flow[..., 0])
    for first in range(0, draws, _BIPARTITIONS_PER_CHUNK):
        index = np.arange(first, min(first + _BIPARTITIONS_PER_CHUNK, draws))[:, None]
        if exact:
            bits = (index >> np.arange(nodes)) & 1
        else:
            bits = random.integers(2, size=(len(index), nodes))
        in_a = torch.from_numpy(bits[bits.any(1) & ~bits.all(1)]).to(flow)
        imbalance = (flow @ in_a.T).abs() / (in_a.sum(1) * (nodes - in_a.sum(1)))
        count += len(in_a)
        total = total + imbalance.sum(-1)
        squares = squares + imbalance.detach().square().sum(-1)
    mean = total / count
    if exact:
        return Disequilibrium(mean, torch.zeros_like(mean))
    deviation = (squares / count - mean.detach().square()).clamp(min=0).sqrt()
    return Disequilibrium(mean, deviation / math.sqrt(count - 1))


def _matrix(links: Array) -> Tensor:
    matrix = as_tensor(links).double()
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2] or matrix.shape[-1] < 2:
        raise InputError(
            f"links has shape {list(matrix.shape)}; give [source, target] for two or more nodes."
        )
    return without_diagonal(matrix).nan_to_num(0)
