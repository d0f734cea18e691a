"""A lesion's channel on torch: what is sent in place of each struck signal."""

import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.randomness import uniform
from neurolab.lesions.lesion import Lesion

_ALL = slice(None)


def acts(lesion: Lesion, clock: Clock, batch: int) -> bool:
    """Whether the lesion holds at this step, on a `batch` of signals that it must fit."""
    if clock.step not in lesion.steps(clock.dt):
        return False
    if lesion.batch not in (1, batch):
        raise InputError(
            f"A batch of {lesion.batch} lesions met a batch of {batch} signals; "
            "pass the lesions to rollout(), which sizes the batch to fit."
        )
    return True


def transmitted(lesion: Lesion, intact: Tensor, clock: Clock, part: slice = _ALL) -> Tensor:
    """What becomes of the signals `intact` [batch, trial, k] of this `part` of the elements."""
    value = lesion.value[:, part].to(intact)[:, None]
    cutoffs = lesion.cutoffs[:, part].to(intact.device)[:, None]
    draw = _draw(lesion, clock, intact.shape[1], intact.device, part)
    outcomes = value.shape[-1]
    if outcomes == 1:
        drawn = value[..., 0]
    else:
        # The outcome is the number of cutoffs that the draw has passed.
        passed = torch.zeros(intact.shape, dtype=torch.int32, device=intact.device)
        for outcome in range(outcomes - 1):
            passed += draw >= cutoffs[..., outcome]
        drawn = value.expand(*intact.shape, -1).gather(3, passed.long()[..., None])[..., 0]
    sent = torch.where(draw < cutoffs[..., -1], drawn, intact)
    if lesion.is_partial:
        sent = intact.lerp(sent, lesion.strength[:, part].to(intact)[:, None])
    return sent


def _draw(lesion: Lesion, clock: Clock, trials: int, device: torch.device, part: slice) -> Tensor:
    """Broadcasts to [batch, trial, k]."""
    if lesion.is_certain:
        return torch.zeros((), device=device)  # any draw would do
    salts = lesion.salts[:, part]
    if lesion.elements.stride(0) == 0:  # the whole batch strikes the same elements
        salts = salts[:1]
    keys = clock.trial_keys(trials, device)
    return uniform(keys[:, None], clock.step, salts.to(device)[:, None])


def transmit_at(lesion: Lesion, places: Tensor, signal: Tensor, clock: Clock) -> Tensor:
    """The channel, at `places` [batch, k] in a signal [batch, trial, ...]."""
    batch, trials = signal.shape[:2]
    if not acts(lesion, clock, batch):
        return signal
    index = places.to(signal.device)[:, None].expand(batch, trials, -1)
    sent = transmitted(lesion, signal.flatten(2).gather(2, index), clock)
    return signal.flatten(2).scatter(2, index, sent).view(signal.shape)
