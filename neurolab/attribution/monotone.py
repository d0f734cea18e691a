"""A smooth curve that never falls: isotone regression, smoothed by a cubic spline."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neurolab._core.intervals import Floats

_DEGREE = 3
# Straightens the pieces that hold no points, and is too weak to matter where there are any.
_STIFFNESS = 1e-3


@dataclass(frozen=True, eq=False)
class MonotoneCurve:
    """A spline from `low` to `high`, which goes straight on beyond them."""

    spline: Any
    low: float
    high: float

    def __call__(self, x: Floats) -> Floats:
        inside = np.clip(x, self.low, self.high)
        y: Floats = self.spline(inside) + self.slope(inside) * (x - inside)
        return y

    @classmethod
    def of(cls, knots: Floats, heights: Floats, low: float, high: float) -> "MonotoneCurve":
        from scipy.interpolate import BSpline  # slow to import

        return cls(BSpline.construct_fast(knots, heights, _DEGREE), low, high)

    def numbers(self) -> tuple[Floats, Floats, float, float]:
        """The arguments of `of`."""
        return self.spline.t, self.spline.c, self.low, self.high

    def slope(self, x: Floats) -> Floats:
        slope: Floats = self.spline(np.clip(x, self.low, self.high), 1)
        return slope

    def basis(self, x: Floats) -> Floats:
        """The shapes [point, term] by which another fit could differ from this one."""
        return _rising(self.spline.t, np.clip(x, self.low, self.high))


def _rising(knots: Floats, x: Floats) -> Floats:
    """Each term rises from 0 to 1, so a sum with weights of at least 0 never falls."""
    from scipy.interpolate import BSpline  # slow to import

    terms = len(knots) - _DEGREE - 1
    values: Floats = BSpline.construct_fast(knots, np.tri(terms, terms - 1, -1), _DEGREE)(x)
    return values


def fit_monotone(x: Floats, y: Floats, pieces: int) -> tuple[MonotoneCurve, Floats]:
    """The curve through points [point], and the basis [point, term] whose sum it is."""
    from scipy.optimize import isotonic_regression, nnls  # slow to import

    order = np.argsort(x)
    stairs = np.empty_like(y)
    stairs[order] = isotonic_regression(y[order]).x
    low, high = x[order[0]], x[order[-1]]
    terms = pieces + _DEGREE
    knots = low + (high - low) / pieces * np.arange(-_DEGREE, terms + 1)
    rising = _rising(knots, x)
    basis = rising - rising.mean(0)
    bends = np.diff(np.eye(terms - 1), axis=0)
    factor = np.linalg.cholesky(basis.T @ basis + _STIFFNESS * bends.T @ bends)
    rises, _ = nnls(factor.T, np.linalg.solve(factor, basis.T @ stairs))
    heights = np.append(0, rises.cumsum()) + stairs.mean() - rising.mean(0) @ rises
    return MonotoneCurve.of(knots, heights, low, high), basis
