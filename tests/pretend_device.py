"""A device that computes on the CPU, and refuses to mix with CPU tensors as a GPU does.

Unlike the meta device it holds values, so whole experiments can run on it. Registering it cannot
be undone, so this file is run as a script: `pretend_device.py OVERRIDES [OVERRIDES ...]`.
"""

import sys

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves, tree_map
from torch.utils.backend_registration import _setup_privateuseone_for_python_backend

from neurolab.cli import main

NAME = "pretend"
aten = torch.ops.aten
# CUDA also lets these take their indices or their source from the CPU.
MAY_MIX = {aten.copy_, aten.index, aten.index_put, aten.index_put_, aten._index_put_impl_}


class Away(torch.Tensor):
    operations = 0
    is_sparse = property(lambda self: self.held.is_sparse)
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, data):
        tensor = torch.Tensor._make_wrapper_subclass(
            cls,
            data.shape,
            data.stride(),
            data.storage_offset(),
            dtype=data.dtype,
            device=f"{NAME}:0",
        )
        tensor.held = data
        return tensor

    @classmethod
    def __torch_dispatch__(cls, function, types, args=(), kwargs=None):
        return compute(function, args, kwargs or {})


def compute(function, args, kwargs):
    tensors = [leaf for leaf in tree_leaves((args, kwargs)) if isinstance(leaf, torch.Tensor)]
    away = [isinstance(tensor, Away) for tensor in tensors]
    goal = kwargs.get("device")
    if not any(away) and getattr(goal, "type", None) != NAME:
        return function(*args, **kwargs)
    strays = [tensor for tensor in tensors if not isinstance(tensor, Away) and tensor.ndim]
    packet = function.overloadpacket
    if any(away) and strays and not (packet is aten.copy_ or (packet in MAY_MIX and away[0])):
        raise RuntimeError(f"{function} met tensors of two devices")
    Away.operations += 1
    held, options = tree_map(lambda x: x.held if isinstance(x, Away) else x, (args, kwargs))
    result = function(*held, **options | ({"device": "cpu"} if goal else {}))
    if packet.__name__.endswith("_"):
        return args[0]
    if goal and goal.type == "cpu":
        return result
    return tree_map(lambda x: Away(x) if isinstance(x, torch.Tensor) else x, result)


class Factories(TorchDispatchMode):
    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        return compute(function, args, kwargs or {})


class Conversions(TorchFunctionMode):
    """These bypass the dispatcher."""

    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        if function in (torch.tensor, torch.as_tensor) and kwargs.get("device"):
            return function(*args, **kwargs | {"device": None}).to(kwargs["device"])
        if function is torch.Tensor.coalesce and isinstance(args[0], Away):
            return Away(args[0].held.coalesce())
        copies = function is torch.Tensor.tolist or (function is torch.Tensor.numpy and kwargs)
        if copies and isinstance(args[0], Away):
            return function(args[0].held, **kwargs)
        return function(*args, **kwargs)


if __name__ == "__main__":
    _setup_privateuseone_for_python_backend(NAME)
    torch.pretend.get_amp_supported_dtype = lambda: [torch.float16]  # checkpoints ask
    torch.autograd.set_multithreading_enabled(False)
    with Factories(), Conversions():
        try:
            torch.ones(2, device=NAME) + torch.ones(2)
        except RuntimeError as error:
            print(error)
        for overrides in sys.argv[1:]:
            sys.argv, Away.operations = ["neurolab", f"device={NAME}", *overrides.split()], 0
            main()
            print(f"operations on the device: {Away.operations}")
