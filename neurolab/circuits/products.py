"""Circuits whose edges are the entries of matrix products."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import torch
from torch import Tensor, nn

from neurolab._core.clock import Clock
from neurolab.circuits.base import Circuit, HookPoint


class Projection(NamedTuple):
    """All the edges from a run of units to another run of the same length, or to itself."""

    weights: Tensor  # [batch or 1, source, gate × target]
    first_source: int = 0
    first_target: int = 0

    @property
    def width(self) -> int:
        """The number of sources, which is also the number of targets."""
        return self.weights.shape[1]

    @property
    def by_gate(self) -> Tensor:
        """The weights as [batch or 1, source, gate, target]."""
        return torch.unflatten(self.weights, 2, (-1, self.width))


def weighted_sums(signal: Tensor, weights: Tensor) -> Tensor:
    """[batch or 1, trial, source] times [batch or 1, source, target]."""
    # Weights that the whole batch shares make one large product, which is faster than many.
    return signal @ (weights[0] if len(weights) == 1 else weights)


class ProductHook(ABC):
    """A hook for `hook_edges` that can also do its work on the weighted sums."""

    @abstractmethod
    def correct(self, sums: Tensor, activity: Tensor, projection: Projection, clock: Clock) -> None:
        """Change in place the `sums` that the sources' `activity` gave through intact edges."""


def corrected_sums(
    point: HookPoint, activity: Tensor, projection: Projection, clock: Clock
) -> Tensor | None:
    """The weighted sums under the hooks of `point`, or None if one needs a signal for each edge."""
    hooks: list[object] = list(point._forward_hooks.values())
    corrections = [hook for hook in hooks if isinstance(hook, ProductHook)]
    if len(corrections) < len(hooks) or point._forward_pre_hooks:
        return None
    sums = weighted_sums(activity, projection.weights)
    for correction in corrections:
        correction.correct(sums, activity, projection, clock)
    return sums


class ProductCircuit(Circuit):
    """A circuit whose edges are the entries of matrix products, and whose activity has any range.

    A signal for each edge is `units` times the work and the memory, so it is built only if
    `hook_edges` has a hook that needs it. Lesions do not: each is a `ProductHook`.
    """

    activity_range = None

    def _product(self, activity: Tensor, projection: Projection, clock: Clock) -> Tensor:
        """Weigh the sources' activity [batch, trial, source]: [batch, trial, gate × target]."""
        sums = corrected_sums(self.hook_edges, activity, projection, clock)
        return self._product_by_edge(activity, projection, clock) if sums is None else sums

    def _product_by_edge(self, activity: Tensor, projection: Projection, clock: Clock) -> Tensor:
        sources = slice(projection.first_source, projection.first_source + projection.width)
        targets = slice(projection.first_target, projection.first_target + projection.width)
        sent = nn.functional.pad(activity, (sources.start, self.units - sources.stop))
        carried = self.hook_edges(sent[..., None].repeat(1, 1, 1, self.units), clock)
        sums = torch.einsum("bnst,bsgt->bngt", carried[..., sources, targets], projection.by_gate)
        return sums.flatten(2)
