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
    """`conf/task/world/gaze.yaml` explains each key. Speeds and rates are per step."""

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
        """Conditions are the target's first x, y and drift in x, y, as shares of their limits."""
        conditions = torch.from_numpy(random.uniform(-1, 1, (count, 4)))
        return Trials(conditions, 1.0, steps, torch.from_numpy(random.integers(KEYS, size=count)))
