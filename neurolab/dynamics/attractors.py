"""Where a deterministic binary network ends up, by Brent's (1980) cycle detection."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

# Joyce et al. (2012, figure 5) sort by eye, so the number of steps that makes chaos is ours.
CLASSES = (
    "synchronized fixed point",
    "fixed point",
    "fixed point with periodic orbit",
    "fixed point with chaotic orbit",
    "spatiotemporal chaos",
    "oscillators",
)
UNRESOLVED = "unresolved"


@dataclass(frozen=True, eq=False)
class Attractors:
    """For each [batch, state]. A run is unresolved if its transient or period exceeds the limit.

    Attributes:
        transient: the steps until the cycle is reached, or NaN if unresolved.
        period: the cycle's length, or NaN if unresolved.
        identity: bool [batch, state, node], the state of the cycle that comes first in
            alphabetical order. Two runs have one attractor exactly if this is equal.
        moving: bool [batch, state, node], the nodes that change on the cycle, or in the transient
            from step `chaotic_after`/2 on.
        chaotic_after: a run is chaotic if it visits more states than this.
    """

    transient: Tensor
    period: Tensor
    identity: Tensor
    moving: Tensor
    chaotic_after: int

    @property
    def resolved(self) -> Tensor:
        return ~self.period.isnan()

    @property
    def classes(self) -> NDArray[np.str_]:
        """Each run's name in `CLASSES`, or "unresolved": [batch, state]."""
        chaotic, fixed = self.transient + self.period > self.chaotic_after, self.period == 1
        everywhere, uniform = self.moving.all(2), self.identity.all(2) | ~self.identity.any(2)
        synchronized, still, orbit, chaotic_orbit, chaos, oscillators = CLASSES
        cases = {
            UNRESOLVED: ~self.resolved,
            chaos: chaotic & everywhere,
            chaotic_orbit: chaotic,
            synchronized: fixed & uniform,
            still: fixed,
            oscillators: everywhere,
        }
        return np.select([case.numpy() for case in cases.values()], list(cases), orbit)

    def distinct(self) -> Tensor:
        """How many different attractors the resolved runs found: [batch]."""
        packed, resolved = np.packbits(self.identity.numpy(), axis=2), self.resolved.numpy()
        return torch.tensor(
            [len({*map(bytes, own[found])}) for own, found in zip(packed, resolved, strict=True)]
        )


def find_cycles(
    step: Callable[[Tensor], Tensor], start: Tensor, limit: int, chaotic_after: int
) -> Attractors:
    """`step` advances states, bool [batch, state, node]. Memory does not grow with the steps."""
    period = torch.zeros(start.shape[:2], dtype=torch.long, device=start.device)
    state, identity, moving, marked = start, start, torch.zeros_like(start), 0
    # The state is marked at steps 0, 1, 2, 4 … and at the limit, and then looked for again.
    while marked <= limit and not period.all():
        mark, searching = state, (period == 0)[..., None]
        identity, moving = torch.where(searching, state, identity), moving & ~searching
        window = limit if marked == limit else min(max(marked, 1), limit - marked)
        for lap in range(1, window + 1):
            state, searching = step(state), (period == 0)[..., None]
            identity = torch.where(searching & _comes_first(state, identity), state, identity)
            moving = moving | (searching & (state != mark))
            period = period.masked_fill(searching[..., 0] & (state == mark).all(2), lap)
            if period.all():
                break
        marked += window

    resolved, behind, ahead = period > 0, start, start
    for lap in range(int(period.max())):
        ahead = torch.where((lap < period)[..., None], step(ahead), ahead)
    transient = torch.zeros_like(period)
    while (apart := (ahead != behind).any(2)).any():
        following, late = step(behind), apart & (transient >= chaotic_after // 2)
        moving = moving | (late[..., None] & (following != behind))
        behind, ahead, transient = following, step(ahead), transient + apart
    transient, period = (
        one.double().masked_fill(~resolved, math.nan).cpu() for one in (transient, period)
    )
    identity, moving = ((one & resolved[..., None]).cpu() for one in (identity, moving))
    return Attractors(transient, period, identity, moving, chaotic_after)


def _comes_first(one: Tensor, other: Tensor) -> Tensor:
    """[batch, state, 1]"""
    first_difference = (one != other).byte().argmax(2, keepdim=True)
    return (other & ~one).gather(2, first_difference)
