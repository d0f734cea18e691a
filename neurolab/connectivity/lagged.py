"""The second moments of a series and its lags, as a triangular factor R with RᵀR their covariance.

Columns are lag 1 of every channel, lag 2 … lag `order`, and last the present. Values are
standardised, and only windows without a gap count.
"""

import torch
from torch import Tensor
from torch.nn.functional import pad

from neurolab.connectivity.series import Series

_VALUES_PER_CHUNK = 2**22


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
    values, channels = series.standardised, series.channels
    complete, length = series.complete(order).double(), values.shape[-2]
    present = values[..., order:, :]
    if not complete.all():
        present = present * complete[..., None]
    first = [present.mT @ values[..., order - lag : length - lag, :] for lag in range(order + 1)]

    change = pad(complete, (1, 1)).diff()  # +1 just before a run, −1 at its last window
    ends = change.reshape(-1, change.shape[-1]).any(0).nonzero().flatten()
    back = torch.arange(order - 1, -1, -1, device=values.device)
    products = values.new_zeros(*values.shape[:-2], order * channels, order * channels)
    sums = values.new_zeros(*values.shape[:-2], order * channels)
    for chunk in ends.split(max(1, _VALUES_PER_CHUNK // max(1, sums.numel()))):
        windows = values[..., chunk[:, None] + back, :].flatten(-2)
        signed = windows * change[..., chunk, None]
        products, sums = products + signed.mT @ windows, sums + signed.sum(-2)

    rows, totals = [torch.cat(first, -1)], [present.sum(-2)]
    for lag in range(order):
        block = slice(lag * channels, (lag + 1) * channels)
        moved = rows[-1][..., :-channels] + products[..., block, :]
        rows.append(torch.cat([first[lag + 1].mT, moved], -1))
        totals.append(totals[-1] + sums[..., block])
    count = complete.sum(-1).clamp(min=1)[..., None, None]
    mean = torch.cat([*totals[1:], totals[0]], -1)[..., None] / count
    moments = torch.cat([*rows[1:], rows[0]], -2).roll(-channels, -1)
    return moments / count - mean * mean.mT


def lagged_factor(series: Series, order: int) -> Tensor:
    """R by QR of the windows themselves, a chunk at a time: [..., column, column].

    Slower than factorising the covariance, but it does not square the condition number.
    """
    windows, complete = series.standardised.unfold(-2, order + 1, 1), series.complete(order)
    columns = 1 + series.channels * (order + 1)
    factor = windows.new_zeros(*windows.shape[:-3], columns, columns)
    rows = max(columns, _VALUES_PER_CHUNK // factor[..., 0].numel())
    for chunk, kept in zip(windows.split(rows, -3), complete.split(rows, -1), strict=True):
        lags = chunk[..., :-1].flip(-1).mT.flatten(-2)
        design = torch.cat([torch.ones_like(chunk[..., 0, :1]), lags, chunk[..., -1]], -1)
        factor = triangle(torch.cat([factor, design * kept[..., None]], -2))
    # Dropping the intercept's row and column centres the rest.
    return factor[..., 1:, 1:] / complete.sum(-1).clamp(min=1).double().sqrt()[..., None, None]
