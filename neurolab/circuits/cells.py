"""The equations of torch's recurrent cells, from the weighted sums on.

Each takes the sums from the layer's inputs and from its own units, [..., gate × unit] with the
gates in torch's order, and the layer's state. It may overwrite `recurrent`.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import torch
from torch import Tensor

CellName = Literal["tanh", "relu", "gru", "lstm"]
# The hidden state [..., unit], which an LSTM's cell state follows.
LayerState = tuple[Tensor, ...]


class Cell(NamedTuple):
    gates: int
    states: int
    update: Callable[[Tensor, Tensor, LayerState], LayerState]


def _squashed(sums: Tensor, offset: Tensor | None = None) -> Tensor:
    """tanh(sums + offset), which may overwrite `sums`.

    On a CPU, 2σ(2x) − 1 can take a quarter of the time of torch's tanh, and is within 2e-7 of it.
    """
    offset = sums.new_zeros(()) if offset is None else offset
    if sums.dtype != torch.float32 or not sums.is_cpu:
        return (sums + offset).tanh()
    # Each line is one pass over the values, in place unless a backward pass will need them.
    out = None if torch.is_grad_enabled() else sums
    doubled = torch.add(2 * offset, sums, alpha=2, out=out)
    rising = torch.sigmoid(doubled, out=out)
    return torch.add(sums.new_full((), -1), rising, alpha=2, out=out)


def _tanh(sensed: Tensor, recurrent: Tensor, state: LayerState) -> LayerState:
    return (_squashed(recurrent, sensed),)


def _relu(sensed: Tensor, recurrent: Tensor, state: LayerState) -> LayerState:
    return (recurrent.add_(sensed).relu_(),)


def _gru(sensed: Tensor, recurrent: Tensor, state: LayerState) -> LayerState:
    (hidden,) = state
    sizes = [2 * hidden.shape[-1], hidden.shape[-1]]
    sensed_gates, sensed_candidate = sensed.split(sizes, -1)
    recurrent_gates, recurrent_candidate = recurrent.split(sizes, -1)
    reset, update = (sensed_gates + recurrent_gates).sigmoid_().chunk(2, -1)
    candidate = _squashed(torch.addcmul(sensed_candidate, reset, recurrent_candidate))
    return (candidate.lerp(hidden, update),)


def _lstm(sensed: Tensor, recurrent: Tensor, state: LayerState) -> LayerState:
    _, memory = state
    admit, forget, candidate, emit = recurrent.add_(sensed).chunk(4, -1)
    candidate = _squashed(candidate.clone())
    memory = torch.addcmul(forget.sigmoid() * memory, admit.sigmoid(), candidate)
    return emit.sigmoid() * _squashed(memory.clone()), memory


CELLS: dict[CellName, Cell] = {
    "tanh": Cell(gates=1, states=1, update=_tanh),
    "relu": Cell(gates=1, states=1, update=_relu),
    "gru": Cell(gates=3, states=1, update=_gru),
    "lstm": Cell(gates=4, states=2, update=_lstm),
}
