"""Figures of a cohort of patients: the elements' contributions, and how their lesions overlap."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from neurolab import plot
from neurolab.report.canvas import Floats, as_png

_WIDTH = 8  # inches


@as_png
def contributions(
    names: Sequence[str], values: Floats, low: Floats, high: Floats, label: str
) -> Figure:
    figure = Figure(figsize=(_WIDTH, 1 + 0.2 * len(names)), layout="constrained")
    plot.ranking(values, names, ax=figure.add_subplot(), low=low, high=high, chance=0, xlabel=label)
    return figure


@as_png
def overlap(names: Sequence[str], correlations: Floats) -> Figure:
    """`correlations` are [element, element]."""
    side = min(_WIDTH, 3.5 + 0.15 * len(names))
    figure = Figure(figsize=(side + 1, 0.85 * side), layout="compressed")
    axes = plot.matrix(correlations, names, ax=figure.add_subplot(), signed=True, top=1)
    axes.set(xlabel="", ylabel="")
    return figure
