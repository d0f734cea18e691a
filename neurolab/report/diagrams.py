"""Small graphs side by side, with their nodes in rows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from neurolab.plot.style import BLUE, GREEN, GREY, ORANGE, RED
from neurolab.report.canvas import Floats, as_png, panels

_DIRECTED = {"forwards": RED, "back": GREEN, "both ways": BLUE}
_SIGNED = {"positive": ORANGE, "negative": "#000000"}


class Diagram(NamedTuple):
    title: str
    rows: Sequence[Sequence[str]]  # the nodes' names, from the top down
    links: Floats  # [source, target] in that order, 0 where there is none


@as_png
def diagrams(graphs: Sequence[Diagram], columns: int, directed: bool = True) -> Figure:
    """Directed links share one scale, and are coloured by whether they lead down the page.

    Others are scaled within their panel, and coloured by their sign.
    """
    figure, all_axes = panels(len(graphs), columns, 2.5)
    for axes, graph in zip(all_axes, graphs, strict=True):
        places = _draw_nodes(axes, graph)
        on_this_scale = graphs if directed else [graph]
        widest = max(np.abs(other.links).max() for other in on_this_scale)
        for source, target in np.argwhere(graph.links if directed else np.triu(graph.links)):
            value = graph.links[source, target]
            if not directed:
                colour = _SIGNED["positive" if value > 0 else "negative"]
            elif graph.links[target, source]:
                colour = _DIRECTED["both ways"]
            else:
                colour = _DIRECTED["forwards" if source < target else "back"]
            arrow = FancyArrowPatch(
                places[source],
                places[target],
                arrowstyle="-|>" if directed else "-",
                mutation_scale=9,
                linewidth=0.4 + 3 * abs(value) / widest,
                shrinkA=12,
                shrinkB=12,
                color=colour,
                alpha=0.75,
            )
            axes.add_patch(arrow)
    kinds = _DIRECTED if directed else _SIGNED
    handles = [Line2D([], [], color=colour, linewidth=2) for colour in kinds.values()]
    figure.legend(handles, list(kinds), loc="outside upper center", ncols=len(kinds))
    return figure


def _draw_nodes(axes: Axes, graph: Diagram) -> list[tuple[float, float]]:
    places = []
    for depth, row in enumerate(graph.rows):
        for place, name in enumerate(row):
            places.append(((place + 0.5) / len(row), -depth / (len(graph.rows) - 1)))
            ring = {"boxstyle": "circle", "facecolor": "white", "edgecolor": GREY}
            axes.text(*places[-1], name, ha="center", va="center", fontsize=9, bbox=ring)
    axes.set(title=graph.title, xlim=(-0.03, 1.03), ylim=(-1.25, 0.12))
    axes.axis("off")
    return places
