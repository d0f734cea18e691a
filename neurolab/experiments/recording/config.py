"""The recording experiment's settings. `conf/` holds the same defaults, with comments."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.settings import Positive, settings
from neurolab.experiments.config import RunConfig
from neurolab.experiments.measures import Measures, Order
from neurolab.readers import FileOptions, ReadOptions


@settings
class Windows:
    """Sliding windows, in samples. There are none without a length; the step is half of it."""

    length: Annotated[int, Field(ge=2)] | None = None
    step: Annotated[int, Field(ge=1)] | None = None


@settings
class RecordingConfig(RunConfig):
    """The keys of `experiment=recording`."""

    experiment: Literal["recording"] = "recording"
    data: Path | None = None
    truth: Path | None = None
    read: ReadOptions = ReadOptions()
    read_truth: FileOptions = FileOptions()
    difference: Annotated[int, Field(ge=0, le=3)] = 0
    order: Order = "bic"
    sampling_rate: Positive | None = None
    windows: Windows = Windows()
    connectivity: Measures = Measures()
