"""Panels of lines, points or bars, with error bars."""

from collections.abc import Sequence
from itertools import cycle
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike

from neurolab.plot.style import GREY, GRID, PALETTE
from neurolab.report.canvas import as_png, panels

_COLOURS = (*PALETTE, "#000000", GREY, "#7b3294", "#8c6d31")
_MAX_MARKERS = 30


class Data(NamedTuple):
    label: str  # "" keeps it out of the legend
    x: ArrayLike
    y: ArrayLike
    margin: ArrayLike | None = None
    style: Literal["line", "dashes", "points", "bars"] = "line"


class Chart(NamedTuple):
    title: str
    x_label: str
    y_label: str
    data: Sequence[Data]
    log_y: bool = False
    ticks: Sequence[str] = ()  # names for x = 0, 1, 2 …


@as_png
def charts(
    all_charts: Sequence[Chart], columns: int = 2, height: float = 3.6, share_y: bool = False
) -> Figure:
    figure, all_axes = panels(len(all_charts), min(columns, len(all_charts)), height)
    if share_y:
        for axes in all_axes[1:]:
            axes.sharey(all_axes[0])
    for axes, chart in zip(all_axes, all_charts, strict=True):
        for place, (data, colour) in enumerate(zip(chart.data, cycle(_COLOURS))):
            if chart.log_y:
                data = data._replace(y=np.where(np.asarray(data.y) > 0, data.y, np.nan))
            if data.style == "bars":
                _bars(axes, data, colour, place, len(chart.data))
            else:
                _curve(axes, data, colour)
        axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label, axisbelow=True)
        if chart.log_y and any((np.asarray(data.y) > 0).any() for data in chart.data):
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.minorticks_off()
        if chart.ticks:
            axes.set_xticks(range(len(chart.ticks)), chart.ticks)
        axes.grid(axis="y", color=GRID)
        if len(chart.data) > 4:
            axes.legend(fontsize=8.5, loc="upper left", bbox_to_anchor=(1, 1))
        elif any(data.label for data in chart.data):
            axes.legend(fontsize=8.5)
    return figure


def _bars(axes: Axes, data: Data, colour: str, place: int, count: int) -> None:
    centres = np.asarray(data.x)
    width = 0.8 / count * (np.diff(centres).min() if len(centres) > 1 else 1)
    x = centres + (place - (count - 1) / 2) * width
    axes.bar(
        x, data.y, width, yerr=data.margin, color=colour, label=data.label, error_kw={"lw": 0.8}
    )
    axes.margins(y=0.2)  # room for the legend
    if centres.dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator(16, integer=True))
        axes.set_xlim(centres.min() - 0.6, centres.max() + 0.6)


def _curve(axes: Axes, data: Data, colour: str) -> None:
    count = len(np.asarray(data.x))
    points = data.style == "points"
    axes.errorbar(
        data.x,
        data.y,
        data.margin,
        color=colour,
        label=data.label,
        linestyle={"line": "-", "dashes": "--", "points": ""}[data.style],
        linewidth=1.3,
        elinewidth=0.7,
        marker="o" if count <= _MAX_MARKERS or points else "",
        markersize=3.5 if count <= 200 else 2.5 if count <= 1200 else 1.2,
        alpha=0.6 if points else 1,
        zorder=2 if points else 3,
    )
