"""Lesions on torch: ordinary forward hooks that always come off again."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import torch
from torch import Tensor, nn

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.randomness import uniform
from neurolab.circuits import Circuit
from neurolab.lesions.lesion import Lesion, joint_batch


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
    joint_batch(circuit, lesions)
    with ExitStack() as stack:
        for lesion in lesions:
            point = circuit.hook_units if lesion.site == "units" else circuit.hook_edges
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
    """The channel, at `places` in a signal [batch, trial, ...]."""
    _, clock = arguments
    if clock.step not in lesion.steps(clock.dt):
        return signal
    batch, trials = signal.shape[:2]
    if lesion.batch not in (1, batch):
        raise InputError(
            f"A batch of {lesion.batch} lesions met a batch of {batch} signals; "
            "pass the lesions to rollout(), which sizes the batch to fit."
        )
    index = places.to(signal.device)[:, None].expand(batch, trials, -1)
    value = lesion.value.to(signal)[:, None]
    cutoffs = lesion.cutoffs.to(signal.device)[:, None]
    draw = _draw(lesion, clock, trials, signal.device)
    intact = signal.flatten(2).gather(2, index)
    sent = intact
    for outcome in reversed(range(value.shape[-1])):
        sent = torch.where(draw < cutoffs[..., outcome], value[..., outcome], sent)
    if lesion.is_partial:
        sent = intact.lerp(sent, lesion.strength.to(signal)[:, None])
    return signal.flatten(2).scatter(2, index, sent).view(signal.shape)


def _draw(lesion: Lesion, clock: Clock, trials: int, device: torch.device) -> Tensor:
    """Broadcasts to [batch, trial, k]."""
    if lesion.is_certain:
        return torch.zeros((), device=device)  # any draw would do
    keys = clock.trial_keys(trials, device)
    return uniform(keys[:, None], clock.step, lesion.salts.to(device)[:, None])
