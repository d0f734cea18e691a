"""Figures of things over time."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neurolab.report.canvas import BLUE, PALETTE, Floats, as_png, panels, shortened

MAX_TRACES = 150
_MAX_POINTS = 1000


@as_png
def lines(x: Floats, curves: Mapping[str, Floats], x_label: str, y_label: str) -> Figure:
    """The first curve is drawn on top."""
    figure, (axes,) = panels(1, 1, 3.2)
    handles = []
    for layer, (values, colour) in enumerate(zip(curves.values(), cycle(PALETTE))):
        marker = "." if np.isfinite(values).sum() < 30 else None
        handles += axes.plot(
            x, values, color=colour, linewidth=1.3, marker=marker, zorder=9 - layer
        )
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(axis="y", color="#e8eaee")
    labels = [shortened(label, 36) for label in curves]
    figure.legend(handles, labels, loc="outside right upper")
    return figure


@as_png
def family(values: Floats, shades: Floats, x_label: str, y_label: str) -> Figure:
    """Many curves [curve, x] from x = 1, each coloured by its shade [curve]."""
    figure, (axes,) = panels(1, 1, 3.4)
    x, order = np.arange(1, values.shape[1] + 1), shades.argsort()
    drawn = LineCollection([np.stack([x, y], 1) for y in values[order]], linewidths=0.6)
    drawn.set(array=shades[order], cmap="viridis_r")
    axes.add_collection(drawn)
    axes.autoscale()
    axes.set(xlabel=x_label, ylabel=y_label)
    figure.colorbar(drawn, label="final fitness", pad=0.02)
    return figure


@as_png
def stacked(values: Floats, names: Sequence[str]) -> Figure:
    """Standardised signals [time, channel], one below the other."""
    offsets = -6 * np.arange(values.shape[1])
    figure, (axes,) = panels(1, 1, 1 + 0.35 * len(offsets))
    axes.plot(values + offsets, color=BLUE, linewidth=0.7)
    axes.set_yticks(offsets, [shortened(name) for name in names[: len(offsets)]])
    axes.set_xlabel("sample")
    return figure


@as_png
def traces(time: Floats, values: Floats, kinds: Sequence[str], titles: Sequence[str]) -> Figure:
    """A panel per variable of `values` [trial, time, variable], coloured by each trial's kind."""
    figure, all_axes = panels(len(titles), min(len(titles), 3), 3.4 if len(titles) == 1 else 2.1)
    colours = dict(zip(sorted(set(kinds)), cycle(PALETTE)))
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


@as_png
def rasters(values: Floats, names: Sequence[str]) -> Figure:
    """A panel per trial of `values` [trial, time, unit], from 0 (white) to 1."""
    figure, all_axes = panels(len(values), 1, 0.6 + 0.15 * len(names))
    for trial, axes in enumerate(all_axes):
        axes.imshow(
            values[trial].T, cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest"
        )
        axes.set_yticks(range(len(names)), names, fontsize=8)
        axes.set_title(f"trial {trial}")
    figure.supxlabel("step", fontsize=10)
    return figure
