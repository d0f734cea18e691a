"""The second moments of a series and its lags, as a triangular factor R with RᵀR their covariance.

Columns are lag 1 of every channel, lag 2 … lag `order`, and last the present. Values are
standardised, and only windows without a gap count.
"""

import torch
from torch import Tensor
from torch.nn.functional import pad

from neurolab.connectivity.series import Series

_VALUES_PER_CHUNK = 2**22
_VALUES_IN_CACHE = 2**17


def triangle(matrix: Tensor) -> Tensor:
    """R of the QR factorisation."""
    # Q is only needed for a backward pass.
    factor: Tensor = torch.linalg.qr(matrix, "reduced" if matrix.requires_grad else "r").R
    return factor


def lagged_covariance(series: Series, order: int) -> Tensor:
    """[..., column, column], at the cost of one block row.

    Moving both lags back by one moves each run of windows by one sample, so a block differs from
    its upper left neighbour only by the windows at the two ends of each run.
    """
    values, channels = series.values, series.channels
    complete = series.complete(order).double()
    first, present_sum = _products_with_present(series, complete, order)

    change = pad(complete, (1, 1)).diff()  # +1 just before a run, −1 at its last window
    ends = change.reshape(-1, change.shape[-1]).any(0).nonzero().flatten()
    back = torch.arange(order - 1, -1, -1, device=values.device)
    products = sums = values.new_zeros(())
    for chunk in ends.split(max(1, _VALUES_PER_CHUNK // (order * values[..., 0, :].numel()))):
        windows = series.standardised((chunk[:, None] + back).flatten())
        windows = windows.view(*values.shape[:-2], len(chunk), order * channels)
        signed = windows * change[..., chunk, None]
        products = products + signed.mT @ windows
        sums = sums + signed.sum(-2)

    rows = [first]
    left_blocks = first.mT.split(channels, -2)[1:]
    for left, from_ends in zip(left_blocks, products.split(channels, -2), strict=True):
        rows.append(torch.cat([left, rows[-1][..., :-channels] + from_ends], -1))
    totals = torch.cat([present_sum, sums], -1).unflatten(-1, (-1, channels)).cumsum(-2).flatten(-2)
    count = complete.sum(-1).clamp(min=1)[..., None, None]
    moments = torch.addcmul(torch.cat(rows, -2), totals[..., None], -totals[..., None, :] / count)
    return moments.roll((-channels, -channels), (-2, -1)) / count


def _products_with_present(series: Series, complete: Tensor, order: int) -> tuple[Tensor, Tensor]:
    """Over whole windows, Σ x[t]ᵀ x[t − lag] as [..., channel, lag × channel], and Σ x[t]."""
    channels = series.channels
    span = order + 1
    count = complete.shape[-1]
    rows = span * max(64, _VALUES_IN_CACHE // (span * series.values[..., 0, :].numel()))
    products = total = complete.new_zeros(())
    for start in range(0, count, rows):
        # Windows `span` apart do not overlap, so each of the `span` phases is a matrix as it lies.
        spare = -min(rows, count - start) % span
        values = pad(series.standardised(slice(start, start + rows + order)), (0, 0, 0, spare))
        windows = values.flatten(-2).unfold(-1, span * channels, channels)  # oldest lag first
        is_whole = pad(complete[..., start : start + rows], (0, spare))
        present = values[..., order:, :] * is_whole[..., None]
        left, right = (a.unflatten(-2, (-1, span)).transpose(-3, -2) for a in (present, windows))
        products = products + (left.mT @ right).sum(-3)
        total = total + present.sum(-2)
    return products.unflatten(-1, (span, channels)).flip(-2).flatten(-2), total


def lagged_factor(series: Series, order: int) -> Tensor:
    """R by QR of the windows themselves, a chunk at a time: [..., column, column].

    Slower than factorising the covariance, but it does not square the condition number.
    """
    windows = series.standardised().unfold(-2, order + 1, 1)
    complete = series.complete(order)
    columns = 1 + series.channels * (order + 1)
    factor = windows.new_zeros(*windows.shape[:-3], columns, columns)
    rows = max(columns, _VALUES_PER_CHUNK // factor[..., 0].numel())
    for chunk, kept in zip(windows.split(rows, -3), complete.split(rows, -1), strict=True):
        lags = chunk[..., :-1].flip(-1).mT.flatten(-2)
        design = torch.cat([torch.ones_like(chunk[..., 0, :1]), lags, chunk[..., -1]], -1)
        factor = triangle(torch.cat([factor, design * kept[..., None]], -2))
    # Dropping the intercept's row and column centres the rest.
    return factor[..., 1:, 1:] / complete.sum(-1).clamp(min=1).double().sqrt()[..., None, None]
