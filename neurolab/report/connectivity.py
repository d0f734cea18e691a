"""Figures of connectivity: matrices, and inferred strength against lesion deficit."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from neurolab.connectivity import Comparison
from neurolab.report.canvas import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    RED,
    WIDTH,
    Floats,
    as_png,
    panels,
    shortened,
)

MAX_NAMED = 16
_UNDEFINED = "#c9ccd1"
_MAX_LABELS = 3  # of each kind in a panel
_KINDS = {
    "needed and inferred": (BLUE, "o"),
    "over-inferred": (ORANGE, "s"),
    "missed": (RED, "^"),
    "neither": (GREY, "."),
}


class Matrix(NamedTuple):
    title: str
    values: Floats  # [source, target], or [unit] for bars
    is_truth: bool


class Scatter(NamedTuple):
    title: str
    strength_label: str
    deficit_label: str
    strength: Floats
    deficit: Floats
    comparison: Comparison
    link_name: Callable[[tuple[int, ...]], str]


@as_png
def matrices(
    tables: Sequence[Matrix], columns: int, names: Sequence[str], diagonal: bool = False
) -> Figure:
    """The diagonal is left out unless asked for: it would often take over the colour scale."""
    figure, all_axes = panels(len(tables), columns, 9.3 / columns)
    for axes, table in zip(all_axes, tables, strict=True):
        axes.set_title(table.title)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if table.values.ndim == 1:
            axes.bar(range(len(table.values)), table.values, color=RED)
            axes.set_xlabel("unit")
        else:
            _heat_map(figure, axes, table, names, diagonal)
    return figure


@as_png
def on_one_scale(tables: Mapping[str, Floats], columns: int, names: Sequence[str]) -> Figure:
    """Matrices [source, target] by their titles, with values from 0 to 1 or from −1 to 1."""
    figure, all_axes = panels(len(tables), min(columns, len(tables)), 9.9 / columns)
    signed = any((values < 0).any() for values in tables.values())
    colours = matplotlib.colormaps["RdBu_r" if signed else "Blues"].with_extremes(bad=_UNDEFINED)
    for axes, (title, values) in zip(all_axes, tables.items(), strict=True):
        image = axes.imshow(values, cmap=colours, vmin=-1 if signed else 0, vmax=1)
        axes.set(title=title, xlabel="target", ylabel="source")
        axes.set_xticks(range(len(names)), names, fontsize=8)
        axes.set_yticks(range(len(names)), names, fontsize=8)
    if len(tables) == 1:
        figure.colorbar(image, cax=axes.inset_axes((1.05, 0, 0.05, 1)))
    else:
        figure.colorbar(image, ax=all_axes, shrink=0.5, pad=0.02)
    return figure


@as_png
def across_tasks(tasks: Mapping[str, tuple[Matrix, Matrix]], directed: bool) -> Figure:
    """Each task's measure and ground truth, and one against the other for all tasks."""
    figure = Figure(figsize=(WIDTH, 2.6 * len(tasks)), layout="constrained")
    grid = figure.add_gridspec(len(tasks), 3, width_ratios=(1, 1, 1.5))
    values = np.array([[table.values for table in own] for own in tasks.values()])
    links = ~np.eye(values.shape[-1], dtype=bool)
    points = values[..., links if directed else np.triu(links)]  # [task, table, link]
    names, tops = [*map(str, range(len(links)))], np.nanmax(points, (0, 2), initial=0)
    scatter = figure.add_subplot(grid[:, 2])
    scatter.plot(points[:, 0], points[:, 1], color=GREY, linewidth=0.5)
    for row, (task, own) in enumerate(tasks.items()):
        for column, table in enumerate(own):
            axes = figure.add_subplot(grid[row, column])
            _heat_map(figure, axes, table, names, False, tops[column])
            axes.set(title=table.title * (row == 0), xlabel="", ylabel=task * (column == 0))
        scatter.scatter(
            points[row, 0], points[row, 1], color=PALETTE[row], s=24, label=task, zorder=3
        )
    scatter.set(xlabel=own[0].title, ylabel=own[1].title)
    scatter.legend()
    return figure


def _heat_map(
    figure: Figure, axes: Axes, table: Matrix, names: Sequence[str], diagonal: bool, top: float = 0
) -> None:
    values = np.where(np.eye(len(table.values), dtype=bool) & (not diagonal), np.nan, table.values)
    colours = matplotlib.colormaps["Reds" if table.is_truth else "Blues"]
    top = top or np.nanmax(values, initial=0) or 1
    image = axes.imshow(values, cmap=colours.with_extremes(bad=_UNDEFINED), vmin=0, vmax=top)
    axes.set(xlabel="target", ylabel="source")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    if len(names) <= MAX_NAMED:
        labels = [shortened(name, 10) for name in names]
        size = 10 if len(names) <= 8 else 7
        turn = 90 if max(map(len, labels)) > 2 else 0
        axes.set_xticks(range(len(names)), labels, rotation=turn, fontsize=size)
        axes.set_yticks(range(len(names)), labels, fontsize=size)
    figure.colorbar(image, ax=axes, shrink=0.85)


@as_png
def scatters(plots: Sequence[Scatter], needed_deficit: float) -> Figure:
    figure, all_axes = panels(len(plots), 2, 3.5)
    for axes, plot in zip(all_axes, plots, strict=True):
        result = plot.comparison
        kinds = {
            "needed and inferred": [link for link in result.needed if link not in result.missed],
            "over-inferred": list(result.over_inferred),
            "missed": list(result.missed),
            "neither": sorted({*result.links} - {*result.needed, *result.over_inferred}),
        }
        for kind, links in kinds.items():
            colour, marker = _KINDS[kind]
            x, y = ([table[link] for link in links] for table in (plot.strength, plot.deficit))
            axes.scatter(x, y, color=colour, marker=marker, s=32, zorder=3)
        axes.axhline(needed_deficit, color=GREY, linestyle="--", linewidth=0.8)
        axes.margins(0.08)
        axes.set(title=plot.title, xlabel=plot.strength_label, ylabel=plot.deficit_label)
        _label_points(axes, plot)
    handles = [Line2D([], [], color=c, marker=m, linestyle="") for c, m in _KINDS.values()]
    figure.legend(handles, list(_KINDS), loc="outside upper center", ncols=len(_KINDS))
    return figure


def _label_points(axes: Axes, plot: Scatter) -> None:
    """Name the worst mistakes, leaving out a label that would cover another."""
    extent = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    placed: list[Floats] = []
    result = plot.comparison
    for link in (*result.missed[:_MAX_LABELS], *result.over_inferred[:_MAX_LABELS]):
        point = np.array([plot.strength[link], plot.deficit[link]])
        if all((np.abs(point - other) / extent > (0.08, 0.06)).any() for other in placed):
            placed.append(point)
            name = plot.link_name(link)
            axes.annotate(name, tuple(point), (4, 4), textcoords="offset points", fontsize=8.5)
