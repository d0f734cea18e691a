"""Functional contribution analysis (FCA; Keinan, Meilijson and Ruppin 2003, §2b)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import Tensor

from neurolab.attribution.monotone import Floats, MonotoneCurve, fit_monotone
from neurolab.attribution.table import Game, LesionTable, Masks, as_masks
from neurolab.connectivity.arrays import Array, as_tensor
from neurolab.errors import InputError, require_size
from neurolab.progress import progress_bar
from neurolab.randomness import stream

RESTARTS, PIECES, MAX_PIECES = 10, 8, 100
_MAX_STEPS = 200
_TOLERANCE = 1e-5  # a fit has converged once a step gains less than this share of the error
_DAMPING = (1e-6, 0.1, 1e3)  # least, first, greatest


@dataclass(frozen=True, eq=False)
class Contributions:
    """The model score = f(mask · values). Call it with masks [lesion, element] to predict scores.

    Attributes:
        values: [element], with Σ|values| = 1; all 0 if no lesion changes the score.
    """

    values: Tensor
    _curve: MonotoneCurve

    @property
    def elements(self) -> int:
        return len(self.values)

    def __call__(self, intact: Array) -> Tensor:
        return self.f(as_masks(intact, self.elements) @ self.values.numpy())

    def f(self, total: Array) -> Tensor:
        """The score at each sum of the intact elements' contributions. It never falls."""
        return torch.as_tensor(self._curve(as_tensor(total).double().numpy(force=True)))

    def error(self, table: LesionTable) -> float:
        """The mean squared error over the scores' variance, which is 1 − R²; NaN if that is 0."""
        if (table.scores == table.scores[0]).all():
            return math.nan
        squared = (self(table.intact) - table.scores).square().mean()
        return float(squared / table.scores.var(correction=0))


class _Fit(NamedTuple):
    values: Floats
    curve: MonotoneCurve
    basis: Floats
    residual: Floats

    @property
    def error(self) -> float:
        return float(self.residual @ self.residual)


def fca(
    source: LesionTable | Game,
    elements: int | None = None,
    *,
    restarts: int = RESTARTS,
    pieces: int = PIECES,
    seed: int = 0,
    progress: str | None = None,
) -> Contributions:
    """Fit contributions and a non-decreasing f in turn, and keep the best of several starts.

    Args:
        source: a table, or a function from which `LesionTable.measure` makes one.
        elements: how many a function's masks have, unless `source.elements` says.
        pieces: the cubic pieces of f. Use fewer for a small or noisy table.
    """
    if restarts < 1 or not 1 <= pieces <= MAX_PIECES:
        raise InputError(f"Give one or more restarts, and 1 to {MAX_PIECES} pieces.")
    if not isinstance(source, LesionTable):
        source = LesionTable.measure(source, elements, seed=seed, progress=progress)
    require_fit_room(*source.intact.shape)
    masks, scores = source.intact.double().numpy(), source.scores.numpy()
    _require_distinguishable(masks)
    if np.ptp(scores) == 0:
        flat, _ = fit_monotone(np.arange(2.0), scores[:2], 1)
        return Contributions(torch.zeros(masks.shape[1], dtype=torch.float64), flat)
    best = None
    # The matrices are small, and the number of threads would change the rounding.
    with threadpool_limits(1, "blas"), progress_bar(progress, restarts, "starts") as bar:
        for restart in range(restarts):
            start = stream(seed, "fca", restart).uniform(-1, 1, len(masks.T))
            fit = _descend(masks, scores, start, pieces)
            best = fit if best is None or fit.error < best.error else best
            bar.update()
    assert best is not None
    return Contributions(torch.from_numpy(best.values), best.curve)


def beyond_reach(fit: Contributions, masks: Masks, changes: Floats) -> Floats:
    """The part of small `changes` [lesion, k] to the scores that fitting again could not follow."""
    total = masks @ fit.values.numpy()
    by_values = masks * fit._curve.slope(total)[:, None]
    freedom = np.column_stack([by_values, fit._curve.basis(total), np.ones(len(masks))])
    with threadpool_limits(1, "blas"):
        rest: Floats = changes - freedom @ np.linalg.lstsq(freedom, changes)[0]
    return rest


def require_fit_room(lesions: int, elements: int) -> None:
    what = f"Fitting {lesions:,} lesions of {elements:,} elements"
    require_size(what, 24 * lesions * elements, "Use fewer lesions or elements.")


def _require_distinguishable(masks: Floats) -> None:
    fixed = np.flatnonzero(np.ptp(masks, axis=0) == 0)
    if len(fixed):
        state = "intact" if masks[0, fixed[0]] else "lesioned"
        raise InputError(f"Element {fixed[0]} is {state} in every mask. Leave it out of the table.")
    if np.linalg.matrix_rank(masks - masks.mean(0)) < masks.shape[1]:
        raise InputError(
            f"These {len(masks)} lesions cannot tell the {masks.shape[1]} elements apart. Add "
            "lesions of other sizes and sites, or merge elements that are always lesioned together."
        )


def _descend(masks: Floats, scores: Floats, start: Floats, pieces: int) -> _Fit:
    def fit_at(values: Floats) -> _Fit:
        values = values / np.abs(values).sum()
        total = masks @ values
        curve, basis = fit_monotone(total, scores, pieces)
        return _Fit(values, curve, basis, scores - curve.spline(total))

    # A start that runs against the scores gets a flat f, and so no gradient.
    fit = fit_at(start if (scores - scores.mean()) @ masks @ start >= 0 else -start)
    least, damping, greatest = _DAMPING
    for _ in range(_MAX_STEPS):
        gradient, curvature = _derivatives(masks, fit)
        identity = np.eye(len(start)) * (np.trace(curvature) / len(start) or 1)
        while damping < greatest:
            trial = fit_at(fit.values - np.linalg.solve(curvature + damping * identity, gradient))
            if trial.error < fit.error:
                break
            damping *= 10
        else:
            return fit
        if trial.error > (1 - _TOLERANCE) * fit.error:
            return trial
        fit, damping = trial, max(damping / 10, least)
    return fit


def _derivatives(masks: Floats, fit: _Fit) -> tuple[Floats, Floats]:
    """Half the error's gradient with f fixed, and the Gauss-Newton curvature that scales the step.

    The curvature leaves out what the next f will absorb. Steps then take tens, not thousands.
    """
    jacobian = masks * fit.curve.slope(masks @ fit.values)[:, None]
    jacobian -= jacobian.mean(0)
    shared = fit.basis.T @ jacobian
    absorbed = shared.T @ np.linalg.pinv(fit.basis.T @ fit.basis, 1e-9, hermitian=True) @ shared
    return -fit.residual @ jacobian, jacobian.T @ jacobian - absorbed
