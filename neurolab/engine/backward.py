"""What a backward pass through a rollout needs: a gradient, memory, and one thread."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

import torch
from torch import Tensor

from neurolab._core.errors import MAX_ARRAY_BYTES, require_size
from neurolab._core.threads import serial_torch
from neurolab.circuits import Circuit
from neurolab.engine.choice import rollout
from neurolab.lesions import Lesion
from neurolab.tasks import Task

# About how many values autograd keeps in a step, for each input or unit and for a lesioned edge.
_KEPT_PER_SIGNAL, _KEPT_PER_EDGE = 6, 3
_PROBE_STEPS = 4


def gradient_obstacle(goal: Tensor, circuit: Circuit, task: Task, *lesions: Lesion) -> str | None:
    """Why no gradient leads from the score back to `goal`, or None if one does."""
    if task.no_gradient:
        return task.no_gradient
    if torch.is_inference_mode_enabled():
        return "torch is in inference mode"
    whole = task.standard_trials()[:1]
    with torch.enable_grad():
        # A few steps are quick, and nearly always enough.
        for trial in (replace(whole, steps=min(whole.steps, _PROBE_STEPS)), whole):
            score = rollout(circuit, task, trial, lesions=lesions, engine="torch").score.sum()
            if score.requires_grad and _reaches(score, goal):
                return None
    return "the way back from the score is cut, by a comparison, a detach or a new nn.Parameter"


def _reaches(score: Tensor, goal: Tensor) -> bool:
    return torch.autograd.grad(score, goal, retain_graph=True, allow_unused=True)[0] is not None


def kept_bytes(circuit: Circuit, runs: int, lesioned_edges: bool) -> int:
    """About what autograd keeps of one step of `runs` trials."""
    kept = _KEPT_PER_SIGNAL * (circuit.inputs + circuit.units)
    if lesioned_edges:
        kept += _KEPT_PER_EDGE * circuit.edges
    return runs * kept * circuit.dtype.itemsize


def needs_checkpoints(
    circuit: Circuit,
    runs: int,
    steps: int,
    wish: bool | Literal["auto"],
    fix: str,
    *,
    lesioned_edges: bool = False,
) -> bool:
    """Settle "auto" for `runs` trials in all, and refuse a backward pass past the size limit."""
    per_step = kept_bytes(circuit, runs, lesioned_edges)
    checkpoints = per_step * steps > MAX_ARRAY_BYTES if wish == "auto" else wish
    kept_steps = 2 * math.sqrt(steps) if checkpoints else steps
    require_size(f"The gradient of {runs:,} trials of {steps:,} steps", per_step * kept_steps, fix)
    return checkpoints


@contextmanager
def reproducible_gradients() -> Iterator[None]:
    with serial_torch(), torch.enable_grad():
        yield
