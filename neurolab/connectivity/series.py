"""What every measure takes and returns."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from neurolab.errors import InputError, require_size

Array: TypeAlias = Tensor | ArrayLike


@dataclass(frozen=True, eq=False)
class Estimate:
    """Attributes:
    strength: [..., source, target] in float64, NaN where undefined.
    notes: which channels are undefined or doubtful, and why.
    """

    strength: Tensor
    notes: tuple[str, ...]


def as_tensor(array: Array) -> Tensor:
    if isinstance(array, Tensor):
        return array
    try:
        # A copy, since torch cannot share a read-only or reversed array.
        return torch.from_numpy(np.array(array, order="C"))
    except (TypeError, ValueError):
        raise InputError("Give a rectangular array of numbers.") from None


class Series:
    """A checked recording.

    Attributes:
        values: [..., trial, time, channel] in float64.
        rounding: [..., channel], the size of the rounding error in the values as they came.
        constant: [..., channel], whether a channel varies by no more than that.
    """

    def __init__(self, x: Array, pool_trials: bool) -> None:
        given = as_tensor(x)
        layout = "[..., trial, time, channel]" if pool_trials else "[..., time, channel]"
        if given.ndim < 2 + pool_trials or given.numel() == 0 or given.shape[-2] < 2:
            raise InputError(
                f"The series has shape {list(given.shape)}; give {layout} with 2 or more samples."
            )
        if given.is_complex():
            raise InputError("The series is complex; give its real part or its magnitude.")
        require_size("The series in float64", given.numel() * 8, "Analyse it in parts.")
        if not given.isfinite().all():
            where = (~given.isfinite()).nonzero()[0].tolist()
            raise InputError(f"The series is NaN or infinite at {where}; give finite numbers.")

        self.values = given.double() if pool_trials else given.double().unsqueeze(-3)
        self.lowest = self.values.detach().amin((-3, -2))
        self.highest = self.values.detach().amax((-3, -2))
        precision = torch.finfo(given.dtype if given.is_floating_point() else torch.float64).eps
        self.rounding = precision * torch.maximum(self.lowest.abs(), self.highest.abs())
        self.constant = self.highest - self.lowest <= 2 * self.rounding

    @property
    def channels(self) -> int:
        return self.values.shape[-1]

    def standardised(self) -> tuple[Tensor, Tensor]:
        """The values with mean 0 and variance 1 (0 if constant), and `rounding` on that scale."""
        variance, mean = torch.var_mean(self.values, (-3, -2), correction=0)
        scale = torch.where(self.constant, 0, torch.where(self.constant, 1, variance).rsqrt())
        values = (self.values - mean[..., None, None, :]) * scale[..., None, None, :]
        return values, self.rounding * scale.detach()

    def without_constant_links(self, matrix: Tensor) -> Tensor:
        return matrix.masked_fill(self.constant[..., None] | self.constant[..., None, :], math.nan)

    def constant_notes(self) -> tuple[str, ...]:
        return note(self.constant, "constant, so its links are undefined")


def without_diagonal(matrix: Tensor) -> Tensor:
    diagonal = torch.eye(matrix.shape[-1], dtype=torch.bool, device=matrix.device)
    return matrix.masked_fill(diagonal, math.nan)


def note(flagged: Tensor, fault: str) -> tuple[str, ...]:
    """A sentence for each recording of the batch that has `flagged` [..., channel] channels."""
    sentences = []
    for recording in flagged.any(-1).nonzero().tolist():
        channels = flagged[tuple(recording)].nonzero().flatten().tolist()
        subject = "Channel" if len(channels) == 1 else "Each of channels"
        place = f" of recording {recording}" if recording else ""
        sentences.append(f"{subject} {', '.join(map(str, channels))}{place} is {fault}.")
    return tuple(sentences)
