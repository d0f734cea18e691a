"""An agent on a line watches an object fall (Beer 1996; Izquierdo and Candadai 2022)."""

import functools
import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.surrogates import with_gradient_of
from neurolab.tasks.base import Task, Trials
from neurolab.tasks.falling_world import (
    ARENA_HALF_WIDTH,
    BODY_RADIUS,
    BODY_WIDTH,
    FALL_SPEED,
    MOTOR_SPEED,
    RAY_LENGTH,
    SCORE_DISTANCE,
    START_HEIGHT,
    FallingWorld,
)

_AS_RUN = FallingWorld()
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class FallingState(NamedTuple):
    position: Tensor  # the agent's x: [batch, trial]
    offset: Tensor  # the object's x: [trial]
    size: Tensor  # [trial]
    approach: Tensor  # whether the agent should end under the object: [trial]
    sine: Tensor  # [ray]
    cosine: Tensor  # [ray]


class Surface(NamedTuple):
    """A face of the object as the rays meet it. Both broadcast to [batch, trial, ray]."""

    reach: Tensor  # from the agent's centre
    margin: Tensor  # how far inside the face's edge a ray lands; it misses where this is negative


class FallingTask(Task):
    """The body, motion and score that both tasks share. A trial's conditions are (offset, size).

    A ray starts on the agent's rim, and reads `max_input` · (220 − L)/220 for a nearest hit at L.
    With d = min(|x − offset|/75, 1) at the end, approaching scores 1 − d and avoiding scores d.

    Relaxed, a ray's hit is blurred over the edge of each face. A surrogate gradient also sees past
    the arena's ends and the cap on d, so that it can call back an agent that has run off.
    """

    scoring = (
        "Scores run from 0 to 1, and an agent that ignores what it sees gets about 0.5. The score "
        "is taken on the standard trials, and generalisation on a finer grid of trials."
    )
    behaviour_names = ("the agent's position minus the object's",)
    best_score = 1.0
    pass_mark = 0.8
    coarse_dt = 0.5

    def __init__(self, world: FallingWorld = _AS_RUN) -> None:
        self._world = world
        self.inputs = world.rays
        self.outputs = 2

    @property
    def world(self) -> FallingWorld:
        """The settings that the task was built with."""
        return self._world

    @abstractmethod
    def should_approach(self, size: Tensor) -> Tensor:
        """Say what the agent should do about objects of these sizes.

        Args:
            size: [trial], a circle's diameter or the width of a wall's gap.

        Returns:
            bool [trial]: True where the agent should end under the object's centre, and False where
            it should move away.
        """

    @abstractmethod
    def _surfaces(self, state: FallingState, height: float) -> list[Surface]:
        """The faces that a ray might hit, with the object's centre at `height`."""

    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> FallingState:
        if trials.conditions.shape[1] != 2:
            raise InputError(f"A trial of the {self.name} task has two conditions: offset, size.")
        offset, size = trials.conditions.unbind(1)
        angles = self.world.ray_angles()
        return FallingState(
            position=torch.zeros(batch, len(trials), dtype=dtype, device=device),
            offset=offset.to(device, dtype),
            size=size.to(device, dtype),
            approach=self.should_approach(size).to(device),
            sine=angles.sin().to(device, dtype),
            cosine=angles.cos().to(device, dtype),
        )

    def sense(self, state: FallingState, clock: Clock) -> Tensor:
        surfaces = self._surfaces(state, START_HEIGHT - FALL_SPEED * clock.time)
        return functools.reduce(torch.maximum, map(self._reading, surfaces))

    def _reading(self, surface: Surface) -> Tensor:
        nearness = (1 - (surface.reach - BODY_RADIUS) / RAY_LENGTH).clamp(0, 1)
        hit = self.relaxation.step(surface.margin) if self.relaxation else surface.margin >= 0
        return self.world.max_input * nearness * hit

    def _seen_past(self, capped: Tensor, free: Tensor) -> Tensor:
        if self.relaxation and self.relaxation.edges == "surrogate":
            return with_gradient_of(capped, free)
        return capped

    def act(self, state: FallingState, outputs: Tensor, clock: Clock) -> FallingState:
        right, left = outputs.unbind(-1)
        position = state.position + MOTOR_SPEED * clock.dt * (right - left)
        inside = position.clamp(-ARENA_HALF_WIDTH, ARENA_HALF_WIDTH)
        return state._replace(position=self._seen_past(inside, position))

    def behaviour(self, state: FallingState) -> Tensor:
        return (state.position - state.offset)[..., None]

    def score(self, state: FallingState) -> Tensor:
        distance = (state.position - state.offset).abs() / SCORE_DISTANCE
        capped = distance.clamp(max=1)
        return torch.where(state.approach, 1 - self._seen_past(capped, distance), capped)

    def standard_trials(self) -> Trials:
        return self.world.standard.trials(self.world.mirror)

    def generalisation_trials(self) -> Trials:
        return self.world.generalisation.trials(self.world.mirror)

    def recording_trials(self) -> Trials:
        return self.world.recording.trials(self.world.mirror)

    def trial_kinds(self, trials: Trials) -> list[str]:
        approach = self.should_approach(trials.conditions[:, 1]).tolist()
        return ["should end at 0" if wanted else "should move away" for wanted in approach]

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        """Draw trials that are stratified over the standard grid's ranges of offset and size.

        Objects fall on both sides of the agent, and sizes are denser near 30, the body's width.

        Args:
            count: the number of trials.
            random: the generator to draw from.

        Returns:
            `count` trials in order of size, with the standard grid's `dt`.
        """
        grid = self.world.standard
        rank = np.arange(count)
        evenly = 2 * (rank + random.random(count)) / count - 1
        # Nearly all mistakes are made close to the boundary between the classes.
        towards_boundary = evenly * np.sqrt(np.abs(evenly))
        smallest, largest, _ = grid.sizes
        boundary = min(max(BODY_WIDTH, smallest), largest)
        size = np.interp(towards_boundary, [-1, 0, 1], [smallest, boundary, largest])
        # Golden-ratio steps give similar sizes dissimilar offsets.
        spread = (random.random() + rank * _GOLDEN_RATIO) % 1
        offset = np.interp(spread, [0, 1], grid.offsets[:2]) * random.choice([-1, 1], count)
        conditions = torch.from_numpy(np.stack([offset, size], axis=1))
        return Trials(conditions, grid.dt, grid.steps)


