"""Lesions on torch: ordinary forward hooks that always come off again."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial

from torch import Tensor, nn

from neurolab._core.clock import Clock
from neurolab.circuits import Circuit
from neurolab.lesions.corrections import EdgeCorrection, takes_corrections
from neurolab.lesions.lesion import Lesion, joint_batch
from neurolab.lesions.signals import transmit_at


@contextmanager
def lesioned(circuit: Circuit, *lesions: Lesion) -> Iterator[None]:
    """Lesion a circuit inside a `with` block.

    The lesions are forward hooks, which come off when the block ends, even by an error. Your own
    hooks stay, and see the lesioned signal. A circuit with hooks runs on torch, so for speed, or to
    give one circuit a batch of lesions, pass them to `rollout` instead.

    Args:
        circuit: the circuit to lesion. Its weights are not changed.
        *lesions: applied together. No unit or edge may be struck twice at the same time.

    Yields:
        Nothing: inside the block, use `circuit` itself.

    Example:
        >>> import torch
        >>> from neurolab.circuits import Clock, RateNetwork
        >>> from neurolab.lesions import clamp_units, lesioned
        >>> circuit = RateNetwork(torch.zeros(1, 1, 3), torch.zeros(1, 3, 3), outputs=1)
        >>> with lesioned(circuit, clamp_units([1])):
        ...     circuit.initial_state(1, 1, Clock(0, 1.0))
        tensor([[[0.5000, 0.0000, 0.5000]]])
        >>> circuit.initial_state(1, 1, Clock(0, 1.0))
        tensor([[[0.5000, 0.5000, 0.5000]]])
    """
    with hooked(circuit, lesions, one_run=False):
        yield


@contextmanager
def hooked(circuit: Circuit, lesions: Sequence[Lesion], *, one_run: bool) -> Iterator[None]:
    """`one_run` promises that the block ends before a weight changes or a gradient is taken."""
    joint_batch(circuit, lesions)
    can_correct = takes_corrections(circuit)
    with ExitStack() as stack:
        for lesion in lesions:
            point = circuit.hook_units if lesion.site == "units" else circuit.hook_edges
            hook: Callable[..., Tensor]
            if lesion.site == "edges" and can_correct:
                hook = EdgeCorrection(lesion, circuit.units, one_run=one_run)
            else:
                hook = partial(_transmit, *lesion.located(circuit))
            stack.enter_context(point.register_forward_hook(hook, prepend=True))
        yield


def _transmit(
    lesion: Lesion,
    places: Tensor,
    point: nn.Module,
    arguments: tuple[Tensor, Clock],
    signal: Tensor,
) -> Tensor:
    return transmit_at(lesion, places, signal, arguments[1])
