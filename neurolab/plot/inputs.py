"""A user's arrays and names, checked before anything is drawn."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neurolab._core.errors import InputError

Floats: TypeAlias = NDArray[np.floating[Any]]
Names: TypeAlias = Iterable[object]


def as_floats(given: ArrayLike, argument: str, *layouts: str) -> Floats:
    """A new array with the axes of one of `layouts`, such as "time, channel".

    What is masked or infinite becomes NaN, which is not drawn.
    """
    wanted = " or ".join(f"[{layout}]" for layout in layouts)
    try:
        values = _real_array(given)
    except (TypeError, ValueError):
        raise InputError(
            f"{argument} is not a rectangular array of real numbers; give {wanted}."
        ) from None
    dimensions = [layout.count(",") + 1 for layout in layouts]
    if values.ndim not in dimensions or values.size == 0:
        raise InputError(f"{argument} has shape {list(values.shape)}; give {wanted}.")
    return np.where(np.isfinite(values), values, np.nan)


def _real_array(given: Any) -> Floats:
    if isinstance(given, list | tuple):
        given = [_real_array(item) for item in given]
    elif hasattr(given, "detach"):  # a tensor, known without the wait for importing torch
        given = given.numpy(force=True)
    elif hasattr(given, "iloc"):  # pandas, whose nullable columns need to be told of NaN
        given = given.to_numpy(float, na_value=np.nan)
    if np.iscomplexobj(given):
        raise TypeError
    values = np.asarray(given)
    if values.dtype.kind != "f":
        values = values.astype(float)
    return np.where(np.ma.getmask(given), np.nan, values)


def as_square(given: ArrayLike, argument: str) -> Floats:
    values = as_floats(given, argument, "source, target")
    if values.shape[0] != values.shape[1]:
        raise InputError(
            f"{argument} has shape {list(values.shape)}; give a square [source, target] matrix."
        )
    return values


def as_shape(given: ArrayLike, argument: str, shape: tuple[int, ...]) -> Floats:
    """An array that goes with another one, and so must have this shape."""
    layout = ", ".join(map(str, shape))
    values = as_floats(given, argument, layout)
    if values.shape != shape:
        raise InputError(f"{argument} has shape {list(values.shape)}; give [{layout}].")
    return values


def as_names(names: Names | None, count: int, each: str, argument: str = "names") -> list[str]:
    """One text for `each` of `count` things, which are numbered from 0 if there are no names."""
    if names is None:
        return [str(number) for number in range(count)]
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{argument} is {names!r}; give a list of {count}, one for each {each}.")
    if hasattr(names, "tolist"):  # so that a tensor's 3 reads "3", and not "tensor(3)"
        names = names.tolist()
    texts = [str(name) for name in names]
    if len(texts) != count:
        raise InputError(f"{argument} lists {len(texts)}; give {count}, one for each {each}.")
    return texts


def names_or_labels(names: Names | None, given: Any, axis: int = -1) -> Names | None:
    """The `names`, or else the labels that a pandas object has along this axis."""
    if names is None and hasattr(given, "iloc"):
        labels: Names = given.axes[axis]
        return labels
    return names
