"""Curves over time, over frequency, or over anything else."""

import math
from itertools import cycle
from numbers import Integral

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from neurolab._core.errors import InputError
from neurolab.plot.inputs import Floats, Names, as_floats, as_names, as_shape, names_or_labels
from neurolab.plot.style import (
    BLUE,
    GRID,
    LONG_NAME,
    PALETTE,
    PLAIN,
    Axes,
    add_legend,
    name_ticks,
    prepare,
    shortened,
)

MAX_TRIALS = 150
STANDARD_SPACING = 6  # between standardised channels
_MAX_MARKERS = 30
_SIZE = (8, 3.4)


def traces(
    values: ArrayLike,
    names: Names | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    time: ArrayLike | None = None,
    spacing: float | None = None,
) -> Axes:
    """Draw a recording's channels one below the other.

    Args:
        values: [time, channel]. A line breaks at NaN.
        names: one for each channel; by default a data frame's columns, or else numbers.
        ax: the axes to draw on; a new pyplot figure unless given.
        title: the text above the plot.
        time: [time], for the horizontal axis; the samples' numbers unless given.
        spacing: the distance between channels, which then keep their own units. Without it,
            each channel is centred and scaled to the same spread.

    Returns:
        The axes.

    Example:
        >>> import numpy as np
        >>> from neurolab import plot
        >>> time = np.linspace(0, 2, 200)
        >>> recording = np.stack([np.sin(9 * time), 100 * np.cos(9 * time)], 1)
        >>> ax = plot.traces(recording, ["V1", "V2"], time=time)
        >>> [label.get_text() for label in ax.get_yticklabels()]
        ['V1', 'V2']
    """
    signals = as_floats(values, "values", "time, channel")
    samples, channels = signals.shape
    labels = as_names(names_or_labels(names, values), channels, "channel")
    x = _time_axis(time, samples)
    if spacing is None:
        signals = _standardised(signals)
        spacing = STANDARD_SPACING
    if not 0 < spacing < math.inf:
        raise InputError(f"spacing is {spacing}; give a positive number.")

    ax = prepare(ax, title, (8, min(1.5 + 0.35 * channels, 24)))
    offsets = -spacing * np.arange(channels)
    ax.plot(x, signals + offsets, color=BLUE, linewidth=0.7)
    name_ticks(ax, "y", offsets, [shortened(label) for label in labels])
    ax.set_xlabel("sample" if time is None else "time")
    return ax


def trials(
    values: ArrayLike,
    kinds: Names | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    time: ArrayLike | None = None,
) -> Axes:
    """Draw one variable on many trials, over one another and coloured by the kind of trial.

    Of more than 150 trials, a fixed random choice of 150 is drawn.

    Args:
        values: [trial, time], such as `activity[:, :, unit]`.
        kinds: the condition of each trial, for the colours and the legend.
        ax: the axes to draw on; a new pyplot figure unless given.
        title: the text above the plot.
        time: [time], for the horizontal axis; the samples' numbers unless given.

    Returns:
        The axes.

    Example:
        >>> from neurolab import plot
        >>> ax = plot.trials([[0, 1, 2], [0, -1, -2], [0, 1, 3]], ["catch", "avoid", "catch"])
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['avoid', 'catch']
    """
    signals = as_floats(values, "values", "trial, time")
    count, samples = signals.shape
    labels = [""] * count if kinds is None else as_names(kinds, count, "trial", "kinds")
    x = _time_axis(time, samples)

    ax = prepare(ax, title, _SIZE)
    colour_of = dict(zip(sorted(set(labels)), cycle(PALETTE)))
    # At random, since a regular stride through a grid of trials can skip whole kinds.
    shown = np.random.default_rng(0).permutation(count)[:MAX_TRIALS]
    paths = [np.stack([x, signals[trial]], 1) for trial in shown]
    colours = [colour_of[labels[trial]] for trial in shown]
    ax.add_collection(LineCollection(paths, colors=colours, linewidths=0.6, alpha=0.45))
    ax.autoscale()
    ax.set_xlabel("sample" if time is None else "time")
    if kinds is not None:
        handles = [Line2D([], [], color=colour) for colour in colour_of.values()]
        add_legend(ax, handles, list(colour_of))
    return ax


