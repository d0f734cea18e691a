"""Which circuits and tasks have a kernel, and when the kernels must stand aside."""

from collections.abc import Sequence
from typing import Any

import torch
from torch.autograd.forward_ad import unpack_dual

from neurolab.circuits import (
    CTRNN,
    Automaton,
    Circuit,
    DenseIzhikevich,
    HookPoint,
    Izhikevich,
    RateNetwork,
    ThresholdNetwork,
)
from neurolab.circuits.base import has_hooks
from neurolab.engine.kernels.automaton import AutomatonPart
from neurolab.engine.kernels.collective import CollectivePart
from neurolab.engine.kernels.ctrnn import CTRNNPart
from neurolab.engine.kernels.dense_izhikevich import DenseIzhikevichPart
from neurolab.engine.kernels.falling import FallingPart
from neurolab.engine.kernels.fixation import FixationPart
from neurolab.engine.kernels.foraging import ForagingPart
from neurolab.engine.kernels.rate import RatePart
from neurolab.engine.kernels.threshold import ThresholdPart
from neurolab.engine.originals import replaced_method
from neurolab.lesions import Lesion
from neurolab.tasks import (
    Affordance,
    Density,
    Fixation,
    Foraging,
    Size,
    Spontaneous,
    Synchronization,
    Task,
    Trials,
)

# Looked up by exact type: a subclass may change the equations.
PARTS: dict[type, Any] = {
    CTRNN: CTRNNPart,
    ThresholdNetwork: ThresholdPart,
    DenseIzhikevich: DenseIzhikevichPart,
    RateNetwork: RatePart,
    Automaton: AutomatonPart,
    Fixation: FixationPart,
    Affordance: FallingPart,
    Size: FallingPart,
    Foraging: ForagingPart,
    Density: CollectivePart,
    Synchronization: CollectivePart,
}
# This pair has a loop of its own, which also runs in float64.
_EVENT_DRIVEN = (Izhikevich, Spontaneous)
_KNOWN = {*PARTS, *_EVENT_DRIVEN, HookPoint}


def obstacle(circuit: Circuit, task: Task, trials: Trials, lesions: Sequence[Lesion]) -> str | None:
    """Why the kernels cannot honour this rollout, or None if they can."""
    for owner in (*circuit.modules(), task):
        kind = type(owner)
        if kind not in _KNOWN:
            return f"{kind.__name__} has no kernel"
        if name := replaced_method(owner):
            return f"{kind.__name__}.{name} has been replaced"
    if any(has_hooks(module) for module in circuit.modules()):
        return "the circuit has a forward hook"
    if task.relaxation and task.relaxation.edges == "soft":
        return "the task has soft edges"
    tensors = circuit.tensors()
    pair = type(circuit), type(task)
    if pair != _EVENT_DRIVEN and not all(kind in PARTS for kind in pair):
        return f"{pair[0].__name__} has no kernel for the {task.name} task"
    dtypes = {tensor.dtype for tensor in tensors if tensor.is_floating_point()}
    allowed = [{torch.float32}, {torch.float64}] if pair == _EVENT_DRIVEN else [{torch.float32}]
    if dtypes not in allowed or not all(tensor.is_cpu for tensor in tensors):
        return "the kernels compute in float32 on the CPU"
    of_lesions = [table for lesion in lesions for table in (lesion.value, lesion.strength)]
    for tensor in (*tensors, trials.conditions, *of_lesions):
        backward = tensor.requires_grad and torch.is_grad_enabled()
        if backward or unpack_dual(tensor).tangent is not None:
            return "a gradient is needed"
    return None
