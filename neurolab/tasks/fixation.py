"""A head and an eye keep their gaze on a target: a reconstruction of Seth (2005, §3)."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.randomness import salt, stream, uniform
from neurolab.tasks.base import Task, Trials
from neurolab.tasks.fixation_world import HEAD_RANGE, FixationWorld, Joint

SENSORS = ("vx", "vy", "ex", "ey", "hx", "hy")  # gaze error, eye in head, head
MOTORS = ("Hx", "Hy", "Ex", "Ey")  # the velocities of head and eye
# Where each use of a step's random numbers begins among `SALTS`.
JUMP, PLACE, DRIFT, PUSH, STATIC = 0, 1, 3, 5, 7
SALTS = tuple(salt(number, "fixation") for number in range(STATIC + len(SENSORS)))
BLUNT = 1e-8  # under a length's root, which keeps its gradient finite at 0

_DEFAULT = FixationWorld()
_DESCRIPTION = (
    "A head and an eye move in a plane, and should keep the gaze on a target. The circuit "
    "senses the gaze's error, the eye's place in the head, and the head's."
)
_CONTEXT_DESCRIPTIONS = {
    "complex": "The target drifts and jumps, and both joints have lags and momentum.",
    "simple": "The target stands still, and the joints obey at once.",
    "noise": "Here, though, all its inputs are replaced by noise.",
}


class JointState(NamedTuple):
    position: Tensor  # [batch, trial, 2]
    velocity: Tensor
    commands: tuple[Tensor, ...]  # on their way, oldest first


class FixationState(NamedTuple):
    head: JointState
    eye: JointState
    target: Tensor  # [trial, 2]
    drift: Tensor
    reward: Tensor  # the mean so far: [batch, trial]
    salts: Tensor


class Fixation(Task):
    """Keep the gaze of a head and an eye on a target: a reconstruction of Seth (2005, §3).

    Gaze is the head's position plus the eye's, in a plane. The six inputs are the x and y of the
    gaze's error, of the eye in the head, and of the head. The four outputs command the velocity in
    x and y of the head and then of the eye. A motor at ½ commands no motion.

    One step, in order: each joint's velocity moves towards its command, and the joint moves; the
    head is pushed, if a push is due; the target drifts, turning back at its limits, or jumps. The
    step's reward is then 1/(1 + (|target − gaze| + alignment·|eye|)/tolerance), and a trial scores
    its mean reward. `FixationWorld.trials` describes a trial's conditions.

    Args:
        world: the context, the body, the target's motion, and the trials.

    Example:
        An agent that never moves earns half the reward if the target is one `tolerance` away.

        >>> import torch
        >>> from neurolab.circuits import RateNetwork
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Fixation, FixationWorld, Trials
        >>> task = Fixation(FixationWorld(context="simple", target_range=1.0, tolerance=0.2))
        >>> still = RateNetwork(torch.zeros(1, 6, 4), torch.zeros(1, 4, 4), outputs=4)
        >>> trials = Trials(torch.tensor([[0.2, 0.0, 0.0, 0.0]]), dt=1.0, steps=10)
        >>> round(rollout(still, task, trials, engine="torch").score.item(), 2)
        0.5
    """

    name = "fixation"
    inputs = len(SENSORS)
    outputs = len(MOTORS)
    scoring = (
        "A score runs from 0 to 1: it is the mean closeness of the gaze to the target, with the "
        "eye centred in the head. An agent that never moves gets about 0.3. The score is taken on "
        "the standard trials, and generalisation on a second set."
    )
    pass_mark = 0.5
    behaviour_names = ("gaze x", "gaze y", "target x", "target y", "head x", "head y")

    def __init__(self, world: FixationWorld = _DEFAULT) -> None:
        self._world = world
        self.description = f"{_DESCRIPTION} {_CONTEXT_DESCRIPTIONS[world.context]}"

    @property
    def world(self) -> FixationWorld:
        """The settings that the task was built with."""
        return self._world

    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> FixationState:
        if trials.conditions.shape[1] != 4 or trials.dt != 1:
            raise InputError("A fixation trial has dt = 1 and four conditions: x, y, and drifts.")
        target, drift = trials.conditions.to(device, dtype).split(2, 1)
        zero = target.new_zeros(batch, len(trials), 2)
        head, eye = (JointState(zero, zero, (zero,) * joint.lag) for joint in self.world.joints)
        target = self.world.target_range * target
        drift = self.world.drift * drift
        salts = torch.tensor(SALTS, device=device)
        return FixationState(head, eye, target, drift, zero[..., 0], salts)

    def sense(self, state: FixationState, clock: Clock) -> Tensor:
        head, eye = state.head.position, state.eye.position
        if self.world.context == "noise":
            return self.world.input_noise * _draws(state, clock)[:, STATIC:].repeat(len(head), 1, 1)
        return torch.cat([state.target - head - eye, eye, head], -1)

    def act(self, state: FixationState, outputs: Tensor, clock: Clock) -> FixationState:
        world = self.world
        draws = _draws(state, clock)
        head_joint, eye_joint = world.joints
        head_command, eye_command = (2 * outputs - 1).split(2, -1)
        head = _move(head_joint, state.head, head_command)
        eye = _move(eye_joint, state.eye, eye_command)
        if world.push and clock.next().step % world.push_interval == 0:
            pushed = head.position + torch.where(draws[:, PUSH:STATIC] < 0, -world.push, world.push)
            head = head._replace(position=pushed.clamp(-HEAD_RANGE, HEAD_RANGE))

        target, drift = state.target, state.drift
        if world.is_complex:
            drift = torch.where((target + drift).abs() > world.target_range, -drift, drift)
            jumps = draws[:, JUMP:PLACE] < 2 * world.jump_rate - 1
            target = torch.where(jumps, world.target_range * draws[:, PLACE:DRIFT], target + drift)
            drift = torch.where(jumps, world.drift * draws[:, DRIFT:PUSH], drift)

        cost = _length(target - head.position - eye.position)
        cost = cost + world.alignment * _length(eye.position)
        reward = state.reward.lerp(1 / (1 + cost / world.tolerance), 1 / (clock.step + 1))
        return FixationState(head, eye, target, drift, reward, state.salts)

    def behaviour(self, state: FixationState) -> Tensor:
        head = state.head.position
        return torch.cat([head + state.eye.position, state.target.expand_as(head), head], -1)

    def score(self, state: FixationState) -> Tensor:
        return state.reward

    def standard_trials(self) -> Trials:
        return self._fixed("standard", self.world.standard)

    def generalisation_trials(self) -> Trials:
        return self._fixed("generalisation", self.world.generalisation)

    def recording_trials(self) -> Trials:
        return self._fixed("recording", self.world.recording)

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        return self.world.trials(count, self.world.training_steps, random)

    def _fixed(self, purpose: str, count: int) -> Trials:
        return self.world.trials(count, self.world.steps, stream(0, f"{purpose} targets"))


def _draws(state: FixationState, clock: Clock) -> Tensor:
    """From −1 to 1: [trial, use]."""
    keys = clock.trial_keys(len(state.target), state.target.device)
    return 2 * uniform(keys[:, None], clock.step, state.salts).to(state.target.dtype) - 1


def _move(joint: Joint, state: JointState, command: Tensor) -> JointState:
    queue = (*state.commands, command)
    due, *waiting = queue
    velocity = (joint.speed * due).lerp(state.velocity, joint.momentum)
    position = (state.position + velocity).clamp(-joint.range, joint.range)
    return JointState(position, velocity, tuple(waiting))


def _length(vector: Tensor) -> Tensor:
    return (vector.square().sum(-1) + BLUNT).sqrt()
