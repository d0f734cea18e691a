"""A figure of a study, which hides no subject behind a mean."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from neurolab.plot.style import GREY, GRID, LONG_NAME, PALETTE, add_legend, shortened
from neurolab.report.canvas import Floats, as_png, panels, share_legend


@as_png
def each_subject(
    links: Sequence[str], is_marked: Sequence[bool], sides: Mapping[str, Floats], label: str
) -> Figure:
    """A row for each link. `sides` has the values [subject, link] of each condition or group."""
    figure, (axes,) = panels(1, 1, 1 + len(links) * (0.15 + 0.15 * len(sides)))
    height = 0.7 / len(sides)
    handles = []
    for side, values in enumerate(sides.values()):
        rows = np.arange(len(links)) + (side - (len(sides) - 1) / 2) * height
        y = np.broadcast_to(rows, values.shape)
        handles.append(axes.scatter(values, y, s=22, color=PALETTE[side], alpha=0.55, linewidths=0))
        axes.vlines(np.nanmean(values, 0), rows - height / 2, rows + height / 2, "black")
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set_yticks(range(len(links)), [shortened(link, LONG_NAME) for link in links])
    for text, marked in zip(axes.get_yticklabels(), is_marked, strict=True):
        text.set_fontweight("bold" if marked else "normal")
    axes.set(xlabel=label, ylim=(len(links) - 0.5, -0.5), axisbelow=True)
    axes.grid(axis="x", color=GRID)
    if len(sides) > 1:
        add_legend(axes, handles, list(sides))
        share_legend(figure, loc="outside upper center", ncols=len(sides))
    return figure
