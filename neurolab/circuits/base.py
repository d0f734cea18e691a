"""What every circuit offers to the rollout and to lesions."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError


def has_hooks(module: nn.Module) -> bool:
    """Whether calling `module` runs a forward hook, its own or a global one."""
    return bool(
        module._forward_hooks
        or module._forward_pre_hooks
        or nn.modules.module._global_forward_hooks
        or nn.modules.module._global_forward_pre_hooks
    )


class HookPoint(nn.Module):
    """Passes a signal through unchanged, so that a forward hook can read or replace it.

    A hook is called as `hook(module, (signal, clock), signal)`.
    """

    def forward(self, signal: Tensor, clock: Clock) -> Tensor:
        return signal


class Circuit(nn.Module, ABC):
    """`batch` circuits of one shape, each stepped through many trials at once.

    A circuit passes its units' activity [batch, trial, unit] through `hook_units` as it is
    produced, and what each edge carries [batch, trial, source, target] through `hook_edges`
    before it is weighted. Lesions rely on those two hook points and on nothing else. A sparse
    circuit passes [batch, trial, synapse] instead, and lists its synapses in `edge_ends`.
    """

    def __init__(self, *, batch: int, inputs: int, units: int, outputs: int) -> None:
        super().__init__()
        self.batch, self.inputs, self.units, self.outputs = batch, inputs, units, outputs
        self.hook_units = HookPoint()
        self.hook_edges = HookPoint()

    @abstractmethod
    def initial_state(self, batch: int, trials: int, clock: Clock) -> Any:
        """The state at step 0. `batch` exceeds `self.batch` when one circuit meets many lesions."""

    @abstractmethod
    def forward(self, inputs: Tensor, state: Any, clock: Clock) -> tuple[Tensor, Any]:
        """One step: (inputs [batch, trial, input], state) → ([batch, trial, output], state)."""

    @abstractmethod
    def activity(self, state: Any) -> Tensor:
        """What an electrode on each unit reads: [batch, trial, unit]."""

    def check(self) -> None:
        """Raise `InputError` if the tensors no longer fit together. Every rollout calls this."""

    @property
    def analysed_units(self) -> int:
        """Connectivity is inferred and lesioned among units 0 … `analysed_units` − 1."""
        return self.units

    @property
    def edges(self) -> int:
        """How many values each trial passes through `hook_edges`."""
        return self.units**2

    def wired(self) -> Tensor:
        """False where there is surely no edge, which a sweep then skips: [source, target]."""
        return torch.ones(self.units, self.units, dtype=torch.bool)

    def edge_ends(self) -> Tensor | None:
        """For a sparse circuit, each synapse's (source, target): [batch, synapse, 2]."""
        return None

    @property
    def dtype(self) -> torch.dtype:
        return self._first_float_tensor().dtype

    @property
    def device(self) -> torch.device:
        return self._first_float_tensor().device

    def hook_points(self) -> dict[str, HookPoint]:
        return {name: part for name, part in self.named_modules() if isinstance(part, HookPoint)}

    def tensors(self) -> list[Tensor]:
        """Every parameter and buffer."""
        return [*self.parameters(), *self.buffers()]

    def _keep(self, tensors: Mapping[str, Tensor | None]) -> None:
        """An `nn.Parameter` stays one. Any other tensor is a buffer, and keeps its gradient."""
        for name, tensor in tensors.items():
            if isinstance(tensor, nn.Parameter):
                self.register_parameter(name, tensor)
            else:
                self.register_buffer(name, tensor)

    def _check_shapes(self, shapes: Mapping[str, list[int]]) -> None:
        for name, shape in shapes.items():
            tensor = getattr(self, name)
            if tensor is not None and list(tensor.shape) != shape:
                raise InputError(f"{name} has shape {list(tensor.shape)}; it must be {shape}.")

    def _first_float_tensor(self) -> Tensor:
        return next((t for t in self.tensors() if t.is_floating_point()), torch.empty(0))
