"""Lesions on torch: ordinary forward hooks that always come off again."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from torch import Tensor, nn

from neurolab.circuits import Circuit
from neurolab.clock import Clock
from neurolab.errors import InputError
from neurolab.lesions.lesion import Lesion, joint_batch


@contextmanager
def lesioned(circuit: Circuit, *lesions: Lesion) -> Iterator[None]:
    """Lesion `circuit` inside a `with` block. Your own hooks stay, and see the lesioned signal."""
    joint_batch(circuit, lesions)
    with ExitStack() as stack:
        for lesion in lesions:
            point = circuit.hook_units if lesion.site == "units" else circuit.hook_edges
            hook = partial(_transmit, lesion)
            stack.enter_context(point.register_forward_hook(hook, prepend=True))
        yield


def _transmit(
    lesion: Lesion, point: nn.Module, arguments: tuple[Tensor, Clock], signal: Tensor
) -> Tensor:
    """The channel, on a signal [batch, trial, unit] or [batch, trial, source, target]."""
    _, clock = arguments
    if clock.step not in lesion.steps(clock.dt):
        return signal
    batch, trials, units = signal.shape[:3]
    if lesion.batch not in (1, batch):
        raise InputError(
            f"A batch of {lesion.batch} lesions met a batch of {batch} signals; "
            "pass the lesions to rollout(), which sizes the batch to fit."
        )
    index = lesion.flat_elements(units).to(signal.device)[:, None].expand(batch, trials, -1)
    value = lesion.value.to(signal)[:, None].expand(batch, trials, -1)
    return signal.flatten(2).scatter(2, index, value).view(signal.shape)
