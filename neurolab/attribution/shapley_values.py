"""Shapley values of multi-site lesions (Keinan, Sandbank, Hilgetag, Meilijson and Ruppin 2004)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab._core.intervals import Floats, student_margin
from neurolab._core.randomness import stream
from neurolab._core.tables import Table
from neurolab.attribution.names import fill_names
from neurolab.attribution.table import (
    Game,
    LesionTable,
    all_masks,
    element_names,
    play,
    require_room,
)
from neurolab.connectivity.arrays import whole_number

if TYPE_CHECKING:
    import pandas

    from neurolab.plot.style import Axes

ORDERS: int = keys_of("attribution/shapley")["orders"]


@dataclass(frozen=True, eq=False)
class ShapleyValues:
    """Each element's share of the score, as `shapley` finds it.

    Attributes:
        values: [element], the score that each adds, averaged over the orders in which the elements
            could be restored. They sum to the intact score minus the fully lesioned one.
        interactions: [element, element], what a pair adds together beyond what its two add alone.
            Negative means redundant, and positive that they need each other. The diagonal is NaN.
            It is None unless asked for, and so is its margin.
        margin, interaction_margin: half the width of each 95% interval; 0 if `exact`. They cover
            the sampling of lesions, and not any noise in the scores.
        exact: whether every possible lesion was scored, so that nothing was sampled.
        names: one for each element; "0", "1" and so on unless given.
    """

    values: Tensor
    margin: Tensor
    interactions: Tensor | None
    interaction_margin: Tensor | None
    exact: bool
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        fill_names(self, self.names, len(self.values))

    def to_frame(self) -> "pandas.DataFrame":
        """The values as a pandas DataFrame.

        Returns:
            A row for each `element`, with its `shapley` value and the `low` and `high` ends of
            its 95% interval.
        """
        columns = (self.values, self.values - self.margin, self.values + self.margin)
        rows = zip(self.names, *(column.tolist() for column in columns), strict=True)
        return Table(("element", "shapley", "low", "high"), rows).to_frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a bar for each element, with its 95% interval unless the values are exact.

        Args:
            ax: the matplotlib axes to draw on; a new pyplot figure unless given.

        Returns:
            The axes.
        """
        from neurolab.plot import bars  # slow to import

        margin = None if self.exact else self.margin
        return bars(
            self.values, self.names, ax=ax, margin=margin, ylabel="Shapley value", truth=True
        )


class _Estimate(NamedTuple):
    mean: Floats
    margin: Floats


def shapley(
    source: LesionTable | Game,
    elements: int | None = None,
    *,
    orders: int = ORDERS,
    interactions: bool = False,
    seed: int = 0,
    progress: str | None = None,
    names: Sequence[str] | None = None,
) -> ShapleyValues:
    """Find each element's fair share of the score, from multi-site lesions (Keinan et al. 2004).

    An element's value is score(S and that element) − score(S), averaged over the orders in which
    all the elements could be restored, where S is those that were restored before it.

    Args:
        source: a `LesionTable` with every possible lesion, a `LesionGame`, a fit from `fca`, or a
            function that takes a NumPy array of masks [lesion, element], True where intact, and
            returns their scores [lesion]. A torch module gets the masks as a tensor.
        elements: how many a function's masks have, unless `source.elements` or `names` says.
        orders: how many random orders to sample, in pairs of one and its reverse. The values are
            exact whenever scoring every possible lesion is no more work.
        interactions: also find the pairs' interactions. Sampling them takes about `elements`/2
            times as many lesions as the values do.
        seed: for the sampling.
        progress: the label of a progress bar; there is no bar without one.
        names: one for each element; by default `source.names`, or else "0", "1" and so on.

    Returns:
        `ShapleyValues`, with `values` [element] in units of the score.

    Example:
        >>> from neurolab.attribution import shapley
        >>> def score(intact):  # the first two elements stand in for each other
        ...     return (intact[:, 0] | intact[:, 1]) + 0.25 * intact[:, 2]
        >>> shapley(score, names=["left", "right", "midline"]).to_frame()
           element  shapley   low  high
        0     left     0.50  0.50  0.50
        1    right     0.50  0.50  0.50
        2  midline     0.25  0.25  0.25
    """
    names = element_names(source, elements, names)
    if isinstance(source, LesionTable):
        return _exact(_complete(source), interactions, names)
    count = len(names)
    if is_exact(count, orders, interactions):
        return _exact(play(source, all_masks(count), progress), interactions, names)
    values = _sample_values(source, count, orders, stream(seed, "orders"), progress)
    pairs = None
    if interactions:
        pairs = _sample_interactions(source, count, orders, stream(seed, "pairs"), progress)
    return _result(values, pairs, names, exact=False)


