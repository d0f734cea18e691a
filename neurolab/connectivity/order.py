"""The VAR order, by an information criterion."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import torch
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab._core.tables import Table
from neurolab.connectivity.arrays import whole_number
from neurolab.connectivity.lagged import lagged_factor, triangle
from neurolab.connectivity.regression import (
    MAX_REGRESSORS,
    check_order,
    rounding_noise,
    well_conditioned_factor,
)
from neurolab.connectivity.series import Recording, Series, as_series

if TYPE_CHECKING:
    import pandas

    from neurolab.plot.style import Axes

Criterion: TypeAlias = Literal["bic", "aic"]
Order: TypeAlias = int | Criterion
MAX_ORDER: int = keys_of("connectivity/default")["max_order"]


@dataclass(frozen=True, eq=False)
class OrderSelection:
    """The order that `select_order` chooses, and the score of each one that it tried.

    Attributes:
        order: the best number of lags, which is 0 if the series has no lagged structure.
        scores: [order], from 0. Lower is better; only differences matter. It is empty if the
            samples were too few to compare orders.
        notes: what was left out of the recording, and why the choice may be doubtful.
    """

    order: int
    scores: Tensor
    notes: tuple[str, ...]

    def to_frame(self) -> "pandas.DataFrame":
        """The scores as a pandas DataFrame.

        Returns:
            A row for each `order`, with its `score`.
        """
        return Table(("order", "score"), enumerate(self.scores.tolist())).to_frame()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the score against the order.

        Args:
            ax: the matplotlib axes to draw on; a new pyplot figure unless given.

        Returns:
            The axes.
        """
        from neurolab.plot import lines  # slow to import

        if len(self.scores) == 0:
            raise InputError("The samples were too few to compare orders; give a longer recording.")
        orders = range(len(self.scores))
        ax = lines(orders, self.scores, ax=ax, xlabel="order", ylabel="score (lower is better)")
        ax.locator_params("x", integer=True)
        return ax


def select_order(
    x: Recording,
    criterion: Criterion = "bic",
    max_order: int = MAX_ORDER,
    *,
    pool_trials: bool = False,
) -> OrderSelection:
    """Choose the number of lags of a VAR model by an information criterion.

    It minimises ln det(residual covariance) + c·order·channels²/samples, where c is ln(samples)
    for BIC and 2 for AIC. Every order is fitted to the same samples, and a batch gets one order,
    from its mean score.

    Args:
        x: the recording, as [..., time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        criterion: "bic" or "aic".
        max_order: the highest order to try, if the samples can support it.
        pool_trials: whether `x` is the trials of one recording, as [..., trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        An `OrderSelection`, with the best `order` and the `scores` [order].

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import select_order
        >>> x = np.random.default_rng(0).normal(size=(2000, 2))
        >>> x[3:, 1] += x[:-3, 0]  # channel 0 drives channel 1, three samples later
        >>> select_order(x).order
        3
    """
    series = as_series(x, pool_trials)
    selection = _select(series, criterion, max_order)
    return replace(selection, notes=series.reading_notes + selection.notes)


@torch.no_grad()
def _select(series: Series, criterion: Criterion, max_order: int) -> OrderSelection:
    if criterion not in get_args(Criterion):
        raise InputError(f"order is {criterion!r}; give a whole number, 'bic' or 'aic'.")
    name = criterion.upper()
    check_order(series, 1)
    top = highest_order(series, whole_number("max_order", max_order))
    notes = []
    if top == 0:
        return OrderSelection(1, torch.empty(0), ("Too few samples to compare orders; using 1.",))
    if top < max_order:
        notes.append(f"The order search stops at {top}, the most that these samples can support.")

    channels = series.channels
    samples = series.complete(top).sum(-1).double()
    factor = _regular_factor(series, top)
    penalty = samples.log() if criterion == "bic" else 2
    cost_per_lag = penalty * (~series.constant).sum(-1) ** 2 / samples
    scores = []
    for order in range(top + 1):
        residual = triangle(factor[..., order * channels :, -channels:]).diagonal(0, -2, -1)
        scores.append((residual.square().log().sum(-1) + order * cost_per_lag).mean())
    best = int(torch.stack(scores).argmin())
    if best == 0:
        notes.append(f"{name} finds no lagged structure: order 0 fits best.")
    elif best == max_order:
        notes.append(f"{name} is still falling at order {best}; a higher max_order may fit better.")
    return OrderSelection(best, torch.stack(scores), tuple(notes))


def resolve_order(series: Series, order: Order) -> tuple[int, tuple[str, ...]]:
    """The number of lags to fit, which is at least 1, and the notes on its choice."""
    if not isinstance(order, str):
        return whole_number("order", order), ()
    selection = _select(series, order, MAX_ORDER)
    return max(selection.order, 1), selection.notes


def highest_order(series: Series, limit: int) -> int:
    # The residual covariance needs a degree of freedom for each channel. Close to that bound its
    # determinant collapses and any criterion picks the top order, so leave room beyond order 1.
    for order in range(min(limit, MAX_REGRESSORS // series.channels), 0, -1):
        regressors = series.channels * order
        spare = series.channels + (regressors if order > 1 else 0)
        if series.complete(order).sum(-1).min() > regressors + spare:
            return order
    return 0


def _regular_factor(series: Series, order: int) -> Tensor:
    if (quick := well_conditioned_factor(series, order)) is not None:
        return quick[0]
    # A little independent noise on every column keeps each determinant finite.
    noise = (10 * rounding_noise(series)).clamp(min=1e-7).tile(order + 1)
    return triangle(torch.cat([lagged_factor(series, order), torch.diag_embed(noise)], -2))
