"""The search for the constants that do least harm in a clamp."""

import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from neurolab._core.resuming import step
from neurolab.tasks import Trials

_TRIALS_PER_CHUNK = 2**17
_MIN_CHUNK = 64  # lesions; fewer would spend their time setting up the trials
_STAGE, _MAX_STAGES = 64, 8
_MIN_CANDIDATES = 40  # in a group; among fewer, too few drop out to pay for the stages
_ROUNDING = 1e-9
_TRIES_PER_GROWTH = 4  # a group that has failed this often tries one more candidate at once


def chunk_size(trials: Trials) -> int:
    """How many lesions to roll out at once."""
    return max(_MIN_CHUNK, _TRIALS_PER_CHUNK // len(trials))


class ConstantSearch:
    """It finds what scoring every candidate on every trial would, but meets the trials in stages.

    A candidate drops out once even the `best_score` on all its remaining trials would leave it
    behind another of its group.

    Args:
        total_of: (groups [n], constants [n, element], trials) → the sums of their scores [n].
        on_done: told how many candidates have just been settled.
    """

    def __init__(
        self,
        total_of: Callable[[Tensor, Tensor, Trials], Tensor],
        trials: Trials,
        best_score: float,
        on_done: Callable[[int], object],
    ) -> None:
        self._total_of = total_of
        self._best_score = best_score
        self._on_done = on_done
        self._trials = trials
        self._stages = [trials]
        self.trials_run = 0
        if math.isfinite(best_score):
            # Shuffled, since neighbours in a grid of trials fail together.
            order = torch.randperm(len(trials), generator=torch.Generator().manual_seed(0))
            length = _STAGE * math.ceil(len(trials) / (_STAGE * _MAX_STAGES))
            self._stages = [trials[part] for part in order.split(length)]

    def best_move(self, origin: Tensor, wired: Tensor, moves: Tensor) -> tuple[Tensor, Tensor]:
        """Try every combination of `moves` from each group's `origin` [group, element].

        An element that is not `wired` makes no difference, so it tries only one.
        Returns the best scores [group] and the values that gave them [group, element].
        """
        grid = _Grid(origin, moves)
        totals = torch.zeros(len(grid), dtype=torch.float64)
        totals[~grid.worth_trying(wired)] = -math.inf
        stages = self._stages if grid.per_group >= _MIN_CANDIDATES else [self._trials]
        left = len(self._trials)
        to_beat = None
        for stage in stages:
            left -= len(stage)
            for index in totals.isfinite().nonzero()[:, 0].split(chunk_size(stage)):
                totals[index] += self._run(grid, index, stage)
                self._on_done(0 if left else len(index))
            if left:
                if to_beat is None:
                    parts = grid.leaders(totals).split(chunk_size(self._trials))
                    to_beat = torch.cat([self._run(grid, index, self._trials) for index in parts])
                hope = totals + left * self._best_score + _ROUNDING * len(self._trials)
                hopeless = (hope < to_beat.repeat_interleave(grid.per_group)) & totals.isfinite()
                totals[hopeless] = -math.inf
                self._on_done(int(hopeless.sum()))
        leaders = grid.leaders(totals)
        return totals[leaders] / len(self._trials), grid.candidates(leaders)[1]

    def first_good_enough(
        self, wired: Tensor, rounds: Sequence[Tensor], likeliest: Tensor, enough: float
    ) -> tuple[Tensor, Tensor]:
        """As `best_move` for each of the `rounds`, but a group stops at a score above `enough`.

        So it first tries the candidates that are nearest to `likeliest` [group, element].
        """
        score = torch.full([len(wired)], -math.inf, dtype=torch.float64)
        best = torch.zeros(wired.shape, dtype=torch.float64)
        for moves in rounds:
            is_open = score <= enough
            grid = _Grid(best, moves)
            totals = self._totals_until(grid, grid.worth_trying(wired), is_open, likeliest, enough)
            leaders = grid.leaders(totals)
            score = torch.where(is_open, totals[leaders] / len(self._trials), score)
            best = torch.where(is_open[:, None], grid.candidates(leaders)[1], best)
            likeliest = best
        return score, best

    def _totals_until(
        self, grid: "_Grid", is_worth: Tensor, is_open: Tensor, likeliest: Tensor, enough: float
    ) -> Tensor:
        """[candidate], and minus infinity for one that was not needed."""
        totals = torch.full([len(grid)], -math.inf, dtype=torch.float64)
        order = grid.nearest_first(likeliest)
        done = 0
        while done < grid.per_group:
            width = 1 + done // _TRIES_PER_GROWTH
            chosen = order[is_open, done : done + width].flatten()
            for index in chosen[is_worth[chosen]].split(chunk_size(self._trials)):
                if len(index):
                    totals[index] = self._run(grid, index, self._trials)
                self._on_done(len(index))
            done += width
            is_open = is_open & (totals[grid.leaders(totals)] / len(self._trials) <= enough)
        self._on_done(int((is_worth & ~totals.isfinite()).sum()))
        return totals

    def _run(self, grid: "_Grid", index: Tensor, trials: Trials) -> Tensor:
        self.trials_run += len(index) * len(trials)
        return step("clamps", self._total_of, *grid.candidates(index), trials)


class _Grid:
    """Every combination of `moves` from each group's `origin`, numbered group by group."""

    def __init__(self, origin: Tensor, moves: Tensor) -> None:
        self._origin = origin
        self._moves = moves
        self._count, self._size = origin.shape
        self._shape = (self._count, *[len(moves)] * self._size)
        self.per_group: int = len(moves) ** self._size

    def __len__(self) -> int:
        return self._count * self.per_group

    def candidates(self, index: Tensor) -> tuple[Tensor, Tensor]:
        """Their groups [n] and their values [n, element]."""
        group, *choices = torch.unravel_index(index, self._shape)
        values = self._origin[group] + self._moves[torch.stack(choices, 1)]
        return group, values.clamp(0, 1).round(decimals=10)

    def worth_trying(self, wired: Tensor) -> Tensor:
        """bool [candidate]"""
        tried = torch.ones(self._shape, dtype=torch.bool)
        for member in range(self._size):
            tried.movedim(1 + member, 1)[~wired[:, member], 1:] = False
        return tried.flatten()

    def leaders(self, totals: Tensor) -> Tensor:
        """The number of each group's best candidate: [group]."""
        return self._firsts() + totals.view(self._count, self.per_group).argmax(1)

    def nearest_first(self, values: Tensor) -> Tensor:
        """The candidates [group, rank], by their distance from `values` [group, element]."""
        gaps = (self._origin[..., None] + self._moves - values[..., None]).abs()
        distance = gaps[:, 0]
        for member in range(1, self._size):
            distance = (distance[..., None] + gaps[:, member, None]).flatten(1)
        return self._firsts()[:, None] + distance.argsort(dim=1, stable=True)

    def _firsts(self) -> Tensor:
        return torch.arange(self._count) * self.per_group
