"""Fixation in the kernels. The torch twin is `neurolab.tasks.Fixation`."""

from typing import NamedTuple

import numpy as np
import torch

from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.functions import clip
from neurolab.engine.kernels.lanes import (
    Floats,
    Indices,
    Lanes,
    Rows,
    Words,
    absolute,
    floats,
    in_blocks,
    load,
    square_root,
    store,
    to_bits,
    where,
)
from neurolab.engine.kernels.noise import moment_key, uniform
from neurolab.engine.kernels.workspace import Workspace, require_shape
from neurolab.tasks import Fixation, Trials
from neurolab.tasks.fixation import BLUNT, DRIFT, JUMP, MOTORS, PLACE, PUSH, SALTS, SENSORS, STATIC
from neurolab.tasks.fixation_world import HEAD_RANGE, Joint

# The rows of `work.task`: x and y of each, then a ring of commands with a row for each motor.
_TARGET, _DRIFT, _HEAD, _EYE, _VELOCITIES, _REWARD, _COMMANDS = 0, 2, 4, 6, 8, 12, 13


class FixationPart(NamedTuple):
    initial: Floats  # [block, row, LANES]
    head: Joint
    eye: Joint
    salts: Indices
    is_complex: bool
    is_noise: bool
    input_noise: float
    target_range: float
    drift: float
    jump_rate: float
    push: float
    push_interval: int
    alignment: float
    tolerance: float

    @classmethod
    def pack(cls, task: Fixation, trials: Trials) -> "FixationPart":
        require_shape(task, len(SENSORS), len(MOTORS))
        world, state = task.world, task.initial_state(trials, 1, torch.float32, torch.device("cpu"))
        return cls(
            in_blocks(floats(torch.cat([state.target, state.drift], 1))),
            *world.joints,
            salts=np.array(SALTS),
            is_complex=world.is_complex,
            is_noise=world.context == "noise",
            input_noise=world.input_noise,
            target_range=world.target_range,
            drift=world.drift,
            jump_rate=world.jump_rate,
            push=world.push,
            push_interval=world.push_interval,
            alignment=world.alignment,
            tolerance=world.tolerance,
        )

    @property
    def rows(self) -> int:
        return _COMMANDS + len(MOTORS) * (max(self.head.lag, self.eye.lag) + 1)

    @property
    def behaviour_variables(self) -> int:
        return len(Fixation.behaviour_names)

    def start(self, block: int, work: Workspace) -> None:
        for row in range(len(work.task)):
            store(work.task, row, 0.0)
        for row in range(self.initial.shape[1]):
            store(work.task, row, load(self.initial[block], row))

    def sense(self, step: int, work: Workspace) -> None:
        if self.is_noise:
            moment = moment_key(to_bits(load(work.keys, 0)), step)
            for sensor in range(len(work.inputs)):
                store(work.inputs, sensor, self.input_noise * _draw(self, moment, STATIC + sensor))
            return
        for axis in range(2):
            store(work.inputs, axis, _error(work.task, axis))
            store(work.inputs, 2 + axis, load(work.task, _EYE + axis))
            store(work.inputs, 4 + axis, load(work.task, _HEAD + axis))

    def act(self, step: int, work: Workspace) -> None:
        state, moment = work.task, moment_key(to_bits(load(work.keys, 0)), step)
        for axis in range(2):
            _move(self.head, axis, step, work)
            _move(self.eye, 2 + axis, step, work)
            if self.push and (step + 1) % self.push_interval == 0:
                push = where(_draw(self, moment, PUSH + axis) < 0, -self.push, self.push)
                pushed = load(state, _HEAD + axis) + push
                store(state, _HEAD + axis, clip(pushed, -HEAD_RANGE, HEAD_RANGE))
        if self.is_complex:
            _move_target(self, moment, state)

        cost = _length(_error(state, 0), _error(state, 1))
        cost += self.alignment * _length(load(state, _EYE), load(state, _EYE + 1))
        reward, mean = self.tolerance / (self.tolerance + cost), load(state, _REWARD)
        store(state, _REWARD, mean + 1 / (step + 1) * (reward - mean))

    def observe(self, work: Workspace) -> None:
        for axis in range(2):
            head = load(work.task, _HEAD + axis)
            store(work.behaviour, axis, head + load(work.task, _EYE + axis))
            store(work.behaviour, 2 + axis, load(work.task, _TARGET + axis))
            store(work.behaviour, 4 + axis, head)

    def score(self, work: Workspace) -> Lanes:
        return load(work.task, _REWARD)


@inlined
def _draw(part: FixationPart, moment: Words, use: int) -> Lanes:
    return 2.0 * uniform(moment, part.salts[use]) - 1.0


@inlined
def _error(state: Rows, axis: int) -> Lanes:
    return load(state, _TARGET + axis) - load(state, _HEAD + axis) - load(state, _EYE + axis)


@inlined
def _length(x: Lanes, y: Lanes) -> Lanes:
    return square_root(x * x + y * y + BLUNT)


@inlined
def _move(joint: Joint, motor: int, step: int, work: Workspace) -> None:
    state, motors, slots = work.task, len(work.outputs), joint.lag + 1
    store(state, _COMMANDS + step % slots * motors + motor, 2.0 * load(work.outputs, motor) - 1.0)
    wanted = joint.speed * load(state, _COMMANDS + (step + 1) % slots * motors + motor)
    velocity = wanted + joint.momentum * (load(state, _VELOCITIES + motor) - wanted)
    position = load(state, _HEAD + motor) + velocity
    store(state, _VELOCITIES + motor, velocity)
    store(state, _HEAD + motor, clip(position, -joint.range, joint.range))


@inlined
def _move_target(part: FixationPart, moment: Words, state: Rows) -> None:
    jumps = _draw(part, moment, JUMP) < 2 * part.jump_rate - 1
    for axis in range(2):
        target, drift = load(state, _TARGET + axis), load(state, _DRIFT + axis)
        drift = where(absolute(target + drift) > part.target_range, 0.0 - drift, drift)
        place = part.target_range * _draw(part, moment, PLACE + axis)
        new_drift = part.drift * _draw(part, moment, DRIFT + axis)
        store(state, _TARGET + axis, where(jumps, place, target + drift))
        store(state, _DRIFT + axis, where(jumps, new_drift, drift))
