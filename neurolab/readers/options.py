"""What a user can tell the readers when a file does not say."""

from typing import Literal

from neurolab._core.errors import InputError
from neurolab._core.settings import settings

Axis = Literal["trial", "time", "channel"]


@settings
class FileOptions:
    """How to read a file. None means "work it out, and stop if it is ambiguous".

    Attributes:
        variable: the array or sheet to read, in a file that has several.
        header: whether a first row of numbers holds the channels' names.
    """

    variable: str | None = None
    header: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None


@settings
class ReadOptions(FileOptions):
    """The `read.` keys, for a recording.

    Attributes:
        layout: the file's axes in order, such as ("channel", "time").
        empty_rows: whether an empty row is to be skipped, or is a gap in the recording.
        channels: read just these, even if one looks like a time or trial column.
    """

    layout: tuple[Axis, ...] | None = None
    empty_rows: Literal["skip", "gap"] | None = None
    channels: tuple[str, ...] | None = None
    exclude: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        allowed = (["channel", "time"], ["channel", "time", "trial"])
        if self.layout is not None and sorted(self.layout) not in allowed:
            raise InputError("layout must name time and channel once each, and may name trial")
