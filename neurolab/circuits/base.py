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
    return bool(module._forward_hooks or module._forward_pre_hooks) or has_global_hooks()


def has_global_hooks() -> bool:
    every_module = nn.modules.module
    return bool(every_module._global_forward_hooks or every_module._global_forward_pre_hooks)


class HookPoint(nn.Module):
    """Passes a signal through unchanged, so that a forward hook can read or replace it.

    A hook is called as `hook(module, (signal, clock), signal)`. If it returns a tensor, that takes
    the signal's place. A circuit with a hook runs on the torch engine.

    Example:
        >>> import torch
        >>> from neurolab.circuits import Clock, HookPoint
        >>> point = HookPoint()
        >>> with point.register_forward_hook(lambda module, arguments, signal: signal / 2):
        ...     point(torch.ones(2), Clock(0, 1.0))
        tensor([0.5000, 0.5000])
    """

    def forward(self, signal: Tensor, clock: Clock) -> Tensor:
        """Pass the signal on. Call the hook point itself, not this method, so that its hooks run.

        Args:
            signal: [batch, trial, ...].
            clock: the moment to which the signal belongs.

        Returns:
            `signal` itself.
        """
        return signal


class Circuit(nn.Module, ABC):
    """The base of all circuits: `batch` networks of one shape, each run on many trials at once.

    To write your own, define `initial_state`, `forward` and `activity`, and keep your tensors as
    buffers or parameters. The state is passed in and handed back, never stored on the circuit.

    A circuit passes its units' activity [batch, trial, unit] through `hook_units` as it is
    produced, and what each edge carries [batch, trial, source, target] through `hook_edges`
    before it is weighted. Lesions rely on those two hook points and on nothing else. A sparse
    circuit passes [batch, trial, synapse] instead, and defines `edges` and `edge_ends`.

    Args:
        batch: the number of networks, such as the members of a population.
        inputs: the number of values that a network senses at each step, as in the task.
        units: the number of units in a network, which can be recorded and lesioned.
        outputs: the number of values that a network gives the task at each step.

    Attributes:
        hook_units: the `HookPoint` for the units' activity.
        hook_edges: the `HookPoint` for what the edges carry.
        activity_range: (low, high), between which a clamp looks for its constant. It is (0, 1)
            unless a subclass sets another, or None for each unit's range in the intact circuit.

    Example:
        Unit 0 hears the input, and passes it on to unit 1 a step later.

        >>> import torch
        >>> from neurolab.circuits import Circuit, Clock
        >>> class Linear(Circuit):
        ...     def __init__(self, weights):  # [batch, source, target]
        ...         super().__init__(batch=len(weights), inputs=1, units=2, outputs=1)
        ...         self.register_buffer("weights", weights)
        ...
        ...     def initial_state(self, batch, trials, clock):
        ...         return self.hook_units(self.weights.new_zeros(batch, trials, 2), clock)
        ...
        ...     def forward(self, inputs, rates, clock):
        ...         carried = self.hook_edges(rates[..., None].repeat(1, 1, 1, 2), clock)
        ...         drive = (carried * self.weights[:, None]).sum(2)
        ...         sensed = torch.cat([inputs, torch.zeros_like(inputs)], -1)
        ...         rates = self.hook_units(drive + sensed, clock.next())
        ...         return rates[..., 1:], rates
        ...
        ...     def activity(self, rates):
        ...         return rates
        >>> circuit = Linear(torch.tensor([[[0.0, 0.5], [0.0, 0.0]]]))
        >>> state = circuit.initial_state(1, 1, Clock(0, 1.0))
        >>> for step in range(2):
        ...     outputs, state = circuit(torch.ones(1, 1, 1), state, Clock(step, 1.0))
        ...     print(circuit.activity(state).flatten().tolist())
        [1.0, 0.0]
        [1.0, 0.5]
    """

    activity_range: tuple[float, float] | None = (0.0, 1.0)

    def __init__(self, *, batch: int, inputs: int, units: int, outputs: int) -> None:
        super().__init__()
        self.batch = batch
        self.inputs = inputs
        self.units = units
        self.outputs = outputs
        self.hook_units = HookPoint()
        self.hook_edges = HookPoint()

    @abstractmethod
    def initial_state(self, batch: int, trials: int, clock: Clock) -> Any:
        """Make the state in which every trial begins.

        Any activity that the first step will hear should pass through `hook_units` here, so that
        a lesion holds from the start.

        Args:
            batch: the size of the state's first axis. It exceeds `self.batch` when one circuit
                meets many lesions.
            trials: the number of trials that run at once.
            clock: the moment at step 0.

        Returns:
            The state that `forward` takes: a tensor [batch, trial, ...], or a tuple of tensors.
        """

    @abstractmethod
    def forward(self, inputs: Tensor, state: Any, clock: Clock) -> tuple[Tensor, Any]:
        """Advance every network by one step, in every trial.

        Args:
            inputs: [batch, trial, input], what the task's `sense` gave.
            state: from `initial_state` or the previous step. It must not be changed in place.
            clock: the moment at which the step begins. Activity that is produced for the next step
                to hear passes through `hook_units` with `clock.next()`.

        Returns:
            The outputs [batch, trial, output], and the state after the step.
        """

    @abstractmethod
    def activity(self, state: Any) -> Tensor:
        """Read the units as electrodes would. This is what a rollout records.

        Args:
            state: from `initial_state` or `forward`.

        Returns:
            Each unit's activity, after any lesion: [batch, trial, unit].
        """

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
        """Say which edges may exist, so that a lesion sweep can skip the others.

        Returns:
            bool [source, target] on the CPU, False where no network of the batch has that edge.
            Unless a subclass knows better, it is True everywhere.
        """
        return torch.ones(self.units, self.units, dtype=torch.bool)

    def edge_ends(self) -> Tensor | None:
        """List the synapses of a sparse circuit, in the order in which `hook_edges` sees them.

        Returns:
            Each synapse's (source, target) as int64 [batch, synapse, 2], or None for a circuit
            that passes a full [source, target] matrix.
        """
        return None

    @property
    def dtype(self) -> torch.dtype:
        """The dtype of the first floating-point parameter or buffer. A rollout computes in it."""
        return self._first_float_tensor().dtype

    @property
    def device(self) -> torch.device:
        """The device of the first floating-point parameter or buffer. A rollout runs on it."""
        return self._first_float_tensor().device

    def hook_points(self) -> dict[str, HookPoint]:
        """Find every place where a hook can read or replace a signal.

        Returns:
            Each `HookPoint` by its name: "hook_units", "hook_edges", and any that a subclass adds.
        """
        return {name: part for name, part in self.named_modules() if isinstance(part, HookPoint)}

    def tensors(self) -> list[Tensor]:
        """Gather the tensors that define the circuit.

        Returns:
            Every parameter, and then every buffer.
        """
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
        floats = (tensor for tensor in self.tensors() if tensor.is_floating_point())
        return next(floats, torch.empty(0))
