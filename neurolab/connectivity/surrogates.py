"""The ways to put one channel out of step with another.

A rotation joins a stretch's end to its start. In the recording itself, the joins of two channels
coincide, and in a surrogate they do not. For slow channels the jump at the join is large, so the
recording stands out from its surrogates although nothing links the channels.

A `Slide` has no join. It is a truncated time shift (Harris 2020; Yuan and Shou 2024), with the
excerpt's place drawn at random. If the channel that stays is stationary, its excerpt says nothing
of that place. The other channel's excerpt from the same place is then just one among all of its
excerpts, and its rank among them is uniform. So the test is exact, where a fixed place would need
its p-value doubled. A random walk will do as well, for a measure that ignores a channel's level.
"""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.connectivity.drift import is_slow_across_trials, is_slow_within_stretches
from neurolab.connectivity.estimate import Estimate, PhaseEstimate
from neurolab.connectivity.memory import Integers, trial_spans
from neurolab.connectivity.series import Series

Surrogate: TypeAlias = Literal["shift", "trials"]

# More room gives more places to compare with, and a shorter excerpt. Power peaks about here.
ROOM = 0.4
PHASE_SLIDES = (
    "A rotation would spread power into other bands, so the surrogate tests of coherence and the "
    f"phase-lag indices slide an excerpt of {1 - ROOM:.0%} of each stretch. With epochs, "
    "connectivity.surrogate_method=trials uses all of each, and discounts an evoked response."
)


def reordering(series: Series, method: Surrogate) -> Callable[[np.random.Generator], Tensor]:
    """A function that draws a new order of the samples: [time]."""
    if method not in get_args(Surrogate):
        raise InputError(f"method is {method!r}; choose shift or trials.")
    starts, stops = series.stretches().numpy(force=True).T
    lengths = stops - starts
    run = np.repeat(np.arange(len(lengths)), lengths)
    present = np.flatnonzero(series.present.numpy(force=True))
    place = present - starts[run]
    trials = _trial_rows(series) if method == "trials" else None

    def draw(random: np.random.Generator) -> Tensor:
        order = np.arange(len(series.present))
        if trials is None:
            order[present] = starts[run] + (place + random.integers(lengths)[run]) % lengths[run]
        else:
            order[trials] = trials[random.permutation(len(trials))]
        return torch.from_numpy(order)

    return draw


def _trial_rows(series: Series) -> Integers:
    """The samples that change places with each other: [trial, sample]."""
    present = series.present.numpy(force=True)
    spans = trial_spans(series.lengths)
    patterns = [present[start:stop].tobytes() for start, stop in spans if present[start:stop].any()]
    if len(patterns) > 1 and len(set(patterns)) == 1:
        return np.flatnonzero(present).reshape(len(patterns), -1)
    # Gaps can also mark the trials of a single array.
    lengths = series.stretches().diff().flatten().tolist()
    if len(lengths) < 2 or len(set(lengths)) > 1:
        raise InputError(
            "Permuting trials needs two or more of equal length, with no missing values, or "
            "the same ones in each. Use the shift method."
        )
    return np.flatnonzero(present).reshape(len(lengths), -1)


class Slide:
    """Excerpts of a recording, which all have the same trials and gaps.

    Args:
        series: the recording.
        lengths: its samples, without the gaps, form runs of these many steps: [run].
        step: the samples in a step. An excerpt starts a whole number of steps into each run.
    """

    def __init__(self, series: Series, lengths: Integers, step: int) -> None:
        self._series = series
        self._step = step
        self._room = (ROOM * lengths).astype(int)
        self.places = math.prod((self._room + 1).tolist())

        self._present = np.flatnonzero(series.present.numpy(force=True))
        run = np.repeat(np.arange(len(lengths)), lengths * step)
        in_first = np.arange(len(run)) < ((lengths.cumsum() - self._room) * step)[run]
        self._first = np.flatnonzero(in_first)  # the earliest excerpt, as places in `_present`
        self._run = run[in_first]

        is_kept = ~series.present.numpy(force=True)
        is_kept[self._present[in_first]] = True
        end = self._present[in_first][-1] + 1
        self._kept = np.flatnonzero(is_kept[:end])
        spans = trial_spans(series.lengths)
        self._lengths = np.diff(self._kept.searchsorted(spans[spans[:, 0] < end])).ravel().tolist()

    def draw(self, random: np.random.Generator, count: int) -> list[Integers]:
        """`count` different places, or all that there are, in random order. Each is [run]."""
        places: dict[bytes, Integers] = {}
        while len(places) < min(count, self.places):
            place = random.integers(self._room + 1)
            places[place.tobytes()] = place
        return list(places.values())

    def excerpt(self, place: Integers, channel: int | slice = slice(None)) -> Tensor:
        """[time, channel] with the gaps, or [time] for one channel."""
        order = np.arange(len(self._series.present))
        moved = self._first + self._step * place[self._run]
        order[self._present[self._first]] = self._present[moved]
        return self._series.values[torch.from_numpy(order[self._kept]), channel]

    def as_series(self, excerpt: Tensor) -> Series:
        return self._series.with_values(excerpt, self._lengths)


def slide_for(estimate: Estimate, series: Series, method: Surrogate) -> Slide | None:
    """None if the measure that gave this estimate can be tested on the recording, reordered whole.

    The join that a rotation leaves has power at every frequency. It swamps a band in which the
    signals are weak, as after a filter, so a measure of phase always slides.
    """
    if method == "shift" and isinstance(estimate, PhaseEstimate):
        return _slide_within_stretches(series)
    return slide_if_slow(series, method)


def _slide_within_stretches(series: Series) -> Slide:
    return Slide(series, series.stretches().diff().flatten().numpy(force=True), step=1)


def slide_if_slow(series: Series, method: Surrogate) -> Slide | None:
    """None if the recording is fast enough to be reordered whole, which has more power."""
    if method == "trials":
        trials = _trial_rows(series)
        if is_slow_across_trials(series, trials):
            return Slide(series, np.array([len(trials)]), step=trials.shape[1])
    elif is_slow_within_stretches(series):
        return _slide_within_stretches(series)
    return None


def surrogate_notes(series: Series, count: int, method: Surrogate) -> tuple[str, ...]:
    """What a reader of the p-values should know about a slow recording."""
    slide = slide_if_slow(series, method)
    if slide is None:
        return ()
    if method == "trials":
        note = (
            "The signals drift from trial to trial, so permuting the trials would give false "
            f"links. The surrogate test slides a run of {1 - ROOM:.0%} of the trials instead."
        )
    else:
        note = (
            "The signals are slow for their length, so rotating them would give false links. The "
            f"surrogate test slides an excerpt of {1 - ROOM:.0%} of each stretch instead."
        )
        if len(series.lengths) > 1:
            note += (
                " A response that is locked to the start of each trial can still pass as a link. "
                "connectivity.surrogate_method=trials discounts it, and has more power if the "
                "trials are many and short."
            )
    if slide.places <= count:
        note += (
            f" The recording is too short for {count:,} such surrogates, so no p-value can be "
            f"below 1/{slide.places}. Record for longer."
        )
    return (note,)
