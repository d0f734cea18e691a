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
    """Where each run of an automaton ends up, as `neurolab.engine.find_attractors` gives it.

    A run is one rule of the batch from one starting state. It is unresolved if its transient or
    its period exceeds the limit of the search.

    Attributes:
        transient: the steps until the cycle is reached, or NaN if unresolved: [batch, state].
        period: the cycle's length in steps, or NaN if unresolved: [batch, state].
        identity: bool [batch, state, node], the state of the cycle that comes first in
            alphabetical order. Two resolved runs have one attractor exactly if this is equal.
        moving: bool [batch, state, node], the nodes that change on the cycle, or in the transient
            from step `chaotic_after`/2 on.
        chaotic_after: a run is chaotic if it visits more states than this.

    Example:
        >>> from neurolab.circuits import Automaton
        >>> from neurolab.engine import find_attractors
        >>> pair = Automaton([[0, 1], [1, 0]], rule=[0, 51])  # all turn off, and all flip
        >>> attractors = find_attractors(pair, [[0, 1], [1, 1]], engine="torch")
        >>> attractors.period.tolist()
        [[1.0, 1.0], [2.0, 2.0]]
        >>> attractors.classes[:, 0].tolist()
        ['synchronized fixed point', 'oscillators']
        >>> attractors.distinct().tolist()
        [1, 2]
    """

    transient: Tensor
    period: Tensor
    identity: Tensor
    moving: Tensor
    chaotic_after: int

    @property
    def resolved(self) -> Tensor:
        """Whether each run's cycle was found: [batch, state]."""
        return ~self.period.isnan()

    @property
    def classes(self) -> NDArray[np.str_]:
        """Each run's class after Joyce et al. (2012), or "unresolved": [batch, state].

        A chaotic run is "spatiotemporal chaos" if every node is `moving`, and otherwise a "fixed
        point with chaotic orbit". Any other run of period 1 is a "synchronized fixed point" if
        all nodes agree, and otherwise a "fixed point". The rest are "oscillators" if every node
        is `moving`, and otherwise a "fixed point with periodic orbit".
        """
        chaotic = self.transient + self.period > self.chaotic_after
        fixed = self.period == 1
        everywhere = self.moving.all(2)
        uniform = self.identity.all(2) | ~self.identity.any(2)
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
        """Count the different attractors that the resolved runs found.

        Returns:
            The number for each rule: [batch].
        """
        packed = np.packbits(self.identity.numpy(), axis=2)
        counts = [
            len(set(map(bytes, identities[resolved])))
            for identities, resolved in zip(packed, self.resolved.numpy(), strict=True)
        ]
        return torch.tensor(counts)


def find_cycles(
    step: Callable[[Tensor], Tensor], start: Tensor, limit: int, chaotic_after: int
) -> Attractors:
    """`step` advances states, bool [batch, state, node]. Memory does not grow with the steps."""
    period = torch.zeros(start.shape[:2], dtype=torch.long, device=start.device)
    state = identity = start
    moving = torch.zeros_like(start)
    marked = 0
    # The state is marked at steps 0, 1, 2, 4 … and at the limit, and then looked for again.
    while marked <= limit and not period.all():
        mark = state
        searching = (period == 0)[..., None]
        identity = torch.where(searching, state, identity)
        moving = moving & ~searching
        window = limit if marked == limit else min(max(marked, 1), limit - marked)
        for lap in range(1, window + 1):
            state = step(state)
            searching = (period == 0)[..., None]
            identity = torch.where(searching & _comes_first(state, identity), state, identity)
            moving = moving | (searching & (state != mark))
            period = period.masked_fill(searching[..., 0] & (state == mark).all(2), lap)
            if period.all():
                break
        marked += window

    # Two copies that run a period apart meet where the cycle begins.
    behind = ahead = start
    for lap in range(int(period.max())):
        ahead = torch.where((lap < period)[..., None], step(ahead), ahead)
    transient = torch.zeros_like(period)
    while (apart := (ahead != behind).any(2)).any():
        following = step(behind)
        late = apart & (transient >= chaotic_after // 2)
        moving = moving | (late[..., None] & (following != behind))
        behind, ahead = following, step(ahead)
        transient = transient + apart

    resolved = period > 0
    return Attractors(
        transient=transient.double().masked_fill(~resolved, math.nan).cpu(),
        period=period.double().masked_fill(~resolved, math.nan).cpu(),
        identity=(identity & resolved[..., None]).cpu(),
        moving=(moving & resolved[..., None]).cpu(),
        chaotic_after=chaotic_after,
    )


def _comes_first(state: Tensor, other: Tensor) -> Tensor:
    """Whether `state` is before `other` in alphabetical order: [batch, state, 1]."""
    first_difference = (state != other).byte().argmax(2, keepdim=True)
    return (other & ~state).gather(2, first_difference)
