"""The continuous-time recurrent neural network."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from neurolab.circuits.base import Circuit, has_hooks
from neurolab.clock import Clock
from neurolab.errors import InputError


class CTRNNState(NamedTuple):
    potential: Tensor  # y: [batch, trial, unit]
    activity: Tensor  # o: [batch, trial, unit]
    sensor_potential: Tensor  # [batch, trial, input]; stays 0 without sensory neurons


class CTRNN(Circuit):
    """A batch of CTRNNs, integrated by forward Euler from y = 0 (Izquierdo and Candadai 2022).

        y += dt/τ · (−y + Σ weights[source, target]·o + Σ input_weights[input, target]·I)
        o  = σ(gain · (y + bias))

    Every y is updated from the old o. The last `outputs` units are the motors.

    Args:
        input_weights: [batch, input, unit]
        weights: [batch, source, target]
        bias, tau, gain: [batch, unit]
        outputs: the number of motor units.
        sensors: [batch, 3]. If given, each input first drives a sensory neuron with the same
            equation and this (bias, τ, gain), and I is that neuron's old o.

    An `nn.Parameter` is kept as a parameter. Any other tensor is kept as a buffer, so that
    gradients reach whatever it was computed from.
    """

    input_weights: Tensor
    weights: Tensor
    bias: Tensor
    tau: Tensor
    gain: Tensor
    sensors: Tensor | None

    def __init__(
        self,
        input_weights: Tensor,
        weights: Tensor,
        bias: Tensor,
        tau: Tensor,
        gain: Tensor,
        *,
        outputs: int,
        sensors: Tensor | None = None,
    ) -> None:
        if input_weights.ndim != 3:
            raise InputError(
                f"input_weights has shape {list(input_weights.shape)}; give [batch, input, unit]."
            )
        batch, inputs, units = input_weights.shape
        super().__init__(batch=batch, inputs=inputs, units=units, outputs=outputs)
        tensors = (input_weights, weights, bias, tau, gain, sensors)
        for name, tensor in zip(self._shapes(), tensors, strict=True):
            if isinstance(tensor, nn.Parameter):
                self.register_parameter(name, tensor)
            else:
                self.register_buffer(name, tensor)
        self.check()

    def _shapes(self) -> dict[str, list[int]]:
        batch, inputs, units = self.batch, self.inputs, self.units
        return {
            "input_weights": [batch, inputs, units],
            "weights": [batch, units, units],
            **{name: [batch, units] for name in ("bias", "tau", "gain")},
            "sensors": [batch, 3],
        }

    def check(self) -> None:
        if not 1 <= self.outputs <= self.units:
            raise InputError(f"outputs is {self.outputs}; give 1 to {self.units}, the units.")
        for name, shape in self._shapes().items():
            tensor = getattr(self, name)
            if tensor is not None and list(tensor.shape) != shape:
                raise InputError(f"{name} has shape {list(tensor.shape)}; it must be {shape}.")

    @property
    def analysed_units(self) -> int:
        """The interneurons."""
        return self.units - self.outputs

    def initial_state(self, batch: int, trials: int, clock: Clock) -> CTRNNState:
        potential = self.bias.new_zeros(batch, trials, self.units)
        sensor_potential = self.bias.new_zeros(batch, trials, self.inputs)
        return CTRNNState(potential, self._fire(potential, clock), sensor_potential)

    def forward(self, inputs: Tensor, state: CTRNNState, clock: Clock) -> tuple[Tensor, CTRNNState]:
        potential, activity, sensor_potential = state
        if self.sensors is not None:
            bias, tau, gain = self.sensors[:, None, None].unbind(-1)
            sensed = torch.sigmoid(gain * (sensor_potential + bias))
            sensor_potential = sensor_potential + clock.dt / tau * (inputs - sensor_potential)
            inputs = sensed
        drive = inputs @ self.input_weights + self._recurrent_drive(activity, clock)
        potential = potential + clock.dt / self.tau[:, None] * (drive - potential)
        activity = self._fire(potential, clock.next())
        return activity[..., -self.outputs :], CTRNNState(potential, activity, sensor_potential)

    def activity(self, state: CTRNNState) -> Tensor:
        return state.activity

    def _fire(self, potential: Tensor, clock: Clock) -> Tensor:
        activity = torch.sigmoid(self.gain[:, None] * (potential + self.bias[:, None]))
        hooked: Tensor = self.hook_units(activity, clock)
        return hooked

    def _recurrent_drive(self, activity: Tensor, clock: Clock) -> Tensor:
        # A signal per edge is `units` times the work, so it is built only for a listener.
        if not has_hooks(self.hook_edges):
            return activity @ self.weights
        carried: Tensor = self.hook_edges(activity[..., None].repeat(1, 1, 1, self.units), clock)
        return (carried * self.weights[:, None]).sum(-2)
