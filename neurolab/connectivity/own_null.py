"""One recording's links, held against what the same recording gives with its channels out of step.

Most measures are above zero without any link, by an amount that depends on the recording's length
and memory. A study must therefore not test its subjects' values against zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.connectivity.estimate import Estimate
from neurolab.connectivity.joining import join
from neurolab.connectivity.memory import inherit_memory
from neurolab.connectivity.series import Series
from neurolab.connectivity.surrogates import ROOM, Slide, Surrogate, reordering, slide_for

# The subjects are what a study repeats, so each needs only a rough null.
SURROGATES = 15
_FEWEST_EPOCHS = 4
_EXCERPTS_IN_STEP = 5  # of those, for a slow recording


class AgainstNull(NamedTuple):
    """Each is [source, target]. The first two have a mean of 0 for independent channels."""

    excess: Tensor  # the strength, less the surrogates' mean
    rank: Tensor  # from −½ if it is below every surrogate, to ½ if it is above them all
    variance: Tensor  # that the excess would have without any link


def epochs_of(series: Series) -> Series | None:
    """The trials that can change places, having one length and the same gaps; None if few do."""
    alike: dict[bytes, list[Tensor]] = {}
    for trial in series.trials():
        is_present = ~trial.isnan().any(-1)
        if is_present.any():
            alike.setdefault(is_present.numpy().tobytes(), []).append(trial)
    trials = max(alike.values(), key=len)
    if len(trials) < _FEWEST_EPOCHS or 2 * len(trials) < sum(map(len, alike.values())):
        return None
    if len(trials) == len(series.lengths):
        return series
    return series.with_values(*join(torch.stack(trials), pool_trials=True))


def against_own_null(
    measure: Callable[[Series], Estimate],
    series: Series,
    observed: Estimate,
    method: Surrogate,
    random: np.random.Generator,
) -> AgainstNull:
    """`observed` is `measure(series)`. Where rotating would mislead, excerpts are compared."""

    def strength(other: Series) -> Tensor:
        inherit_memory(other, series)
        return measure(other).strength

    if slide := slide_for(observed, series, method):
        moved = SURROGATES - _EXCERPTS_IN_STEP
        try:
            in_step = [strength(_in_step(slide, random)) for _ in range(_EXCERPTS_IN_STEP)]
            surrogates = [strength(_slid(slide, series.channels, random)) for _ in range(moved)]
        except InputError as error:
            raise InputError(
                f"Its null needs excerpts of {1 - ROOM:.0%} of it, and on those the measure fails: "
                f"{error}"
            ) from None
    else:
        draw = reordering(series, method)
        in_step = [observed.strength]
        surrogates = [strength(_reordered(series, draw, random)) for _ in range(SURROGATES)]

    null = torch.stack(surrogates)
    differences = torch.stack([value - null.nanmean(0) for value in in_step])
    signs = torch.stack([_signs(value - null).nanmean(0) for value in in_step])
    count = len(surrogates)
    # The surrogates' mean is itself uncertain, which adds one part in `count`.
    variance = (null - null.nanmean(0)).square().nanmean(0) * (count + 1) / (count - 1)
    is_undefined = observed.strength.isnan()
    return AgainstNull(
        excess=differences.nanmean(0).masked_fill(is_undefined, torch.nan),
        rank=signs.nanmean(0).masked_fill(is_undefined, torch.nan) / 2,
        variance=variance.masked_fill(is_undefined, torch.nan),
    )


def _signs(differences: Tensor) -> Tensor:
    """0 for a tie, which may differ by rounding. NaN stays NaN."""
    signs = differences.sign().masked_fill(differences.abs() < 1e-12, 0)
    return signs.masked_fill(differences.isnan(), torch.nan)


def _reordered(
    series: Series, draw: Callable[[np.random.Generator], Tensor], random: np.random.Generator
) -> Series:
    channels = [series.values[draw(random), channel] for channel in range(series.channels)]
    return series.with_values(torch.stack(channels, 1))


def _in_step(slide: Slide, random: np.random.Generator) -> Series:
    (place,) = slide.draw(random, 1)
    return slide.as_series(slide.excerpt(place))


def _slid(slide: Slide, channels: int, random: np.random.Generator) -> Series:
    """Each channel's excerpt is from a place of its own."""
    places = [slide.draw(random, 1)[0] for _ in range(channels)]
    excerpts = [slide.excerpt(place, channel) for channel, place in enumerate(places)]
    return slide.as_series(torch.stack(excerpts, 1))
