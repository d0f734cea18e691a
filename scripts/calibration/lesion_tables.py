"""The intervals of a lesion table's Shapley values, and its comparison with lesion size alone."""

from functools import cache, partial
from itertools import permutations

import numpy as np

from calibration.row import Row
from neurolab._core.intervals import Floats
from neurolab.analysis.patients.accuracy import beats_baseline, cross_validate, predict_held_out
from neurolab.analysis.patients.contributions import Values, values_of
from neurolab.analysis.patients.model import Sample
from neurolab.analysis.patients.selection import select
from neurolab.analysis.patients.simulation import PLANTED, Truth, simulate_damage, true_deficit

ELEMENTS = 10
NOISE = 2.0
# Both are below the defaults, to save time. The intervals allow for the number of resamples.
RESAMPLES = 30
FOLDS = 5


@cache
def true_values(truth: Truth, graded: bool) -> Floats:
    """Of the planted elements, from every order of damaging them in a very large cohort."""
    damage = simulate_damage(np.random.default_rng(0), 200_000, ELEMENTS, graded)[:, PLANTED]
    orders = list(permutations(range(len(PLANTED))))
    values = np.zeros(len(PLANTED))
    for order in orders:
        so_far = np.zeros_like(damage)
        for element in order:
            before = true_deficit(so_far, truth).mean()
            so_far[:, element] = damage[:, element]
            values[element] += true_deficit(so_far, truth).mean() - before
    return values / len(orders)


def as_sample(damage: Floats, deficit: Floats) -> Sample:
    return Sample(damage, np.empty((len(damage), 0)), deficit / deficit.std())


def simulated_values(
    truth: Truth, graded: bool, patients: int, random: np.random.Generator
) -> Values:
    """Of one cohort, in points of the score."""
    damage = simulate_damage(random, patients, ELEMENTS, graded)
    deficit = true_deficit(damage[:, PLANTED], truth) + random.normal(0, NOISE, patients)
    values = values_of(select(as_sample(damage, deficit)), RESAMPLES, random)
    return Values(*(deficit.std() * column for column in values))


def share_covered(values: Values, true: Floats) -> float:
    """Of the planted elements."""
    return float(((values.low[PLANTED] <= true) & (true <= values.high[PLANTED])).mean())


def planted_are_covered(
    truth: Truth, graded: bool, patients: int, random: np.random.Generator
) -> float:
    values = simulated_values(truth, graded, patients, random)
    return share_covered(values, true_values(truth, graded))


def others_are_covered(random: np.random.Generator) -> float:
    values = simulated_values("additive", True, 100, random)
    return float(np.delete((values.low <= 0) & (values.high >= 0), PLANTED).mean())


def beats_size(size_matters: bool, random: np.random.Generator) -> bool:
    damage = simulate_damage(random, 100, ELEMENTS, graded=True)
    sizes = damage.sum(1, keepdims=True)
    deficit = random.normal(0, NOISE, 100)
    if size_matters:
        deficit += 8 * np.log1p(sizes[:, 0])
    sample = as_sample(damage, deficit)
    return beats_baseline(cross_validate(sample, sizes, FOLDS, random), select(sample))


def gain_is_covered(random: np.random.Generator) -> bool:
    """The truth is the gain in R² on new patients, of the models that all the patients give."""
    damage = simulate_damage(random, 3100, ELEMENTS, graded=True)
    deficit = true_deficit(damage[:, PLANTED], "additive") + random.normal(0, NOISE, len(damage))
    sample = as_sample(damage, deficit)
    sizes = damage.sum(1, keepdims=True)
    is_new = np.arange(len(damage)) >= 100
    errors = ((predict_held_out(sample, sizes, is_new) - sample.deficit[is_new]) ** 2).mean(1)
    gain = cross_validate(sample.rows(~is_new), sizes[~is_new], FOLDS, random).gain
    return bool(gain.low <= errors[1] - errors[0] <= gain.high)


_COHORTS: list[tuple[Truth, bool, int]] = [
    ("additive", False, 100),
    ("additive", True, 900),
    ("saturating", True, 100),
    ("saturating", False, 300),
    ("redundant", False, 100),
    ("redundant", True, 300),
]
_INTERVAL = "Lesion table, interval of a Shapley value"
ROWS = [
    *(
        Row(
            _INTERVAL,
            f"Planted elements, {truth}, {'graded' if graded else 'binary'}, {patients} patients",
            "coverage",
            0.95,
            partial(planted_are_covered, truth, graded, patients),
        )
        for truth, graded, patients in _COHORTS
    ),
    Row(
        _INTERVAL,
        "Planted elements, a sharp ceiling, graded, 900 patients",
        "coverage",
        0.95,
        partial(planted_are_covered, "ceiling", True, 900),
        calibrated=False,
    ),
    Row(_INTERVAL, "Idle elements, graded, 100 patients", "coverage", 0.95, others_are_covered),
    Row(
        "Lesion table, interval of the gain over lesion size",
        "Additive, graded, 100 patients",
        "coverage",
        0.95,
        gain_is_covered,
        calibrated=False,
    ),
    *(
        Row(
            "Lesion table, better than lesion size",
            f"{case}, 100 patients",
            "false positives",
            0.025,
            partial(beats_size, size_matters),
        )
        for case, size_matters in (("Scores of pure noise", False), ("Size alone matters", True))
    ),
]
