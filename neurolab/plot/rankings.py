"""A value for each of several named things, with its interval."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from neurolab._core.errors import InputError
from neurolab.plot.inputs import Floats, Names, as_floats, as_names, as_shape, names_or_labels
from neurolab.plot.style import (
    BLUE,
    GREY,
    GRID,
    LONG_NAME,
    PALETTE,
    PLAIN,
    RED,
    Axes,
    add_legend,
    name_cells,
    name_ticks,
    prepare,
    shortened,
)

_MARKERS = "osD^"


def bars(
    values: ArrayLike,
    names: Names | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    margin: ArrayLike | None = None,
    ylabel: str = "",
    truth: bool = False,
) -> Axes:
    """Draw a bar for each element, in the order given.

    Args:
        values: [element]. NaN has no bar.
        names: one for each element; by default a pandas Series' index, or else numbers. Of more
            than 50, evenly spaced ones are shown.
        ax: the axes to draw on; a new pyplot figure unless given.
        title: the text above the plot.
        margin: [element], how far each error bar reaches to either side.
        ylabel: the text along the vertical axis.
        truth: use the red of a ground truth, and not the blue of an inferred measure.

    Returns:
        The axes.

    Example:
        >>> from neurolab import plot
        >>> ax = plot.bars([0.5, -0.1], ["V1", "V2"], margin=[0.05, 0.2], ylabel="deficit")
        >>> [float(bar.get_height()) for bar in ax.patches]
        [0.5, -0.1]
    """
    names = names_or_labels(names, values)
    heights = as_floats(values, "values", "element")
    labels = as_names(names, len(heights), "element")
    margins = None if margin is None else as_shape(margin, "margin", heights.shape)
    if margins is not None and (margins < 0).any():
        raise InputError("A margin is negative; give half the width of each interval.")

    ax = prepare(ax, title, (7, 3.8))
    colour = RED if truth else BLUE
    ax.bar(range(len(heights)), heights, yerr=margins, color=colour, error_kw={"linewidth": 0.8})
    if names is None:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        name_cells(ax, "x", labels)
    if ylabel:
        ax.set_ylabel(ylabel, **PLAIN)
    return ax


def ranking(
    values: ArrayLike,
    names: Names | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    low: ArrayLike | None = None,
    high: ArrayLike | None = None,
    chance: float | None = None,
    xlabel: str = "",
    groups: Names | None = None,
    headings: Names | None = None,
    sort: bool = True,
) -> Axes:
    """Draw a row for each name, with its value and interval, and the highest at the top.

    Args:
        values: [row], or [row, group] for several points in each row.
        names: one for each row; by default a pandas index, or else numbers.
        ax: the axes to draw on; a new pyplot figure unless given.
        title: the text above the plot.
        low, high: the ends of each interval, in the shape of `values`. Give both or neither.
        chance: where to draw a dashed line.
        xlabel: the text along the horizontal axis.
        groups: a name for each group, for the legend; by default a data frame's columns.
        headings: one for each row. Rows with the same heading are gathered under it.
        sort: order the rows under each heading by the first group's values, with NaN last. If
            false, they keep their order.

    Returns:
        The axes.

    Example:
        >>> from neurolab import plot
        >>> measures = ["Pearson", "Granger", "transfer entropy"]
        >>> ax = plot.ranking([0.1, 0.4, 0.3], measures, chance=0, xlabel="Spearman's ρ")
        >>> [label.get_text() for label in ax.get_yticklabels()]
        ['Granger', 'transfer entropy', 'Pearson']
    """
    given = as_floats(values, "values", "row", "row, group")
    if given.ndim == 2:
        groups = names_or_labels(groups, values)
    points = given.reshape(len(given), -1)
    count, group_count = points.shape
    labels = as_names(names_or_labels(names, values, axis=0), count, "row")
    group_names = as_names(groups, group_count, "group", "groups")
    ends = _interval_ends(low, high, given.shape)
    blocks = [""] * count if headings is None else as_names(headings, count, "row", "headings")

    order = np.argsort(-points[:, 0], kind="stable").tolist() if sort else range(count)
    rows, heading_rows = _arrange(order, blocks)
    last_row = max(rows.values())
    ax = prepare(ax, title, (7, 1.4 + 0.3 * last_row))
    places = np.array([rows[row] for row in range(count)])
    step = min(0.22, 0.88 / group_count)
    handles = []
    for group, colour, marker in zip(range(group_count), cycle(PALETTE), cycle(_MARKERS)):
        y = places + step * (group - (group_count - 1) / 2)
        if ends is not None:
            ax.hlines(y, ends[0, :, group], ends[1, :, group], colour, linewidth=1.4)
        handles += ax.plot(points[:, group], y, marker, color=colour, markersize=4.5)
    if chance is not None:
        ax.axvline(chance, color=GREY, linestyle="--", linewidth=0.8)

    _name_rows(ax, {place: labels[row] for row, place in rows.items()}, heading_rows)
    ax.set(ylim=(last_row + 0.7, -0.6), axisbelow=True)
    ax.grid(color=GRID, axis="x")
    if xlabel:
        ax.set_xlabel(xlabel, **PLAIN)
    if groups is not None:
        add_legend(ax, handles, group_names)
    return ax


def _interval_ends(
    low: ArrayLike | None, high: ArrayLike | None, shape: tuple[int, ...]
) -> Floats | None:
    """[(low, high), row, group]"""
    if low is None and high is None:
        return None
    if low is None or high is None:
        raise InputError("An interval needs both of its ends; give low and high.")
    ends = np.stack([as_shape(low, "low", shape), as_shape(high, "high", shape)])
    return ends.reshape(2, shape[0], -1)


def _arrange(
    order: Sequence[int], headings: Sequence[str]
) -> tuple[dict[int, int], dict[int, str]]:
    """The place of each row, counted from the top, and the heading at each other place."""
    rows: dict[int, int] = {}
    heading_rows: dict[int, str] = {}
    for heading in dict.fromkeys(headings):
        if heading:
            heading_rows[len(rows) + len(heading_rows)] = heading
        for row in order:
            if headings[row] == heading:
                rows[row] = len(rows) + len(heading_rows)
    return rows, heading_rows


def _name_rows(ax: Axes, names: dict[int, str], headings: dict[int, str]) -> None:
    labels = [shortened(name, LONG_NAME) for name in names.values()]
    name_ticks(ax, "y", [*names, *headings], [*labels, *headings.values()])
    for tick in ax.yaxis.get_major_ticks()[len(names) :]:
        tick.label1.set_fontweight("bold")
    ax.tick_params(axis="y", length=0)
