"""Figures that rank methods: values with intervals, and a table in colour."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from neurolab.report.canvas import GREY, PALETTE, WIDTH, Floats, as_png, shortened

_NAME_LENGTH = 36


@as_png
def ranked(
    blocks: Mapping[str, Sequence[str]], panels: Mapping[str, tuple[float, Mapping[str, Floats]]]
) -> Figure:
    """A row for each name of each block.

    Each panel's label maps to its chance level and its groups' (value, low, high): [row, 3].
    """
    names = [name for block in blocks.values() for name in block]
    firsts = np.cumsum([0, *map(len, blocks.values())])[:-1]
    rows = np.arange(len(names)) + np.searchsorted(firsts, np.arange(len(names)), "right")
    figure = Figure(figsize=(WIDTH, 1 + 0.3 * rows[-1]), layout="constrained")
    all_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (label, (chance, groups)) in zip(all_axes, panels.items(), strict=True):
        for place, (group, values) in enumerate(groups.items()):
            y, colour = rows + 0.22 * (place - (len(groups) - 1) / 2), PALETTE[place]
            axes.hlines(y, values[:, 1], values[:, 2], colour, linewidth=1.4)
            axes.plot(values[:, 0], y, "osD^"[place], color=colour, markersize=4.5, label=group)
        axes.axvline(chance, color=GREY, linestyle="--", linewidth=0.8)
        axes.set(xlabel=label, axisbelow=True)
        axes.grid(color="#e8eaee", axis="x")
    first = all_axes[0]
    labels = [*(shortened(name, _NAME_LENGTH) for name in names), *blocks]
    first.set_yticks([*rows, *(rows[firsts] - 1)], labels)
    for heading in first.get_yticklabels()[len(names) :]:
        heading.set_fontweight("bold")
    for axes in all_axes:
        axes.tick_params(axis="y", length=0)
    first.set_ylim(rows[-1] + 0.7, -0.6)
    figure.legend(*first.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


@as_png
def spread(rows: Sequence[str], panels: Mapping[str, Sequence[Sequence[float]]]) -> Figure:
    """Each panel's label maps to the values of each row, which are drawn with their mean."""
    columns = min(len(panels), 3)
    lines = -(-len(panels) // columns)
    names = [textwrap.fill(shortened(name, 90), 32) for name in rows]
    row_height = 0.1 + 0.17 * max(name.count("\n") + 1 for name in names)
    figure = Figure(figsize=(WIDTH, lines * (0.8 + row_height * len(rows))), layout="constrained")
    for place, (label, values) in enumerate(panels.items()):
        axes = figure.add_subplot(lines, columns, place + 1)
        for row, own in enumerate(values):
            axes.plot(own, [row] * len(own), "o", color=PALETTE[0], alpha=0.55, markersize=5)
            axes.vlines([np.mean(own)] if own else [], row - 0.3, row + 0.3, "black")
        axes.set_yticks(range(len(rows)), [""] * len(rows) if place % columns else names)
        axes.set(title=shortened(label, _NAME_LENGTH), ylim=(len(rows) - 0.5, -0.5), axisbelow=True)
        axes.locator_params("x", nbins=4)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.grid(color="#e8eaee")
        axes.tick_params(axis="y", length=0)
    return figure


@as_png
def coloured_table(rows: Sequence[str], columns: Sequence[str], values: Floats) -> Figure:
    """Values [row, column] from −1 to 1."""
    figure = Figure(figsize=(WIDTH, 0.9 + 0.3 * len(rows)), layout="constrained")
    axes = figure.add_subplot()
    axes.imshow(values, "RdBu", vmin=-1, vmax=1, aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        text, colour = "n/a" if np.isnan(value) else f"{value:z.2f}", "kw"[int(abs(value) > 0.6)]
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=9.5)
    axes.set_yticks(range(len(rows)), [shortened(name, _NAME_LENGTH) for name in rows])
    axes.set_xticks(
        range(len(columns)), [textwrap.fill(name, 110 // len(columns)) for name in columns]
    )
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    return figure
