"""The names of lesioned elements, and values under those names as data frames and plots."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.tables import Table

if TYPE_CHECKING:
    import pandas

    from neurolab.plot.style import Axes


def as_names(names: Iterable[object] | None, count: int) -> tuple[str, ...]:
    """One text for each of `count` elements, which are numbered from 0 if there are no names."""
    if isinstance(names, str) or not isinstance(names, Iterable | None):
        raise InputError(f"names is {names!r}; give a list of {count}, one for each element.")
    texts = () if names is None else tuple(map(str, names))
    if not texts:
        return tuple(map(str, range(count)))
    if len(texts) != count:
        raise InputError(f"names lists {len(texts)}; give {count}, one for each element.")
    return texts


def fill_names(result: object, names: Iterable[object], count: int) -> None:
    """Give a frozen result its checked `names`."""
    object.__setattr__(result, "names", as_names(names, count))


def lesion_frame(names: Sequence[str], columns: Mapping[str, Tensor]) -> "pandas.DataFrame":
    """A row for each unit or edge of `columns`, which are all [unit] or all [source, target]."""
    by_unit = next(iter(columns.values())).ndim == 1
    ends = ["unit"] if by_unit else ["source", "target"]
    elements = product(names, repeat=len(ends))
    values = [column.flatten().tolist() for column in columns.values()]
    rows = [(*element, *cells) for element, *cells in zip(elements, *values, strict=True)]
    return Table([*ends, *columns], rows).to_frame()


def plot_deficits(
    deficit: Tensor, names: Sequence[str], ax: "Axes | None", label: str, truth: bool
) -> "Axes":
    """Bars for [unit], and a matrix for [source, target]."""
    from neurolab import plot  # slow to import

    if deficit.ndim == 2:
        return plot.matrix(deficit, names, ax=ax, title=label, truth=truth, diagonal=True)
    ax = plot.bars(deficit, names, ax=ax, ylabel=label, truth=truth)
    ax.set_xlabel("unit")
    return ax