class Size(FallingTask):
    """Catch circles narrower than the body and avoid the rest (Izquierdo and Candadai 2022).

    An agent 30 wide moves along a line while a circle falls for 70 units of time. A trial's
    conditions are the circle's (offset, size), where the size is its diameter.

    The inputs are the rays, from left to right. A ray starts on the agent's rim, and reads
    `max_input` · (220 − L)/220 for a nearest hit at L, or 0 if it meets nothing within 220. The two
    outputs push the agent right and left. The behaviour is the agent's x minus the circle's.
    With d = min(|x − offset|/75, 1) at the end, a trial scores 1 − d if the circle should be
    caught, and otherwise d.

    Args:
        world: the rays, and the grids of trials.

    Example:
        An agent that stands still is 15 away from both a small circle and a large one.

        >>> import torch
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Size, Trials
        >>> from neurolab.training import CTRNNGenotype
        >>> task, genotype = Size(), CTRNNGenotype()
        >>> still = genotype.decode(torch.zeros(genotype.length(task)), task)
        >>> trials = Trials(torch.tensor([[15.0, 20.0], [15.0, 40.0]]), dt=1.0, steps=70)
        >>> rollout(still, task, trials, engine="torch").trial_scores
        tensor([[0.8000, 0.2000]])
    """

    name = "size"
    description = (
        "A circle falls towards an agent that sees it through a fan of rays and can move only "
        "sideways. It should catch circles smaller than itself, and move away from the rest."
    )

    def should_approach(self, size: Tensor) -> Tensor:
        return size < BODY_WIDTH

    def _surfaces(self, state: FallingState, height: float) -> list[Surface]:
        centre = (state.offset - state.position)[..., None]
        along = centre * state.sine + height * state.cosine
        across = centre * state.cosine - height * state.sine
        radius = state.size[:, None] / 2
        # The root's slope is infinite at 0, where a ray grazes the circle.
        squared = (radius**2 - across**2).clamp(min=1e-12)
        half_chord = squared.sqrt()
        if self.relaxation:
            blunt = (squared + self.relaxation.width**2).sqrt()
            half_chord = self.relaxation.blend(half_chord, blunt)
        return [Surface(along - half_chord, radius - across.abs())]


class Affordance(FallingTask):
    """Pass through a gap that fits the body and avoid the rest (Izquierdo and Candadai 2022).

    An agent 30 wide moves along a line while a wall with a gap falls for 70 units of time. A
    trial's conditions are the gap's (offset, size), where the size is its width.

    The inputs are the rays, from left to right. A ray starts on the agent's rim, and reads
    `max_input` · (220 − L)/220 for a nearest hit at L, or 0 if it meets nothing within 220. The two
    outputs push the agent right and left. The behaviour is the agent's x minus the gap's.
    With d = min(|x − offset|/75, 1) at the end, a trial scores 1 − d if the gap is at least as wide
    as the body, and otherwise d.

    Args:
        world: the rays, the wall, and the grids of trials.

    Example:
        An agent that stands still is 15 away from both a narrow gap and a wide one.

        >>> import torch
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Affordance, Trials
        >>> from neurolab.training import CTRNNGenotype
        >>> task, genotype = Affordance(), CTRNNGenotype()
        >>> still = genotype.decode(torch.zeros(genotype.length(task)), task)
        >>> trials = Trials(torch.tensor([[15.0, 20.0], [15.0, 40.0]]), dt=1.0, steps=70)
        >>> rollout(still, task, trials, engine="torch").trial_scores
        tensor([[0.2000, 0.8000]])
    """

    name = "affordance"
    description = (
        "A wall with a gap falls towards an agent that sees it through a fan of rays and can move "
        "only sideways. It should pass through a gap that is wide enough for its body, and move "
        "away from one that is not."
    )

    def should_approach(self, size: Tensor) -> Tensor:
        return size >= BODY_WIDTH

    def _surfaces(self, state: FallingState, height: float) -> list[Surface]:
        width, thickness = self.world.wall_width, self.world.wall_thickness
        agent = (state.position - state.offset)[..., None]
        half_gap = state.size[:, None] / 2
        to_underside = (height - thickness / 2) / state.cosine
        past_gap = (agent + to_underside * state.sine).abs() - half_gap
        surfaces = [Surface(to_underside, width / 2 - (past_gap - width / 2).abs())]
        if thickness == 0:
            return surfaces
        # Measured in the direction the ray leans, two upright faces look towards it:
        # the outer face of the nearer block and the inner face of the further one.
        lean = state.sine.abs().clamp(min=1e-12)
        for face in (-half_gap - width, half_gap):
            to_face = (face - agent * state.sine.sign()) / lean
            margin = thickness / 2 - (to_face * state.cosine - height).abs()
            surfaces.append(Surface(to_face, margin))
        return surfaces
