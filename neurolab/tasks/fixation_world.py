"""The numbers of the head-eye world. Seth (2005) gives none but the steps, so they are ours."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
import torch
from pydantic import Field

from neurolab._core.randomness import KEYS
from neurolab._core.settings import Fraction, NonNegative, Positive, settings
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
class FixationWorld:
    """`conf/task/world/gaze.yaml` explains each key. Speeds and rates are per step."""

    context: Context = "complex"
    steps: _Steps = 600
    training_steps: _Steps = 150

    target_range: _Length = 0.7
    eye_range: _Length = 0.4
    head_speed: _Length = 0.1
    eye_speed: _Length = 0.2
    alignment: NonNegative = 0.25
    tolerance: Positive = 0.2

    drift: Annotated[float, Field(ge=0, le=1)] = 0.005
    jump_rate: Fraction = 0.01
    head_lag: _Lag = 3
    eye_lag: _Lag = 1
    head_momentum: _Momentum = 0.7
    eye_momentum: _Momentum = 0.2

    input_noise: Annotated[float, Field(ge=0, le=1e6)] = 1.0

    push: Annotated[float, Field(ge=0, le=2 * HEAD_RANGE)] = 0.0
    push_interval: _Steps = 100

    standard: _Count = 128
    recording: _Count = 12
    generalisation: _Count = 2048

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
