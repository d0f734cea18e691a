"""Mutual information and transfer entropy, in bits."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError, require_size
from neurolab._core.progress import progress_bar
from neurolab._core.threads import share_out
from neurolab.connectivity.arrays import whole_number
from neurolab.connectivity.estimate import Estimate
from neurolab.connectivity.estimators import (
    KSG,
    Bins,
    Calculator,
    Columns,
    Estimator,
    Information,
    ksg_calculator,
)
from neurolab.connectivity.series import Recording, Series, as_series
from neurolab.connectivity.theiler import TOO_SHORT, theiler_of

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
    """The mutual information between every two channels at the same moment, in bits.

    I(source; target) = H(source) + H(target) − H(source, target), where H is the entropy.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        estimator: `Bins`, `Gaussian` or `KSG`.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.
        progress: the label of a progress bar, or None for no bar.

    Returns:
        An undirected `Estimate` with `strength` [..., source, target]. The diagonal holds each
        channel's entropy with `Bins`, and is otherwise NaN. A constant channel's links are NaN.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import Bins, mutual_information
        >>> die = np.tile([0, 1, 2, 3], 50)
        >>> x = np.stack([die, die % 2], 1)  # two bits, and one of them
        >>> mutual_information(x, Bins(count=4)).strength.numpy().round(3)
        array([[2., 1.],
               [1., 1.]])
    """
    series = as_series(x, pool_trials)
    has_diagonal = isinstance(estimator, Bins)

    def question(
        source: int, target: int, _: Sequence[int]
    ) -> tuple[Columns, Columns, Columns] | None:
        if source < target or (source == target and has_diagonal):
            return (source,), (target,), ()
        return None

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
    """What a source's past tells of a target beyond the target's own past, in bits.

    It is I(the source's past; target[t] | the target's past) (Schreiber 2000).

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        estimator: `Bins`, `Gaussian` or `KSG`.
        lag: the source's past ends at t − lag, in samples. Every other past ends at t − 1.
        history: the number of samples in each past.
        conditional: whether to condition on the past of every other channel too.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.
        progress: the label of a progress bar, or None for no bar.

    Returns:
        A directed `Estimate` with `strength` [..., source, target]. The diagonal and a constant
        channel's links are NaN.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import Gaussian, transfer_entropy
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[1:, 1] += x[:-1, 0]  # channel 0 drives channel 1, a sample later
        >>> transfer_entropy(x, Gaussian()).strength.numpy().round(1)
        array([[nan, 0.5],
               [0. , nan]])
    """
    series = as_series(x, pool_trials)
    lag = whole_number("lag", lag)
    history = whole_number("history", history)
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

    pasts = int((~series.constant).sum(-1).max()) if conditional else 2
    dimensions = 1 + history * pasts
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
    span = delays[-1]
    complete = series.complete(span)
    constant = series.constant
    if complete.sum(-1).max() < 2:
        raise InputError(f"No trial has {span + 1} samples in a row. Lower the lag or the history.")
    values = estimator.rescale(series)
    strength = values.new_full((*constant.shape, series.channels), math.nan)
    doubts: dict[str, Tensor] = defaultdict(lambda: torch.zeros_like(constant))
    # A subclass with a calculator of its own is asked like any other estimator.
    is_ksg = type(estimator).calculator is KSG.calculator
    with progress_bar(progress, int((~constant).sum()), "channels") as bar:
        for member in np.ndindex(constant.shape[:-1]):
            times = complete[member].nonzero().flatten() + span
            if len(times) < 2:
                continue
            table = torch.cat([values[member][times - delay] for delay in delays], 1)
            if is_ksg:
                assert isinstance(estimator, KSG)
                theiler = theiler_of(
                    series,
                    member,
                    times.numpy(force=True),
                    len(delays),
                    estimator.theiler_window,
                    estimator.neighbours,
                )
                doubts[TOO_SHORT][member] = torch.from_numpy(theiler.too_slow)
                information = ksg_calculator(table, theiler, estimator.neighbours)
            else:
                information = estimator.calculator(table, dimensions)
            varying = (~constant[member]).nonzero().flatten().tolist()
            ask = partial(_links_to, information, question, varying)
            # Only KSG's searches leave Python for long enough to gain from threads.
            with closing(share_out(ask, varying, shared=is_ksg)) as answers:
                for target, links in zip(varying, answers, strict=True):
                    for source, (bits, doubt) in links.items():
                        strength[*member, source, target] = bits
                        if doubt:
                            doubted = [target, source] if symmetric else [target]
                            doubts[doubt][*member, doubted] = True
                    bar.update()
    notes = [text for doubt, flagged in doubts.items() for text in series.note(flagged, doubt)]
    if isinstance(estimator, Bins) and estimator.limits is None:
        notes += series.note(_is_squeezed(series), _SQUEEZED)
    return strength, (*series.notes(span), *notes, *series.dependence_notes())


def _links_to(
    information: Calculator, question: _Question, varying: Sequence[int], target: int
) -> dict[int, Information]:
    """By source."""
    asked = {source: question(source, target, varying) for source in varying}
    return {source: information(*columns) for source, columns in asked.items() if columns}


def _is_squeezed(series: Series) -> Tensor:
    """A million Gaussian samples span ten standard deviations. An artefact spans many more."""
    spread = (series.highest - series.lowest) * series.scale.detach()
    return (spread >= 15) & ~series.constant