def is_exact(elements: int, orders: int, interactions: bool) -> bool:
    """Whether every lesion will be scored. Too many lesions are refused."""
    orders = whole_number("orders", orders, least=4)
    sampled = orders * (elements + 1)
    if interactions:
        sampled += orders * (math.comb(elements + 1, 2) + 1)
    require_room(min(sampled, 2**elements), elements, "Sample fewer orders.")
    return bool(2**elements <= sampled)


def _result(
    values: _Estimate, pairs: _Estimate | None, names: tuple[str, ...], exact: bool
) -> ShapleyValues:
    def square(upper: Floats) -> Tensor:
        matrix = np.full((len(names), len(names)), np.nan)
        first, second = np.triu_indices(len(names), 1)
        matrix[first, second] = matrix[second, first] = upper
        return torch.from_numpy(matrix)

    return ShapleyValues(
        values=torch.tensor(values.mean),
        margin=torch.tensor(values.margin),
        interactions=None if pairs is None else square(pairs.mean),
        interaction_margin=None if pairs is None else square(pairs.margin),
        exact=exact,
        names=names,
    )


def _complete(table: LesionTable) -> Floats:
    """The scores in the order of `all_masks`, with those of a repeated mask averaged."""
    masks = table.intact.numpy()
    count = masks.shape[1]
    if 2**count <= len(table):
        rows = masks @ (1 << np.arange(count))
        repeats = np.bincount(rows, minlength=2**count)
        if repeats.all():
            means: Floats = np.bincount(rows, table.scores.numpy()) / repeats
            return means
    raise InputError(
        f"Shapley values need all 2^{count} lesions of {count} elements, and the table lacks some. "
        "To predict the others from it, use shapley(fca(table))."
    )


def _exact(scores: Floats, interactions: bool, names: tuple[str, ...]) -> ShapleyValues:
    count = len(names)
    cube = scores.reshape((2,) * count).T  # axis i is element i

    def mean_gains(groups: NDArray[np.intp]) -> _Estimate:
        """Every number of other elements that are intact has the same weight."""
        others = max(count - groups.shape[1], 0)
        sizes = np.bitwise_count(np.arange(2**others))
        weights = 1 / ((others + 1) * np.bincount(sizes)[sizes])
        means = []
        for group in groups:
            gains = cube
            for element in group:
                gains = np.diff(gains, axis=element)
            means.append(gains.ravel() @ weights)
        return _Estimate(np.array(means), np.zeros(len(groups)))

    pairs = mean_gains(np.stack(np.triu_indices(count, 1), 1)) if interactions else None
    return _result(mean_gains(np.arange(count)[:, None]), pairs, names, exact=True)


def _sample_values(
    game: Game, count: int, orders: int, random: np.random.Generator, progress: str | None
) -> _Estimate:
    turns = random.permuted(np.tile(np.arange(count), (orders // 2, 1)), axis=1)
    turns = np.stack([turns, count - 1 - turns])  # when each element is restored
    masks = turns[:, :, None] < np.arange(count + 1)[:, None]  # [2, order, restored, element]
    scores = play(game, masks.reshape(-1, count), progress).reshape(masks.shape[:-1])
    return _estimate(np.take_along_axis(np.diff(scores), turns, -1).mean(0))


def _sample_interactions(
    game: Game, count: int, samples: int, random: np.random.Generator, progress: str | None
) -> _Estimate:
    """A mask whose share of intact elements is uniform serves every pair at once (Owen 1972)."""
    base = random.random((samples, count)) < random.random((samples, 1))
    first, second = np.triu_indices(count, 1)
    single = np.eye(count, dtype=bool)
    flips = np.concatenate([np.zeros((1, count), bool), single, single[first] | single[second]])
    masks = (base[:, None] ^ flips).reshape(-1, count)
    label = f"{progress}, pairs" if progress else None
    scores = play(game, masks, label).reshape(samples, -1)
    neither, alone, both = np.split(scores, [1, 1 + count], axis=1)
    sign = np.where(base[:, first] == base[:, second], 1, -1)
    return _estimate(sign * (both - alone[:, first] - alone[:, second] + neither))


def _estimate(samples: Floats) -> _Estimate:
    # What never counted in a sample may still count rarely: at most 3 times in as many again.
    unseen = 3 / len(samples) * np.abs(samples).max(initial=0)
    return _Estimate(samples.mean(0), np.where(samples.any(0), student_margin(samples), unseen))
