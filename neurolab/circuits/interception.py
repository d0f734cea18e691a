"""Finding the products with a recurrent weight inside a user's own code."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

from neurolab.circuits.cells import CELLS, CellName

# (signal [row, source], weights [source, gate × target]) → sums [row, gate × target]
Product = Callable[[Tensor, Tensor], Tensor]

_MATRIX_PRODUCTS = (torch.matmul, torch.mm, Tensor.matmul, Tensor.__matmul__, Tensor.mm)
_FUSED_CELLS: dict[object, CellName] = {
    torch.rnn_tanh_cell: "tanh",
    torch.rnn_relu_cell: "relu",
    torch.gru_cell: "gru",
    torch.lstm_cell: "lstm",
}


class Interception(TorchFunctionMode):
    """Inside this `with` block, `product` computes every product with `weight`.

    A matrix that is made from the weight, such as its transpose or a masked copy, counts as well.

    Attributes:
        is_used: whether the block has done anything with the weight.
    """

    def __init__(self, weight: Tensor, product: Product) -> None:
        super().__init__()
        self.is_used = False
        self._product = product
        self._units = min(weight.shape)
        self._matrices = [weight]

    def __torch_function__(
        self,
        func: Callable[..., Any],
        types: object,
        args: Sequence[Any] = (),
        kwargs: dict[str, Any] | None = None,
    ) -> Any:
        kwargs = kwargs or {}
        if not self._holds_weight([*args, *kwargs.values()]):
            return func(*args, **kwargs)
        self.is_used = True
        sums = self._as_product(func, args, kwargs)
        if sums is not None:
            return sums
        result = func(*args, **kwargs)
        if self._passes_weight_on(func, args):
            parts = result if isinstance(result, tuple | list) else [result]
            self._matrices += [part for part in parts if self._has_weight_shape(part)]
        return result

    def _as_product(self, func: object, args: Sequence[Any], kwargs: dict[str, Any]) -> Any:
        """What `func` gives, or None if it is no product that is known here."""
        if func is nn.functional.linear and len(args) > 1 and self._holds_weight(args[1]):
            bias = args[2] if len(args) > 2 else kwargs.get("bias")
            return self._weighted(args[0], args[1].T, bias)
        if kwargs:
            return None
        if func in _MATRIX_PRODUCTS and self._holds_weight(args[1]):
            return self._weighted(args[0], args[1])
        if func in _MATRIX_PRODUCTS and args[1].ndim == 2:
            sums = self._weighted(args[1].T, args[0].T)
            return None if sums is None else sums.T
        if func is torch.addmm and self._holds_weight(args[2]):
            return self._weighted(args[1], args[2], args[0])
        if func in _FUSED_CELLS and self._holds_weight(args[3]):
            return self._cell(_FUSED_CELLS[func], *args)
        return None

    def _weighted(
        self, signal: Tensor, weights: Tensor, bias: Tensor | None = None
    ) -> Tensor | None:
        if signal.ndim != 2 or len(weights) != self._units or self._holds_weight(signal):
            return None
        sums = self._product(signal, weights)
        return sums if bias is None else sums + bias

    def _cell(
        self,
        name: CellName,
        inputs: Tensor,
        state: Any,
        input_weights: Tensor,
        weights: Tensor,
        input_bias: Tensor | None = None,
        bias: Tensor | None = None,
    ) -> Any:
        parts = tuple(state) if name == "lstm" else (state,)
        recurrent = self._weighted(parts[0], weights.T, bias)
        if recurrent is None:
            return None
        sensed = nn.functional.linear(inputs, input_weights, input_bias)
        stepped = CELLS[name].update(sensed, recurrent, parts)
        return stepped if name == "lstm" else stepped[0]

    def _holds_weight(self, value: object) -> bool:
        if isinstance(value, tuple | list):
            return any(self._holds_weight(part) for part in value)
        return any(value is matrix for matrix in self._matrices)

    def _passes_weight_on(self, func: object, args: Sequence[Any]) -> bool:
        """Some functions take only a shape, a dtype or a device from it."""
        name = getattr(func, "__name__", "")
        if name in ("to", "type_as"):
            return self._holds_weight(args[0])
        return not (name.startswith("new_") or name.endswith("_like"))

    def _has_weight_shape(self, value: object) -> bool:
        if not isinstance(value, Tensor) or value.ndim != 2:
            return False
        return min(value.shape) == self._units and max(value.shape) % self._units == 0
