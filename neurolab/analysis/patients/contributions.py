"""Each element's Shapley value in a cohort, with an interval from resampling the patients."""

from typing import NamedTuple

import numpy as np

from neurolab._core.intervals import TAIL, Floats
from neurolab._core.progress import tracked
from neurolab._core.resuming import step
from neurolab.analysis.patients.model import Design, Fit, Sample, Term
from neurolab.analysis.patients.selection import effective_patients

_RESAMPLES_AT_ONCE = 50
_MAX_CELLS = 4_000_000  # of the fits that are made at once
_UNIDENTIFIED = 1e-6  # the share of a column's variance that the others leave, at most
_LEAST_FREEDOM = 2
_WILD = 6  # median absolute deviations, which is about 4 standard deviations of a normal
_SPARE_PATIENTS = 5  # beyond one for each parameter; without them there are no intervals
CURVE_CAUTION = (
    "The elements' intervals take the shape of the model's curve as given. They are uncalibrated "
    "if graded damage meets a sharp ceiling, and then too narrow in a large cohort."
)


class Values(NamedTuple):
    """All are [element], in units of the deficit. An interval that cannot be had is NaN."""

    shapley: Floats
    low: Floats
    high: Floats
    when_damaged: Floats


class OwnDamage(NamedTuple):
    """What the other elements and the covariates cannot predict of each element's damage."""

    columns: Floats  # [patient, element]
    share: Floats  # [element], of its variance

    @classmethod
    def of(cls, sample: Sample) -> "OwnDamage":
        columns = np.column_stack([sample.damage, sample.covariates])
        columns -= columns.mean(0)
        lengths = np.maximum(np.linalg.norm(columns, axis=0), np.finfo(float).tiny)
        columns /= lengths
        precision = np.linalg.inv(columns.T @ columns + 1e-10 * np.eye(len(lengths)))
        share = 1 / np.diag(precision)
        elements = sample.damage.shape[1]
        return cls((columns @ precision * share * lengths)[:, :elements], share[:elements])


def has_enough_patients(fit: Fit) -> bool:
    """Whether every element could be given a weight of its own."""
    sample = fit.design.sample
    return len(sample.deficit) >= Design(sample, _with_every_element(fit)).size + _SPARE_PATIENTS


def values_of(
    fit: Fit, resamples: int, random: np.random.Generator, progress: str | None = None
) -> Values:
    """The values come from the chosen model, and the intervals from one with every element.

    An interval from the chosen model would take for granted that what it left out has no effect.
    """
    damage = fit.design.sample.damage.T
    by_patient = fit.design.shapley(fit.parameters)[0]
    shapley = by_patient.mean(1)
    when_damaged = (by_patient * damage).sum(1) / damage.sum(1)
    if not has_enough_patients(fit):
        undefined = np.full(len(shapley), np.nan)
        return Values(shapley, undefined, undefined, when_damaged)

    full = Fit.of(fit.design.sample, _with_every_element(fit), fit)
    centre = full.design.shapley(full.parameters)[0].mean(1)
    margin = _margin(full, _resampled(full, resamples, random, progress))
    low = np.minimum(centre - margin, shapley)
    high = np.maximum(centre + margin, shapley)
    return Values(shapley, low, high, when_damaged)


def _with_every_element(fit: Fit) -> list[Term]:
    elements = range(fit.design.sample.damage.shape[1])
    kept = [term for term in fit.terms if term.kind in ("pair", "curve")]
    return [*kept, *(Term("element", (element,)) for element in elements)]


def _resampled(
    full: Fit, resamples: int, random: np.random.Generator, progress: str | None
) -> Floats:
    """The values [resample, element], with the weights fitted anew to each resample."""
    design = full.design
    patients = len(design.sample.deficit)
    at_once = int(np.clip(_MAX_CELLS // (patients * design.size), 1, _RESAMPLES_AT_ONCE))

    def refit(counts: Floats) -> Floats:
        by_patient = design.shapley(design.solve(full.parameters[0], counts))
        values: Floats = (by_patient @ counts[:, :, None])[:, :, 0] / patients
        return values

    values = []
    for first in tracked(progress, range(0, resamples, at_once), "batches"):
        drawn = random.integers(patients, size=(min(at_once, resamples - first), patients))
        counts = np.array([np.bincount(rows, minlength=patients) for rows in drawn], float)
        values.append(step("resamples", refit, counts))
    return np.concatenate(values)


def _margin(full: Fit, resampled: Floats) -> Floats:
    """Half the width of each 95% interval [element]."""
    from scipy.special import stdtrit  # slow to import

    sample = full.design.sample
    own = OwnDamage.of(sample)
    own_squares = (own.columns**2).sum(0)
    # A weight rests on the patients who set its element apart, and they may be few.
    telling_patients = effective_patients(own.columns)
    freedom = 1 / (1 / np.maximum(telling_patients, _LEAST_FREEDOM) + 1 / (len(resampled) - 1))
    margin = stdtrit(freedom, 1 - TAIL) * _spread(resampled)

    # Resampling cannot see the noise of a patient who alone decides a weight.
    spare = len(sample.deficit) - full.design.size
    noise = np.sqrt((full.residuals() ** 2).sum() / spare)
    least = stdtrit(spare, 1 - TAIL) * noise * sample.damage.mean(0) / np.sqrt(own_squares)
    return np.where(own.share > _UNIDENTIFIED, np.maximum(margin, least), np.nan)


def _spread(resampled: Floats) -> Floats:
    """The standard deviation [element], with wild values drawn in.

    Under a strong curve, an odd resample is fitted by huge weights that cancel each other.
    """
    median = np.median(resampled, 0)
    reach = _WILD * np.median(abs(resampled - median), 0)
    spread: Floats = np.clip(resampled, median - reach, median + reach).std(0, ddof=1)
    return spread
