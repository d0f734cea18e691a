"""Lesions in the kernels. The torch twin is `neurolab.lesions.hooks`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from neurolab._core.errors import require_size
from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import (
    Floats,
    Indices,
    Lanes,
    Rows,
    Words,
    like,
    load,
    store,
    to_bits,
    where,
)
from neurolab.engine.kernels.noise import moment_key, uniform
from neurolab.engine.kernels.workspace import Workspace
from neurolab.lesions import Lesion


class Strikes(NamedTuple):
    """Every lesioned element of one kind of site."""

    elements: Indices  # [batch, strike, 1] units or [batch, strike, 2] edges
    strength: Floats  # [batch, strike]
    value: Floats  # [batch, strike, outcome]
    cutoffs: Floats  # likewise
    outcomes: Indices  # [batch, strike]: how many can occur, which is 0 for a spared element
    salts: Indices  # [batch, strike]
    window: Indices  # [strike, 2]: the first step, and the step after the last


class Channel(NamedTuple):
    units: Strikes
    edges: Strikes


def pack_channel(
    lesions: Sequence[Lesion], batch: int, dt: float, real: DTypeLike = np.float32
) -> Channel:
    units = [lesion for lesion in lesions if lesion.site == "units"]
    edges = [lesion for lesion in lesions if lesion.site == "edges"]
    return Channel(
        _pack_strikes(units, 1, batch, dt, real), _pack_strikes(edges, 2, batch, dt, real)
    )


def _pack_strikes(
    lesions: Sequence[Lesion], axes: int, batch: int, dt: float, real: DTypeLike
) -> Strikes:
    count = sum(lesion.value.shape[1] for lesion in lesions)
    widest = max((lesion.value.shape[2] for lesion in lesions), default=1)
    what = f"{batch:,} lesions of {count:,} elements"
    require_size(what, 8 * batch * count * (widest + axes + 3), "Use a smaller batch.")
    strikes = Strikes(
        elements=np.empty((batch, count, axes), np.int64),
        strength=np.empty((batch, count), real),
        value=np.zeros((batch, count, widest), real),
        cutoffs=np.zeros((batch, count, widest), np.float32),
        outcomes=np.empty((batch, count), np.int64),
        salts=np.empty((batch, count), np.int64),
        window=np.empty((count, 2), np.int64),
    )
    first = 0
    for lesion in lesions:
        (_, size, width), steps = lesion.value.shape, lesion.steps(dt)
        own, cutoffs = slice(first, first + size), lesion.cutoffs.numpy(force=True)
        strikes.elements[:, own] = lesion.elements.numpy(force=True)
        strikes.strength[:, own] = lesion.strength.numpy(force=True)
        strikes.value[:, own, :width] = lesion.value.numpy(force=True)
        strikes.cutoffs[:, own, :width] = cutoffs
        strikes.outcomes[:, own] = cutoffs.argmax(-1) + (cutoffs[..., -1] > 0)
        strikes.salts[:, own] = lesion.salts.numpy(force=True)
        strikes.window[own] = steps.start, steps.stop
        first = own.stop
    return strikes


@inlined
def acts(strikes: Strikes, member: int, strike: int, step: int) -> bool:
    return bool(
        strikes.outcomes[member, strike] > 0
        and strikes.window[strike, 0] <= step < strikes.window[strike, 1]
    )


@inlined
def transmit(strikes: Strikes, member: int, strike: int, moment: Words, signal: Lanes) -> Lanes:
    """For lanes of trials, or for a single number."""
    replaced = _replace(strikes, member, strike, moment, signal)
    strength = strikes.strength[member, strike]
    return replaced if strength == 1 else signal + strength * (replaced - signal)


@inlined
def _replace(strikes: Strikes, member: int, strike: int, moment: Words, signal: Lanes) -> Lanes:
    value, cutoffs = strikes.value[member, strike], strikes.cutoffs[member, strike]
    if cutoffs[0] >= 1:
        return like(signal, value[0])
    draw = uniform(moment, strikes.salts[member, strike])
    for outcome in range(strikes.outcomes[member, strike] - 1, -1, -1):
        signal = where(draw < cutoffs[outcome], value[outcome], signal)
    return signal


@inlined
def lesion_units(channel: Channel, member: int, step: int, work: Workspace) -> None:
    strikes, moment = channel.units, moment_key(to_bits(load(work.keys, 0)), step)
    for strike in range(len(strikes.window)):
        if acts(strikes, member, strike, step):
            unit = strikes.elements[member, strike, 0]
            sent = load(work.activity, unit)
            store(work.activity, unit, transmit(strikes, member, strike, moment, sent))


@inlined
def lesion_edges(
    channel: Channel, member: int, step: int, work: Workspace, weights: Floats, drive: Rows
) -> None:
    """Correct each unit's intact `drive` for its lesioned edges. Weights are [target, source]."""
    for strike in range(len(channel.edges.window)):
        if acts(channel.edges, member, strike, step):
            ends = channel.edges.elements[member, strike]
            change = weights[ends[1], ends[0]] * edge_change(channel, member, strike, step, work)
            store(drive, ends[1], load(drive, ends[1]) + change)


@inlined
def edge_change(channel: Channel, member: int, strike: int, step: int, work: Workspace) -> Lanes:
    """What a lesioned edge carries, less what its source sent."""
    moment = moment_key(to_bits(load(work.keys, 0)), step)
    sent = load(work.activity, channel.edges.elements[member, strike, 0])
    return transmit(channel.edges, member, strike, moment, sent) - sent
