"""Fit a slowly changing level, or a sinusoid whose size and phase change slowly."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from neurolab._core.intervals import Floats
from neurolab.connectivity.faults.signals import Indices, Removed, Signals

# Keeps the fit unique where a term has no samples, as in a long gap.
_RIDGE = 1e-9
_MOST_SMOOTH_PIECES = 4


class Shape(NamedTuple):
    """A spline in each segment of a recording. Degree 0 is a level, and degree 1 a line."""

    degree: int
    pieces: int = 1  # in the longest segment

    @property
    def wanders(self) -> bool:
        """Whether what needs this shape is likely to have finer detail too."""
        return self.pieces > _MOST_SMOOTH_PIECES


LEVEL = Shape(0)


def shapes_for(length: float, samples_per_term: float) -> list[Shape]:
    """From the stiffest to the most supple that segments of this many samples can support."""
    shapes = [LEVEL, Shape(1), *(Shape(3, 2**doublings) for doublings in range(20))]
    most_terms = max(length / samples_per_term, 1)
    return [shape for shape in shapes if shape.degree + shape.pieces <= most_terms]


def without_slow(signals: Signals, segment: Indices, shape: Shape) -> Signals:
    """Subtract a spline of this shape from each channel, anew in each `segment` [time]."""
    basis = _basis(signals, segment, shape)
    return _minus_fit(signals, basis, basis[:, :0], frequency=0)


def without_sinusoid(signals: Signals, frequency: float, shape: Shape) -> Signals:
    """Subtract a sinusoid whose envelope has this shape, anew in each trial."""
    envelope = _basis(signals, signals.trial, shape)
    angle = 2 * np.pi * frequency * signals.place[signals.present, None]
    waves = sparse.hstack([envelope * np.cos(angle), envelope * np.sin(angle)], "csc")
    return _minus_fit(signals, waves, _basis(signals, signals.trial, LEVEL), frequency)


def _basis(signals: Signals, segment: Indices, shape: Shape) -> sparse.csc_array:
    """B-splines at the samples that are present: [sample, term]."""
    time = np.flatnonzero(signals.present)
    _, first, number = np.unique(segment[time], return_index=True, return_inverse=True)
    starts = time[first]
    lengths = np.maximum.reduceat(time, first) + 1 - starts
    pieces = np.ceil(shape.pieces * lengths / lengths.max())
    # Lay the segments along one evenly knotted line, so far apart that no spline touches two.
    spans = pieces + shape.degree
    offsets = spans.cumsum() - spans
    position = offsets[number] + (time - starts[number] + 0.5) * (pieces / lengths)[number]
    return even_splines(position, int(spans.sum()), shape.degree)


def even_splines(position: Floats, terms: int, degree: int) -> sparse.csc_array:
    """B-splines with a knot at every whole number, at each `position` from 0: [sample, term].

    SciPy's `BSpline.design_matrix` gives the same, but is slow to import.
    """
    piece = np.floor(position).astype(int)
    within = (position - piece)[:, None]
    values = np.ones_like(within)
    for order in range(1, degree + 1):  # the recursion of Cox and de Boor
        rising = values * (within + np.arange(order)[::-1]) / order
        values = np.pad(values - rising, [(0, 0), (0, 1)]) + np.pad(rising, [(0, 0), (1, 0)])
    columns = piece[:, None] + np.arange(degree + 1)
    row_starts = np.arange(0, values.size + 1, degree + 1)
    entries = values.ravel(), columns.ravel(), row_starts
    return sparse.csr_array(entries, shape=(len(position), terms)).tocsc()


def _minus_fit(
    signals: Signals, basis: sparse.csc_array, kept: sparse.csc_array, frequency: float
) -> Signals:
    """The `kept` terms are fitted too, so that they do not leak into the others, but they stay."""
    design = sparse.hstack([basis, kept], "csc")
    products = design.T @ design + _RIDGE * sparse.eye_array(design.shape[1])
    weights = splu(products.tocsc()).solve(design.T @ signals.values[signals.present])
    fitted = np.zeros_like(signals.values)
    fitted[signals.present] = basis @ weights[: basis.shape[1]]
    return signals.minus(fitted, Removed(basis.shape[1], frequency))
