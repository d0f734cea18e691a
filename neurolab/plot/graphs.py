"""A directed graph, drawn on a circle."""

from collections.abc import Sequence

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from numpy.typing import ArrayLike

from neurolab.plot.inputs import Floats, Names, as_names, as_shape, as_square, names_or_labels
from neurolab.plot.style import BLUE, GREY, ORANGE, PLAIN, RED, Axes, add_legend, prepare, shortened

MAX_ARROWS = 150
FEW_NODES = 16  # up to here, nodes are large and their names level
_MAX_NAMED = 120
_ARROW = "#3a4350"
_ROLES = {"source": ORANGE, "sink": BLUE, "balanced": GREY}


def graph(
    strength: ArrayLike,
    names: Names | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    flow: ArrayLike | None = None,
) -> Axes:
    """Draw a directed graph with its nodes on a circle, clockwise from the top.

    An arrow runs from source to target. It is thicker if the link is stronger, and red if the
    link is negative. At most the 150 strongest are drawn.

    Args:
        strength: [source, target], as weights or as true and false. There is no link at 0, at
            NaN or on the diagonal.
        names: one for each node; by default a data frame's columns, or else numbers. They are
            drawn for up to 120 nodes.
        ax: the axes to draw on; a new pyplot figure unless given.
        title: the text above the plot.
        flow: [node], whose sign colours a node as a source (positive), a sink or balanced. By
            default it is the number of links that the node sends minus the number it receives.

    Returns:
        The axes.

    Example:
        >>> from neurolab import plot
        >>> ax = plot.graph([[0, 0.8, 0], [0, 0, 0.3], [0, 0, 0]], ["LGN", "V1", "V2"])
        >>> len(ax.patches)  # the arrows
        2
    """
    links = np.nan_to_num(as_square(strength, "strength"))
    np.fill_diagonal(links, 0)
    count = len(links)
    labels = as_names(names_or_labels(names, strength), count, "node")
    if flow is None:
        net_flow = np.count_nonzero(links, axis=1) - np.count_nonzero(links, axis=0)
    else:
        net_flow = as_shape(flow, "flow", (count,))

    few = count <= FEW_NODES
    ax = prepare(ax, title, (8, 4.5) if few else (11, 8.5))
    angles = np.pi / 2 - 2 * np.pi * np.arange(count) / count
    places = np.stack([np.cos(angles), np.sin(angles)], 1)
    colours = [_ROLES[_role(node_flow)] for node_flow in net_flow]
    ax.scatter(places[:, 0], places[:, 1], s=220 if few else 45, c=colours, zorder=3)
    _draw_arrows(ax, links, places, few)
    if count <= _MAX_NAMED:
        _name_nodes(ax, labels, places, few)
    ax.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    ax.axis("off")
    handles = [Line2D([], [], color=colour, marker="o", linestyle="") for colour in _ROLES.values()]
    add_legend(ax, handles, list(_ROLES))
    return ax


def _role(flow: float) -> str:
    if flow > 0:
        return "source"
    return "sink" if flow < 0 else "balanced"


def _draw_arrows(ax: Axes, links: Floats, places: Floats, few: bool) -> None:
    magnitude = np.abs(links)
    count = min(MAX_ARROWS, int(np.count_nonzero(links)))
    strongest = np.argsort(-magnitude, axis=None)[:count]
    for source, target in zip(*np.unravel_index(strongest, links.shape), strict=True):
        arrow = FancyArrowPatch(
            tuple(places[source]),
            tuple(places[target]),
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.15",
            mutation_scale=14 if few else 9,
            linewidth=0.5 + 2.5 * magnitude[source, target] / magnitude.max(),
            shrinkA=9 if few else 4,
            shrinkB=9 if few else 4,
            color=_ARROW if links[source, target] > 0 else RED,
            alpha=0.75,
        )
        ax.add_patch(arrow)


def _name_nodes(ax: Axes, names: Sequence[str], places: Floats, few: bool) -> None:
    reach = 1.13 if few else 1.04
    for name, (x, y) in zip(names, places, strict=True):
        alignment = "right" if x < 0 else "left"
        rotation = 0
        if not few:
            # Along the radius, and never upside down.
            rotation = np.degrees(np.arctan2(y, x)) + (180 if x < 0 else 0)
        elif abs(x) < 0.01:
            alignment = "center"
        ax.text(
            reach * x,
            reach * y,
            shortened(name),
            rotation=rotation,
            rotation_mode="anchor",
            ha=alignment,
            va="center",
            fontsize=10 if few else 7,
            **PLAIN,
        )
