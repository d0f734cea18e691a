"""How well the model predicts patients that it has not seen, beside lesion size alone."""

import math
from typing import NamedTuple

import numpy as np

from neurolab._core.intervals import Floats, Measured
from neurolab._core.progress import tracked
from neurolab._core.resuming import step
from neurolab.analysis.patients.model import Fit, Sample
from neurolab.analysis.patients.selection import select

_PIECES = (1, 2, 3, 5)
_ROUNDING = 1e-6
GAIN_CAUTION = (
    "The difference's 95% interval is uncalibrated: with 100 simulated patients, it held the truth "
    "about 90% of the time."
)


class Accuracy(NamedTuple):
    """Cross-validated. R² is the share of the deficits' variance that is predicted."""

    predicted: Floats  # [patient], by the model
    predicted_by_size: Floats
    model: float  # R²
    size_alone: float
    gain: Measured


def beats_baseline(accuracy: Accuracy, fit: Fit) -> bool:
    """`fit` is that of all the patients. If it treats all elements alike, it is lesion size."""
    return any(term.members for term in fit.terms) and accuracy.gain.low > 0


def cross_validate(
    sample: Sample,
    sizes: Floats,
    folds: int,
    random: np.random.Generator,
    progress: str | None = None,
) -> Accuracy:
    """`sizes` [patient, measure] are what the baseline may choose from.

    Both models are chosen anew in each fold, from its training patients alone.
    """
    patients = len(sample.deficit)
    folds = min(folds, patients)
    fold_of = random.permutation(patients) % folds
    predicted = np.empty((2, patients))
    for fold in tracked(progress, range(folds), "folds"):
        is_held_out = fold_of == fold
        predicted[:, is_held_out] = step("fold", predict_held_out, sample, sizes, is_held_out)
    model_errors, size_errors = (predicted - sample.deficit) ** 2 / sample.deficit.var()
    # Where both chose the same model, their rounding errors must not count as a difference.
    gains = np.where(abs(predicted[0] - predicted[1]) > _ROUNDING, size_errors - model_errors, 0)
    return Accuracy(
        predicted=predicted[0],
        predicted_by_size=predicted[1],
        model=float(1 - model_errors.mean()),
        size_alone=float(1 - size_errors.mean()),
        gain=Measured.mean(gains),
    )


def predict_held_out(sample: Sample, sizes: Floats, is_held_out: np.ndarray) -> Floats:
    """[(model, baseline), held-out patient], within the range of the training deficits."""
    training = sample.rows(~is_held_out)
    by_model = select(training).predict(sample.rows(is_held_out))
    by_size = _predict_by_size(sample, sizes, is_held_out)
    return np.clip([by_model, by_size], training.deficit.min(), training.deficit.max())


def _predict_by_size(sample: Sample, sizes: Floats, is_held_out: np.ndarray) -> Floats:
    """From the covariates and a curve of lesion size, whose shape Schwarz's criterion chooses.

    A straight line would be too easy to beat where the deficit levels off with size.
    """
    deficit = sample.deficit[~is_held_out]
    patients = len(deficit)
    shapes = [np.empty((len(sizes), 0))]
    for size in sizes.T:
        shapes.append(np.sqrt(size))
        for pieces in _PIECES:
            knots = np.quantile(size[~is_held_out], np.arange(pieces) / pieces)
            shapes.append(np.maximum(size[:, None] - np.unique(knots), 0))

    def fitted(shape: Floats) -> tuple[float, Floats]:
        columns = np.column_stack([np.ones(len(sizes)), sample.covariates, shape])
        weights, _, rank, _ = np.linalg.lstsq(columns[~is_held_out], deficit)
        predicted = columns @ weights
        error = ((predicted[~is_held_out] - deficit) ** 2).mean() + np.finfo(float).eps
        return patients * math.log(error) + rank * math.log(patients), predicted[is_held_out]

    return min(map(fitted, shapes), key=lambda judged: judged[0])[1]
