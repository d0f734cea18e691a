"""The search for the constants that do least harm in a clamp."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from neurolab._core.resuming import step
from neurolab.tasks import Trials

_TRIALS_PER_CHUNK = 2**17
_MIN_CHUNK = 64  # lesions; fewer would spend their time setting up the trials
_STAGE, _MAX_STAGES = 64, 8
_MIN_CANDIDATES = 40  # in a group; among fewer, too few drop out to pay for the stages
_ROUNDING = 1e-9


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
        count, size = origin.shape
        shape = (count, *[len(moves)] * size)
        per_group = len(moves) ** size

        def candidates(index: Tensor) -> tuple[Tensor, Tensor]:
            group, *choices = torch.unravel_index(index, shape)
            values = origin[group] + moves[torch.stack(choices, 1)]
            return group, values.clamp(0, 1).round(decimals=10)

        def leaders() -> Tensor:
            best_in_group = totals.view(count, per_group).argmax(1)
            return torch.add(torch.arange(count) * per_group, best_in_group)

        def run(index: Tensor, trials: Trials) -> Tensor:
            self.trials_run += len(index) * len(trials)
            return step("clamps", self._total_of, *candidates(index), trials)

        tried = torch.ones(shape, dtype=torch.bool)
        for member in range(size):
            tried.movedim(1 + member, 1)[~wired[:, member], 1:] = False
        totals = torch.zeros(tried.numel(), dtype=torch.float64)
        totals[~tried.flatten()] = -math.inf
        stages = self._stages if per_group >= _MIN_CANDIDATES else [self._trials]
        left = len(self._trials)
        to_beat = None
        for stage in stages:
            left -= len(stage)
            for index in totals.isfinite().nonzero()[:, 0].split(chunk_size(stage)):
                totals[index] += run(index, stage)
                self._on_done(0 if left else len(index))
            if left:
                if to_beat is None:
                    parts = leaders().split(chunk_size(self._trials))
                    to_beat = torch.cat([run(index, self._trials) for index in parts])
                hope = totals + left * self._best_score + _ROUNDING * len(self._trials)
                hopeless = (hope < to_beat.repeat_interleave(per_group)) & totals.isfinite()
                totals[hopeless] = -math.inf
                self._on_done(int(hopeless.sum()))
        return totals[leaders()] / len(self._trials), candidates(leaders())[1]
