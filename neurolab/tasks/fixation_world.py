"""The numbers of the head-eye world. Seth (2005) gives none but the steps, so they are ours."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
import torch
from pydantic import Field

from neurolab._core.randomness import KEYS
from neurolab._core.settings import (
    IN_CONF,
    Fraction,
    NonNegative,
    Positive,
    defaults_from,
    settings,
)
from neurolab.tasks.base import Trials

Context = Literal["complex", "simple", "noise"]
HEAD_RANGE = 1.0  # the unit of length

_Steps = Annotated[int, Field(ge=2, le=1_000_000)]
_Count = Annotated[int, Field(ge=2, le=1_000_000)]
_Length = Annotated[float, Field(gt=0, le=2 * HEAD_RANGE)]
_Lag = Annotated[int, Field(ge=0, le=50)]
_Momentum = Annotated[float, Field(ge=0, lt=1)]


class Joint(NamedTuple):
    """Each axis stays within ±`range`. A command takes `lag` steps to arrive."""

    range: float
    speed: float
    lag: int
    momentum: float


@settings
@defaults_from("task/world/gaze")
class FixationWorld:
    """The settings of the `Fixation` task.

    Lengths hold for x and for y separately, in units in which the head stays within ±1. Speeds and
    rates are per step. Of these numbers, Seth (2005) gives only the steps.

    Attributes:
        context: "complex" has a moving target, and joints with lags and momentum. "simple" has none
            of those. "noise" is like "simple", with every input replaced by noise.
        steps: the length of a trial in the three fixed sets.
        training_steps: the length of a random trial.
        target_range: the target stays within plus and minus this.
        eye_range: the eye stays within plus and minus this of the head.
        head_speed, eye_speed: the furthest that each joint moves in a step.
        alignment: what an eye off centre costs, beside the same error of gaze.
        tolerance: the cost at which a step's reward is halved.
        drift: the target's greatest speed, in the complex context.
        jump_rate: the target's chance of a new place and drift, in the complex context.
        head_lag, eye_lag: the steps until a command arrives, in the complex context.
        head_momentum, eye_momentum: the share of its velocity that each joint keeps from one step
            to the next, in the complex context.
        input_noise: in the noise context, each input is uniform within plus and minus this.
        push: how far the head is thrown by a push, in a random direction on each axis. With 0 there
            are no pushes.
        push_interval: the steps from one push to the next.
        standard, recording, generalisation: how many trials each fixed set has.

    Example:
        >>> from neurolab.tasks import FixationWorld
        >>> for context in ("complex", "simple"):
        ...     head, eye = FixationWorld(context=context, head_lag=5).joints
        ...     print(context, head.lag)
        complex 5
        simple 0
    """

    context: Context = IN_CONF
    steps: _Steps = IN_CONF
    training_steps: _Steps = IN_CONF

    target_range: _Length = IN_CONF
    eye_range: _Length = IN_CONF
    head_speed: _Length = IN_CONF
    eye_speed: _Length = IN_CONF
    alignment: NonNegative = IN_CONF
    tolerance: Positive = IN_CONF

    drift: Annotated[float, Field(ge=0, le=1)] = IN_CONF
    jump_rate: Fraction = IN_CONF
    head_lag: _Lag = IN_CONF
    eye_lag: _Lag = IN_CONF
    head_momentum: _Momentum = IN_CONF
    eye_momentum: _Momentum = IN_CONF

    input_noise: Annotated[float, Field(ge=0, le=1e6)] = IN_CONF

    push: Annotated[float, Field(ge=0, le=2 * HEAD_RANGE)] = IN_CONF
    push_interval: _Steps = IN_CONF

    standard: _Count = IN_CONF
    recording: _Count = IN_CONF
    generalisation: _Count = IN_CONF

    @property
    def is_complex(self) -> bool:
        """Whether the target moves, and the joints have lags and momentum."""
        return self.context == "complex"

    @property
    def joints(self) -> tuple[Joint, Joint]:
        """The head and the eye. Only the complex context has lags and momentum."""
        head = Joint(HEAD_RANGE, self.head_speed, self.head_lag, self.head_momentum)
        eye = Joint(self.eye_range, self.eye_speed, self.eye_lag, self.eye_momentum)
        if self.is_complex:
            return head, eye
        return head._replace(lag=0, momentum=0.0), eye._replace(lag=0, momentum=0.0)

    def trials(self, count: int, steps: int, random: np.random.Generator) -> Trials:
        """Draw trials with random targets and random keys.

        Args:
            count: the number of trials.
            steps: the length of each.
            random: the generator to draw from.

        Returns:
            Trials whose conditions [trial, 4] are the target's first x and y and its drift in x and
            y. Each is from −1 to 1, as a share of `target_range` or of `drift`.
        """
        conditions = torch.from_numpy(random.uniform(-1, 1, (count, 4)))
        return Trials(conditions, 1.0, steps, torch.from_numpy(random.integers(KEYS, size=count)))
