"""Edge lesions as corrections to a matrix product, with no signal for each edge.

If edge i → j carries s in place of unit i's activity h, the sum of target j changes by
(s − h)·w[i, j], in every gate. All lesions of a batch thus share the intact weights.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from neurolab._core.clock import Clock
from neurolab.circuits.base import Circuit, has_hooks
from neurolab.circuits.dense import DenseCircuit
from neurolab.circuits.products import ProductCircuit, ProductHook, Projection, weighted_sums
from neurolab.lesions.lesion import Lesion
from neurolab.lesions.signals import acts, transmit_at, transmitted

_VALUES_AT_ONCE = 2**19  # lesions × trials × gates × edges
_MAX_LOST_WEIGHTS = 2**24
_MOST_GATES = 4  # an LSTM's


def takes_corrections(circuit: Circuit) -> bool:
    """Whether lesions of this circuit's edges can do without a signal for each edge."""
    if has_hooks(circuit.hook_edges):
        return False  # that hook may strike the same edge, and two corrections would add up
    if not isinstance(circuit, DenseCircuit):
        return isinstance(circuit, ProductCircuit)
    if circuit.weights.requires_grad:
        return False  # checkpoints would change the last digits of their gradient
    return type(circuit).__module__.startswith("neurolab.")  # a subclass may weigh in its own way


def is_folded(circuit: Circuit, lesion: Lesion, batch: int) -> bool:
    """Whether `batch` lesions of all the edges, like this one, are sure to be a second product."""
    gates = _MOST_GATES if isinstance(circuit, ProductCircuit) else 1
    fits = batch * gates * circuit.units**2 <= _MAX_LOST_WEIGHTS
    return fits and lesion.is_certain and takes_corrections(circuit)


class _Struck(NamedTuple):
    """A lesion's edges, numbered within one projection. One that is not in it has no weight."""

    sources: Tensor  # [batch, k]
    targets: Tensor  # [batch, k]
    weights: Tensor  # [batch, gate, k]


class _Folded(NamedTuple):
    """Clamps of many edges: the weights that they take away, and the constant that they add."""

    lost_weights: Tensor  # [batch, source, gate × target]
    constant: Tensor  # [batch, 1, gate × target]


class EdgeCorrection(ProductHook):
    """One lesion of edges, for the `hook_edges` of a circuit that `takes_corrections`.

    Args:
        units: the number of units in the circuit.
        one_run: whether the hook comes off before a weight changes or a gradient is taken, so that
            what it works out at one step can serve at the next.
    """

    def __init__(self, lesion: Lesion, units: int, *, one_run: bool) -> None:
        self._lesion = lesion
        self._units = units
        self._one_run = one_run
        self._prepared: dict[tuple[int, int], tuple[Tensor, _Struck | _Folded]] = {}

    def __call__(self, point: nn.Module, arguments: tuple[Tensor, Clock], signal: Tensor) -> Tensor:
        places = self._lesion.flat_elements(self._units)
        return transmit_at(self._lesion, places, signal, arguments[1])

    def correct(self, sums: Tensor, activity: Tensor, projection: Projection, clock: Clock) -> None:
        if not acts(self._lesion, clock, len(activity)):
            return
        prepared = self._prepare(projection)
        if isinstance(prepared, _Folded):
            sums.sub_(weighted_sums(activity, prepared.lost_weights)).add_(prepared.constant)
            return
        batch, trials, width = activity.shape
        by_gate = sums.view(batch, trials, -1, width)
        length = max(1, _VALUES_AT_ONCE // by_gate[..., 0].numel())
        for first in range(0, prepared.sources.shape[1], length):
            part = slice(first, first + length)
            intact = activity.gather(2, prepared.sources[:, None, part].expand(batch, trials, -1))
            change = transmitted(self._lesion, intact, clock, part) - intact
            weighted = change[:, :, None] * prepared.weights[:, None, :, part]
            targets = prepared.targets[:, None, None, part].expand(weighted.shape)
            by_gate.scatter_add_(3, targets, weighted)

    def _prepare(self, projection: Projection) -> _Struck | _Folded:
        place = projection.first_source, projection.first_target
        if place in self._prepared:
            weights, known = self._prepared[place]
            if weights is projection.weights:
                return known
        struck = _struck(self._lesion, projection)
        prepared: _Struck | _Folded = struck
        if _is_worth_folding(self._lesion, projection):
            prepared = _folded(self._lesion, struck, projection.width)
        if self._one_run:
            self._prepared[place] = projection.weights, prepared
        return prepared


def _struck(lesion: Lesion, projection: Projection) -> _Struck:
    device = projection.weights.device
    first = torch.tensor([projection.first_source, projection.first_target])
    ends = (lesion.elements - first).to(device)
    is_inside = ((ends >= 0) & (ends < projection.width)).all(-1, keepdim=True)
    sources, targets = (ends * is_inside).unbind(-1)
    member = torch.arange(len(projection.weights), device=device)[:, None]
    weights = projection.by_gate[member, sources, :, targets] * is_inside
    return _Struck(sources, targets, weights.mT)


def _is_worth_folding(lesion: Lesion, projection: Projection) -> bool:
    """A second product is faster than many corrections, but cannot draw noise for each edge."""
    is_large = lesion.elements.shape[1] >= projection.width
    fits = lesion.batch * projection.weights[0].numel() <= _MAX_LOST_WEIGHTS
    return is_large and fits and lesion.is_certain


def _folded(lesion: Lesion, struck: _Struck, width: int) -> _Folded:
    # Under a certain lesion, a signal h is sent as (1 − replaced)·h + replaced·value.
    is_drawn = lesion.cutoffs > 0
    value = lesion.value.gather(2, is_drawn.byte().argmax(2, keepdim=True))[..., 0]
    replaced = lesion.strength * is_drawn.any(2)
    lost = struck.weights * replaced.to(struck.weights)[:, None]
    batch, gates, _ = lost.shape
    entries = (struck.sources * width + struck.targets)[:, None].expand(lost.shape)
    by_gate = lost.new_zeros(batch, gates, width * width).scatter_add(2, entries, lost)
    lost_weights = by_gate.unflatten(2, (width, width)).transpose(1, 2).flatten(2)
    targets = struck.targets[:, None].expand(lost.shape)
    added = lost * value.to(lost)[:, None]
    constant = lost.new_zeros(batch, gates, width).scatter_add(2, targets, added)
    return _Folded(lost_weights, constant.view(batch, 1, -1))
