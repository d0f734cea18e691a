"""Two policies that set the evolved agent's score in context. Neither ever eats poison."""

import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.randomness import salt, uniform
from neurolab.circuits import Circuit
from neurolab.tasks import Foraging

_TURN_SALT = salt(0, "random walk")
_TURN_CHANCE = 0.1  # to each side
_GRAZING_STEPS = 12


class _Policy(Circuit):
    """Stops to eat food and otherwise walks. Its one unit counts down from the last meal."""

    def __init__(self) -> None:
        super().__init__(batch=1, inputs=Foraging.inputs, units=1, outputs=Foraging.outputs)

    def initial_state(self, batch: int, trials: int, clock: Clock) -> Tensor:
        return torch.zeros(batch, trials)

    def activity(self, state: Tensor) -> Tensor:
        return state[..., None]

    def forward(self, inputs: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        eats = (inputs[..., 0] > 0) & (inputs[..., 4] > 0)
        left, right = self.turns(inputs, state, clock)
        motors = torch.stack([~eats, left & ~eats, right & ~eats, eats], -1)
        return motors.float(), (state - 1).clamp(min=0).masked_fill(eats, _GRAZING_STEPS)

    def turns(self, inputs: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        raise NotImplementedError


class RandomWalk(_Policy):
    def turns(self, inputs: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        assert clock.keys is not None
        draw = uniform(clock.keys, clock.step, _TURN_SALT).expand_as(state)
        return draw < _TURN_CHANCE, draw > 1 - _TURN_CHANCE


class Scripted(_Policy):
    """Goes straight and turns left at walls. After a meal it grazes: it circles to the left."""

    def turns(self, inputs: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        ahead = inputs[..., 2]
        circles = (state > 0) & (state % 3 == 1) & (ahead == 0)
        left = (ahead < 0) | circles
        return left, torch.zeros_like(left)
