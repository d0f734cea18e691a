"""What a user can say of a file of known links."""

from dataclasses import fields
from typing import Any, Literal

from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.readers.options import FileOptions


@settings
@defaults_from("experiment/recording:read_truth")
class TruthOptions(FileOptions):
    """How to read known links: the `read_truth.` keys. What is None is worked out from the file.

    Attributes:
        variable: the array or sheet to read, in a file that has several.
        header: whether a first row that could be data holds names instead.
        decimal: whether the decimal mark is a "point" or a "comma".
        encoding: the encoding of a text file, such as "cp1252".
        numbered_from: the number of the first channel, 0 or 1, if channels are given by number.
        weight: the column of an edge list that holds the weights, by its name or its number from
            1, or the attribute of GraphML's edges. With "none", all that is listed is a link.
        unmatched: whether to "refuse" a name that is no channel and so may be a typo, or to "skip"
            its links. Then the channels that the file never names count as untested.

    Example:
        >>> from pathlib import Path
        >>> from neurolab.readers import TruthOptions, read_links
        >>> _ = Path("truth.txt").write_text("1 2 0")  # cause, effect and delay
        >>> options = TruthOptions(numbered_from=1, weight="none")
        >>> read_links("truth.txt", ["V1", "V2", "V4"], options)[0][0]
        array([0., 1., 0.])
    """

    numbered_from: Literal[0, 1] | None = IN_CONF
    weight: str | None = IN_CONF
    unmatched: Literal["refuse", "skip"] = IN_CONF


def as_truth_options(given: Any) -> Any:
    """Plain `FileOptions` serve too. Anything else is returned as it is."""
    if isinstance(given, TruthOptions) or not isinstance(given, FileOptions):
        return given
    return TruthOptions(**{key.name: getattr(given, key.name) for key in fields(FileOptions)})
