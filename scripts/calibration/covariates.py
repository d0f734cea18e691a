"""Granger's F test after `condition_on`. The covariates are the last columns of each recording."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from calibration.row import Row
from calibration.var_tests import LEVEL, ar1, filtered, share_passing
from neurolab._core.intervals import Floats
from neurolab.connectivity import condition_on, granger

_SETTLING = 200


def driven(random: Generator, stimulus: Floats, phi: float) -> Floats:
    """Three unconnected channels that `stimulus` [..., time] reaches after 1, 2 and 4 samples."""
    drive = np.stack([np.roll(stimulus, delay, -1) for delay in (1, 2, 4)], -1)
    channels = filtered(drive + random.normal(size=drive.shape), phi)
    return np.concatenate([channels, stimulus[..., None]], -1)[..., _SETTLING:, :]


def noise_stimulus(random: Generator) -> Floats:
    return driven(random, 2 * random.normal(size=_SETTLING + 1000), 0.9)


def boxcar(random: Generator) -> Floats:
    return driven(random, np.resize(np.repeat([0.0, 2.0], 25), _SETTLING + 500), 0.8)


def short_trials(random: Generator) -> Floats:
    return driven(random, 2 * random.normal(size=(50, _SETTLING + 20)), 0.6)


def mediator(random: Generator) -> Floats:
    """Channel 0 drives the covariate, which drives channel 1."""
    recording = random.normal(size=(_SETTLING + 1000, 3))
    for source, target in ((None, 0), (0, 2), (2, 1)):
        if source is not None:
            recording[1:, target] += recording[:-1, source]
        recording[:, [target]] = filtered(recording[:, [target]], 0.5)
    return recording[_SETTLING:]


def common_effect(random: Generator, delay: int) -> Floats:
    channels = ar1(random, 1000 + delay, 2, 0.5)
    covariate = channels[:1000].sum(1) + random.normal(size=1000)
    return np.column_stack([channels[delay:], covariate])


def after_conditioning(random: Generator, recording: Callable[[Generator], Floats]) -> float:
    values = recording(random)
    last = str(values.shape[-1] - 1)
    return share_passing(
        granger(condition_on(values, [last], pool_trials=values.ndim > 2), "bic").p
    )


def with_nuisance(random: Generator) -> float:
    nuisance = ar1(random, 197, 6, 0.5)
    regions = ar1(random, 197, 30, 0.5) + nuisance @ random.normal(size=(6, 30))
    series = condition_on(np.hstack([nuisance, regions]), list("012345"))
    return share_passing(granger(series, 1, conditional=False).p)


test_row = partial(Row, "Granger F test, after covariates", kind="false positives", claim=LEVEL)
ROWS = [
    test_row(
        "3 AR(1), φ = 0.9, that a noise stimulus reaches at different delays, 1,000 samples",
        simulate=partial(after_conditioning, recording=noise_stimulus),
    ),
    test_row(
        "3 AR(1), φ = 0.8, that a boxcar reaches at different delays, 500 samples",
        simulate=partial(after_conditioning, recording=boxcar),
    ),
    test_row(
        "3 AR(1), φ = 0.6, under a noise stimulus that began earlier, 50 trials of 20 samples",
        simulate=partial(after_conditioning, recording=short_trials),
    ),
    test_row(
        "One channel drives another only through the covariate, 1,000 samples",
        simulate=partial(after_conditioning, recording=mediator),
    ),
    test_row(
        "2 independent AR(1) drive the covariate a sample later, 1,000 samples",
        simulate=partial(after_conditioning, recording=partial(common_effect, delay=1)),
    ),
    test_row(
        "A global signal: the covariate sums 2 independent AR(1) within the sample, 1,000 samples",
        simulate=partial(after_conditioning, recording=partial(common_effect, delay=0)),
        calibrated=False,
    ),
    test_row(
        "Pairwise, 30 AR(1), φ = 0.5, mixed with 6 nuisance signals, 197 samples, order 1",
        simulate=with_nuisance,
    ),
]
