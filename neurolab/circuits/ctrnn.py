"""The continuous-time recurrent neural network."""

from typing import NamedTuple

import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab.circuits.dense import DenseCircuit


class CTRNNState(NamedTuple):
    potential: Tensor  # y: [batch, trial, unit]
    activity: Tensor  # o: [batch, trial, unit]
    sensor_potential: Tensor  # [batch, trial, input]; stays 0 without sensory neurons


class CTRNN(DenseCircuit):
    """A batch of continuous-time recurrent neural networks (Izquierdo and Candadai 2022).

        y += dt/τ · (−y + Σ weights[source, target]·o + Σ input_weights[input, target]·I)
        o  = σ(gain · (y + bias))

    They are integrated by forward Euler from y = 0, and every y is updated from the old o. A unit's
    activity is o. The last `outputs` units are the motors, and the others are the interneurons.

    An `nn.Parameter` is kept as a parameter. Any other tensor is kept as a buffer, so that
    gradients reach whatever it was computed from.

    Args:
        input_weights: [batch, input, unit], from each input to each unit.
        weights: [batch, source, target], among the units.
        bias: [batch, unit], added to y inside the sigmoid.
        tau: [batch, unit], the time constants τ, in the task's units of time.
        gain: [batch, unit], the steepness of each unit's sigmoid.
        outputs: the number of motor units.
        sensors: [batch, 3]. If given, each input first drives a sensory neuron with the same
            equation and this (bias, τ, gain), and I is that neuron's old o.

    Example:
        One neuron with a steady input of 1 settles at σ(1) = 0.73.

        >>> import torch
        >>> from neurolab.circuits import CTRNN, Clock
        >>> circuit = CTRNN(
        ...     input_weights=torch.ones(1, 1, 1),
        ...     weights=torch.zeros(1, 1, 1),
        ...     bias=torch.zeros(1, 1),
        ...     tau=torch.ones(1, 1),
        ...     gain=torch.ones(1, 1),
        ...     outputs=1,
        ... )
        >>> state = circuit.initial_state(1, 1, Clock(0, 0.1))
        >>> for step in range(100):
        ...     outputs, state = circuit(torch.ones(1, 1, 1), state, Clock(step, 0.1))
        >>> round(outputs.item(), 2)
        0.73
    """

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
        super().__init__(outputs, input_weights, weights, bias, tau, gain, sensors)

    def _shapes(self) -> dict[str, list[int]]:
        neurons = {name: [self.batch, self.units] for name in ("bias", "tau", "gain")}
        return {**super()._shapes(), **neurons, "sensors": [self.batch, 3]}

    @property
    def analysed_units(self) -> int:
        """The number of interneurons, among which connectivity is inferred and lesioned."""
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
        drive = self._drive(inputs, activity, clock)
        potential = potential + clock.dt / self.tau[:, None] * (drive - potential)
        activity = self._fire(potential, clock.next())
        return activity[..., -self.outputs :], CTRNNState(potential, activity, sensor_potential)

    def activity(self, state: CTRNNState) -> Tensor:
        return state.activity

    def _fire(self, potential: Tensor, clock: Clock) -> Tensor:
        activity = torch.sigmoid(self.gain[:, None] * (potential + self.bias[:, None]))
        hooked: Tensor = self.hook_units(activity, clock)
        return hooked
