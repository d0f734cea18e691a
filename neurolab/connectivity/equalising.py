"""Cut two recordings to the same amount of data, so that a measure has the same bias in both.

Subtracting each one's bias would not do. The shorter one's value would still be more skewed, and a
count of bins or a segment's length may itself go by the amount of data.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import torch

from neurolab.connectivity.memory import trial_spans
from neurolab.connectivity.series import Series

Span: TypeAlias = tuple[int, int]  # (start, stop) in a series' values


def shuffled_stretches(series: Series, random: np.random.Generator) -> list[Span]:
    """In random order, so that a cut does not keep only the early trials."""
    stretches = random.permutation(series.stretches().numpy(force=True))
    return [(start, stop) for start, stop in stretches.tolist()]


def samples_in(spans: Sequence[Span]) -> int:
    return sum(map(_length, spans))


def matched_side(
    own: Sequence[Sequence[Span]], other: Sequence[Sequence[Span]], is_paired: bool
) -> list[list[Span]]:
    """The spans to keep of each recording on one side of a contrast, from both sides' stretches.

    Each is cut to match a partner on the other side. If the sides are not paired, that is the one
    of the same rank by length, so that both groups end up with the same spread of lengths.
    """
    partners = other
    if not is_paired:
        by_length = sorted(other, key=samples_in)
        ranks = np.argsort([samples_in(spans) for spans in own], kind="stable").argsort()
        partners = [by_length[int((rank + 0.5) * len(other) / len(own))] for rank in ranks]
    return [matched_spans(*pair) for pair in zip(own, partners, strict=True)]


def matched_spans(own: Sequence[Span], other: Sequence[Span]) -> list[Span]:
    """Parts of the `own` stretches. With the two swapped, the parts have the same lengths."""
    mine = list(reversed(own))
    theirs = list(reversed(other))
    spans = []
    while mine and theirs:
        length = min(_length(mine[-1]), _length(theirs[-1]))
        start = mine[-1][0]
        spans.append((start, start + length))
        my_rest = _after(mine.pop(), length)
        their_rest = _after(theirs.pop(), length)
        # A short rest is dropped, since it would break the other's next stretch in two.
        if theirs and 2 * _length(my_rest) > _length(theirs[-1]):
            mine.append(my_rest)
        elif mine and 2 * _length(their_rest) > _length(mine[-1]):
            theirs.append(their_rest)
    return spans


def masked_to(series: Series, spans: Sequence[Span]) -> tuple[Series, list[Span]]:
    """Only the trials that the spans touch, with gaps outside them, and the spans' new places.

    Unlike `cut_to`, it keeps each sample's place in its trial, by which a response is found.
    """
    values = torch.full_like(series.values, torch.nan)
    for start, stop in spans:
        values[start:stop] = series.values[start:stop]
    trials = trial_spans(series.lengths)
    touched = np.unique(trials[:, 0].searchsorted([start for start, _ in spans], "right") - 1)
    # Each trial takes the gap that follows it along, but for the last.
    rows = np.concatenate([np.arange(start, stop + 1) for start, stop in trials[touched]])[:-1]
    masked = series.with_values(values[rows], [series.lengths[trial] for trial in touched])
    return masked, [(start, stop) for start, stop in rows.searchsorted(spans).tolist()]


def cut_to(series: Series, spans: Sequence[Span]) -> Series:
    """A series with each span as a trial."""
    gap = torch.full_like(series.values[:1], torch.nan)
    parts = [part for start, stop in spans for part in (series.values[start:stop], gap)]
    return series.with_values(torch.cat(parts[:-1]), [_length(span) for span in spans])


def _length(span: Span) -> int:
    return span[1] - span[0]


def _after(span: Span, length: int) -> Span:
    return span[0] + length, span[1]
