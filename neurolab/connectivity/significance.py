"""p-values from surrogate data, and corrections for testing many links."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, nullcontext
from functools import partial
from typing import Literal, TypeAlias, TypeVar, get_args

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.resuming import shared_steps
from neurolab._core.threads import serial_torch
from neurolab.connectivity.arrays import Array, as_tensor, whole_number, without_diagonal
from neurolab.connectivity.estimate import Estimate
from neurolab.connectivity.memory import Integers, inherit_memory
from neurolab.connectivity.series import Recording, Series, as_series
from neurolab.connectivity.surrogates import ROOM, Slide, Surrogate, reordering, slide_for

Correction: TypeAlias = Literal["fdr", "bonferroni", "none"]
CORRECTION: Correction = keys_of("connectivity/default")["correction"]
_Job = TypeVar("_Job")


class TooShortError(InputError):
    """The measure works on the recording, but not on the excerpts that its test needs."""


def adjust_p(p: Array, correction: Correction = CORRECTION, *, directed: bool = True) -> Tensor:
    """Adjust a matrix of p-values for the number of links that were tested.

    Each matrix of a batch is adjusted by itself. The diagonal and NaN do not count as tests.

    Args:
        p: p-values from 0 to 1: [..., source, target].
        correction: "fdr" controls the false discovery rate (Benjamini and Hochberg 1995),
            "bonferroni" multiplies by the number of tests, and "none" leaves the values alone.
        directed: if false, each pair counts as one test. Its p-value is read above the diagonal,
            and the result is symmetric.

    Returns:
        The adjusted p-values [..., source, target], with NaN on the diagonal.

    Example:
        >>> from neurolab.connectivity import adjust_p
        >>> adjust_p([[0, 0.01], [0.3, 0]], "bonferroni").tolist()
        [[nan, 0.02], [0.6, nan]]
    """
    if correction not in get_args(Correction):
        raise InputError(f"correction is {correction!r}; choose fdr, bonferroni or none.")
    given = as_tensor(p).double()
    if given.ndim < 2 or given.shape[-1] != given.shape[-2] or ((given < 0) | (given > 1)).any():
        raise InputError("Give p-values from 0 to 1, as [source, target].")
    adjusted = without_diagonal(given).numpy(force=True)
    lower = np.tri(given.shape[-1], k=-1, dtype=bool)
    for member in np.ndindex(adjusted.shape[:-2]):
        matrix = adjusted[member]
        tested = ~np.isnan(matrix) & (directed | ~lower)
        if correction == "fdr":
            matrix[tested] = _step_up(matrix[tested])
        elif correction == "bonferroni":
            matrix[tested] = np.minimum(matrix[tested] * tested.sum(), 1)
        if not directed:
            matrix[lower] = matrix.T[lower]
    return torch.from_numpy(adjusted).to(given.device)


def _step_up(p: NDArray[np.float64]) -> NDArray[np.float64]:
    """Benjamini and Hochberg's adjustment of `p` [test]. SciPy's is slow to import."""
    falling = np.argsort(p)[::-1]
    scaled = p[falling] * (len(p) / np.arange(len(p), 0, -1))
    adjusted = np.empty_like(p)
    adjusted[falling] = np.minimum.accumulate(scaled)
    return adjusted


@torch.no_grad()
def surrogate_p(
    measure: Callable[[Series], Estimate],
    x: Recording,
    count: int = 199,
    *,
    method: Surrogate = "shift",
    seed: int = 0,
    pool_trials: bool = False,
    parallel: bool = False,
    progress: str | None = None,
) -> Tensor:
    """A p-value for any measure: how often a link is as strong once its source is out of step.

    p = (1 + the surrogates whose link has at least that magnitude) / (1 + `count`). For a
    conditional measure one source is moved at a time, so that the other channels keep their
    relations; that costs as many times more as there are channels.

    Rotating or permuting signals that are slow for their length would give false links. For those,
    the test takes an excerpt of 60% of each stretch, or of the trials, from a random place. Its
    surrogates take one channel's excerpt from other places (a truncated time shift; Yuan and Shou
    2024). That is exact for stationary signals, and costs log₂(channels) times more for a measure
    that is not conditional. One stretch of n samples has only 0.4·n other places, which then stand
    in for a larger `count`; so under 48 slow samples, or drifting trials, p cannot reach 0.05.
    Coherence and the phase-lag indices are never rotated, and take excerpts in place of that.

    Args:
        measure: a function from a `Series` to an `Estimate`, such as `pearson` or `Granger(2)`.
        x: one recording, as [time, channel], a `Series`, or an MNE, xarray or pandas object.
            A batch is refused.
        count: the number of surrogates for each link. The smallest possible p is 1/(count + 1).
        method: "shift" rotates a channel in time within each unbroken stretch, which keeps its
            autocorrelation. "trials" permutes its trials, which also keeps a response that is
            locked to the start of each trial; it needs two or more of equal length.
        seed: the seed of the shifts, permutations or excerpts.
        pool_trials: whether `x` is the trials of one recording, as [trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.
        parallel: whether several threads may call `measure` at once, which neurolab's measures
            allow. It takes as many as torch has, and the p-values do not depend on their number.
        progress: the label of a progress bar, or None for no bar.

    Returns:
        Uncorrected p-values [source, target], with NaN on the diagonal and for an undefined link.
        An undirected measure gets the larger of its two directions' values.

    Raises:
        InputError: if the test needs excerpts, and they are too short for the measure.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import pearson, surrogate_p
        >>> x = np.random.default_rng(0).normal(size=(500, 2))
        >>> x[:, 1] += x[:, 0]
        >>> surrogate_p(pearson, x, count=19)[0, 1].item()  # no surrogate is as strong
        0.05
    """
    series = as_series(x, pool_trials)
    count = whole_number("count", count)
    draw = reordering(series, method)
    random = np.random.default_rng(seed)

    def magnitude(surrogate: Series) -> Tensor:
        inherit_memory(surrogate, series)
        return measure(surrogate).magnitude

    with serial_torch() if parallel else nullcontext():
        observed = measure(series)
        if slide := slide_for(observed, series, method):
            places = slide.draw(random, 1 + count)
            p = _by_sliding(magnitude, observed, slide, places, parallel, progress)
        else:
            order = partial(draw, random)
            p = _by_reordering(magnitude, observed, series, order, count, parallel, progress)
    p = p.masked_fill(observed.magnitude.isnan(), math.nan)
    return without_diagonal(p if observed.directed else torch.maximum(p, p.T))


def _reaches(surrogate: Tensor, observed: Tensor) -> Tensor:
    """An undefined value counts against the link, and a tie may differ by rounding."""
    return ~(surrogate < observed - 1e-12)


def _by_reordering(
    magnitude: Callable[[Series], Tensor],
    observed: Estimate,
    series: Series,
    draw: Callable[[], Tensor],
    count: int,
    parallel: bool,
    progress: str | None,
) -> Tensor:
    channels = range(series.channels)
    groups = [[source] for source in channels] if observed.conditional else [list(channels)]
    reached = torch.zeros_like(observed.magnitude)

    def reaches(orders: dict[int, Tensor]) -> Tensor:
        values = series.values.clone()
        for source, order in orders.items():
            values[:, source] = series.values[order, source]
        return _reaches(magnitude(series.with_values(values)), observed.magnitude)[list(orders)]

    with progress_bar(progress, count * len(groups), "surrogates") as bar:
        for sources in groups:
            orders = ({source: draw() for source in sources} for _ in range(count))
            reached[sources] += _tally("surrogate", reaches, orders, count, parallel, bar.update)
    return (1 + reached) / (1 + count)


def _by_sliding(
    magnitude: Callable[[Series], Tensor],
    observed: Estimate,
    slide: Slide,
    places: list[Integers],
    parallel: bool,
    progress: str | None,
) -> Tensor:
    """The excerpt at the first place stands for the recording, and the rest give the surrogates."""
    in_step = slide.excerpt(places[0])

    def magnitude_of(excerpt: Tensor) -> Tensor:
        try:
            return magnitude(slide.as_series(excerpt))
        except InputError as error:
            raise TooShortError(
                "The recording is too short for a surrogate test. To hold its level, the test must "
                f"use excerpts of {1 - ROOM:.0%} of it, and on those the measure fails: {error}"
            ) from error

    threshold = magnitude_of(in_step)

    def reaches(moved: Tensor, place: Integers) -> Tensor:
        return _reaches(magnitude_of(slide.excerpt(place).where(moved, in_step)), threshold)

    rounds = _rounds(len(threshold), observed.conditional, in_step.device)
    count = len(places) - 1
    p = torch.ones_like(threshold)
    with progress_bar(progress, count * len(rounds), "surrogates") as bar:
        for moved, tested in rounds:
            in_round = partial(reaches, moved)
            reached = torch.ones_like(threshold)
            reached += _tally("excerpt", in_round, iter(places[1:]), count, parallel, bar.update)
            p = (reached / len(places)).where(tested, p)
    return p


def _tally(
    name: str,
    reaches: Callable[[_Job], Tensor],
    jobs: Iterator[_Job],
    count: int,
    parallel: bool,
    on_done: Callable[[], object],
) -> Tensor | int:
    """For how many of the `count` jobs each link is reached. Each job is a step of the run."""
    total: Tensor | int = 0
    with closing(shared_steps(name, reaches, jobs, count, parallel)) as results:
        for reached in results:
            total = total + reached
            on_done()
    return total


def _rounds(channels: int, conditional: bool, device: torch.device) -> list[tuple[Tensor, Tensor]]:
    """The channels that move together [channel], and the links that this tests [source, target].

    One end of a link must stay in place. Any two channels' numbers differ in some binary digit,
    so for a measure of pairs, a round for each digit tests every link.
    """
    numbers = torch.arange(channels, device=device)
    if conditional:
        return [(numbers == source, numbers[:, None] == source) for source in range(channels)]
    digits = [(numbers >> digit) % 2 == 1 for digit in range((channels - 1).bit_length())]
    return [(moved, moved[:, None] != moved) for moved in digits]
