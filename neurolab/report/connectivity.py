"""Figures of connectivity: matrices, and inferred strength against lesion deficit."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neurolab import plot
from neurolab.connectivity import Comparison
from neurolab.plot.style import BLUE, GREY, ORANGE, PALETTE, RED, shortened
from neurolab.report.canvas import WIDTH, Floats, add_panels, as_png, panels

MAX_NAMED = 16  # a panel has no room for more names
_MAX_LABELS = 3  # of each kind in a panel
_FEW_POINTS = 1024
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
    figure = Figure(layout="constrained")
    _draw_matrices(figure, tables, columns, names, diagonal)
    return figure


def shown_matrices(tables: Sequence[Matrix], columns: int, names: Sequence[str]) -> Figure:
    """The same in a pyplot figure, for a notebook or a window."""
    from matplotlib import pyplot  # the reports do without its global state

    figure = pyplot.figure(layout="constrained")
    _draw_matrices(figure, tables, columns, names, diagonal=False)
    return figure


def _draw_matrices(
    figure: Figure, tables: Sequence[Matrix], columns: int, names: Sequence[str], diagonal: bool
) -> None:
    """Fill an empty figure, and size it to fit."""
    all_axes = add_panels(figure, len(tables), columns, 9.3 / columns)
    labels = [shortened(name, 10) for name in names] if len(names) <= MAX_NAMED else None
    for axes, table in zip(all_axes, tables, strict=True):
        if table.values.ndim == 1:
            plot.bars(table.values, ax=axes, title=table.title, truth=True)
            axes.set_xlabel("unit")
        else:
            plot.matrix(
                table.values,
                labels,
                ax=axes,
                title=table.title,
                truth=table.is_truth,
                signed=False,
                diagonal=diagonal,
            )


@as_png
def groups(of_groups: Floats, of_projections: Floats, names: Sequence[str]) -> Figure:
    """The deficits of lesioned groups [group], and of their projections [source, target]."""
    figure, (left, right) = panels(2, 2, 3.8)
    plot.bars(of_groups, names, ax=left, title="Groups", ylabel="deficit", truth=True)
    plot.matrix(of_projections, names, ax=right, title="Projections", truth=True, diagonal=True)
    return figure


@as_png
def on_one_scale(tables: Mapping[str, Floats], columns: int, names: Sequence[str]) -> Figure:
    """Matrices [source, target] by their titles, with values from 0 to 1 or from −1 to 1."""
    figure, all_axes = panels(len(tables), min(columns, len(tables)), 9.9 / columns)
    signed = any((values < 0).any() for values in tables.values())
    for axes, (title, values) in zip(all_axes, tables.items(), strict=True):
        plot.matrix(
            values, names, ax=axes, title=title, signed=signed, diagonal=True, top=1, colorbar=False
        )
        axes.tick_params(labelsize=8, labelrotation=0)
    image = axes.images[0]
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
    values = np.array([[table.values for table in pair] for pair in tasks.values()])
    links = ~np.eye(values.shape[-1], dtype=bool)
    points = values[..., links if directed else np.triu(links)]  # [task, table, link]
    tops = np.nanmax(points, (0, 2), initial=0)
    scatter = figure.add_subplot(grid[:, 2])
    scatter.plot(points[:, 0], points[:, 1], color=GREY, linewidth=0.5)
    for row, (task, pair) in enumerate(tasks.items()):
        for column, table in enumerate(pair):
            axes = figure.add_subplot(grid[row, column])
            title = table.title if row == 0 else ""
            top = tops[column] or None
            plot.matrix(
                table.values, ax=axes, title=title, truth=table.is_truth, signed=False, top=top
            )
            axes.set(xlabel="", ylabel=task if column == 0 else "")
        scatter.scatter(
            points[row, 0], points[row, 1], color=PALETTE[row], s=24, label=task, zorder=3
        )
    measure, truth = pair
    scatter.set(xlabel=measure.title, ylabel=truth.title)
    scatter.legend()
    return figure


@as_png
def scatters(plots: Sequence[Scatter], needed_deficit: float | None) -> Figure:
    figure, all_axes = panels(len(plots), 2, 3.5)
    for axes, panel in zip(all_axes, plots, strict=True):
        result = panel.comparison
        missed = set(result.missed)
        size = 32 if len(result.links) <= _FEW_POINTS else 6
        kinds = {
            "needed and inferred": [link for link in result.needed if link not in missed],
            "over-inferred": list(result.over_inferred),
            "missed": list(result.missed),
            "neither": sorted({*result.links} - {*result.needed, *result.over_inferred}),
        }
        for kind, links in kinds.items():
            colour, marker = _KINDS[kind]
            x, y = ([table[link] for link in links] for table in (panel.strength, panel.deficit))
            axes.scatter(x, y, color=colour, marker=marker, s=size, zorder=3)
        if needed_deficit is not None:
            axes.axhline(needed_deficit, color=GREY, linestyle="--", linewidth=0.8)
        axes.margins(0.08)
        axes.set(title=panel.title, xlabel=panel.strength_label, ylabel=panel.deficit_label)
        _label_points(axes, panel)
    handles = [Line2D([], [], color=c, marker=m, linestyle="") for c, m in _KINDS.values()]
    figure.legend(handles, list(_KINDS), loc="outside upper center", ncols=len(_KINDS))
    return figure


def _label_points(axes: Axes, panel: Scatter) -> None:
    """Name the worst mistakes, leaving out a label that would cover another."""
    extent = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    placed: list[Floats] = []
    result = panel.comparison
    for link in (*result.missed[:_MAX_LABELS], *result.over_inferred[:_MAX_LABELS]):
        point = np.array([panel.strength[link], panel.deficit[link]])
        if all((np.abs(point - other) / extent > (0.08, 0.06)).any() for other in placed):
            placed.append(point)
            name = panel.link_name(link)
            axes.annotate(name, tuple(point), (4, 4), textcoords="offset points", fontsize=8.5)
