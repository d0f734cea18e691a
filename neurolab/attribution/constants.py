"""The search for the constants that do least harm in a clamp."""

import math
from collections.abc import Callable, Iterator, Sequence

import torch
from torch import Tensor

from neurolab._core.resuming import step
from neurolab.tasks import Trials

_TRIALS_PER_CHUNK = 2**17
_MIN_CHUNK = 64  # lesions; fewer would spend their time setting up the trials
_STAGE, _MAX_STAGES = 64, 8
_MIN_CANDIDATES = 100  # at once; among fewer, too few drop out to pay for the stages
_PILOTS = 16  # lesions, which show which trials are the hardest
_ROUNDING = 1e-9
_TRIES_PER_GROWTH = 4  # a group that has failed this often tries one more candidate at once


def chunk_size(trials: Trials) -> int:
    """How many lesions to roll out at once."""
    return max(_MIN_CHUNK, _TRIALS_PER_CHUNK // len(trials))


class ConstantSearch:
    """It finds what scoring every candidate on every trial would, with far fewer trials.

    No candidate is run twice. The trials come in stages, the hardest first, and a candidate drops
    out once even the `best_score` on all its remaining trials would leave it behind another of its
    group.

    Args:
        scores_of: (groups [n], constants [n, element], trials) → float64 scores [n, trial].
        on_done: told how many candidates have just been settled.
    """

    def __init__(
        self,
        scores_of: Callable[[Tensor, Tensor, Trials], Tensor],
        trials: Trials,
        best_score: float,
        on_done: Callable[[int], object],
    ) -> None:
        self._scores_of = scores_of
        self._best_score = best_score
        self._on_done = on_done
        self._trials = trials
        self._hardest_first: Trials | None = None
        self.trials_run = 0

    def best(
        self,
        wired: Tensor,
        rounds: Sequence[Tensor],
        likeliest: Tensor | None = None,
        enough: float = math.inf,
    ) -> tuple[Tensor, Tensor]:
        """In each of the `rounds`, try every combination of its moves from the best values so far.

        Args:
            wired: bool [group, element]. An element that is not wired makes no difference, so it
                tries only one value.
            likeliest: [group, element]. If given, a group tries the values nearest to these first,
                and stops at a score above `enough`.

        Returns:
            The best scores [group], and the values that gave them [group, element].
        """
        goal = enough * len(self._trials)
        best_total = torch.full([len(wired)], -math.inf, dtype=torch.float64)
        best = torch.zeros(wired.shape, dtype=torch.float64)
        for moves in rounds:
            grid = _Grid(best, moves)
            totals = torch.full([len(grid)], -math.inf, dtype=torch.float64)
            is_waiting = grid.distinct(wired)
            if best_total.isfinite().any():
                totals[grid.unmoved(wired)] = best_total
                is_waiting &= ~totals.isfinite()
            self._on_done(grid.count_for(wired) - int(is_waiting.sum()))

            for turn in grid.turns(likeliest):
                to_beat = totals[grid.leaders(totals)]
                chosen = turn[to_beat <= goal].flatten()
                chosen = chosen[is_waiting[chosen]]
                totals[chosen] = self._race(grid, chosen, to_beat)
                is_waiting[chosen] = False
            self._on_done(int(is_waiting.sum()))

            leaders = grid.leaders(totals)
            best_total, best = totals[leaders], grid.candidates(leaders)[1]
            likeliest = None if likeliest is None else best
        return best_total / len(self._trials), best

    def _race(self, grid: "_Grid", chosen: Tensor, to_beat: Tensor) -> Tensor:
        """The `chosen` candidates' totals. One that cannot lead its group gets minus infinity."""
        length = _STAGE * math.ceil(len(self._trials) / (_STAGE * _MAX_STAGES))
        has_stages = math.isfinite(self._best_score) and length < len(self._trials)
        if not has_stages or len(chosen) < _MIN_CANDIDATES:
            return self._run(grid, chosen, self._trials, is_last=True)

        trials = self._in_order(grid, chosen)
        totals = torch.full([len(grid)], -math.inf, dtype=torch.float64)
        totals[chosen] = self._run(grid, chosen, trials[:length], is_last=False)
        # The early leader of each group runs to the end, and sets the mark for the others.
        leaders = grid.leaders(totals)
        leaders = leaders[totals[leaders].isfinite() & ~to_beat.isfinite()]
        totals[leaders] += self._run(grid, leaders, trials[length:], is_last=True)
        to_beat = to_beat.index_put((grid.group_of(leaders),), totals[leaders])

        running = chosen[~torch.isin(chosen, leaders)]
        for first in range(length, len(trials), length):
            at_most = (len(trials) - first) * self._best_score + _ROUNDING * len(trials)
            has_hope = totals[running] + at_most >= to_beat[grid.group_of(running)]
            totals[running[~has_hope]] = -math.inf
            self._on_done(int((~has_hope).sum()))
            running = running[has_hope]
            is_last = first + length >= len(trials)
            totals[running] += self._run(grid, running, trials[first : first + length], is_last)
        return totals[chosen]

    def _in_order(self, grid: "_Grid", chosen: Tensor) -> Trials:
        """The trials, by their mean score under a few lesions. It is worked out only once."""
        if self._hardest_first is None:
            order = torch.randperm(len(chosen), generator=torch.Generator().manual_seed(0))
            pilots = grid.candidates(chosen[order[:_PILOTS]])
            self.trials_run += _PILOTS * len(self._trials)
            means = step("pilots", lambda: self._scores_of(*pilots, self._trials).mean(0))
            self._hardest_first = self._trials[means.argsort(stable=True)]
        return self._hardest_first

    def _run(self, grid: "_Grid", chosen: Tensor, trials: Trials, is_last: bool) -> Tensor:
        """The sums of the `chosen` candidates' scores on these trials."""

        def totals_of(part: Tensor) -> Tensor:
            return self._scores_of(*grid.candidates(part), trials).sum(1)

        totals = torch.zeros(len(chosen), dtype=torch.float64)
        for first in range(0, len(chosen), chunk_size(trials)):
            part = slice(first, first + chunk_size(trials))
            totals[part] = step("clamps", totals_of, chosen[part])
            self._on_done(len(chosen[part]) if is_last else 0)
        self.trials_run += len(chosen) * len(trials)
        return totals


class _Grid:
    """Every combination of `moves` from each group's `origin`, numbered group by group."""

    def __init__(self, origin: Tensor, moves: Tensor) -> None:
        self._origin = origin
        self._values = (origin[..., None] + moves).clamp(0, 1).round(decimals=10)
        self._count, self._size, self._moves = self._values.shape
        self._per_group: int = self._moves**self._size
        self._firsts: Tensor = torch.arange(self._count) * self._per_group

    def __len__(self) -> int:
        return self._count * self._per_group

    def count_for(self, wired: Tensor) -> int:
        """How many candidates there are, if only the `wired` elements move."""
        return int((self._moves ** wired.sum(1)).sum())

    def group_of(self, index: Tensor) -> Tensor:
        return index // self._per_group

    def candidates(self, index: Tensor) -> tuple[Tensor, Tensor]:
        """Their groups [n] and their values [n, element]."""
        group = self.group_of(index)
        strides = self._moves ** torch.arange(self._size).flip(0)
        choices = index[:, None] // strides % self._moves
        return group, self._values[group].gather(2, choices[..., None])[..., 0]

    def distinct(self, wired: Tensor) -> Tensor:
        """bool [candidate]. Moves past an end of the range all give that end, and count once."""
        is_new = torch.ones(self._values.shape, dtype=torch.bool)
        is_new[..., 1:] = (self._values.diff() != 0) & wired[..., None]
        return self._over_elements(~is_new).flatten() == 0

    def unmoved(self, wired: Tensor) -> Tensor:
        """The number of each group's candidate that is its origin: [group]."""
        gaps = (self._values - self._origin[..., None]).abs() * wired[..., None]
        return self._firsts + self._over_elements(gaps).argmin(1)

    def leaders(self, totals: Tensor) -> Tensor:
        """The number of each group's best candidate: [group]."""
        return self._firsts + totals.view(self._count, self._per_group).argmax(1)

    def turns(self, likeliest: Tensor | None) -> Iterator[Tensor]:
        """Candidates [group, n]: all at once, or in growing sets from the nearest `likeliest`."""
        if likeliest is None:
            yield torch.arange(len(self)).view(self._count, self._per_group)
            return
        distance = self._over_elements((self._values - likeliest[..., None]).abs())
        order = self._firsts[:, None] + distance.argsort(dim=1, stable=True)
        done = 0
        while done < self._per_group:
            width = 1 + done // _TRIES_PER_GROWTH
            yield order[:, done : done + width]
            done += width

    def _over_elements(self, table: Tensor) -> Tensor:
        """The sums of [group, element, move] for each candidate: [group, candidate]."""
        sums = table[:, 0].double()
        for element in range(1, self._size):
            sums = (sums[..., None] + table[:, element, None]).flatten(1)
        return sums
