"""A supervised task's inputs, targets and mask: checked, and brought into one form."""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError


class Examples(NamedTuple):
    inputs: Tensor  # [trial, time, input]
    targets: Tensor  # floats [trial, time, output], or int64 labels [trial] or [trial, time]
    mask: Tensor  # [trial, time, output], where any axis but time may have the size 1

    def rows(self, rows: Tensor) -> "Examples":
        mask = self.mask if len(self.mask) == 1 else self.mask[rows]
        return Examples(self.inputs[rows], self.targets[rows], mask)

    def constant_score(self) -> float:
        """The accuracy of the commonest label, or minus the squared error of the mean target."""
        trials, steps, _ = self.inputs.shape
        targets = self.targets.reshape(trials, -1, 1) if self.targets.ndim < 3 else self.targets
        weights = self.mask.double().expand(trials, steps, targets.shape[2])
        weights = weights / (trials * weights.sum((1, 2), keepdim=True))
        if not targets.is_floating_point():
            labels = targets.expand_as(weights).flatten()
            return float(labels.bincount(weights.flatten()).max())
        means = ((weights * targets).sum((0, 1)) / weights.sum((0, 1))).nan_to_num()
        return -float((weights * (targets - means).square()).sum())


def checked_examples(inputs: Any, targets: Any, mask: Any) -> Examples:
    """Copies on the CPU. A target that the mask leaves out may be anything, and becomes 0."""
    inputs = _tensor("inputs", inputs)
    if inputs.ndim != 3 or inputs.numel() == 0:
        raise InputError(
            f"inputs has the shape {list(inputs.shape)}; give [trial, time, input]. "
            "For a single input, add its axis with inputs[..., None]."
        )
    if not inputs.isfinite().all():
        raise InputError("inputs holds NaN or infinity; give finite numbers, and pad with zeros.")
    targets = _tensor("targets", targets)
    _check_target_shape(targets, inputs)
    mask = _usual_mask(targets, inputs.shape[1]) if mask is None else _mask(mask, targets, inputs)

    if not targets.is_floating_point():
        targets = targets.long()
    if targets.ndim > 1:
        is_scored = mask > 0 if targets.ndim == 3 else mask[..., 0] > 0
        targets = torch.where(is_scored, targets, 0)
    if not targets.isfinite().all():
        raise InputError("targets holds NaN or infinity; leave those steps out with a mask.")
    if not targets.is_floating_point() and targets.min() < 0:
        raise InputError(f"targets holds the label {int(targets.min())}; number them from 0.")
    return Examples(inputs, targets, mask)


def _tensor(name: str, values: Any) -> Tensor:
    if isinstance(values, Tensor) and not values.is_complex():
        return values.detach().to("cpu", copy=True)
    try:
        array = np.array(values)
    except (ValueError, TypeError, RuntimeError):
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be a tensor or an array of real numbers. If trials differ in length, "
            "pad them, and give a mask."
        )
    if array.dtype.kind != "f":
        return torch.from_numpy(array.astype(np.int64))
    # torch has no long double, and takes only this machine's byte order.
    return torch.from_numpy(array.astype(np.float32 if array.itemsize <= 4 else np.float64))


def _check_target_shape(targets: Tensor, inputs: Tensor) -> None:
    trials, steps, _ = inputs.shape
    if targets.is_floating_point():
        if targets.ndim == 3 and targets.shape[:2] == (trials, steps) and targets.numel():
            return
        kind = "floats"
    else:
        if targets.shape in ((trials,), (trials, steps)):
            return
        kind = "whole numbers"
    raise InputError(
        f"targets holds {kind} in the shape {list(targets.shape)}, and inputs has {trials} trials "
        f"of {steps} steps. Give floats [{trials}, {steps}, output], or integer labels "
        f"[{trials}] or [{trials}, {steps}]. {_target_advice(targets, trials, steps)}"
    )


def _target_advice(targets: Tensor, trials: int, steps: int) -> str:
    if targets.shape[:1] != (trials,):
        return "Trials come first, and then time."
    is_binary = bool(((targets == 0) | (targets == 1)).all())
    if targets.ndim > 1 and targets.shape[-1] > 1 and is_binary and (targets.sum(-1) == 1).all():
        return "These look like one-hot labels, so give targets.argmax(-1)."
    if targets.shape in ((trials,), (trials, 1)) and (targets % 1 == 0).all():
        return "If these are labels, give them as integers [trial]."
    if targets.shape == (trials, steps):
        return "For a single output, add its axis with targets[..., None]."
    return (
        "For targets at the last step alone, repeat them over time, and give a mask that is true "
        "only there."
    )


def _usual_mask(targets: Tensor, steps: int) -> Tensor:
    mask = torch.ones(1, steps, 1)
    if targets.ndim == 1:
        mask[:, :-1] = 0
    return mask


def _mask(given: Any, targets: Tensor, inputs: Tensor) -> Tensor:
    mask = _tensor("mask", given).float()
    trials, steps, _ = inputs.shape
    shapes = [[steps], [trials, steps]]
    if targets.is_floating_point():
        shapes += [[trials, steps, 1], list(targets.shape)]
    if list(mask.shape) not in shapes:
        choices = " or ".join(dict.fromkeys(map(str, shapes)))
        raise InputError(f"mask has the shape {list(mask.shape)}; give {choices}.")
    if not mask.isfinite().all() or mask.min() < 0:
        raise InputError("mask must hold booleans, or finite weights of 0 or more.")
    if mask.ndim == 1:
        mask = mask[None]
    if mask.ndim == 2:
        mask = mask[..., None]
    unscored = (mask.sum((1, 2)) == 0).nonzero()
    if len(unscored):
        raise InputError(
            f"mask leaves nothing of trial {int(unscored[0])} to score. It must be true at the "
            "steps that count."
        )
    return mask
