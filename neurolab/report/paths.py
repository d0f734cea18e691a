"""An agent's paths through foraging worlds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from neurolab.plot.style import BLUE, GREEN, GREY, RED
from neurolab.report.canvas import Floats, as_png, panels


class Life(NamedTuple):
    title: str
    food: Floats  # each of these is [point, 2], as (x, y)
    poison: Floats
    path: Floats
    meals: Floats


@as_png
def lives(all_lives: Sequence[Life], size: int, zone: tuple[int, int]) -> Figure:
    figure, all_axes = panels(len(all_lives), 3, 3.8)
    for axes, life in zip(all_axes, all_lives, strict=True):
        axes.add_patch(Rectangle((-0.5, -0.5), *zone, color=GREEN, alpha=0.1, linewidth=0))
        # A slight drift keeps a path that is walked twice visible.
        path = life.path + np.linspace(-0.2, 0.2, len(life.path))[:, None]
        axes.plot(*life.poison.T, "x", color=GREY, markersize=2.5, alpha=0.7, label="poison")
        axes.plot(*life.food.T, "o", color=GREEN, markersize=3.5, label="food")
        axes.plot(*path.T, color=BLUE, linewidth=1.2, label="path")
        axes.plot(*path[0], "s", color=BLUE, markersize=6, label="start")
        axes.plot(*life.meals.T, "o", color=RED, markersize=7, fillstyle="none", label="eaten")
        limits = (-0.5, size - 0.5)
        axes.set(title=life.title, xlim=limits, ylim=limits, aspect="equal", xticks=[], yticks=[])
        axes.spines[:].set_visible(True)
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure
