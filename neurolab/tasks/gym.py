"""A Gymnasium environment as a task."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
import torch
from numpy.typing import NDArray
from pydantic import Field
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.extras import require
from neurolab._core.randomness import KEYS
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.tasks.base import Task, Trials

_MAX_EPISODES = 1_000_000
_Count = Annotated[int, Field(ge=2, le=_MAX_EPISODES)]
# Each fixed set has a range of seeds to itself, and training has all those above.
_STANDARD, _RECORDING, _GENERALISATION, _TRAINING = (n * _MAX_EPISODES for n in range(4))


@settings
@defaults_from("task/world/episodes")
class GymWorld:
    """The settings of a `Gym` task.

    Attributes:
        steps: an episode is cut off after this many steps. None is the environment's own limit.
        standard, recording, generalisation: how many episodes each fixed set has.
        validation: on how many episodes training compares its best circuits.
    """

    steps: Annotated[int, Field(ge=1, le=1_000_000)] | None = IN_CONF
    standard: _Count = IN_CONF
    recording: _Count = IN_CONF
    generalisation: _Count = IN_CONF
    validation: _Count = IN_CONF


_DEFAULT = GymWorld()


@dataclass(eq=False)
class Episodes:
    """The environments of a rollout. Their places count through [batch, trial], row by row."""

    running: dict[int, Any]  # the environment at each place whose episode goes on
    restarts: list[bool]  # [place], whether a new episode follows one that ends
    is_scored: NDArray[np.bool_]  # [place], true during the first episode
    observations: NDArray[np.float64]  # [place, input]
    returns: NDArray[np.float64]  # [place]
    like: Tensor  # [batch, trial], of the circuit's dtype and device

    def as_tensor(self, values: NDArray[np.float64]) -> Tensor:
        copied = torch.tensor(values, dtype=self.like.dtype, device=self.like.device)
        return copied.view(*self.like.shape, *values.shape[1:])


class Gym(Task):
    """A Gymnasium environment as a task. It needs the extra `gym`, and has no gradient.

    The inputs are the flattened observation, and a trial's score is the sum of its episode's
    rewards. For `Discrete` actions, the largest output chooses. For a `Box`, each output passes
    through tanh and is scaled to its bounds, or is clipped if a bound is infinite.

    A trial's key seeds its episode, so every circuit and lesion meets the same ones. The standard
    trials have the seeds 0, 1, 2 …, and no two sets share a seed, nor does training. An episode
    that has ended earns nothing more. In a recording trial another one then begins, unscored, so
    that the measures never see an idle network.

    Args:
        env: an id such as "CartPole-v1", a function that makes an environment, or an environment,
            which is copied and left as it is. Each circuit or lesion has one in each trial.
        world: the length of an episode, and the sizes of the sets of trials.

    Example:
        A network with no weights always pushes left, and soon drops the pole.

        >>> import torch
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Gym, GymWorld
        >>> from neurolab.training import RNNGenotype
        >>> task = Gym("CartPole-v1", GymWorld(steps=50, standard=3))
        >>> genotype = RNNGenotype(units=2)
        >>> circuit = genotype.decode(torch.zeros(genotype.length(task)), task)
        >>> rollout(circuit, task).trial_scores
        tensor([[11., 10.,  9.]])
    """

    name = "gym"
    _runs_other_code = True
    no_gradient = "a Gymnasium environment is not written in torch"
    scoring = (
        "The score is the mean total reward of the standard episodes, and generalisation that of "
        "episodes with other seeds."
    )

    def __init__(self, env: Any, world: GymWorld = _DEFAULT) -> None:
        gymnasium = require("gymnasium", "gym", "A Gymnasium task")
        self.world = world
        self.validation_count = world.validation
        self._make = _maker(gymnasium, env, world.steps)
        first = _first_environment(gymnasium, self._make)
        self._idle = [first]  # making an environment takes far longer than resetting one
        title = first.spec.id if first.spec else type(first.unwrapped).__name__
        self._steps = _step_limit(first, title, world.steps)

        spaces = gymnasium.spaces
        self._actions = first.action_space
        self._is_discrete = isinstance(self._actions, spaces.Discrete)
        if not isinstance(self._actions, spaces.Discrete | spaces.Box):
            raise InputError(
                f"{title} has {type(self._actions).__name__} actions. Wrap it so that they are "
                "Discrete or a Box."
            )
        observed = first.observation_space
        if not observed.is_np_flattenable:
            raise InputError(
                f"{title}'s observations vary in size. Wrap it so that they are a Box."
            )
        is_box = isinstance(observed, spaces.Box)
        self._flatten = np.ravel if is_box else partial(spaces.flatten, observed)
        self.inputs = int(spaces.flatdim(observed))
        self.outputs = int(spaces.flatdim(self._actions))
        self.behaviour_names = tuple(f"observation {number}" for number in range(self.inputs))
        self.description = (
            f"The network acts in the Gymnasium environment {title}, for up to {self._steps:,} "
            "steps. Where a recorded episode ends sooner, another one follows it."
        )

    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> Episodes:
        seeds = trials.keys.tolist() * batch
        running = {}
        observations = np.empty((len(seeds), self.inputs))
        for place, seed in enumerate(seeds):
            running[place] = self._idle.pop() if self._idle else self._make()
            observations[place] = self._flatten(running[place].reset(seed=seed)[0])
        return Episodes(
            running=running,
            restarts=trials.conditions[:, 0].bool().tolist() * batch,
            is_scored=np.ones(len(seeds), bool),
            observations=observations,
            returns=np.zeros(len(seeds)),
            like=torch.empty(batch, len(trials), dtype=dtype, device=device),
        )

    def sense(self, state: Episodes, clock: Clock) -> Tensor:
        return state.as_tensor(state.observations)

    def act(self, state: Episodes, outputs: Tensor, clock: Clock) -> Episodes:
        values = outputs.detach().flatten(0, 1).cpu().double().numpy()
        if not np.isfinite(values).all():
            raise InputError("The circuit's outputs are not finite. Check its weights.")
        actions = self._as_actions(values)
        for place, env in list(state.running.items()):
            observation, reward, terminated, truncated, _ = env.step(actions[place])
            if state.is_scored[place]:
                state.returns[place] += reward
            if terminated or truncated:
                state.is_scored[place] = False
                if state.restarts[place]:
                    observation, _ = env.reset()
                else:
                    self._idle.append(state.running.pop(place))
            state.observations[place] = self._flatten(observation)
        return state

    def behaviour(self, state: Episodes) -> Tensor:
        return state.as_tensor(state.observations)

    def score(self, state: Episodes) -> Tensor:
        self._idle += state.running.values()
        state.running.clear()
        return state.as_tensor(state.returns)

    def standard_trials(self) -> Trials:
        return self._trials(_STANDARD + torch.arange(self.world.standard))

    def recording_trials(self) -> Trials:
        return self._trials(_RECORDING + torch.arange(self.world.recording), restarts=True)

    def generalisation_trials(self) -> Trials:
        return self._trials(_GENERALISATION + torch.arange(self.world.generalisation))

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        return self._trials(torch.from_numpy(random.integers(_TRAINING, KEYS, count)))

    def _trials(self, seeds: Tensor, restarts: bool = False) -> Trials:
        return Trials(torch.full((len(seeds), 1), restarts), 1.0, self._steps, seeds)

    def _as_actions(self, outputs: NDArray[np.float64]) -> Any:
        """Outputs [place, output] → an action for each place."""
        space = self._actions
        if self._is_discrete:
            return (space.start + outputs.argmax(1)).tolist()
        values = outputs.reshape(-1, *space.shape)
        is_bounded = space.bounded_below & space.bounded_above
        low = np.where(is_bounded, space.low, 0).astype(float)
        high = np.where(is_bounded, space.high, 0).astype(float)
        values = np.where(is_bounded, low + (high - low) * (1 + np.tanh(values)) / 2, values)
        if space.dtype.kind != "f":
            values = values.round()
        return values.clip(space.low, space.high).astype(space.dtype)


def _maker(gymnasium: Any, env: Any, steps: int | None) -> Callable[[], Any]:
    if isinstance(env, str):
        return partial(gymnasium.make, env, max_episode_steps=steps, disable_env_checker=True)
    maker: Callable[[], Any] = env if callable(env) else partial(copy.deepcopy, env)
    return maker


def _first_environment(gymnasium: Any, make: Callable[[], Any]) -> Any:
    try:
        env = make()
    except (gymnasium.error.Error, ImportError) as error:
        raise InputError(f"Gymnasium cannot make this environment: {error}") from None
    if not isinstance(env, gymnasium.Env):
        raise InputError(
            f"The environment is of type {type(env).__name__}. Give an id, one gymnasium.Env, or "
            "a function that makes one."
        )
    return env


def _step_limit(env: Any, title: str, steps: int | None) -> int:
    limit = steps or (env.spec and env.spec.max_episode_steps)
    if not limit:
        raise InputError(
            f"{title} sets no limit to an episode. Give one, as task.steps or GymWorld(steps=…)."
        )
    return int(limit)
