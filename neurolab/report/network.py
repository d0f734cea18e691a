"""A directed graph, drawn on a circle."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from neurolab import plot
from neurolab.plot.graphs import FEW_NODES, MAX_ARROWS
from neurolab.report.canvas import Floats, as_png, panels, share_legend

__all__ = ["MAX_ARROWS", "circle"]


@as_png
def circle(strength: Floats, flow: Floats, names: Sequence[str]) -> Figure:
    """`strength` [source, target] is 0 where there is no link. `flow` [node] colours the nodes."""
    figure, (axes,) = panels(1, 1, 4.5 if len(names) <= FEW_NODES else 8.5)
    plot.graph(strength, names, ax=axes, flow=flow)
    share_legend(figure, loc="upper right")
    return figure
