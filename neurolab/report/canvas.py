"""The look that all figures share. Nothing here touches pyplot's global state."""

import functools
import io
import math
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeAlias

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
_Arguments = ParamSpec("_Arguments")

WIDTH = 11  # inches

_STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    # A user's "$x_$" stays text.
    "text.parse_math": False,
    "text.usetex": False,
}


def as_png(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, bytes]:
    """Decorator: draw in the house style, and return the PNG."""

    @functools.wraps(draw)
    def render(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> bytes:
        png = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            # A name in a script that the font lacks is still right in the tables.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            draw(*arguments, **keywords).savefig(png, format="png", dpi=130)
        return png.getvalue()

    return render


def panels(count: int, columns: int, height: float) -> tuple[Figure, list[Axes]]:
    """`count` axes in rows of `columns`, each row `height` inches tall."""
    figure = Figure(layout="constrained")
    return figure, add_panels(figure, count, columns, height)


def add_panels(figure: Figure, count: int, columns: int, height: float) -> list[Axes]:
    rows = math.ceil(count / columns)
    figure.set_size_inches(WIDTH, rows * height)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def share_legend(figure: Figure, **placement: Any) -> None:
    """Replace the panels' legends, which are all alike, by one for the whole figure."""
    legends = [legend for axes in figure.axes if (legend := axes.get_legend())]
    handles = [handle for handle in legends[0].legend_handles if handle is not None]
    texts = legends[0].get_texts()
    # Matplotlib can drop a label that starts with "_", so the texts are filled in afterwards.
    shared = figure.legend(handles, [" "] * len(texts), **placement)
    for shared_text, text in zip(shared.get_texts(), texts, strict=True):
        shared_text.set_text(text.get_text())
    for legend in legends:
        legend.remove()
