"""Studies of 12 subjects, who differ in length, memory, scale and level.

The first row runs the whole of `analyse_study`. The others call only the steps that they test,
since checking every subject for faults would take most of their time.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import neurolab
from calibration.recordings import Trials, activity
from calibration.row import Row
from neurolab.connectivity import Estimate, Series, granger, pearson, transfer_entropy
from neurolab.connectivity.equalising import cut_to, matched_side, shuffled_stretches
from neurolab.connectivity.own_null import against_own_null
from neurolab.connectivity.permutation import (
    Interval,
    difference_interval,
    mean_interval,
    sign_flip_test,
    studentised,
    two_group_test,
)

SUBJECTS = 12
CHANNELS = 4
ALPHA = 0.05
_LINKS = ~np.eye(CHANNELS, dtype=bool)
_WEIGHTS = (0.2, 0.6)  # the range of a real link's weight among subjects
_GRANGER = partial(granger, order=1)
Measure = Callable[[Series], Estimate]


def subject(
    random: Generator,
    lengths: tuple[int, int] = (150, 900),
    memories: tuple[float, float] = (0.1, 0.8),
    weight: float = 0,
) -> Trials:
    """[time, channel]. Channel 0 is white, and drives channel 1 with this weight."""
    samples = int(random.integers(*lengths))
    own_memories = random.uniform(*memories, CHANNELS)
    if weight:
        own_memories[:2] = 0
    x: Trials = activity(random, False, 1, samples, memories=own_memories.tolist())[0]
    x[1:, 1] += weight * x[:-1, 0]
    x += random.normal(0, 50, CHANNELS)
    x *= 10 ** random.uniform(-2, 2, CHANNELS)
    return x


def whole_null_study(random: Generator) -> bool:
    subjects = [subject(random) for _ in range(SUBJECTS)]
    keys = {"connectivity": {"measures": ["granger"]}, "seed": int(random.integers(2**31))}
    study = neurolab.analyse_study(subjects, progress=False, **keys)  # type: ignore[arg-type]
    return bool(study.group["significant"].any())


def weak_responses(random: Generator) -> bool:
    """Too weak for most subjects' checks. Each subject has 6 to 11 trials."""
    response = 1.2 * np.exp(-(((np.arange(60)[:, None] - 20 - 2 * np.arange(CHANNELS)) / 4) ** 2))
    ranks = []
    for _ in range(SUBJECTS):
        noise = activity(random, False, int(random.integers(6, 12)), 60, memories=[0.5] * CHANNELS)
        series = Series(noise + response, pool_trials=True)
        null = against_own_null(pearson, series, pearson(series), "trials", random)
        ranks.append(null.rank.numpy()[_LINKS])
    return bool((sign_flip_test(np.stack(ranks), True, random, None).adjusted <= ALPHA).any())


def _against_nulls(random: Generator, measure: Measure, subjects: list[Trials]) -> Trials:
    """The excesses, the ranks and the variances: [3, subject, link]."""
    results = []
    for series in map(Series, subjects):
        matrices = against_own_null(measure, series, measure(series), "shift", random)
        results.append([matrix.numpy()[_LINKS] for matrix in matrices])
    return np.stack(results, 1)


def surrogates_alone(
    random: Generator, measure: Measure, memories: tuple[float, float], two_sided: bool = False
) -> bool:
    subjects = [subject(random, (100, 400), memories) for _ in range(SUBJECTS)]
    _, ranks, _ = _against_nulls(random, measure, subjects)
    return bool((sign_flip_test(ranks, two_sided, random, None).adjusted <= ALPHA).any())


def _true_strength() -> float:
    """A link of weight w has the Granger causality ln(1 + w²). This is its mean over subjects."""
    return float(np.log1p(np.linspace(*_WEIGHTS, 10_001) ** 2).mean())


def _holds(interval: Interval, truth: float) -> NDArray[np.bool_]:
    return (interval.low <= truth) & (truth <= interval.high)


def mean_is_covered(random: Generator, is_real: bool) -> float:
    weights = random.uniform(*_WEIGHTS, SUBJECTS) if is_real else np.zeros(SUBJECTS)
    subjects = [subject(random, weight=weight) for weight in weights]
    excess, _, noise = _against_nulls(random, _GRANGER, subjects)
    if is_real:
        return float(_holds(mean_interval(excess, noise), _true_strength())[0])
    return float(_holds(mean_interval(excess, noise), 0).mean())