def lines(
    x: ArrayLike,
    values: ArrayLike,
    names: Names | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    xlabel: str = "",
    ylabel: str = "",
) -> Axes:
    """Draw a few curves on one scale, with the first on top.

    Args:
        x: [point], for the horizontal axis.
        values: [point] or [point, curve]. A curve breaks at NaN, and has its points marked if
            they are fewer than 30.
        names: one for each curve, for the legend; by default a data frame's columns.
        ax: the axes to draw on; a new pyplot figure unless given.
        title: the text above the plot.
        xlabel, ylabel: the texts along the axes.

    Returns:
        The axes.

    Example:
        >>> from neurolab import plot
        >>> fitness = [[0.5, 0.4], [0.8, 0.6], [0.9, 0.7]]
        >>> ax = plot.lines([1, 2, 3], fitness, ["best", "mean"], xlabel="generation")
        >>> ax.lines[0].get_ydata().tolist()
        [0.5, 0.8, 0.9]
    """
    curves = as_floats(values, "values", "point", "point, curve")
    if curves.ndim == 1:
        curves = curves[:, None]
    else:
        names = names_or_labels(names, values)
    points, count = curves.shape
    labels = as_names(names, count, "curve")
    places = as_shape(x, "x", (points,))

    ax = prepare(ax, title, _SIZE)
    handles = []
    for number, (curve, colour) in enumerate(zip(curves.T, cycle(PALETTE))):
        marker = "." if np.isfinite(curve).sum() < _MAX_MARKERS else None
        layer = 4 - number / count
        handles += ax.plot(places, curve, color=colour, linewidth=1.3, marker=marker, zorder=layer)
    if xlabel:
        ax.set_xlabel(xlabel, **PLAIN)
    if ylabel:
        ax.set_ylabel(ylabel, **PLAIN)
    ax.grid(axis="y", color=GRID)
    if names is not None:
        add_legend(ax, handles, [shortened(label, LONG_NAME) for label in labels])
    return ax


def spectrum(
    frequencies: ArrayLike,
    strength: ArrayLike,
    names: Names | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    strongest: int = 6,
    ylabel: str = "strength",
) -> Axes:
    """Draw the strongest links' strength by frequency, with a curve for each link.

    Args:
        frequencies: [frequency], for the horizontal axis.
        strength: [frequency, source, target]. The diagonal is left out, as is a link that is
            NaN throughout.
        names: one for each channel; numbers unless given.
        ax: the axes to draw on; a new pyplot figure unless given.
        title: the text above the plot.
        strongest: how many links to draw. They are ranked by their mean over the frequencies.
        ylabel: the text along the vertical axis.

    Returns:
        The axes.

    Example:
        >>> import numpy as np
        >>> from neurolab import plot
        >>> frequencies = np.linspace(0, 100, 101)
        >>> strength = np.zeros((101, 2, 2))
        >>> strength[:, 1, 0] = np.exp(-(((frequencies - 40) / 5) ** 2))
        >>> ax = plot.spectrum(frequencies, strength, ["V1", "V2"])
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['V2 → V1', 'V1 → V2']
    """
    spectra = as_floats(strength, "strength", "frequency, source, target")
    points, channels, targets = spectra.shape
    if channels != targets:
        raise InputError(
            f"strength has shape {list(spectra.shape)}; give [frequency, source, target], "
            "with as many targets as sources."
        )
    labels = as_names(names, channels, "channel")
    x = as_shape(frequencies, "frequencies", (points,))
    if not isinstance(strongest, Integral) or strongest < 1:
        raise InputError(f"strongest is {strongest!r}; give a whole number, 1 or more.")
    is_link = np.isfinite(spectra).any(0) & ~np.eye(channels, dtype=bool)
    if not is_link.any():
        raise InputError("No link between two channels is defined, so there is nothing to draw.")

    curves = spectra[:, is_link]
    chosen = np.argsort(-np.nanmean(curves, 0), kind="stable")[:strongest]
    links = np.argwhere(is_link)[chosen]
    link_names = [f"{labels[source]} → {labels[target]}" for source, target in links]
    return lines(
        x, curves[:, chosen], link_names, ax=ax, title=title, xlabel="frequency", ylabel=ylabel
    )


def _time_axis(time: ArrayLike | None, samples: int) -> Floats:
    if time is None:
        return np.arange(samples, dtype=float)
    return as_shape(time, "time", (samples,))


def _standardised(signals: Floats) -> Floats:
    """Each channel with mean 0 and deviation 1. A constant channel is 0."""
    present = np.ma.masked_invalid(signals)
    is_constant = present.max(0) == present.min(0)
    deviation = np.where(is_constant, np.inf, present.std(0))
    scaled: Floats = ((present - present.mean(0)) / deviation).filled(np.nan)
    return scaled
