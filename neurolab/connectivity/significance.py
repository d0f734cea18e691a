"""p-values from surrogate data, and corrections for testing many links."""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

import numpy as np
import torch
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.resuming import step
from neurolab.connectivity.arrays import Array, as_tensor, whole_number, without_diagonal
from neurolab.connectivity.estimate import Estimate
from neurolab.connectivity.series import Recording, Series, as_series

Correction: TypeAlias = Literal["fdr", "bonferroni", "none"]
Surrogate: TypeAlias = Literal["shift", "trials"]
CORRECTION: Correction = keys_of("connectivity/default")["correction"]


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
    from scipy.stats import false_discovery_control  # slow to import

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
            matrix[tested] = false_discovery_control(matrix[tested])
        elif correction == "bonferroni":
            matrix[tested] = np.minimum(matrix[tested] * tested.sum(), 1)
        if not directed:
            matrix[lower] = matrix.T[lower]
    return torch.from_numpy(adjusted).to(given.device)


@torch.no_grad()
def surrogate_p(
    measure: Callable[[Series], Estimate],
    x: Recording,
    count: int = 199,
    *,
    method: Surrogate = "shift",
    seed: int = 0,
    pool_trials: bool = False,
    progress: str | None = None,
) -> Tensor:
    """A p-value for any measure: how often a link is as strong once its source is out of step.

    p = (1 + the surrogates whose link has at least that magnitude) / (1 + `count`). For a
    conditional measure one source is moved at a time, so that the other channels keep their
    relations; that costs as many times more as there are channels.

    Args:
        measure: a function from a `Series` to an `Estimate`, such as `pearson` or `Granger(2)`.
        x: one recording, as [time, channel] or a `Series`. A batch is refused.
        count: the number of surrogates for each link. The smallest possible p is 1/(count + 1).
        method: "shift" rotates a channel in time within each unbroken stretch, which keeps its
            autocorrelation. "trials" permutes its trials, which also keeps a response that is
            locked to the start of each trial; it needs two or more of equal length.
        seed: the seed of the shifts or permutations.
        pool_trials: whether `x` is the trials of one recording, as [trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.
        progress: the label of a progress bar, or None for no bar.

    Returns:
        Uncorrected p-values [source, target], with NaN on the diagonal and for an undefined link.
        An undirected measure gets the larger of its two directions' values.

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
    observed = measure(series)
    channels = range(series.channels)
    groups = [[source] for source in channels] if observed.conditional else [list(channels)]
    threshold = observed.magnitude - 1e-12  # a tie may differ by rounding
    reached = torch.zeros_like(threshold)

    def reaches(orders: dict[int, Tensor]) -> Tensor:
        values = series.values.clone()
        for source, order in orders.items():
            values[:, source] = series.values[order, source]
        # An undefined surrogate counts against the link.
        return ~(measure(series.with_values(values)).magnitude < threshold)[list(orders)]

    with progress_bar(progress, count * len(groups), "surrogates") as bar:
        for sources in groups:
            for _ in range(count):
                orders = {source: draw(random) for source in sources}
                reached[sources] += step("surrogate", reaches, orders)
                bar.update()
    p = ((1 + reached) / (1 + count)).masked_fill(threshold.isnan(), math.nan)
    return without_diagonal(p if observed.directed else torch.maximum(p, p.T))


def reordering(series: Series, method: Surrogate) -> Callable[[np.random.Generator], Tensor]:
    """A function that draws a new order of the samples: [time]."""
    if method not in get_args(Surrogate):
        raise InputError(f"method is {method!r}; choose shift or trials.")
    starts, stops = series.stretches().numpy(force=True).T
    lengths = stops - starts
    if method == "trials" and (len(lengths) < 2 or len(set(lengths)) > 1):
        raise InputError(
            "Permuting trials needs two or more of equal length, with no missing values. "
            "Use the shift method."
        )
    run = np.repeat(np.arange(len(lengths)), lengths)
    present = np.flatnonzero(series.present.numpy(force=True))
    place = present - starts[run]

    def draw(random: np.random.Generator) -> Tensor:
        order = np.arange(len(series.present))
        if method == "trials":
            order[present] = random.permutation(starts)[run] + place
        else:
            order[present] = starts[run] + (place + random.integers(lengths)[run]) % lengths[run]
        return torch.from_numpy(order)

    return draw
