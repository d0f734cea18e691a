"""When the torch loop may run its chunks side by side on threads."""

import copy
from itertools import chain

import torch
from torch import nn

from neurolab.circuits import Circuit
from neurolab.circuits.base import has_hooks
from neurolab.circuits.stepped import SteppedNetwork
from neurolab.tasks import Task

_PLAIN_MODULES = nn.ModuleList, nn.Sequential, nn.Identity, nn.Linear, nn.ReLU, nn.Tanh


def is_safe_on_threads(circuit: Circuit, task: Task) -> bool:
    """A user's code may keep state or draw random numbers, so it stays on the caller's thread."""
    if circuit.device.type != "cpu" or torch.is_grad_enabled() or torch.is_autocast_enabled("cpu"):
        return False
    if isinstance(circuit, SteppedNetwork) or not _is_ours(task) or task._runs_other_code:
        return False
    parts = list(circuit.modules())
    is_known = all(_is_ours(part) or type(part) in _PLAIN_MODULES for part in parts)
    return is_known and not any(map(has_hooks, parts))


def with_own_hooks(circuit: Circuit) -> Circuit:
    """A copy that shares the weights, so that each thread can put on its own lesions."""
    weights = {id(tensor): tensor for tensor in chain(circuit.parameters(), circuit.buffers())}
    return copy.deepcopy(circuit, weights)


def _is_ours(thing: object) -> bool:
    return type(thing).__module__.startswith("neurolab.")
