"""A variable in a NumPy or MATLAB file, whose kind and shape are known before it is loaded."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError, require_size

Kind = Literal["numbers", "sparse", "text", "cell", "struct", "other"]


class Stored(NamedTuple):
    """`load` gives an array, a SciPy sparse array, a list of lines, a list of `Stored` cells, or a
    dictionary of `Stored` fields. Each field of an array of structs is a cell."""

    kind: Kind
    shape: tuple[int, ...]
    load: Callable[[], Any]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dimensions(self) -> str:
        return " × ".join(map(str, self.shape))

    @property
    def is_table(self) -> bool:
        return self.kind in ("numbers", "sparse") and sum(n > 1 for n in self.shape) >= 2

    @property
    def is_vector(self) -> bool:
        return self.kind == "numbers" and sum(n > 1 for n in self.shape) == 1 and self.size > 0


Variables = Mapping[str, Stored]
OTHER = Stored("other", (), lambda: None)


def look_up(variables: Variables, name: str) -> Stored:
    """A variable, or a field such as data.X. It is `OTHER` if there is none."""
    if name in variables:
        return variables[name]
    first, _, rest = name.partition(".")
    if variables.get(first, OTHER).kind != "struct":
        return OTHER
    return look_up(variables[first].load(), rest)


def real_numbers(entry: Stored, name: str) -> NDArray[Any]:
    """The values as they are stored, if they are within the size limit."""
    if entry.kind not in ("numbers", "sparse"):
        raise InputError(f"{name} does not hold numbers. Save it as a numeric array.")
    require_size(f"{name} ({entry.dimensions})", entry.size * 8, "Save a part.")
    values = np.asarray(entry.load().toarray() if entry.kind == "sparse" else entry.load())
    if values.dtype.kind not in "fiub":
        raise ValueError(f"{name} does not hold real numbers")
    return values


def floats(entry: Stored, name: str) -> NDArray[np.floating[Any]]:
    """Floats keep their precision, from which the measures tell signal from rounding."""
    values = real_numbers(entry, name)
    if values.dtype.kind != "f" or values.itemsize > 8:
        return values.astype(np.float64)
    return values


def number_as_text(number: float) -> str:
    """A code as one would type it: 3, not 3.0."""
    return str(int(number)) if float(number).is_integer() else str(number)


def label_text(value: object) -> str:
    """The text of a cell in a table of trials or channels."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return number_as_text(float(value)) if isinstance(value, float | np.floating) else str(value)


def texts(entry: Stored) -> list[str]:
    """A text for each cell, line or number. A cell without a single text or number gives ""."""
    if entry.kind == "text":
        return [line.strip() for line in entry.load()]
    if entry.kind == "numbers":
        return [number_as_text(number) for number in real_numbers(entry, "a label").ravel()]
    if entry.kind != "cell":
        return []
    contents = [[] if cell.kind == "cell" else texts(cell) for cell in entry.load()]
    return [content[0] if len(content) == 1 else "" for content in contents]
