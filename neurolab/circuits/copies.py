"""Private copies of a user's modules, and what it takes to try them out."""

import copy
from typing import Any

import torch
from torch import Tensor, nn

from neurolab._core.errors import InputError

# What torch and a user's code raise when they are given tensors of the wrong shape or kind.
MISFITS = (RuntimeError, TypeError, ValueError, IndexError, AssertionError, AttributeError)
_TRIAL_STEPS = 4


def trial_inputs(rows: int, inputs: int, like: Tensor) -> Tensor:
    """Random inputs for a few steps: [time, row, input]."""
    return torch.randn(_TRIAL_STEPS, rows, inputs).to(like)


def agree(first: Tensor, second: Tensor, precision: float) -> bool:
    """Whether two ways to one result differ by less than this share of it, or by rounding."""
    precision = max(precision, 8 * torch.finfo(first.dtype).eps)
    scale = max(1.0, float(second.nan_to_num(0, 0, 0).abs().max()))
    return torch.allclose(first, second, rtol=0, atol=precision * scale, equal_nan=True)


def frozen_copy(module: nn.Module, role: str) -> nn.Module:
    """A deep copy in evaluation mode, which takes no gradient."""
    if not isinstance(module, nn.Module):
        raise InputError(f"The {role} is of type {type(module).__name__}. Give an nn.Module.")
    # Pruning and weight norm leave computed tensors on a module, which deepcopy refuses.
    computed: dict[int, Any] = {
        id(value): value.detach().clone()
        for part in module.modules()
        for value in (*vars(part).values(), *part.buffers(recurse=False))
        if isinstance(value, Tensor) and not value.is_leaf
    }
    try:
        duplicate = copy.deepcopy(module, computed)
    except (RuntimeError, TypeError) as error:
        raise InputError(
            f"The {role} cannot be copied: {error}. Remove what copy.deepcopy refuses."
        ) from error
    duplicate.zero_grad()
    return duplicate.eval().requires_grad_(False)


class Readout(nn.Module):
    """A copy of a user's readout, which is given rows of hidden states as it was in training.

    Args:
        module: the user's own.
        hidden: [row, unit], a sample of what it will be given.
    """

    def __init__(self, module: nn.Module, hidden: Tensor) -> None:
        super().__init__()
        self.module = frozen_copy(module, "readout")
        wanted = f"It must turn hidden states [trial, {hidden.shape[1]}] into [trial, output]"
        try:
            outputs = self.module(hidden.clone())
        except MISFITS as error:
            raise InputError(
                f"The readout failed: {error}. {wanted}, in {hidden.dtype} on {hidden.device}."
            ) from error
        if not isinstance(outputs, Tensor) or outputs.ndim != 2 or len(outputs) != len(hidden):
            raise InputError(f"The readout's result is no tensor of the right shape. {wanted}.")
        self.outputs = outputs.shape[1]

    def forward(self, hidden: Tensor) -> Tensor:
        """[batch, trial, unit] → [batch, trial, output]"""
        rows = hidden.flatten(0, 1)
        if type(self.module) is not nn.Linear:
            rows = rows.clone()  # it may work in place, as nn.ReLU(inplace=True) does
        outputs: Tensor = self.module(rows)
        return torch.unflatten(outputs, 0, hidden.shape[:2])
