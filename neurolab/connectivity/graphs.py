"""Summaries of a causal graph (Seth 2005).

`links` is [..., source, target]: true or false for the plain forms, and weights for the weighted
forms. The diagonal and undefined entries count as no link.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array, as_tensor, whole_number, without_diagonal
from neurolab.connectivity.estimate import GrangerEstimate
from neurolab.connectivity.significance import Correction, adjust_p

MAX_EXACT_NODES = 20
_BIPARTITIONS_PER_CHUNK = 2**14


class Disequilibrium(NamedTuple):
    value: Tensor  # [...]
    standard_error: Tensor  # [...], 0 if exact


def causal_links(
    estimate: GrangerEstimate,
    alpha: float = 0.05,
    correction: Correction = "fdr",
    *,
    weighted: bool = False,
) -> Tensor:
    """The links that pass the F test; if `weighted`, ln F on each and 0 elsewhere."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha is {alpha}; give a level between 0 and 1, such as 0.05.")
    significant = adjust_p(estimate.p, correction) <= alpha
    return estimate.f.where(significant, 1).log() if weighted else significant


def causal_density(links: Array, *, halved: bool = False) -> Tensor:
    """The sum of the links over N(N − 1): [...]. Seth (2005) divides by twice that (`halved`)."""
    matrix = _matrix(links)
    nodes = matrix.shape[-1]
    return matrix.sum((-2, -1)) / (nodes * (nodes - 1) * (2 if halved else 1))


def unit_causal_density(links: Array) -> Tensor:
    """Out-degree plus in-degree: [..., node]."""
    matrix = _matrix(links)
    return matrix.sum(-1) + matrix.sum(-2)


def causal_flow(links: Array) -> Tensor:
    """Out-degree minus in-degree: [..., node]."""
    matrix = _matrix(links)
    return (matrix - matrix.mT).sum(-1)


def sources_and_sinks(links: Array) -> tuple[list[int], list[int]]:
    """The nodes of one graph with positive flow and with negative flow, strongest first."""
    flow = causal_flow(links)
    if flow.ndim != 1:
        raise InputError("sources_and_sinks takes one graph; use causal_flow for a batch.")
    falling, rising = ((sign * flow).argsort(stable=True).tolist() for sign in (-1, 1))
    return [n for n in falling if flow[n] > 0], [n for n in rising if flow[n] < 0]


def causal_reciprocity(links: Array) -> Tensor:
    """The share of links whose reverse is a link too: [...]. NaN if there are none."""
    linked = _matrix(links) != 0
    return (linked & linked.mT).sum((-2, -1)).double() / linked.sum((-2, -1))


def causal_disequilibrium(links: Array, samples: int = 100_000, seed: int = 0) -> Disequilibrium:
    """The mean over bipartitions (A, B) of |links A → B − links B → A| / (|A|·|B|).

    It is exact up to 20 nodes, and beyond that a mean over `samples` random bipartitions.
    """
    # Links within A cancel, so the net flow across a cut is the sum of A's causal flows.
    flow = causal_flow(links)
    nodes, random = flow.shape[-1], np.random.default_rng(seed)
    exact = nodes <= MAX_EXACT_NODES
    draws = 2 ** (nodes - 1) if exact else whole_number("samples", samples, 2)
    count, total, squares = 0, torch.zeros_like(flow[..., 0]), torch.zeros_like(flow[..., 0])
    for first in range(0, draws, _BIPARTITIONS_PER_CHUNK):
        index = np.arange(first, min(first + _BIPARTITIONS_PER_CHUNK, draws))[:, None]
        bits = (
            index >> np.arange(nodes) & 1 if exact else random.integers(2, size=(len(index), nodes))
        )
        in_a = torch.from_numpy(bits[bits.any(1) & ~bits.all(1)]).to(flow)
        imbalance = (flow @ in_a.T).abs() / (in_a.sum(1) * (nodes - in_a.sum(1)))
        count, total = count + len(in_a), total + imbalance.sum(-1)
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
