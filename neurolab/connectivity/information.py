"""Mutual information and transfer entropy, in bits."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError, require_size
from neurolab._core.progress import progress_bar
from neurolab.connectivity.arrays import whole_number
from neurolab.connectivity.estimate import Estimate
from neurolab.connectivity.estimators import Bins, Columns, Estimator
from neurolab.connectivity.series import Recording, Series, as_series

_BINS = Bins()
_SQUEEZED = (
    "spread over 15 deviations or more, so most of its samples share a bin and its values may be "
    "far too low; mark outliers as NaN, or use the KSG estimator"
)

# (source, target, the channels that vary) → the columns a, b, c of I(a; b | c), or None to skip.
_Question = Callable[[int, int, Sequence[int]], tuple[Columns, Columns, Columns] | None]


def mutual_information(
    x: Recording,
    estimator: Estimator = _BINS,
    *,
    pool_trials: bool = False,
    progress: str | None = None,
) -> Estimate:
    """I(source; target). With bins, the diagonal holds each channel's entropy."""
    series, has_diagonal = as_series(x, pool_trials), isinstance(estimator, Bins)

    def question(
        source: int, target: int, _: Sequence[int]
    ) -> tuple[Columns, Columns, Columns] | None:
        return ((source,), (target,), ()) if source < target + has_diagonal else None

    upper, notes = _every_pair(series, estimator, [0], question, 2, progress, symmetric=True)
    strength = upper.where(torch.ones_like(upper, dtype=torch.bool).triu(), upper.mT)
    return Estimate(strength=strength, names=series.names, notes=notes, directed=False)


def transfer_entropy(
    x: Recording,
    estimator: Estimator = _BINS,
    *,
    lag: int = 1,
    history: int = 1,
    conditional: bool = False,
    pool_trials: bool = False,
    progress: str | None = None,
) -> Estimate:
    """I(the source's past; target[t] | the target's past).

    Args:
        history: the number of samples in each past.
        lag: the source's past ends at t − lag, and every other past at t − 1.
        conditional: also condition on the past of every other channel.
    """
    series = as_series(x, pool_trials)
    lag, history = whole_number("lag", lag), whole_number("history", history)
    if lag + history > max(series.lengths):
        raise InputError(
            f"lag {lag} and history {history} need {lag + history} samples in a row, "
            f"and there are {max(series.lengths)}. Lower them."
        )
    delays = sorted({0, *range(1, 1 + history), *range(lag, lag + history)})

    def past(channel: int, end: int) -> Columns:
        first = delays.index(end)
        return tuple(block * series.channels + channel for block in range(first, first + history))

    def question(
        source: int, target: int, varying: Sequence[int]
    ) -> tuple[Columns, Columns, Columns] | None:
        known = [channel for channel in varying if channel != source] if conditional else [target]
        condition = tuple(column for channel in known for column in past(channel, 1))
        return None if source == target else (past(source, lag), (target,), condition)

    dimensions = 1 + history * (int((~series.constant).sum(-1).max()) if conditional else 2)
    strength, notes = _every_pair(series, estimator, delays, question, dimensions, progress)
    return Estimate(
        strength=strength, names=series.names, notes=notes, directed=True, conditional=conditional
    )


def _every_pair(
    series: Series,
    estimator: Estimator,
    delays: Sequence[int],
    question: _Question,
    dimensions: int,
    progress: str | None,
    symmetric: bool = False,
) -> tuple[Tensor, tuple[str, ...]]:
    """Ask `question` of a table whose columns are every channel at each of the `delays`."""
    if not isinstance(estimator, Estimator):
        raise InputError(f"estimator is {estimator!r}; give Bins(count=…), Gaussian() or KSG().")
    size = series.values.shape[-2:].numel() * len(delays) * 8
    require_size("The lagged series", size, "Use a shorter history, or fewer channels.")
    complete, span, constant = series.complete(delays[-1]), delays[-1], series.constant
    if complete.sum(-1).max() < 2:
        raise InputError(f"No trial has {span + 1} samples in a row. Lower the lag or the history.")
    values = estimator.rescale(series)
    strength = values.new_full((*constant.shape, series.channels), math.nan)
    doubts: dict[str, Tensor] = defaultdict(lambda: torch.zeros_like(constant))
    with progress_bar(progress, int((~constant).sum()), "channels") as bar:
        for member in np.ndindex(constant.shape[:-1]):
            times = complete[member].nonzero().flatten() + span
            if len(times) < 2:
                continue
            table = torch.cat([values[member][times - delay] for delay in delays], 1)
            information = estimator.calculator(table, dimensions)
            varying = (~constant[member]).nonzero().flatten().tolist()
            for target in varying:
                for source in varying:
                    if columns := question(source, target, varying):
                        strength[*member, source, target], doubt = information(*columns)
                        if doubt:
                            doubts[doubt][*member, [target, source][: 1 + symmetric]] = True
                bar.update()
    notes = [text for doubt, flagged in doubts.items() for text in series.note(flagged, doubt)]
    if isinstance(estimator, Bins) and estimator.limits is None:
        notes += series.note(_is_squeezed(series), _SQUEEZED)
    return strength, (*series.notes(span), *notes, *series.dependence_notes())


def _is_squeezed(series: Series) -> Tensor:
    """A million Gaussian samples span ten standard deviations. An artefact spans many more."""
    spread = (series.highest - series.lowest) * series.scale.detach()
    return (spread >= 15) & ~series.constant