def _unequal_sides(random: Generator, measure: Measure, sizes: tuple[int, int]) -> list[Trials]:
    """Each side's strengths [subject, link]. The second has about five times the data."""
    is_paired = sizes == (SUBJECTS, SUBJECTS)
    sides: list[list[Series]] = [[], []]
    weights = random.uniform(*_WEIGHTS, SUBJECTS)
    for side, lengths, size in zip(sides, ((100, 300), (500, 1500)), sizes, strict=True):
        own_weights = weights if is_paired else random.uniform(*_WEIGHTS, size)
        side += [Series(subject(random, lengths, weight=weight)) for weight in own_weights]
    stretches = [[shuffled_stretches(series, random) for series in side] for side in sides]
    strengths = []
    for side, own, other in zip(sides, stretches, reversed(stretches), strict=True):
        cut = map(cut_to, side, matched_side(own, other, is_paired))
        strengths.append(np.stack([measure(series).strength.numpy()[_LINKS] for series in cut]))
    return strengths


def conditions_differ(random: Generator, measure: Measure) -> bool:
    first, second = _unequal_sides(random, measure, (SUBJECTS, SUBJECTS))
    return bool(
        (sign_flip_test(studentised(first - second), True, random, None).adjusted <= ALPHA).any()
    )


def groups_differ(random: Generator, sizes: tuple[int, int]) -> bool:
    first, second = _unequal_sides(random, _GRANGER, sizes)
    return bool((two_group_test(first, second, random, None).adjusted <= ALPHA).any())


def difference_is_covered(random: Generator, sizes: tuple[int, int]) -> float:
    first, second = _unequal_sides(random, _GRANGER, sizes)
    if sizes == (SUBJECTS, SUBJECTS):
        return float(_holds(mean_interval(first - second), 0).mean())
    return float(_holds(difference_interval(first, second), 0).mean())


def _any_link(statistic: str, case: str, simulate: Callable[[Generator], bool]) -> Row:
    return Row(statistic, case, "false positives", ALPHA, simulate, quick_cases=10)


def _coverage(statistic: str, case: str, simulate: Callable[[Generator], float]) -> Row:
    return Row(statistic, case, "coverage", 0.95, simulate, quick_cases=10)


_UNEQUAL = "five times the data on one side"
ROWS = [
    _any_link(
        "A study reports any link",
        "Granger, with the checks; 12 subjects of 150 to 900 samples",
        whole_null_study,
    ),
    _any_link(
        "A study reports any link",
        "Granger, by the surrogates alone; φ of 0.9 to 0.99, 100 to 400 samples",
        partial(surrogates_alone, measure=_GRANGER, memories=(0.9, 0.99)),
    ),
    _any_link(
        "A study reports any link",
        "Pearson; φ of 0.1 to 0.99, 100 to 400 samples",
        partial(surrogates_alone, measure=pearson, memories=(0.1, 0.99), two_sided=True),
    ),
    _any_link(
        "A study reports any link",
        "Pearson, by permuted trials; a weak evoked response that is left in",
        weak_responses,
    ),
    _coverage(
        "A study's interval for a link",
        "Granger; a real link whose weight varies among 12 subjects",
        partial(mean_is_covered, is_real=True),
    ),
    _coverage(
        "A study's interval for a link",
        "Granger; absent links in 12 subjects",
        partial(mean_is_covered, is_real=False),
    ),
    _any_link(
        "A contrast reports any link",
        f"Granger; two conditions in 12 subjects, {_UNEQUAL}",
        partial(conditions_differ, measure=_GRANGER),
    ),
    _any_link(
        "A contrast reports any link",
        f"Binned transfer entropy; two conditions in 12 subjects, {_UNEQUAL}",
        partial(conditions_differ, measure=transfer_entropy),
    ),
    _any_link(
        "A contrast reports any link",
        f"Granger; groups of 6 and 6, {_UNEQUAL}",
        partial(groups_differ, sizes=(6, 6)),
    ),
    _any_link(
        "A contrast reports any link",
        f"Granger; groups of 4 and 8, {_UNEQUAL}",
        partial(groups_differ, sizes=(4, 8)),
    ),
    _coverage(
        "A contrast's interval",
        f"Granger; two conditions in 12 subjects, {_UNEQUAL}",
        partial(difference_is_covered, sizes=(SUBJECTS, SUBJECTS)),
    ),
    _coverage(
        "A contrast's interval",
        f"Granger; groups of 4 and 8, {_UNEQUAL}",
        partial(difference_is_covered, sizes=(4, 8)),
    ),
]
