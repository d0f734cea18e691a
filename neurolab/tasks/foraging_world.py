"""The numbers of the foraging world, and its random layouts."""

from typing import Annotated

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field

from neurolab._core.errors import InputError, require_size
from neurolab._core.randomness import KEYS
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.tasks.base import Trials

WALL, EMPTY, POISON, FOOD = -1, 0, 1, 2
POSE = 3  # a trial's conditions begin with x, y and heading
_WORLDS_PER_CHUNK = 256

_Side = Annotated[int, Field(ge=1, le=120)]
_Worlds = Annotated[int, Field(ge=2)]


@settings
@defaults_from("task/world/grid")
class ForagingWorld:
    """The settings of the `Foraging` task.

    It is a reconstruction: Keinan et al. (2003) describe the world but give none of its numbers.

    Attributes:
        size: cells along each side, inside the walls.
        zone: the width and height of the food zone, in the corner at x = y = 0.
        food: the number of food items, all inside the zone.
        poison: the number of poison items, anywhere on the grid.
        steps: the length of a trial.
        digestion: the steps with a closed mouth that each meal needs before the next. The paper's
            G10 agent needs some.
        turn_and_move: whether a step can hold a turn and then a move. If not, the turn wins.
        standard, recording, generalisation: how many worlds each fixed set has.

    Example:
        Food, 2, fills the zone here, and poison, 1, all the other cells.

        >>> import numpy as np
        >>> from neurolab.tasks import ForagingWorld
        >>> world = ForagingWorld(size=3, zone=(2, 1), food=2, poison=7)
        >>> trials = world.draw(1, np.random.default_rng(0))
        >>> trials.conditions[0, 3:].view(3, 3).tolist()
        [[2, 2, 1], [1, 1, 1], [1, 1, 1]]
    """

    size: _Side = IN_CONF
    zone: tuple[_Side, _Side] = IN_CONF
    food: Annotated[int, Field(ge=1)] = IN_CONF
    poison: Annotated[int, Field(ge=0)] = IN_CONF
    steps: Annotated[int, Field(ge=1, le=100_000)] = IN_CONF
    digestion: Annotated[int, Field(ge=0, le=100_000)] = IN_CONF
    turn_and_move: bool = IN_CONF
    standard: _Worlds = IN_CONF
    recording: _Worlds = IN_CONF
    generalisation: _Worlds = IN_CONF

    def __post_init__(self) -> None:
        if max(self.zone) > self.size:
            raise InputError(f"the zone must fit in the grid of size {self.size}")
        if self.food > self.zone[0] * self.zone[1] or self.food + self.poison > self.size**2:
            raise InputError("there are more items than cells; lower food or poison")
        self.require_room(max(self.standard, self.recording, self.generalisation))

    def require_room(self, count: int) -> None:
        """Raise `InputError` if this many worlds would take too much memory.

        Args:
            count: the number of worlds.
        """
        # The layouts are held up to four times over on their way into a rollout.
        require_size(f"{count:,} worlds", 4 * count * (self.size + 2) ** 2, "Use fewer worlds")

    def draw(self, count: int, random: np.random.Generator) -> Trials:
        """Draw worlds with food in the zone, poison on other cells, and the agent anywhere.

        Args:
            count: the number of worlds, each of which is a trial.
            random: the generator to draw from.

        Returns:
            Trials whose conditions are int8 [trial, 3 + size²]. A row holds the agent's x and y,
            its heading in quarter turns anticlockwise from +x, and then the cells by [y, x]: 0 for
            nothing, 1 for poison and 2 for food.
        """
        self.require_room(count)
        pose = random.integers((self.size, self.size, 4), size=(count, POSE), dtype=np.int8)
        grids = np.full((count, self.size**2), EMPTY, np.int8)
        for first in range(0, count, _WORLDS_PER_CHUNK):
            self._scatter(grids[first : first + _WORLDS_PER_CHUNK], random)
        keys = torch.from_numpy(random.integers(KEYS, size=count))
        return Trials(torch.from_numpy(np.concatenate([pose, grids], 1)), 1.0, self.steps, keys)

    def _scatter(self, grids: NDArray[np.int8], random: np.random.Generator) -> None:
        """Each cell of `grids` [world, cell] draws a lot, and the lowest lots get the items."""
        width, height = self.zone
        zone = (self.size * np.arange(height)[:, None] + np.arange(width)).ravel()
        lots = random.random((len(grids), len(zone)))
        food = zone[lots.argpartition(self.food - 1)[:, : self.food]]
        lots = random.random(grids.shape)
        np.put_along_axis(lots, food, np.inf, 1)
        poison = lots.argpartition(self.poison - 1)[:, : self.poison]
        np.put_along_axis(grids, food, FOOD, 1)
        np.put_along_axis(grids, poison, POISON, 1)
