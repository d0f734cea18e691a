"""Figures that rank methods: values with intervals, and a table in colour."""

import math
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from neurolab import plot
from neurolab.plot.style import GRID, LONG_NAME, PALETTE, shortened
from neurolab.report.canvas import WIDTH, Floats, as_png, share_legend


@as_png
def ranked(
    blocks: Mapping[str, Sequence[str]], panels: Mapping[str, tuple[float, Mapping[str, Floats]]]
) -> Figure:
    """A row for each name of each block.

    Each panel's label maps to its chance level and its groups' (value, low, high): [row, 3].
    """
    names = [name for block in blocks.values() for name in block]
    headings = [heading for heading, block in blocks.items() for _ in block]
    last_row = len(names) + len(set(headings)) - 1
    figure = Figure(figsize=(WIDTH, 1 + 0.3 * last_row), layout="constrained")
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (label, (chance, groups)) in zip(all_axes, panels.items(), strict=True):
        values, low, high = np.stack(list(groups.values())).T
        plot.ranking(
            values,
            names,
            ax=axes,
            low=low,
            high=high,
            chance=chance,
            xlabel=label,
            groups=list(groups),
            headings=headings,
            sort=False,
        )
    share_legend(figure, loc="outside upper center", ncols=4)
    return figure


@as_png
def spread(rows: Sequence[str], panels: Mapping[str, Sequence[Sequence[float]]]) -> Figure:
    """Each panel's label maps to the values of each row, which are drawn with their mean."""
    columns = min(len(panels), 3)
    lines = math.ceil(len(panels) / columns)
    names = [textwrap.fill(shortened(name, 90), 32) for name in rows]
    row_height = 0.1 + 0.17 * max(name.count("\n") + 1 for name in names)
    figure = Figure(figsize=(WIDTH, lines * (0.8 + row_height * len(rows))), layout="constrained")
    for place, (label, values) in enumerate(panels.items()):
        axes = figure.add_subplot(lines, columns, place + 1)
        for row, points in enumerate(values):
            axes.plot(points, [row] * len(points), "o", color=PALETTE[0], alpha=0.55, markersize=5)
            axes.vlines([np.mean(points)] if points else [], row - 0.3, row + 0.3, "black")
        axes.set_yticks(range(len(rows)), [""] * len(rows) if place % columns else names)
        axes.set(title=shortened(label, LONG_NAME), ylim=(len(rows) - 0.5, -0.5), axisbelow=True)
        axes.locator_params("x", nbins=4)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.grid(color=GRID)
        axes.tick_params(axis="y", length=0)
    return figure


@as_png
def coloured_table(rows: Sequence[str], columns: Sequence[str], values: Floats) -> Figure:
    """Values [row, column] from −1 to 1."""
    figure = Figure(figsize=(WIDTH, 0.9 + 0.3 * len(rows)), layout="constrained")
    axes = figure.add_subplot()
    axes.imshow(values, "RdBu", vmin=-1, vmax=1, aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        text = "n/a" if np.isnan(value) else f"{value:z.2f}"
        colour = "white" if abs(value) > 0.6 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=9.5)
    axes.set_yticks(range(len(rows)), [shortened(name, LONG_NAME) for name in rows])
    axes.set_xticks(
        range(len(columns)), [textwrap.fill(name, 110 // len(columns)) for name in columns]
    )
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    return figure
