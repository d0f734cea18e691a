"""The numbers of the falling-object world. Lengths and times are in the paper's units."""

import math
from typing import Annotated

import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, NonNegative, Positive, defaults_from, settings
from neurolab.tasks.base import Trials

BODY_RADIUS = 15.0
BODY_WIDTH = 2 * BODY_RADIUS  # the size that divides the objects into two classes
RAY_LENGTH = 220.0
ARENA_HALF_WIDTH = 200.0
MOTOR_SPEED = 8.0
START_HEIGHT = 240.0
FALL_SPEED = 3.0
DURATION = 70.0
SCORE_DISTANCE = 75.0
MAX_TRIALS = 1_000_000

Span = tuple[float, float, Positive]  # first, last, step


def _count(span: Span) -> int:
    first, last, step = span
    return math.floor(min((last - first) / step, MAX_TRIALS) + 1e-9) + 1


def _values(span: Span) -> Tensor:
    first, _, step = span
    # Rounded, or 20 + 100 × 0.1 might fall on the wrong side of 30.
    return (first + step * torch.arange(_count(span), dtype=torch.float64)).round(decimals=10)


@settings
@defaults_from("task/world/falling:standard")
class TrialGrid:
    """A set of falling-object trials: every offset with every size.

    Attributes:
        offsets: (first, last, step) of the object's x. The agent starts at x = 0.
        sizes: (first, last, step) of a circle's diameter or the width of a wall's gap.
        dt: the length of a step. It must divide a trial's 70 units of time.
        skip_body_width: whether to leave out size 30, which lies between the two classes.

    Example:
        >>> from neurolab.tasks import TrialGrid
        >>> grid = TrialGrid(offsets=(5, 10, 5), sizes=(20, 40, 10), skip_body_width=True)
        >>> grid.trials(mirror=False).conditions.tolist()
        [[5.0, 20.0], [5.0, 40.0], [10.0, 20.0], [10.0, 40.0]]
    """

    offsets: Span
    sizes: Span
    dt: Annotated[float, Field(ge=1e-4, le=1)] = IN_CONF
    skip_body_width: bool = IN_CONF

    def __post_init__(self) -> None:
        if self.offsets[0] > self.offsets[1] or not 0 < self.sizes[0] <= self.sizes[1]:
            raise InputError("give [first, last, step] with first ≤ last, and sizes above 0")
        if _count(self.offsets) * _count(self.sizes) > MAX_TRIALS:
            raise InputError(f"the grid has over {MAX_TRIALS:,} trials; use larger steps")
        if not math.isclose(self.steps * self.dt, DURATION):
            raise InputError(f"dt must divide a trial's {DURATION:g} time units, as 0.1 does")
        if len(self._sizes()) == 0:
            raise InputError(f"the only size is the skipped {BODY_WIDTH:g}; add others")

    @property
    def steps(self) -> int:
        """The number of steps in a trial: 70 / `dt`."""
        return round(DURATION / self.dt)

    def trials(self, mirror: bool) -> Trials:
        """Lay out the grid as trials.

        Args:
            mirror: whether to add each offset's negative.

        Returns:
            Trials whose conditions [trial, 2] are (offset, size). The size changes fastest.
        """
        offsets = _values(self.offsets)
        if mirror:
            offsets = torch.cat([-offsets, offsets]).unique()
        return Trials(torch.cartesian_prod(offsets, self._sizes()), self.dt, self.steps)

    def _sizes(self) -> Tensor:
        sizes = _values(self.sizes)
        return sizes[sizes != BODY_WIDTH] if self.skip_body_width else sizes


@settings
@defaults_from("task/world/falling")
class FallingWorld:
    """The settings of the `Size` and `Affordance` tasks.

    The defaults are the model that Izquierdo and Candadai (2022) ran. Lengths are in the paper's
    units, in which the agent is 30 wide.

    Attributes:
        rays: the number of rays, and so of the circuit's inputs.
        visual_angle: the angle between the outermost rays, in degrees.
        max_input: what a ray reads for an object that touches the agent.
        wall_width: the width of each of the wall's two pieces.
        wall_thickness: the wall's height. Above 0, rays can also hit its upright faces.
        mirror: whether the three grids also have each object on the agent's other side.
        standard: the trials on which scores are reported and lesions are measured.
        recording: the trials whose activity the connectivity measures see.
        generalisation: the trials of a wider test.

    Example:
        >>> from neurolab.tasks import FallingWorld, Size
        >>> world = FallingWorld(rays=3, visual_angle=60)
        >>> Size(world).inputs
        3
        >>> world.ray_angles().rad2deg().round().tolist()
        [-30.0, 0.0, 30.0]
    """

    rays: Annotated[int, Field(ge=2, le=255)] = IN_CONF
    visual_angle: Annotated[float, Field(gt=0, lt=180)] = IN_CONF
    max_input: Annotated[float, Field(gt=0, le=1e6)] = IN_CONF
    wall_width: Positive = IN_CONF
    wall_thickness: NonNegative = IN_CONF
    mirror: bool = IN_CONF
    standard: TrialGrid = IN_CONF
    recording: TrialGrid = IN_CONF
    generalisation: TrialGrid = IN_CONF

    def ray_angles(self) -> Tensor:
        """Give the direction of each ray, from left to right.

        Returns:
            float64 [ray], in radians from vertical. Mirror rays are exact negatives.
        """
        from_centre = torch.arange(self.rays, dtype=torch.float64) - (self.rays - 1) / 2
        return from_centre * math.radians(self.visual_angle) / (self.rays - 1)
