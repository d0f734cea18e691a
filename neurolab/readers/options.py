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
        header: whether a first row of numbers holds the channels' names.
    """

    variable: str | None = IN_CONF
    header: bool | None = IN_CONF
    decimal: Literal["point", "comma"] | None = IN_CONF
    encoding: str | None = IN_CONF


@settings
@defaults_from("shared/read")
class ReadOptions(FileOptions):
    """The `read.` keys, for a recording.

    Attributes:
        layout: the file's axes in order, such as ("channel", "time").
        empty_rows: whether an empty row is to be skipped, or is a gap in the recording.
        channels: read just these, even if one looks like a time or trial column.
    """

    layout: tuple[Axis, ...] | None = IN_CONF
    empty_rows: Literal["skip", "gap"] | None = IN_CONF
    channels: tuple[str, ...] | None = IN_CONF
    exclude: tuple[str, ...] = IN_CONF

    def __post_init__(self) -> None:
        allowed = (["channel", "time"], ["channel", "time", "trial"])
        if self.layout is not None and sorted(self.layout) not in allowed:
            raise InputError("layout must name time and channel once each, and may name trial")
