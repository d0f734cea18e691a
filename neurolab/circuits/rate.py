"""The network of noisy sigmoid units."""

import math

import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.randomness import salt, scramble, uniform
from neurolab.circuits.dense import DenseCircuit

REST = 0.5
_NOISE_SALT = salt(0, "rate noise")


class RateNetwork(DenseCircuit):
    """A batch of noisy rate networks, updated all at once from rest (after Seth 2005, §3).

        s = σ(Σ weights[source, target]·(s − ½) + Σ input_weights[input, target]·I + noise)

    A unit at rest, s = ½, sends nothing, so clamping it there removes its connections. The last
    `outputs` units are the motors. A weight of 0 is no connection, and costs the kernel nothing.

    Args:
        input_weights: [batch, input, unit], from each input to each unit.
        weights: [batch, source, target], among the units.
        outputs: the number of motor units.
        noise: each unit's noise is uniform within plus and minus this. It is drawn anew at each
            step, and is set by the trial's key.

    Example:
        An input moves unit 0 from rest, and a step later unit 0 inhibits unit 1.

        >>> import torch
        >>> from neurolab.circuits import Clock, RateNetwork
        >>> weights = torch.tensor([[[0.0, -4.0], [0.0, 0.0]]])
        >>> circuit = RateNetwork(torch.tensor([[[2.0, 0.0]]]), weights, outputs=1)
        >>> state = circuit.initial_state(1, 1, Clock(0, 1.0))
        >>> for step in range(2):
        ...     outputs, state = circuit(torch.ones(1, 1, 1), state, Clock(step, 1.0))
        ...     print(circuit.activity(state)[0, 0].round(decimals=2))
        tensor([0.8800, 0.5000])
        tensor([0.8800, 0.1800])
    """

    salts: Tensor

    def __init__(
        self, input_weights: Tensor, weights: Tensor, *, outputs: int, noise: float = 0.0
    ) -> None:
        self.noise = noise
        super().__init__(outputs, input_weights, weights)
        salts = scramble(torch.arange(self.units) + _NOISE_SALT).to(weights.device)
        self.register_buffer("salts", salts, persistent=False)

    def check(self) -> None:
        super().check()
        if not 0 <= self.noise < math.inf:
            raise InputError(f"noise is {self.noise}; give 0 or more.")

    def initial_state(self, batch: int, trials: int, clock: Clock) -> Tensor:
        resting = self.weights.new_full((batch, trials, self.units), REST)
        heard: Tensor = self.hook_units(resting, clock)
        return heard

    def forward(self, inputs: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        drive = self._drive(inputs, state, clock) - REST * self.weights.sum(1, keepdim=True)
        keys = clock.trial_keys(state.shape[1], state.device)
        noise = self.noise * (2 * uniform(keys[:, None], clock.step, self.salts) - 1)
        activity = self.hook_units(torch.sigmoid(drive + noise), clock.next())
        return activity[..., -self.outputs :], activity

    def activity(self, state: Tensor) -> Tensor:
        return state
