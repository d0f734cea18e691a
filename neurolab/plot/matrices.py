"""A matrix of links as a heat map."""

import math

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from neurolab._core.errors import InputError
from neurolab.plot.inputs import Names, as_names, as_square, names_or_labels
from neurolab.plot.style import Axes, name_cells, prepare

MAX_NAMED = 16  # beyond this, rows without names get only some of their numbers
_UNDEFINED = "#c9ccd1"
_SLIGHT = 0.05  # of the largest magnitude; estimates of zero are often slightly negative


def matrix(
    values: ArrayLike,
    names: Names | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    truth: bool = False,
    signed: bool | None = None,
    diagonal: bool = False,
    top: float | None = None,
    colorbar: bool = True,
) -> Axes:
    """Draw a matrix of links as a heat map, with sources as rows and targets as columns.

    Args:
        values: [source, target]. NaN is drawn grey.
        names: one for each row, which also names its column. By default they are a data frame's
            columns, or else numbers. Of more than 50, evenly spaced ones are shown.
        ax: the axes to draw on; a new pyplot figure unless given.
        title: the text above the plot.
        truth: use the reds of a ground truth, and not the blues of an inferred measure.
        signed: if true, the scale runs from blue at −`top` through white to red at `top`. If
            false, it starts at 0, and a negative value is drawn as 0. By default it is true if
            a negative value exceeds 5% of the largest magnitude.
        diagonal: draw the diagonal. It is otherwise grey, since it often takes over the scale.
        top: the value at the top of the scale; the largest one drawn unless given. Give several
            matrices the same one to compare them.
        colorbar: draw the scale beside the axes.

    Returns:
        The axes.

    Example:
        >>> from neurolab import plot
        >>> ax = plot.matrix([[9, 0.8], [0.1, 9]], ["V1", "V2"], title="Granger causality")
        >>> ax.images[0].get_array().tolist()
        [[None, 0.8], [0.1, None]]
    """
    names = names_or_labels(names, values)
    cells = as_square(values, "values")
    labels = as_names(names, len(cells), "row")
    if top is not None and not 0 < top < math.inf:
        raise InputError(f"top is {top}; give a positive number.")
    if not diagonal:
        np.fill_diagonal(cells, np.nan)

    largest_magnitude = np.nanmax(np.abs(cells), initial=0)
    if signed is None:
        signed = bool((cells < -_SLIGHT * largest_magnitude).any())
    if signed:
        colours = "RdBu_r"
        highest = top or largest_magnitude or 1
        lowest = -highest
    else:
        colours = "Reds" if truth else "Blues"
        highest = top or np.nanmax(cells, initial=0) or 1
        lowest = 0

    ax = prepare(ax, title, (6, 4.8) if len(cells) <= MAX_NAMED else (8, 7))
    colour_map = matplotlib.colormaps[colours].with_extremes(bad=_UNDEFINED)
    image = ax.imshow(cells, cmap=colour_map, vmin=lowest, vmax=highest, origin="upper")
    ax.set(xlabel="target", ylabel="source")
    if names is None and len(cells) > MAX_NAMED:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        name_cells(ax, "x", labels)
        name_cells(ax, "y", labels)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, shrink=0.85)
    return ax
