"""What every reader of recordings returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_CHANNELS = 1000
IN_ROWS = (
    "The table is wider than it is long, so its rows were taken as channels; "
    "read.layout=[time,channel] says otherwise."
)

Samples = NDArray[np.floating[Any]]


@dataclass(frozen=True, eq=False)
class RecordingFile:
    """What `read_recording` found in a file.

    Attributes:
        trials: a NumPy array [time, channel] for each trial, with NaN for a missing value or a
            gap. A file without trials gives one array.
        names: a different name for each channel.
        notes: everything that was skipped, left out or guessed.
        sampling_rate: in Hz, if the file states it.
        labels: what the file says of each trial, such as its subject or its condition. Each kind
            of label has a text for every trial, as in `{"condition": ["rest", "task"]}`.
    """

    trials: list[Samples]
    names: list[str]
    notes: list[str]
    sampling_rate: float | None = None
    labels: dict[str, list[str]] = field(default_factory=dict)
