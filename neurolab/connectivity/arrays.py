"""Small helpers for arrays and link matrices."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from neurolab._core.errors import InputError

Array: TypeAlias = Tensor | ArrayLike
_MAX_LISTED = 20


def as_tensor(array: Array) -> Tensor:
    """Shares memory where it can, so never write to the result."""
    if isinstance(array, Tensor):
        return array
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(float), math.nan)
    try:
        values = np.asarray(array)
        if values.dtype == object and hasattr(array, "to_numpy"):  # pandas' nullable columns
            values = array.to_numpy(float, na_value=math.nan)
        native = values.dtype.newbyteorder("=")
        return torch.from_numpy(np.require(values, native, ["C", "W"]))
    except (TypeError, ValueError):
        raise InputError(
            "Give a rectangular array of numbers, "
            "or a list of [time, channel] trials with pool_trials=True."
        ) from None


def as_sparse(weights: Any) -> Any:
    """A square matrix, dense or sparse, as a new SciPy COO array without the diagonal."""
    from scipy import sparse  # slow to import

    weights = getattr(weights, "weights", weights)  # of a Network
    if not sparse.issparse(weights):
        weights = as_tensor(weights).detach().cpu().to_dense().double().numpy()
    if weights.ndim != 2 or not 2 <= weights.shape[0] == weights.shape[1]:
        raise InputError(
            f"The weights have shape {list(weights.shape)}; give a square [source, target] matrix "
            "of two or more nodes."
        )
    links = sparse.csr_array(weights, dtype=np.float64, copy=True)
    links.sum_duplicates()
    links = links.tocoo()
    links.data[links.row == links.col] = 0
    links.eliminate_zeros()
    if not np.isfinite(np.abs(links.data).sum()):
        raise InputError("A weight is NaN or infinite. Give 0 where there is no link.")
    return links


def whole_number(name: str, value: object, least: int = 1) -> int:
    if not isinstance(value, Integral) or not least <= int(value) < 2**63:
        raise InputError(f"{name} is {value!r}; give a whole number, {least} or more.")
    return int(value)


def checked_rate(sampling_rate: float | None) -> float | None:
    if sampling_rate is not None and not 0 < sampling_rate < math.inf:
        raise InputError(f"sampling_rate is {sampling_rate}; give a positive number of Hz.")
    return sampling_rate


def undefined(matrix: Tensor, sources: Tensor, targets: Tensor) -> Tensor:
    """NaN in the rows `sources` and the columns `targets`, both bool [..., channel]."""
    if not sources.any() and not targets.any():
        return matrix
    return matrix.masked_fill(sources[..., None] | targets[..., None, :], math.nan)


def without_diagonal(matrix: Tensor) -> Tensor:
    diagonal = torch.eye(matrix.shape[-1], dtype=torch.bool, device=matrix.device)
    return matrix.masked_fill(diagonal, math.nan)


def note(flagged: Tensor, fault: str, names: Sequence[str] | None = None) -> tuple[str, ...]:
    """A sentence for each recording of the batch that has `flagged` [..., channel] channels."""
    if not flagged.any():
        return ()
    sentences = []
    for recording in flagged.any(-1).nonzero().tolist():
        channels = flagged[tuple(recording)].nonzero().flatten().tolist()
        listed = ", ".join(
            names[channel] if names else str(channel) for channel in channels[:_MAX_LISTED]
        )
        if len(channels) > _MAX_LISTED:
            listed += f" and {len(channels) - _MAX_LISTED} more"
        subject = "Channel" if len(channels) == 1 else "Each of channels"
        place = f" of recording {recording}" if recording else ""
        sentences.append(f"{subject} {listed}{place} is {fault}.")
    return tuple(sentences)
