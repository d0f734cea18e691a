"""Figures of things over time."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neurolab.report.canvas import BLUE, GREEN, GREY, ORANGE, RED, Floats, as_png, panels

MAX_TRACES = 150
_MAX_POINTS = 1000


@as_png
def learning_curve(generations: Floats, curves: Mapping[str, Floats]) -> Figure:
    figure, (axes,) = panels(1, 1, 3.2)
    for (label, values), colour in zip(curves.items(), cycle((GREY, ORANGE, BLUE))):
        marker = "." if np.isfinite(values).sum() < 30 else None
        axes.plot(generations, values, color=colour, label=label, linewidth=1.2, marker=marker)
    axes.set(xlabel="generation", ylabel="fitness")
    axes.grid(axis="y", color="#e8eaee")
    figure.legend(loc="outside upper center", ncols=len(curves))
    return figure


@as_png
def traces(time: Floats, values: Floats, kinds: Sequence[str], titles: Sequence[str]) -> Figure:
    """A panel per variable of `values` [trial, time, variable], coloured by each trial's kind."""
    figure, all_axes = panels(len(titles), min(len(titles), 3), 3.4 if len(titles) == 1 else 2.1)
    colours = dict(zip(sorted(set(kinds)), cycle((BLUE, ORANGE, GREEN, RED))))
    # At random, since a regular stride through a grid of trials can skip whole kinds.
    shown = np.random.default_rng(0).permutation(len(values))[:MAX_TRACES]
    stride = max(1, len(time) // _MAX_POINTS)
    for variable, (axes, title) in enumerate(zip(all_axes, titles, strict=True)):
        lines = [np.stack([time, values[trial, :, variable]], 1)[::stride] for trial in shown]
        own_colours = [colours[kinds[trial]] for trial in shown]
        axes.add_collection(LineCollection(lines, colors=own_colours, linewidths=0.6, alpha=0.45))
        axes.autoscale()
        axes.ticklabel_format(useOffset=False)
        axes.set_title(title)
    figure.supxlabel("time", fontsize=10)
    handles = [Line2D([], [], color=colour) for colour in colours.values()]
    figure.legend(handles, list(colours), loc="outside upper center", ncols=len(colours))
    return figure
