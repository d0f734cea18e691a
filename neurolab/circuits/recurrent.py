"""The networks of machine learning, as torch defines them: the Elman RNN, the GRU and the LSTM."""

from collections.abc import Sequence
from typing import cast

import torch
from torch import Tensor, nn

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab.circuits.cells import CELLS, CellName, LayerState
from neurolab.circuits.products import ProductCircuit, Projection, weighted_sums


class Affine(nn.Module):
    """A batch of linear maps, kept as buffers, so that gradients reach what they were made from.

    Args:
        weights: [batch, source, target], the transpose of torch's layout.
        bias: [batch, target], or None.
    """

    weights: Tensor
    bias: Tensor | None

    def __init__(self, weights: Tensor, bias: Tensor | None = None) -> None:
        super().__init__()
        self.register_buffer("weights", weights)
        self.register_buffer("bias", bias)

    def forward(self, signal: Tensor) -> Tensor:
        """[batch or 1, trial, source] → [batch, trial, target]"""
        return self.add_bias(weighted_sums(signal, self.weights))

    def add_bias(self, sums: Tensor) -> Tensor:
        """In place."""
        return sums if self.bias is None else sums.add_(self.bias[:, None])

    def check(self, name: str, batch: int, sources: int, targets: int) -> None:
        shapes = {"weights": [batch, sources, targets], "bias": [batch, targets]}
        for part, shape in shapes.items():
            tensor = getattr(self, part)
            if tensor is not None and list(tensor.shape) != shape:
                given = list(tensor.shape)
                raise InputError(f"The {name} {part} has shape {given}; it must be {shape}.")


class Layer(nn.Module):
    """One layer's weights. Their targets are gate × unit, with the gates in torch's order.

    Args:
        incoming: from the inputs or the layer below; torch's `weight_ih` and `bias_ih`.
        recurrent: from the layer's own units; torch's `weight_hh` and `bias_hh`.
    """

    def __init__(self, incoming: Affine, recurrent: Affine) -> None:
        super().__init__()
        self.incoming = incoming
        self.recurrent = recurrent


class RecurrentNetwork(ProductCircuit):
    """A batch of RNNs, GRUs or LSTMs, which start each trial from a state of 0.

    A unit's activity is its hidden state, and the units are numbered layer by layer. The edges are
    the weights within each layer and from each layer to the next, each in all the gates.

    Args:
        cell: "tanh" or "relu" for an Elman RNN, or "gru" or "lstm".
        layers: one or more, of the same width, from the inputs up.
        readout: from the last layer [batch, trial, unit] to the outputs, such as an `Affine`.
        outputs: the number of values that `readout` gives.
    """

    def __init__(
        self, cell: CellName, layers: Sequence[Layer], readout: nn.Module, *, outputs: int
    ) -> None:
        batch, inputs, _ = layers[0].incoming.weights.shape
        self.width = layers[0].recurrent.weights.shape[1]
        units = len(layers) * self.width
        super().__init__(batch=batch, inputs=inputs, units=units, outputs=outputs)
        self.cell = cell
        self.layers = cast(Sequence[Layer], nn.ModuleList(layers))
        self.readout = readout
        self.check()

    def check(self) -> None:
        targets = CELLS[self.cell].gates * self.width
        for depth, layer in enumerate(self.layers):
            sources = self.width if depth else self.inputs
            layer.incoming.check("incoming", self.batch, sources, targets)
            layer.recurrent.check("recurrent", self.batch, self.width, targets)
        if isinstance(self.readout, Affine):
            self.readout.check("readout's", self.batch, self.width, self.outputs)

    def wired(self) -> Tensor:
        wired = torch.zeros(self.units, self.units, dtype=torch.bool)
        projections = [self._within(depth) for depth in range(len(self.layers))]
        projections += [self._from_below(depth) for depth in range(1, len(self.layers))]
        for projection in projections:
            block = wired[projection.first_source :, projection.first_target :]
            block[: self.width, : self.width] = (projection.by_gate != 0).any((0, 2))
        return wired

    def initial_state(self, batch: int, trials: int, clock: Clock) -> tuple[LayerState, ...]:
        zeros = self.layers[0].recurrent.weights.new_zeros
        hidden = self.hook_units(zeros(batch, trials, self.units), clock)
        memory = [zeros(batch, trials, self.width)] * (CELLS[self.cell].states - 1)
        return tuple((part, *memory) for part in hidden.split(self.width, -1))

    def forward(
        self, inputs: Tensor, state: tuple[LayerState, ...], clock: Clock
    ) -> tuple[Tensor, tuple[LayerState, ...]]:
        unlesioned = list(state)
        stepped: list[LayerState] = []
        for depth, layer in enumerate(self.layers):
            if depth:
                sensed = self._product(stepped[-1][0], self._from_below(depth), clock)
                sensed = layer.incoming.add_bias(sensed)
            else:
                sensed = layer.incoming(inputs)
            recurrent = self._product(state[depth][0], self._within(depth), clock)
            if self.cell == "gru":  # its reset gate scales this bias too
                recurrent = layer.recurrent.add_bias(recurrent)
            else:  # all lesions share the inputs' sums, so those are fewer
                sensed = layer.recurrent.add_bias(sensed)
            unlesioned[depth] = CELLS[self.cell].update(sensed, recurrent, state[depth])
            # The next layer hears this one within the step, so a lesion cannot wait for the end.
            activity = self.hook_units(self.activity(unlesioned), clock.next())
            hidden = activity[..., depth * self.width : (depth + 1) * self.width]
            stepped.append((hidden, *unlesioned[depth][1:]))
        return self.readout(stepped[-1][0]), tuple(stepped)

    def activity(self, state: Sequence[LayerState]) -> Tensor:
        if len(state) == 1:
            return state[0][0]
        return torch.cat([layer_state[0] for layer_state in state], -1)

    def _within(self, depth: int) -> Projection:
        first = depth * self.width
        return Projection(self.layers[depth].recurrent.weights, first, first)

    def _from_below(self, depth: int) -> Projection:
        first = depth * self.width
        return Projection(self.layers[depth].incoming.weights, first - self.width, first)
