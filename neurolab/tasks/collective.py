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
    """The settings of the `Density` and `Synchronization` tasks.

    Attributes:
        steps: how many steps a trial runs after its first state is set.
        hold: whether the answer to `Density` must hold for the last two steps. If not, a network
            that blinks can pass too.
        recording_steps: the same as `steps`, for the recording trials.
        standard, recording, generalisation: how many first states each fixed set of trials has.

    Example:
        >>> from neurolab.tasks import CollectiveWorld, Density
        >>> trials = Density(9, CollectiveWorld(steps=20, standard=50)).standard_trials()
        >>> trials.conditions.shape, trials.steps
        (torch.Size([50, 9]), 21)
    """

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
        """Judge trials by how many nodes were on. It works on NumPy arrays and on tensors.

        Args:
            first: [...], the number of nodes that were on in the first state.
            last: [..., 3], the number after each of the last three steps, oldest first.

        Returns:
            bool [...], True where the trial is solved.
        """

    def trials_from(self, states: Array, steps: int | None = None) -> Trials:
        """Make trials that begin in states of your choice.

        Args:
            states: [trial, node], each node's first state, 0 or 1.
            steps: how many steps to run after that; the world's `steps` unless given.

        Returns:
            Trials of 1 + `steps` steps, the first of which sets the state.
        """
        steps = self.world.steps if steps is None else whole_number("steps", steps, least=0)
        return Trials(as_tensor(states), 1.0, 1 + steps)

    def first_states(self, trials: Trials) -> NDArray[np.bool_]:
        """Read the trials' first states, and refuse any that do not fit this task.

        Args:
            trials: trials whose conditions are a 0 or a 1 for each node.

        Returns:
            A bool array [trial, node], True where a node begins on.
        """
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
        is_first_step = clock.step == 0
        return state.start * is_first_step

    def act(self, state: CollectiveState, outputs: Tensor, clock: Clock) -> CollectiveState:
        count = ((outputs > 0.5) + 0 * outputs).sum(2, keepdim=True)  # NaN stays NaN
        return state._replace(counts=torch.cat([state.counts[..., 1:], count], 2))

    def behaviour(self, state: CollectiveState) -> Tensor:
        return state.counts[..., -1:] / self.outputs

    def score(self, state: CollectiveState) -> Tensor:
        solved: Tensor = self.solved((state.start > 0).sum(2), state.counts)
        return solved + 0 * state.counts[..., -1]  # NaN stays NaN

    def random_states(self, counts: NDArray[np.integer], random: np.random.Generator) -> Tensor:
        """Draw states with given numbers of nodes on.

        Args:
            counts: [trial], how many nodes are on in each state.
            random: the generator that chooses those nodes.

        Returns:
            bool [trial, node].
        """
        size = 4 * len(counts) * self.inputs
        fix = "Use fewer trials, as with task.standard and task.generalisation."
        require_size(f"{len(counts):,} states of {self.inputs:,} nodes", size, fix)
        return torch.from_numpy(random.permuted(np.arange(self.inputs) < counts[:, None], axis=1))

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        """Draw first states whose densities are spread evenly from 0 to 1.

        Args:
            count: the number of trials.
            random: the generator to draw from.

        Returns:
            `count` trials, from the sparsest first state to the densest.
        """
        shares = (np.arange(count) + random.random(count)) / count
        nodes_on = (shares * (self.inputs + 1)).astype(int)
        return self.trials_from(self.random_states(nodes_on, random))

    def standard_trials(self) -> Trials:
        return self.random_trials(self.world.standard, stream(0, "standard states"))

    def generalisation_trials(self) -> Trials:
        return self.random_trials(self.world.generalisation, stream(0, "generalisation states"))

    def recording_trials(self) -> Trials:
        """Give the trials whose activity the connectivity measures see.

        Returns:
            Fixed trials that run for the world's `recording_steps`, since a network that has
            settled has nothing more to show.
        """
        trials = self.random_trials(self.world.recording, stream(0, "recording states"))
        return self.trials_from(trials.conditions, self.world.recording_steps)

    def trial_kinds(self, trials: Trials) -> list[str]:
        majority = 2 * self.first_states(trials).sum(1) > self.inputs
        return ["most start on" if most else "most start off" for most in majority]


class Density(Collective):
    """End all on if more than half of the nodes began on, and otherwise all off.

    A trial's conditions are each node's first state, 0 or 1. They are the inputs of step 0, as −1
    and 1. Later inputs are 0, and an output over ½ is on. A trial scores 1 if it is solved, and
    otherwise 0. The behaviour is the share of the nodes that are on.

    Args:
        nodes: the number of nodes in the network, each with an input and an output.
        world: the length and number of the trials.

    Example:
        If every node follows the majority of all the others, a clear majority wins at once.

        >>> import torch
        >>> from neurolab.circuits import Automaton
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Density
        >>> task = Density(5)
        >>> trials = task.trials_from([[1, 1, 1, 1, 0], [0, 0, 1, 0, 0]], steps=4)
        >>> majority = Automaton(torch.ones(5, 5), rule=240)
        >>> rollout(majority, task, trials, engine="torch").trial_scores
        tensor([[1., 1.]])
    """

    name = "density"
    description = (
        "Each trial turns some of the nodes on. If those are more than half, every node must end "
        "on, and otherwise every node must end off."
    )
    scoring = (
        "The score is the share of trials that end in the right state; always giving one answer "
        "scores 0.5. Generalisation is the same on more trials."
    )
    pass_mark = 0.6

    def solved(self, first: Any, last: Any) -> Any:
        answer = self.outputs * (2 * first > self.outputs)
        held_from = -2 if self.world.hold else -1
        return (last[..., -1] == answer) & (last[..., held_from] == answer)


class Synchronization(Collective):
    """End by alternating between all on and all off.

    A trial's conditions are each node's first state, 0 or 1. They are the inputs of step 0, as −1
    and 1. Later inputs are 0, and an output over ½ is on. A trial scores 1 if its last three states
    alternate, and otherwise 0. The behaviour is the share of the nodes that are on.

    Args:
        nodes: the number of nodes in the network, each with an input and an output.
        world: the length and number of the trials.

    Example:
        Rule 15 opposes the neighbours' majority and so blinks. Rule 240 follows it and settles.

        >>> import torch
        >>> from neurolab.circuits import Automaton
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Synchronization
        >>> task = Synchronization(5)
        >>> trials = task.trials_from([[1, 1, 1, 1, 0]], steps=4)
        >>> rules = Automaton(torch.ones(5, 5), rule=[15, 240])
        >>> rollout(rules, task, trials, engine="torch").score.tolist()
        [1.0, 0.0]
    """

    name = "synchronization"
    description = (
        "Each trial turns some of the nodes on. In the end all must blink together, on and off in "
        "turn."
    )
    scoring = (
        "The score is the share of trials that end with all nodes blinking together. "
        "Generalisation is the same on more trials."
    )
    pass_mark = 0.5

    def solved(self, first: Any, last: Any) -> Any:
        return (abs(last[..., 1:] - last[..., :-1]) == self.outputs).all(-1)
