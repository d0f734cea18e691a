"""What a user can tell the readers when a file does not say."""

import math
import re
from typing import Literal

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, settings

Axis = Literal["subject", "trial", "time", "channel"]

_TICKS_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6}


def ticks_per_second(time_unit: str) -> float:
    """For a unit of time such as "ms", or "30000Hz" for samples."""
    if time_unit in _TICKS_PER_SECOND:
        return _TICKS_PER_SECOND[time_unit]
    rate = re.fullmatch(r"([1-9]\d{0,9}(?:\.\d+)?) ?(k?)hz", time_unit.lower())
    if rate is None:
        raise InputError("time_unit must be s, ms, us, or for samples their rate, as 30000Hz")
    return float(rate[1]) * (1000 if rate[2] else 1)


@settings
@defaults_from("shared/read")
class FileOptions:
    """How to read a file. None means "work it out, and stop if it is ambiguous".

    Attributes:
        variable: the array or sheet to read, in a file that has several.
        header: whether a first row that could be data holds names instead.
        decimal: whether the decimal mark is a "point" or a "comma".
        encoding: the encoding of a text file, such as "cp1252".
    """

    variable: str | None = IN_CONF
    header: bool | None = IN_CONF
    decimal: Literal["point", "comma"] | None = IN_CONF
    encoding: str | None = IN_CONF


@settings
@defaults_from("shared/read")
class ReadOptions(FileOptions):
    """How to read a recording: the `read.` keys. What is None is worked out from the file.

    Attributes:
        variable: the array or sheet to read, in a file that has several.
        header: whether a first row that could be data holds names instead.
        decimal: whether the decimal mark is a "point" or a "comma".
        encoding: the encoding of a text file, such as "cp1252".
        layout: the file's axes in order, such as ("channel", "time"). An array of more axes also
            has "trial", "subject" or both.
        empty_rows: whether to "skip" an empty row, or to take it as a "gap" in the recording.
        channels: the names of the only channels to read, in the order wanted. They are read even
            if one looks like a time or trial column.
        include: the names of channels to read even though they would be left out, such as a
            stimulus channel.
        exclude: the names of channels to leave out.
        table: what a table holds, where its shape misleads: "wide" has a column for each channel,
            "long" a row for each value, and "spikes" the times of spikes.
        columns: a name for each column of a table, in place of its header. The names "time",
            "channel", "value", "unit" and "trial" also say what a column is for.
        bin_width: the width of the bins in which spikes are counted, in seconds.
        time_unit: the unit of spike times or of a table's time column: "s", "ms", "us", or for
            samples their rate, such as "30000Hz".
        span: the only part of a long file to read, as (start, stop) in seconds from its start.
        events: the names of the events around which to cut a long file into trials.
        epoch: how far each of those trials reaches, as (start, stop) in seconds from its event.

    Example:
        >>> import numpy as np
        >>> from neurolab.readers import ReadOptions, read_recording
        >>> np.save("eeg.npy", np.random.default_rng(0).normal(size=(3, 100, 5)))
        >>> options = ReadOptions(layout=("channel", "time", "trial"), exclude=("1",))
        >>> recording = read_recording("eeg.npy", options)
        >>> recording.names, len(recording.trials), recording.trials[0].shape
        (['0', '2'], 5, (100, 2))
    """

    layout: tuple[Axis, ...] | None = IN_CONF
    empty_rows: Literal["skip", "gap"] | None = IN_CONF
    channels: tuple[str, ...] | None = IN_CONF
    include: tuple[str, ...] = IN_CONF
    exclude: tuple[str, ...] = IN_CONF
    table: Literal["wide", "long", "spikes"] | None = IN_CONF
    columns: tuple[str, ...] | None = IN_CONF
    bin_width: float = IN_CONF
    time_unit: str | None = IN_CONF
    span: tuple[float, float] | None = IN_CONF
    events: tuple[str, ...] | None = IN_CONF
    epoch: tuple[float, float] | None = IN_CONF

    def __post_init__(self) -> None:
        if self.layout is not None:
            repeats = len(set(self.layout)) < len(self.layout)
            if repeats or not {"time", "channel"} <= set(self.layout):
                raise InputError(
                    "layout must name time and channel once each, and may name trial and subject"
                )
        if not 0 < self.bin_width < math.inf:
            raise InputError("bin_width must be above 0. It is in seconds, as 0.001")
        if self.time_unit is not None:
            ticks_per_second(self.time_unit)
        for key, times in (("span", self.span), ("epoch", self.epoch)):
            if times is not None and not times[0] < times[1]:
                raise InputError(f"{key} needs a start and then a later stop, in seconds, as [0,2]")
        if self.events is not None and self.epoch is None:
            raise InputError("events needs epoch too: the seconds around each, as [-0.2,0.8]")


def refuse_keys(options: ReadOptions, content: str, *keys: str) -> None:
    """A key that cannot apply to this `content`, such as "a plain array", is never ignored."""
    for key in keys:
        if getattr(options, key) is not None:
            raise InputError(f"read.{key} does not apply to {content}. Drop it.")
