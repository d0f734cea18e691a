"""Which circuits and tasks have a kernel, and when the kernels must stand aside."""

import inspect
from collections.abc import Sequence
from typing import Any

import torch
from torch.autograd.forward_ad import unpack_dual

from neurolab.circuits import CTRNN, Circuit, HookPoint, ThresholdNetwork
from neurolab.circuits.base import has_hooks
from neurolab.engine.kernels.ctrnn import CTRNNPart
from neurolab.engine.kernels.falling import FallingPart
from neurolab.engine.kernels.foraging import ForagingPart
from neurolab.engine.kernels.threshold import ThresholdPart
from neurolab.lesions import Lesion
from neurolab.tasks import Affordance, Foraging, Size, Task, Trials

# Looked up by exact type: a subclass may change the equations.
PARTS: dict[type, Any] = {
    CTRNN: CTRNNPart,
    ThresholdNetwork: ThresholdPart,
    Affordance: FallingPart,
    Size: FallingPart,
    Foraging: ForagingPart,
}

_ORIGINAL_METHODS = {
    kind: {
        name: method
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if method.__module__.startswith("neurolab")
    }
    for kind in (*PARTS, HookPoint)
}


def obstacle(circuit: Circuit, task: Task, trials: Trials, lesions: Sequence[Lesion]) -> str | None:
    """Why the kernels cannot honour this rollout, or None if they can."""
    for owner in (*circuit.modules(), task):
        kind = type(owner)
        if kind not in _ORIGINAL_METHODS:
            return f"{kind.__name__} has no kernel"
        for name, method in _ORIGINAL_METHODS[kind].items():
            if name in vars(owner) or getattr(kind, name) is not method:
                return f"{kind.__name__}.{name} has been replaced"
    if any(has_hooks(module) for module in circuit.modules()):
        return "the circuit has a forward hook"
    tensors = circuit.tensors()
    if any(tensor.dtype != torch.float32 or not tensor.is_cpu for tensor in tensors):
        return "the kernels compute in float32 on the CPU"
    for tensor in (*tensors, trials.conditions, *(lesion.value for lesion in lesions)):
        backward = tensor.requires_grad and torch.is_grad_enabled()
        if backward or unpack_dual(tensor).tangent is not None:
            return "a gradient is needed"
    return None
