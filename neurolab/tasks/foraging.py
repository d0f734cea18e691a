"""An agent on a grid looks for food among poison (Keinan, Meilijson and Ruppin 2003, §2a)."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.randomness import salt, stream, uniform
from neurolab.tasks.base import Task, Trials
from neurolab.tasks.foraging_world import EMPTY, FOOD, POISON, POSE, WALL, ForagingWorld

SENSORS = ("here", "ahead left", "ahead", "ahead right", "smell")
MOTORS = ("forward", "left", "right", "mouth")
SMELL_SALT = salt(0, "smell")
_DEFAULT = ForagingWorld()


class ForagingState(NamedTuple):
    """Cells are numbered row by row, walls included. Tensors are [batch, trial] unless stated."""

    grid: Tensor  # [batch, trial, cell]
    cell: Tensor
    ahead: Tensor  # what a move forward adds to `cell`
    left: Tensor  # what a move to the left would add
    heading: Tensor  # in quarter turns anticlockwise from +x; it is not wrapped
    undigested: Tensor  # steps
    eaten: Tensor  # food minus poison
    keys: Tensor  # [trial]


class Foraging(Task):
    """Find and eat food among poison on a walled grid (Keinan, Meilijson and Ruppin 2003, §2a).

    The five inputs are the cells here, ahead left, ahead and ahead right, and then smell. A cell
    reads −1 for a wall, 0 for nothing and 1 for either resource. Smell reads 1 on food, −1 on
    poison, and either at random on an empty cell.

    The four outputs are forward, left, right and mouth. A motor is on above 0.5, and left and right
    together cancel. The agent eats if its mouth is open and it neither turns nor tries to move.
    A trial scores the food eaten minus the poison, as a share of the food in the world.

    `ForagingWorld.draw` describes a trial's conditions. Unlike other tasks, this one changes its
    state in place: `act` removes what is eaten from the grid of the state that it is given.

    Args:
        world: the grid, its food and poison, and the trials.

    Example:
        On a grid that is full of food, an agent that only opens its mouth eats one item of four.

        >>> import torch
        >>> from neurolab.circuits import ThresholdNetwork
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Foraging, ForagingWorld
        >>> world = ForagingWorld(size=2, zone=(2, 2), food=4, poison=0, steps=5, standard=2)
        >>> threshold = torch.tensor([[1.0, 1.0, 1.0, -1.0]])
        >>> eater = ThresholdNetwork(
        ...     torch.zeros(1, 5, 4), torch.zeros(1, 4, 4), threshold, outputs=4
        ... )
        >>> rollout(eater, Foraging(world), engine="torch").score.item()
        0.25
    """

    name = "foraging"
    inputs = len(SENSORS)
    outputs = len(MOTORS)
    description = (
        "An agent walks a walled grid. Poison lies everywhere, and food only in one corner. It "
        "sees the cells under and ahead of it, but tells food from poison only by standing on it, "
        "and it must stop to eat."
    )
    scoring = (
        "A score is the food eaten minus the poison, as a share of the food in the world, so an "
        "agent that does nothing gets 0. The score is taken on the standard worlds, and "
        "generalisation on a second set."
    )
    behaviour_names = ("x", "y", "heading", "food minus poison")
    pass_mark = 0.1
    no_gradient = "its moves, meals and score are all discrete"

    def __init__(self, world: ForagingWorld = _DEFAULT) -> None:
        self._world = world
        if world.digestion:
            self.description += " It must also close its mouth between meals."
        self._fixed: dict[str, Trials] = {}

    @property
    def world(self) -> ForagingWorld:
        """The settings that the task was built with."""
        return self._world

    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> ForagingState:
        # In NumPy: torch would wake its threads, which then spin on the cores that a kernel needs.
        conditions = self._checked(trials)
        size = self.world.size
        stride = size + 2
        grid = np.full((batch, len(trials), stride, stride), WALL, np.int8)
        grid[..., 1:-1, 1:-1] = conditions[:, POSE:].reshape(-1, size, size)
        pose = torch.tensor(conditions[:, :POSE].T, dtype=torch.long, device=device)
        x, y, heading = pose[:, None].expand(-1, batch, -1)
        moves = torch.tensor([1, stride, -1, -stride], device=device)
        return ForagingState(
            grid=torch.from_numpy(grid).flatten(2).to(device),
            cell=(y + 1) * stride + x + 1,
            ahead=moves[heading],
            left=moves[(heading + 1) % 4],
            heading=heading,
            undigested=torch.zeros_like(x),
            eaten=torch.zeros_like(x, dtype=dtype),
            keys=trials.keys.to(device),
        )

    def sense(self, state: ForagingState, clock: Clock) -> Tensor:
        front = state.cell + state.ahead
        cells = torch.stack([state.cell, front + state.left, front, front - state.left], -1)
        seen = state.grid.gather(2, cells)
        here = seen[..., 0]
        coin_toss = uniform(state.keys, clock.step, SMELL_SALT) < 0.5
        smells_of_food = torch.where(here == EMPTY, coin_toss, here == FOOD)
        smell = 2 * smells_of_food[..., None] - 1
        return torch.cat([seen.clamp(max=1), smell], -1).to(state.eaten.dtype)

    def act(self, state: ForagingState, outputs: Tensor, clock: Clock) -> ForagingState:
        forward, to_left, to_right, mouth = (outputs > 0.5).unbind(-1)
        turn = to_left.long() - to_right.long()
        straight = turn == 0
        ahead = torch.where(straight, state.ahead, turn * state.left)
        left = torch.where(straight, state.left, -turn * state.ahead)
        cells = torch.stack([state.cell, state.cell + ahead], -1)
        here, target = state.grid.gather(2, cells).unbind(-1)
        moves = forward & (target != WALL) & (straight | self.world.turn_and_move)
        eats = mouth & straight & ~forward & (state.undigested == 0) & (here != EMPTY)
        # The grid is changed in place: a copy at each step would cost more than all the rest.
        state.grid.scatter_(2, state.cell[..., None], here.masked_fill(eats, EMPTY)[..., None])
        meal = eats * torch.where(here == POISON, -1, 1)
        # This lets a circuit that diverged spoil the score, and not pass as idle.
        nan_if_diverged = 0 * outputs.detach().sum(-1)
        digesting = (state.undigested - (~mouth).long()).clamp(min=0)
        return state._replace(
            cell=state.cell + moves * ahead,
            ahead=ahead,
            left=left,
            heading=state.heading + turn,
            undigested=digesting.masked_fill(eats, self.world.digestion),
            eaten=state.eaten + meal + nan_if_diverged,
        )

    def behaviour(self, state: ForagingState) -> Tensor:
        stride = self.world.size + 2
        x = state.cell % stride - 1
        y = state.cell // stride - 1
        return torch.stack([x, y, state.heading, state.eaten], -1)

    def score(self, state: ForagingState) -> Tensor:
        return state.eaten / self.world.food

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        return self.world.draw(count, random)

    def standard_trials(self) -> Trials:
        return self._fixed_set("standard")

    def generalisation_trials(self) -> Trials:
        return self._fixed_set("generalisation")

    def recording_trials(self) -> Trials:
        return self._fixed_set("recording")

    def _fixed_set(self, name: str) -> Trials:
        """The same for every seed."""
        if name not in self._fixed:
            count = getattr(self.world, name)
            self._fixed[name] = self.world.draw(count, stream(0, f"{name} worlds"))
        return self._fixed[name]

    def _checked(self, trials: Trials) -> NDArray[np.integer]:
        """A kernel that started outside the walls would read outside its memory."""
        size = self.world.size
        conditions = trials.conditions.numpy(force=True)
        highest = np.repeat([size - 1, 3, FOOD], [2, 1, size**2])
        if (
            conditions.shape[1] != len(highest)
            or conditions.dtype.kind not in "iu"
            or conditions.min() < 0
            or (conditions.max(0) > highest).any()
        ):
            raise InputError(
                f"A foraging trial's conditions are whole numbers: x and y below {size}, a heading "
                f"below 4, and {size**2} cells of 0, 1 or 2. Draw trials with random_trials."
            )
        return conditions
