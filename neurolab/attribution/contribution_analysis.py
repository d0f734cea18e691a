"""Functional contribution analysis (FCA; Keinan, Meilijson and Ruppin 2003, §2b)."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
import torch
from pydantic import Field
from threadpoolctl import threadpool_limits
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError, require_size
from neurolab._core.intervals import Floats
from neurolab._core.progress import progress_bar
from neurolab._core.randomness import stream
from neurolab._core.resuming import step
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.attribution.monotone import MonotoneCurve, fit_monotone
from neurolab.attribution.table import Game, LesionTable, Masks, as_masks, distinct
from neurolab.connectivity.arrays import Array, as_tensor, whole_number

RESTARTS: int = keys_of("attribution/fca")["restarts"]
PIECES: int = keys_of("attribution/fca")["pieces"]
MAX_PIECES = 100
_LESIONS_PER_PIECE = 4  # beyond one for each element
_TIE = 1e-9  # of the normalised error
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

    One start is the linear least-squares fit, and `restarts` more are random.

    Args:
        source: a table, or a function from which `LesionTable.measure` makes one.
        elements: how many a function's masks have, unless `source.elements` says.
        pieces: the cubic pieces of f. A small table gets fewer.
    """
    restarts = whole_number("restarts", restarts)
    if whole_number("pieces", pieces) > MAX_PIECES:
        raise InputError(f"pieces is {pieces}; give at most {MAX_PIECES}.")
    if not isinstance(source, LesionTable):
        source = LesionTable.measure(source, elements, seed=seed, progress=progress)
    require_fit_room(*source.intact.shape)
    masks, scores = source.intact.double().numpy(), source.scores.numpy()
    require_distinguishable(masks)
    if np.ptp(scores) == 0:
        flat, _ = fit_monotone(np.arange(2.0), scores[:2], 1)
        return Contributions(torch.zeros(masks.shape[1], dtype=torch.float64), flat)
    # The matrices are small, and the number of threads would change the rounding.
    with threadpool_limits(1, "blas"), progress_bar(progress, restarts, "starts") as bar:
        spare = len(distinct(masks > 0)[0]) - masks.shape[1]
        pieces = max(1, min(pieces, spare // _LESIONS_PER_PIECE))
        # A small table has many exact fits, and of those the linear one assumes least.
        linear = np.linalg.lstsq(masks - masks.mean(0), scores - scores.mean())[0]
        best = _descend(masks, scores, linear if linear.any() else linear + 1, pieces)
        for restart in range(restarts):
            start = stream(seed, "fca", restart).uniform(-1, 1, len(linear))
            fit = _descend(masks, scores, start, pieces)
            if fit.error < best.error - _TIE * len(scores) * scores.var():
                best = fit
            bar.update()
    return Contributions(torch.from_numpy(best.values), best.curve)


@settings
@defaults_from("attribution/fca")
class FitSettings:
    """The arguments of `fca`, as an experiment's keys."""

    restarts: Annotated[int, Field(ge=1, le=1000)] = IN_CONF
    pieces: Annotated[int, Field(ge=1, le=MAX_PIECES)] = IN_CONF

    def fit(self, table: LesionTable, seed: int, progress: str | None = None) -> Contributions:
        def numbers() -> tuple[Tensor, tuple[Floats, Floats, float, float]]:
            fit = fca(
                table, restarts=self.restarts, pieces=self.pieces, seed=seed, progress=progress
            )
            return fit.values, fit._curve.numbers()

        values, curve = step("FCA", numbers)
        return Contributions(values, MonotoneCurve.of(*curve))


def unfollowed(
    fit: Contributions, training: tuple[Masks, Floats], test: tuple[Masks, Floats]
) -> Floats:
    """What a new fit would miss of small changes [lesion, k] to the scores of the `test` masks."""

    def freedom(masks: Masks) -> Floats:
        total = masks @ fit.values.numpy()
        by_values = masks * fit._curve.slope(total)[:, None]
        scale = np.abs(fit._curve.slope(training[0] @ fit.values.numpy())).max() or 1
        return np.column_stack([by_values / scale, fit._curve.basis(total), np.ones(len(masks))])

    with threadpool_limits(1, "blas"):
        followed = np.linalg.lstsq(freedom(training[0]), training[1], rcond=1e-3)[0]
        rest: Floats = test[1] - freedom(test[0]) @ followed
    return rest


def require_fit_room(lesions: int, elements: int) -> None:
    what = f"Fitting {lesions:,} lesions of {elements:,} elements"
    require_size(what, 24 * lesions * elements, "Use fewer lesions or elements.")


def require_distinguishable(masks: Floats) -> None:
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
