"""The colours that all plots share, and text that stays text."""

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import matplotlib.axes
import matplotlib.figure
from matplotlib.artist import Artist
from numpy.typing import ArrayLike

from neurolab._core.errors import InputError

# For the annotations of results that plot themselves.
Axes: TypeAlias = matplotlib.axes.Axes
Figure: TypeAlias = matplotlib.figure.Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#8a8f98"
PALETTE = (BLUE, ORANGE, GREEN, RED, "#cc79a7", "#56b4e9")
GRID = "#e8eaee"

# Set on each text itself, so that a user's "$x_$" stays text whenever the figure is rendered.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
LONG_NAME = 36  # characters
_MAX_TICKS = 50


def prepare(ax: Axes | None, title: str, size: tuple[float, float]) -> Axes:
    """The axes to draw on, with their title. A new figure has this size in inches."""
    if ax is None:
        from matplotlib import pyplot  # the report gives its own axes, and never needs it

        ax = pyplot.figure(figsize=size, layout="compressed").add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    if not isinstance(ax, Axes):
        raise InputError(f"ax is of type {type(ax).__name__}; give one matplotlib Axes.")
    if title:
        ax.set_title(title, **PLAIN)
    return ax


def shortened(name: str, length: int = 16) -> str:
    return name if len(name) <= length else f"{name[: length - 4]}…{name[-3:]}"


def name_ticks(
    ax: Axes, axis: Literal["x", "y"], places: ArrayLike, labels: Sequence[str], **style: Any
) -> None:
    if axis == "x":
        ax.set_xticks(places, labels, **style)
        sharing = [other.xaxis for other in ax.get_shared_x_axes().get_siblings(ax)]
    else:
        ax.set_yticks(places, labels, **style)
        sharing = [other.yaxis for other in ax.get_shared_y_axes().get_siblings(ax)]
    # Axes that share this axis show the same names, in texts of their own.
    for shared in sharing:
        for tick in shared.get_major_ticks():
            tick.label1.set(**PLAIN)
            tick.label2.set(**PLAIN)


def name_cells(ax: Axes, axis: Literal["x", "y"], names: Sequence[str]) -> None:
    """Name the places 0, 1, 2 and so on, or evenly spaced ones if not all names would fit."""
    places = range(0, len(names), math.ceil(len(names) / _MAX_TICKS))
    labels = [shortened(names[place], LONG_NAME) for place in places]
    style = {"fontsize": 10 if len(names) <= 8 else 7}
    if axis == "x":
        is_crowded = max(map(len, labels)) > 2 or len(labels) > 20
        style["rotation"] = 90 if is_crowded else 0
    name_ticks(ax, axis, places, labels, **style)


def add_legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """To the right of the axes, where it covers no data."""
    # Matplotlib can drop a label that starts with "_", so the texts are filled in afterwards.
    blanks = [" "] * len(labels)
    legend = ax.legend(handles, blanks, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **PLAIN)
