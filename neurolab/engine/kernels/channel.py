"""Lesions in the kernels. The torch twin is `neurolab.lesions.hooks`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import Floats, Indices, Lanes, Rows, broadcast, load, store
from neurolab.lesions import Lesion


class Strikes(NamedTuple):
    """Every lesioned element of one kind of site."""

    elements: Indices  # [batch, strike, 1] units or [batch, strike, 2] edges
    value: Floats  # [batch, strike]
    window: Indices  # [strike, 2]: the first step, and the step after the last


class Channel(NamedTuple):
    units: Strikes
    edges: Strikes


def pack_channel(lesions: Sequence[Lesion], batch: int, dt: float) -> Channel:
    units = [lesion for lesion in lesions if lesion.site == "units"]
    edges = [lesion for lesion in lesions if lesion.site == "edges"]
    return Channel(_pack_strikes(units, 1, batch, dt), _pack_strikes(edges, 2, batch, dt))


def _pack_strikes(lesions: Sequence[Lesion], axes: int, batch: int, dt: float) -> Strikes:
    count = sum(lesion.value.shape[1] for lesion in lesions)
    strikes = Strikes(
        np.empty((batch, count, axes), np.int64),
        np.empty((batch, count), np.float32),
        np.empty((count, 2), np.int64),
    )
    first = 0
    for lesion in lesions:
        own, steps = slice(first, first + lesion.value.shape[1]), lesion.steps(dt)
        strikes.elements[:, own] = lesion.elements.numpy(force=True)
        strikes.value[:, own] = lesion.value.numpy(force=True)
        strikes.window[own] = steps.start, steps.stop
        first = own.stop
    return strikes


@inlined
def _transmit(strikes: Strikes, member: int, strike: int, step: int, signal: Lanes) -> Lanes:
    if strikes.window[strike, 0] <= step < strikes.window[strike, 1]:
        return broadcast(strikes.value[member, strike])
    return signal


@inlined
def lesion_units(channel: Channel, member: int, step: int, activity: Rows) -> None:
    strikes = channel.units
    for strike in range(len(strikes.window)):
        unit = strikes.elements[member, strike, 0]
        store(activity, unit, _transmit(strikes, member, strike, step, load(activity, unit)))


@inlined
def lesion_edges(
    channel: Channel, member: int, step: int, activity: Rows, weights: Floats, drive: Rows
) -> None:
    """Correct each unit's intact `drive` for its lesioned edges. Weights are [target, source]."""
    strikes = channel.edges
    for strike in range(len(strikes.window)):
        source, target = strikes.elements[member, strike, 0], strikes.elements[member, strike, 1]
        sent = load(activity, source)
        change = _transmit(strikes, member, strike, step, sent) - sent
        store(drive, target, load(drive, target) + weights[target, source] * change)
