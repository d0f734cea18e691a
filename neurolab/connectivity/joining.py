"""Trials joined end to end, with a sample of NaN between each two."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn.functional import pad

from neurolab._core.errors import InputError, require_size


def _as_real(given: Tensor) -> Tensor:
    if given.is_complex():
        raise InputError("The series is complex; give its real part or its magnitude.")
    require_size("The series in float64", given.numel() * 8, "Analyse it in parts.")
    return given if given.is_floating_point() else given.double()


def join(given: Tensor, pool_trials: bool) -> tuple[Tensor, list[int]]:
    least_axes = 3 if pool_trials else 2
    if given.ndim < least_axes or given.numel() == 0 or given.shape[-2] < 2:
        layout = "[..., trial, time, channel]" if pool_trials else "[..., time, channel]"
        raise InputError(
            f"The series has shape {list(given.shape)}; give {layout} with 2 or more samples."
        )
    if not pool_trials:
        return _as_real(given), [given.shape[-2]]
    joined = pad(_as_real(given), (0, 0, 0, 1), value=math.nan).flatten(-3, -2)
    return joined[..., :-1, :], [given.shape[-2]] * given.shape[-3]


def join_list(trials: Sequence[Tensor], batched: bool = False) -> tuple[Tensor, list[int]]:
    if any((t.ndim != 2 and not batched) or t.shape[-1] != trials[0].shape[-1] for t in trials):
        raise InputError("Give each trial as [time, channel], all with the same channels.")
    require_size("The series in float64", sum(t.numel() for t in trials) * 8, "Use fewer trials.")
    if len(trials) == 1:
        return join(trials[0], pool_trials=False)
    padded = [pad(_as_real(trial), (0, 0, 0, 1), value=math.nan) for trial in trials]
    return torch.cat(padded, -2)[..., :-1, :], [trial.shape[-2] for trial in trials]


def shared_columns(trials: Sequence[object]) -> tuple[str, ...] | None:
    """The channels' names, if the trials are tables of another library, such as Polars."""
    columns = {tuple(getattr(trial, "columns", ())) for trial in trials}
    if len(columns) > 1:
        raise InputError("The trials' columns differ. Give each the same ones, in one order.")
    return columns.pop() or None
