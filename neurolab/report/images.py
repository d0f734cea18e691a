"""Panels of images on one colour scale: matrices, maps over two parameters, and states in time."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from neurolab.plot.style import RED
from neurolab.report.canvas import WIDTH, Floats, as_png, panels


class Image(NamedTuple):
    title: str
    values: Floats


@as_png
def signed_matrices(images: Sequence[Image], columns: int, nodes: int) -> Figure:
    """[source, target], each scaled to its own largest weight."""
    figure, all_axes = panels(len(images), columns, WIDTH / columns)
    for axes, (title, values) in zip(all_axes, images, strict=True):
        top = np.abs(values).max() or 1
        edges = (0, nodes, nodes, 0)
        axes.imshow(values, "RdBu_r", vmin=-top, vmax=top, extent=edges, interpolation="nearest")
        axes.set_title(title)
    figure.supxlabel("target", fontsize=10)
    figure.supylabel("source", fontsize=10)
    return figure


@as_png
def space_times(images: Sequence[Image], columns: int) -> Figure:
    """States [time, node], white for on."""
    figure, all_axes = panels(len(images), columns, 2.7)
    for axes, (title, values) in zip(all_axes, images, strict=True):
        axes.imshow(values, "gray", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
        axes.set_title(title)
        axes.spines[:].set_visible(True)
    figure.supxlabel("node", fontsize=10)
    figure.supylabel("step", fontsize=10)
    return figure


@as_png
def threshold_maps(
    images: Sequence[Image],
    columns: int,
    label: str,
    scale: Literal["log", "linear"] = "log",
    top: float | None = None,
) -> Figure:
    """Values [τp, τn] over 0…1, from 1 up. NaN is red, and what exceeds `top` is drawn as it."""
    figure, all_axes = panels(len(images), columns, min(9.6 / columns + 0.2, 3))
    highest = max(float(np.nanmax(image.values, initial=2)) for image in images)
    norm = (LogNorm if scale == "log" else Normalize)(1, top or highest)
    drawn = [_map(axes, image, norm) for axes, image in zip(all_axes, images, strict=True)]
    figure.colorbar(
        drawn[0], ax=all_axes, label=label, shrink=0.8, pad=0.02, format="{x:,.0f}"
    ).minorticks_off()
    figure.supxlabel("τp", fontsize=10)
    figure.supylabel("τn", fontsize=10)
    return figure


def _map(axes: Axes, image: Image, norm: Normalize) -> AxesImage:
    colours = matplotlib.colormaps["viridis"]
    half = 0.5 / (len(image.values) - 1)
    axes.set(title=image.title, xticks=(0, 0.5, 1), yticks=(0, 0.5, 1))
    return axes.imshow(
        image.values.T.clip(min=1),
        colours.with_extremes(bad=RED),
        norm,
        origin="lower",
        extent=(-half, 1 + half, -half, 1 + half),
        interpolation="nearest",
    )
