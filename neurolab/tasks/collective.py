"""Tasks for a whole network: it is given a state, and must reach a pattern by itself."""

from abc import abstractmethod
from typing import Annotated, Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError, require_size
from neurolab._core.randomness import stream
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.connectivity.arrays import Array, as_tensor, whole_number
from neurolab.tasks.base import Task, Trials

ENDING = 3  # the last steps, by which a trial is judged
_Steps = Annotated[int, Field(ge=ENDING, le=10_000_000)]
_Count = Annotated[int, Field(ge=2, le=1_000_000)]


@settings
@defaults_from("task/world/nodes")
class CollectiveWorld:
    """`conf/task/world/nodes.yaml` explains each key."""

    steps: _Steps = IN_CONF
    hold: bool = IN_CONF
    recording_steps: _Steps = IN_CONF
    standard: _Count = IN_CONF
    recording: _Count = IN_CONF
    generalisation: _Count = IN_CONF


_DEFAULT = CollectiveWorld()


class CollectiveState(NamedTuple):
    start: Tensor  # −1 for off and 1 for on: [batch, trial, node]
    counts: Tensor  # of the nodes that were on in the last steps: [batch, trial, ENDING]


class Collective(Task):
    """A trial's conditions are each node's first state, 0 or 1.

    They are the inputs of step 0, as −1 and 1. Later inputs are 0, and an output over ½ is on.
    """

    behaviour_names = ("share of the nodes that are on",)
    best_score = 1.0
    no_gradient = "the nodes' states and the score are discrete"

    def __init__(self, nodes: int, world: CollectiveWorld = _DEFAULT) -> None:
        self.inputs = self.outputs = whole_number("nodes", nodes, least=2)
        self.world = world

    @abstractmethod
    def solved(self, first: Any, last: Any) -> Any:
        """From arrays or tensors of how many nodes were on at first, and `last` [..., ENDING]."""

    def trials_from(self, states: Array, steps: int | None = None) -> Trials:
        """Trials that set these `states` [trial, node], and then run for `steps` more steps."""
        steps = self.world.steps if steps is None else whole_number("steps", steps, least=0)
        return Trials(as_tensor(states), 1.0, 1 + steps)

    def first_states(self, trials: Trials) -> NDArray[np.bool_]:
        """[trial, node], once checked."""
        states = trials.conditions.numpy(force=True)
        if states.shape[1] != self.inputs or ((states != 0) & (states != 1)).any():
            raise InputError(f"Give rows of {self.inputs} first states, each 0 or 1.")
        return states.astype(bool)

    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> CollectiveState:
        on = torch.from_numpy(self.first_states(trials)).to(device, dtype).expand(batch, -1, -1)
        return CollectiveState(2 * on - 1, on.sum(2, keepdim=True).expand(-1, -1, ENDING))

    def sense(self, state: CollectiveState, clock: Clock) -> Tensor:
        return state.start * (clock.step == 0)

    def act(self, state: CollectiveState, outputs: Tensor, clock: Clock) -> CollectiveState:
        count = ((outputs > 0.5) + 0 * outputs).sum(2, keepdim=True)  # NaN stays NaN
        return state._replace(counts=torch.cat([state.counts[..., 1:], count], 2))

    def behaviour(self, state: CollectiveState) -> Tensor:
        return state.counts[..., -1:] / self.outputs

    def score(self, state: CollectiveState) -> Tensor:
        solved: Tensor = self.solved((state.start > 0).sum(2), state.counts)
        return solved + 0 * state.counts[..., -1]

    def random_states(self, counts: NDArray[np.integer], random: np.random.Generator) -> Tensor:
        """bool [trial, node], with `counts` [trial] nodes on."""
        size = 4 * len(counts) * self.inputs
        fix = "Use fewer trials, as with task.standard and task.generalisation."
        require_size(f"{len(counts):,} states of {self.inputs:,} nodes", size, fix)
        return torch.from_numpy(random.permuted(np.arange(self.inputs) < counts[:, None], axis=1))

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        """Their densities are spread evenly from 0 to 1."""
        shares = (np.arange(count) + random.random(count)) / count
        return self.trials_from(
            self.random_states((shares * (self.inputs + 1)).astype(int), random)
        )

    def standard_trials(self) -> Trials:
        return self.random_trials(self.world.standard, stream(0, "standard states"))

    def generalisation_trials(self) -> Trials:
        return self.random_trials(self.world.generalisation, stream(0, "generalisation states"))

    def recording_trials(self) -> Trials:
        """They are short, since a network that has settled has nothing more to show."""
        trials = self.random_trials(self.world.recording, stream(0, "recording states"))
        return self.trials_from(trials.conditions, self.world.recording_steps)

    def trial_kinds(self, trials: Trials) -> list[str]:
        majority = 2 * self.first_states(trials).sum(1) > self.inputs
        return ["most start on" if most else "most start off" for most in majority]


class Density(Collective):
    """End all on if more than half of the nodes began on, and otherwise all off."""

    name = "density"
    description = (
        "Each trial turns some of the nodes on. If those are more than half, every node must end "
        "on, and otherwise every node must end off."
    )
    scoring = (
        "The score is the share of trials that end in the right state; always giving one answer "
        "scores 0.5. Generalisation is the same on more trials."
    )

    def solved(self, first: Any, last: Any) -> Any:
        answer = self.outputs * (2 * first > self.outputs)
        return (last[..., -1] == answer) & (last[..., -1 - self.world.hold] == answer)


class Synchronization(Collective):
    """End by alternating between all on and all off."""

    name = "synchronization"
    description = (
        "Each trial turns some of the nodes on. In the end all must blink together, on and off in "
        "turn."
    )
    scoring = (
        "The score is the share of trials that end with all nodes blinking together. "
        "Generalisation is the same on more trials."
    )

    def solved(self, first: Any, last: Any) -> Any:
        return (abs(last[..., 1:] - last[..., :-1]) == self.outputs).all(-1)
