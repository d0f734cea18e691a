"""What a user can tell the readers when a file does not say."""

from typing import Literal

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, settings

Axis = Literal["trial", "time", "channel"]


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
        layout: the file's axes in order, such as ("channel", "time"). An array of three axes also
            has "trial".
        empty_rows: whether to "skip" an empty row, or to take it as a "gap" in the recording.
        channels: the names of the only channels to read, in the order wanted. They are read even
            if one looks like a time or trial column.
        exclude: the names of channels to leave out.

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
    exclude: tuple[str, ...] = IN_CONF

    def __post_init__(self) -> None:
        allowed = (["channel", "time"], ["channel", "time", "trial"])
        if self.layout is not None and sorted(self.layout) not in allowed:
            raise InputError("layout must name time and channel once each, and may name trial")
