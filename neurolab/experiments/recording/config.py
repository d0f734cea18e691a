"""The recording experiment's settings. `conf/` has their defaults, with comments."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.settings import IN_CONF, Positive, defaults_from, settings
from neurolab.analysis.measures.settings import Measures, Order
from neurolab.experiments.config import RunConfig
from neurolab.readers import FileOptions, ReadOptions


@settings
@defaults_from("experiment/recording:windows")
class Windows:
    """Sliding windows, in samples. There are none without a length; the step is half of it."""

    length: Annotated[int, Field(ge=2)] | None = IN_CONF
    step: Annotated[int, Field(ge=1)] | None = IN_CONF


@settings
@defaults_from("experiment/recording")
class RecordingConfig(RunConfig):
    """The keys of `experiment=recording`."""

    experiment: Literal["recording"] = "recording"
    data: Path | None = IN_CONF
    truth: Path | None = IN_CONF
    read: ReadOptions = ReadOptions()
    read_truth: FileOptions = IN_CONF
    difference: Annotated[int, Field(ge=0, le=3)] = IN_CONF
    order: Order = IN_CONF
    sampling_rate: Positive | None = IN_CONF
    windows: Windows = IN_CONF
    connectivity: Measures = Measures()
