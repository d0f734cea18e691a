"""Figures of things over time."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from neurolab import plot
from neurolab.plot.curves import MAX_TRIALS, STANDARD_SPACING
from neurolab.report.canvas import Floats, as_png, panels, share_legend

MAX_TRACES = MAX_TRIALS
_MAX_POINTS = 1000


@as_png
def lines(
    x: Floats, curves: Mapping[str, Floats], x_label: str, y_label: str, height: float = 3.2
) -> Figure:
    """The first curve is drawn on top."""
    figure, (axes,) = panels(1, 1, height)
    axes.set(xlabel=x_label, ylabel=y_label)
    if curves and len(x):
        plot.lines(x, np.column_stack(list(curves.values())), list(curves), ax=axes)
        share_legend(figure, loc="outside right upper")
    return figure


@as_png
def family(values: Floats, shades: Floats, x_label: str, y_label: str) -> Figure:
    """Many curves [curve, x] from x = 1, each coloured by its shade [curve]."""
    figure, (axes,) = panels(1, 1, 3.4)
    x = np.arange(1, values.shape[1] + 1)
    order = shades.argsort()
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
    channels = values.shape[1]
    figure, (axes,) = panels(1, 1, 1 + 0.35 * channels)
    plot.traces(values, names[:channels], ax=axes, spacing=STANDARD_SPACING)
    return figure


@as_png
def traces(time: Floats, values: Floats, kinds: Sequence[str], titles: Sequence[str]) -> Figure:
    """A panel per variable of `values` [trial, time, variable], coloured by each trial's kind."""
    figure, all_axes = panels(len(titles), min(len(titles), 3), 3.4 if len(titles) == 1 else 2.1)
    stride = max(1, len(time) // _MAX_POINTS)
    for variable, (axes, title) in enumerate(zip(all_axes, titles, strict=True)):
        plot.trials(values[:, ::stride, variable], kinds, ax=axes, title=title, time=time[::stride])
        axes.ticklabel_format(useOffset=False)
        axes.set_xlabel("")
    figure.supxlabel("time", fontsize=10)
    share_legend(figure, loc="outside upper center", ncols=len(set(kinds)))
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


@as_png
def population(values: Floats) -> Figure:
    """A panel per trial of `values` [trial, time, unit], on one scale that has 0 as white."""
    figure, all_axes = panels(len(values), len(values), 4.2)
    top = np.abs(values).max() or 1
    for trial, axes in enumerate(all_axes):
        image = axes.imshow(values[trial].T, cmap="RdBu_r", vmin=-top, vmax=top, aspect="auto")
        axes.set(title=f"trial {trial}", xlabel="step")
    all_axes[0].set_ylabel("unit")
    figure.colorbar(image, ax=all_axes, label="output", pad=0.02)
    return figure
