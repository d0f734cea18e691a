"""What a rollout returns."""

from dataclasses import dataclass
from typing import Literal

from torch import Tensor

from neurolab._core.errors import require_size

Record = bool | Literal["sparse", "behaviour"]
_BYTES_PER_EVENT = 40


def require_event_room(events: int) -> None:
    fix = 'Use fewer or shorter trials, or record="behaviour".'
    require_size(f"Recording {events:,} spikes or more", events * _BYTES_PER_EVENT, fix)


@dataclass(frozen=True, eq=False)
class Recording:
    """Traces, each sample taken after its step."""

    activity: Tensor  # [batch, trial, time, unit]
    behaviour: Tensor  # [batch, trial, time, variable]


@dataclass(frozen=True, eq=False)
class Rollout:
    """What `rollout` returns: the score of every trial, and any recording.

    Attributes:
        trial_scores: [batch, trial], where higher is better.
        engine: the engine that ran, "torch" or "compiled".
        recording: None unless `record` was set. It holds `activity` [batch, trial, time, unit] and
            `behaviour` [batch, trial, time, variable], each sample taken after its step.
    """

    trial_scores: Tensor
    engine: Literal["torch", "compiled"]
    recording: Recording | None

    @property
    def score(self) -> Tensor:
        """The mean over trials, in float64: [batch]."""
        return self.trial_scores.double().mean(1)
