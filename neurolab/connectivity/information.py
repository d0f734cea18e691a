"""Mutual information and transfer entropy in bits, from binned values.

Both are plug-in estimates, written as a mean over samples of a ratio of cell counts, so that
only the cells that occur are ever counted. With `shifts` above 1, a sample's count is its mean
over that many histograms, each moved along every axis by a further 1/`shifts` of a bin.
"""

import torch
from torch import Tensor

from neurolab.connectivity.series import Array, Estimate, Series, note, without_diagonal
from neurolab.errors import InputError, require_size

MAX_BINS = 10_000
MAX_SHIFTS = 32
# Below this mean number of samples per occupied cell, the upward bias is worth a note.
_SAMPLES_PER_CELL = 5


def mutual_information(
    x: Array,
    bins: int = 16,
    *,
    limits: tuple[float, float] | None = None,
    shifts: int = 1,
    pool_trials: bool = False,
) -> Estimate:
    """I(source; target). The diagonal holds each channel's entropy.

    Args:
        bins: the number of equal bins, which span `limits`, or else each channel's own range.
    """
    series = Series(x, pool_trials)
    codes = _binned(series, bins, limits, shifts).flatten(-2)
    samples, alone = codes.shape[-1], _cell_counts(codes)
    strength = alone.new_empty(*alone.shape[:-1], series.channels)
    sparse = torch.zeros_like(series.constant)
    for one in range(series.channels):
        joint = _cell_counts(codes[..., one : one + 1, :], codes[..., one:, :])
        ratio = joint * samples / (alone[..., one : one + 1, :] * alone[..., one:, :])
        strength[..., one, one:] = strength[..., one:, one] = ratio.log2().mean(-1)
        sparse_pairs = _is_sparse(joint)
        sparse[..., one:] |= sparse_pairs
        sparse[..., one] |= sparse_pairs.any(-1)
    return _estimate(series, strength, sparse)


def transfer_entropy(
    x: Array,
    bins: int = 8,
    *,
    limits: tuple[float, float] | None = None,
    shifts: int = 1,
    pool_trials: bool = False,
) -> Estimate:
    """I(source[t − 1]; target[t] | target[t − 1]), binned as in `mutual_information`."""
    series = Series(x, pool_trials)
    codes = _binned(series, bins, limits, shifts)
    past, present = codes[..., :-1].flatten(-2), codes[..., 1:].flatten(-2)
    columns, sparse = [], []
    for target in range(series.channels):
        before, after = past[..., target : target + 1, :], present[..., target : target + 1, :]
        joint = _cell_counts(past, before, after)
        knowing_source = joint / _cell_counts(past, before)
        knowing_itself = _cell_counts(before, after) / _cell_counts(before)
        columns.append((knowing_source / knowing_itself).log2().mean(-1))
        sparse.append(_is_sparse(joint).any(-1))
    return _estimate(series, without_diagonal(torch.stack(columns, -1)), torch.stack(sparse, -1))


def _binned(series: Series, bins: int, limits: tuple[float, float] | None, shifts: int) -> Tensor:
    """Bin numbers from 0 to `bins`: [shift, ..., channel, trial, time]."""
    if not 2 <= bins <= MAX_BINS or not 1 <= shifts <= MAX_SHIFTS:
        raise InputError(
            f"bins is {bins} and shifts is {shifts}; "
            f"give 2 to {MAX_BINS:,} bins and 1 to {MAX_SHIFTS} shifts."
        )
    require_size("The binned series", series.values.numel() * shifts * 8, "Use fewer shifts.")
    low, high = series.lowest, series.highest
    if limits is not None:
        if not limits[0] <= low.min() or not high.max() <= limits[1]:
            raise InputError(
                f"The series runs from {low.min():g} to {high.max():g}, outside the bins' "
                f"limits {limits}. Widen them, or leave them out."
            )
        low, high = torch.full_like(low, limits[0]), torch.full_like(high, limits[1])
    span = torch.where(high > low, high - low, 1)
    values = series.values.detach().movedim(-1, -3)
    position = (values - low[..., None, None]) / span[..., None, None] * bins
    # The top edge belongs to the last bin.
    position = position.clamp(max=bins * (1 - 1e-12))
    return torch.stack([(position + shift / shifts).long() for shift in range(shifts)])


def _cell_counts(*variables: Tensor) -> Tensor:
    """How many samples share each sample's cell: [shift, ..., sample] each → [..., sample]."""
    cells = variables[0]
    for variable in variables[1:]:
        cells = cells * (MAX_BINS + 1) + variable
    # Numbering the rows apart lets one sort count them all.
    rows = torch.arange(cells[..., 0].numel(), device=cells.device).view(*cells.shape[:-1], 1)
    cells = cells + rows * (MAX_BINS + 1) ** len(variables)
    _, cell_of_sample, counts = cells.unique(return_inverse=True, return_counts=True)
    mean: Tensor = counts[cell_of_sample].double().mean(0)
    return mean


def _is_sparse(counts: Tensor) -> Tensor:
    # The sum of 1/count over samples is the number of occupied cells.
    return counts.reciprocal().mean(-1) > 1 / _SAMPLES_PER_CELL


def _estimate(series: Series, strength: Tensor, sparse: Tensor) -> Estimate:
    undersampled = note(
        sparse & ~series.constant,
        f"undersampled (under {_SAMPLES_PER_CELL} samples per occupied cell), "
        "so its values are biased upward; use fewer bins",
    )
    return Estimate(series.without_constant_links(strength), series.constant_notes() + undersampled)
