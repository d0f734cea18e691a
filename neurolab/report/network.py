"""A directed graph, drawn on a circle."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from neurolab.report.canvas import BLUE, GREY, ORANGE, Floats, as_png, panels, shortened

MAX_ARROWS = 150
_MAX_NAMED = 120
_ROLES = {1: ("source", ORANGE), -1: ("sink", BLUE), 0: ("balanced", GREY)}


@as_png
def circle(strength: Floats, flow: Floats, names: Sequence[str]) -> Figure:
    """`strength` [source, target] is 0 where there is no link. `flow` [node] colours the nodes."""
    count = len(names)
    few = count <= 16
    figure, (axes,) = panels(1, 1, 4.5 if few else 8.5)
    angles = np.pi / 2 - 2 * np.pi * np.arange(count) / count
    places = np.stack([np.cos(angles), np.sin(angles)], 1)
    colours = [_ROLES[int(sign)][1] for sign in np.sign(flow)]
    axes.scatter(places[:, 0], places[:, 1], s=220 if few else 45, c=colours, zorder=3)
    strongest = np.argsort(-strength, axis=None)[: min(MAX_ARROWS, np.count_nonzero(strength))]
    for source, target in zip(*np.unravel_index(strongest, strength.shape), strict=True):
        arrow = FancyArrowPatch(
            tuple(places[source]),
            tuple(places[target]),
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.15",
            mutation_scale=14 if few else 9,
            linewidth=0.5 + 2.5 * strength[source, target] / strength.max(),
            shrinkA=9 if few else 4,
            shrinkB=9 if few else 4,
            color="#3a4350",
            alpha=0.75,
        )
        axes.add_patch(arrow)
    for name, (x, y) in zip(names, places, strict=True) if count <= _MAX_NAMED else ():
        reach = 1.13 if few else 1.04
        axes.text(
            reach * x,
            reach * y,
            shortened(name),
            rotation=0 if few else np.degrees(np.arctan2(y, x)) + 180 * (x < 0),
            rotation_mode="anchor",
            ha="center" if few and abs(x) < 0.01 else "right" if x < 0 else "left",
            va="center",
            fontsize=10 if few else 7,
        )
    axes.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    axes.axis("off")
    handles = [Line2D([], [], color=c, marker="o", linestyle="") for _, c in _ROLES.values()]
    figure.legend(handles, [label for label, _ in _ROLES.values()], loc="upper right")
    return figure
