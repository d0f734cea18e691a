"""The falling-object tasks in the kernels. The torch twin is `neurolab.tasks.falling`."""

import math
from typing import NamedTuple

import numpy as np
import torch

from neurolab.engine.kernels.compiler import Count, count_of, inlined
from neurolab.engine.kernels.functions import clip
from neurolab.engine.kernels.lanes import (
    Floats,
    Lanes,
    absolute,
    as_word,
    broadcast,
    floats,
    in_blocks,
    load,
    square_root,
    store,
    where,
)
from neurolab.engine.kernels.workspace import Workspace, require_shape
from neurolab.tasks import Size, Trials
from neurolab.tasks.falling import FallingTask
from neurolab.tasks.falling_world import (
    ARENA_HALF_WIDTH,
    BODY_RADIUS,
    FALL_SPEED,
    MOTOR_SPEED,
    RAY_LENGTH,
    SCORE_DISTANCE,
    START_HEIGHT,
)

_POSITION, _OFFSET, _HALF_SIZE, _APPROACH = range(4)  # the rows of `work.task`


class FallingPart(NamedTuple):
    initial: Floats  # [block, row, LANES]
    rays: Count
    sine: Floats  # [ray]
    cosine: Floats
    secant: Floats
    circle: bool
    max_input: float
    wall_width: float
    wall_thickness: float
    dt: float

    @classmethod
    def pack(cls, task: FallingTask, trials: Trials) -> "FallingPart":
        require_shape(task, task.world.rays, 2)
        state = task.initial_state(trials, 1, torch.float64, torch.device("cpu"))
        rows = torch.stack([state.position[0], state.offset, state.size / 2, state.approach], 1)
        return cls(
            initial=in_blocks(floats(rows)),
            rays=count_of(task.world.rays),
            sine=floats(state.sine),
            cosine=floats(state.cosine),
            secant=floats(1 / state.cosine),
            circle=isinstance(task, Size),
            max_input=task.world.max_input,
            wall_width=task.world.wall_width,
            wall_thickness=task.world.wall_thickness,
            dt=float(trials.dt),
        )

    @property
    def rows(self) -> int:
        return int(self.initial.shape[1])

    @property
    def behaviour_variables(self) -> int:
        return 1

    def start(self, block: int, work: Workspace) -> None:
        for row in range(len(work.task)):
            store(work.task, row, load(self.initial[block], row))

    def sense(self, step: int, work: Workspace) -> None:
        height = np.float32(START_HEIGHT - FALL_SPEED * step * self.dt)
        agent, half_size = _agent_from_object(work), load(work.task, _HALF_SIZE)
        if self.circle:
            for ray in range(len(self.rays)):
                store(work.inputs, ray, _see_circle(self, ray, agent, half_size, height))
            return
        for ray in range(len(self.rays)):
            store(work.inputs, ray, _see_underside(self, ray, agent, half_size, height))
        if self.wall_thickness > 0:
            for ray in range(len(self.rays)):
                seen = load(work.inputs, ray)
                store(work.inputs, ray, _see_faces(self, ray, agent, half_size, height, seen))

    def act(self, step: int, work: Workspace) -> None:
        thrust = load(work.outputs, 0) - load(work.outputs, 1)
        position = load(work.task, _POSITION) + MOTOR_SPEED * self.dt * thrust
        store(work.task, _POSITION, clip(position, -ARENA_HALF_WIDTH, ARENA_HALF_WIDTH))

    def observe(self, work: Workspace) -> None:
        store(work.behaviour, 0, _agent_from_object(work))

    def score(self, work: Workspace) -> Lanes:
        distance = clip(absolute(_agent_from_object(work)) / SCORE_DISTANCE, 0.0, 1.0)
        return where(load(work.task, _APPROACH) > 0, 1.0 - distance, distance)


@inlined
def _agent_from_object(work: Workspace) -> Lanes:
    return load(work.task, _POSITION) - load(work.task, _OFFSET)


@inlined
def _reading(part: FallingPart, reach: Lanes) -> Lanes:
    """A ray's input for a hit at `reach` from the agent's centre."""
    slope = part.max_input / RAY_LENGTH
    return clip(slope * (RAY_LENGTH + BODY_RADIUS) - slope * reach, 0.0, part.max_input)


@inlined
def _see_circle(
    part: FallingPart, ray: int, agent: Lanes, radius: Lanes, height: np.float32
) -> Lanes:
    sine, cosine = part.sine[ray], part.cosine[ray]
    across = agent * cosine + height * sine
    half_chord_squared = radius * radius - across * across
    hit = half_chord_squared >= 0
    if not as_word(hit):  # roots are slow, and most rays see nothing
        return broadcast(0.0)
    along = height * cosine - agent * sine
    return where(hit, _reading(part, along - square_root(half_chord_squared)), 0.0)


@inlined
def _see_underside(
    part: FallingPart, ray: int, agent: Lanes, half_gap: Lanes, height: np.float32
) -> Lanes:
    reach = (height - np.float32(part.wall_thickness / 2)) * part.secant[ray]
    past_gap = absolute(agent + reach * part.sine[ray]) - half_gap
    hit = (past_gap >= 0) & (past_gap <= part.wall_width)
    return where(hit, _reading(part, broadcast(reach)), 0.0)


@inlined
def _see_faces(
    part: FallingPart, ray: int, agent: Lanes, half_gap: Lanes, height: np.float32, seen: Lanes
) -> Lanes:
    """The stronger of `seen` and the readings of the two upright faces that look towards a ray."""
    sine = part.sine[ray]
    if sine == 0:
        return seen
    agent = agent * math.copysign(1.0, sine)
    for face in (-part.wall_width - half_gap, half_gap):
        reach = (face - agent) * (1 / abs(sine))
        hit = absolute(reach * part.cosine[ray] - height) <= part.wall_thickness / 2
        reading = _reading(part, reach)
        seen = where(hit & (reading > seen), reading, seen)
    return seen
