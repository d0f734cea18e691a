"""KSG's estimate from neighbours and their counts, leaving out those that are close in time."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import torch
from scipy.special import digamma

from neurolab._core.errors import InputError
from neurolab._core.threads import share_out, thread_count
from neurolab.connectivity import strips
from neurolab.connectivity.memory import Floats, Integers
from neurolab.connectivity.theiler import Theiler

_Columns: TypeAlias = tuple[int, ...]
# One call makes at most about this many comparisons, so that Ctrl-C is prompt.
_COMPARISONS_PER_CALL = 2**29


def ksg_nats(
    table: Floats, theiler: Theiler, neighbours: int
) -> Callable[[_Columns, _Columns, _Columns], float]:
    """I(a; b | c) as a function of columns of `table` [row, column]. Threads may share it."""
    if not np.isfinite(table).all():
        raise InputError("KSG's table holds NaN or infinity. Leave out those rows.")
    columns = np.ascontiguousarray(table.T, dtype=float)
    spread = [_spread(column) for column in columns]
    psi = digamma(np.arange(len(table)) + 1)  # ψ(n + 1), for a count of n others
    sets = functools.lru_cache(maxsize=8)(functools.partial(_interleaved, len(table)))

    def space(rows: Integers, window: int, leading: _Columns, others: _Columns = ()) -> _Space:
        """The most spread out of the `leading` columns goes first, for the narrowest strips."""
        chosen = [*sorted(leading, key=lambda column: -spread[column]), *others]
        values = [columns[column][rows] for column in chosen]
        return _Space(values, theiler.clock[rows], window)

    # Given all other channels, every source of a target has the same joint space.
    @functools.lru_cache(maxsize=2 * thread_count())
    def reaches(joint: _Columns) -> list[Floats]:
        window, stride = theiler.among(joint, neighbours)
        return [space(rows, window, joint).reach(neighbours) for rows in sets(stride)]

    def nats(a: _Columns, b: _Columns, c: _Columns) -> float:
        joint = tuple(sorted({*a, *b, *c}))
        window, stride = theiler.among(joint, neighbours)
        visible = [_visible(theiler.clock[rows], window, neighbours) for rows in sets(stride)]
        total = 0.0
        for rows, reach, others in zip(sets(stride), reaches(joint), visible, strict=True):
            if c:
                in_c, in_ac, in_bc = space(rows, window, c, a + b).counts(reach, len(a), len(b))
            else:
                in_c = others if window else others[:1]  # without a window, all are the same
                in_ac = space(rows, window, a).counts(reach)[0] if a else in_c
                in_bc = space(rows, window, b).counts(reach)[0] if b else in_c
            given = psi[neighbours - 1] + psi[in_c].mean()
            share = len(rows) / len(table)
            total += share * float(given - psi[in_ac].mean() - psi[in_bc].mean())
        return total

    return nats


class _Space:
    """Samples, sorted as `strips` needs them. Arguments and results are in the order of time.

    Two samples within `window` of each other on the clock do not see each other at all.
    """

    def __init__(self, columns: list[Floats], clock: Integers, window: int) -> None:
        self._order = columns[0].argsort()
        padded = len(clock) + -len(clock) % strips.BLOCK
        # torch aligns to cache lines and NumPy does not.
        table = torch.empty(len(columns) + 1, padded, dtype=torch.float64, device="cpu").numpy()
        table[:, len(clock) :] = np.inf
        for row, values in zip(table, [*columns, clock], strict=True):
            row[: len(clock)] = values[self._order]
        self._points, self._clock = table[:-1], table[-1]
        self._window = float(window)

    def reach(self, neighbours: int) -> Floats:
        """Each sample's distance to its k-th nearest neighbour: [sample]."""
        reach = np.empty(len(self._order))
        samples = self._points, self._clock, self._window, self._order

        def search(start: int, stop: int) -> None:
            strips.find_reach(*samples, start, stop, np.empty(neighbours), reach)

        self._in_runs(search)
        return reach

    def counts(self, reach: Floats, a: int = 0, b: int = 0) -> Integers:
        """The others within each sample's reach in c, in ac and in bc: [3, sample].

        The columns are c's, then `a` columns of a, and last `b` columns of b.
        """
        counts = np.empty((3, len(reach)), np.int64)
        samples = self._points, self._clock, self._window, self._order

        def search(start: int, stop: int) -> None:
            strips.count_within(*samples, start, stop, a, b, reach, counts)

        self._in_runs(search)
        return counts

    def _in_runs(self, search: Callable[[int, int], None]) -> None:
        """Call `search(start, stop)` on runs that cover the samples."""
        samples = len(self._order)
        size = max(1, _COMPARISONS_PER_CALL // self._points.size)
        starts = range(0, samples, size)
        list(share_out(lambda start: search(start, min(start + size, samples)), starts))


def _spread(values: Floats) -> float:
    """The mean log gap between sorted values, which is their entropy but for a constant."""
    return float(np.log(np.diff(np.sort(values)) + 1e-300).mean())


def _visible(clock: Integers, window: int, neighbours: int) -> Integers:
    """How many others are outside each sample's window: [sample]."""
    hidden = clock.searchsorted(clock + window, "right") - clock.searchsorted(clock - window)
    visible = len(clock) - hidden
    if visible.min() < neighbours:
        raise InputError(
            f"The Theiler window leaves a sample only {visible.min()} others, and KSG needs "
            f"{neighbours} neighbours. Lower theiler_window, or leave it out."
        )
    return visible


def _interleaved(rows: int, stride: int) -> list[Integers]:
    """Deal the rows into `stride` sets, of which each gets one in every `stride` consecutive rows.

    A fixed shuffle of each round keeps a set from locking to one phase of an oscillation.
    """
    rounds = np.tile(np.arange(stride), (-(-rows // stride), 1))
    sets = np.random.default_rng(0).permuted(rounds, axis=1).ravel()[:rows]
    return np.split(sets.argsort(kind="stable"), np.bincount(sets).cumsum()[:-1])
