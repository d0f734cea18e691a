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
    """Every offset × every size, each given as (first, last, step)."""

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
        return round(DURATION / self.dt)

    def trials(self, mirror: bool) -> Trials:
        """Conditions are (offset, size). `mirror` adds each offset's negative."""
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
    """The defaults are the model that Izquierdo and Candadai (2022) ran."""

    rays: Annotated[int, Field(ge=2, le=255)] = IN_CONF
    visual_angle: Annotated[float, Field(gt=0, lt=180)] = IN_CONF  # degrees
    max_input: Annotated[float, Field(gt=0, le=1e6)] = IN_CONF
    wall_width: Positive = IN_CONF
    wall_thickness: NonNegative = IN_CONF
    mirror: bool = IN_CONF
    standard: TrialGrid = IN_CONF
    recording: TrialGrid = IN_CONF
    generalisation: TrialGrid = IN_CONF

    def ray_angles(self) -> Tensor:
        """Radians from vertical, left to right: [ray]. Mirror rays are exact negatives."""
        from_centre = torch.arange(self.rays, dtype=torch.float64) - (self.rays - 1) / 2
        return from_centre * math.radians(self.visual_angle) / (self.rays - 1)
