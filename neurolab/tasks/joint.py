"""One score for several tasks."""

from collections.abc import Sequence

import torch
from torch import Tensor

from neurolab.tasks.base import Task


def joint_score(tasks: Sequence[Task], scores: Sequence[Tensor]) -> Tensor:
    """The product of the tasks' scores, each [batch], made to rise with every one of them.

    A plain product would reward two negative scores for being worse. So among several tasks, one
    whose best score is 0 counts as 1/(1 − score). If any other score is negative, the result is the
    sum of the negative ones, which is below every product.
    """
    if len(tasks) == 1:
        return scores[0]
    factors = torch.stack(list(map(_factor, tasks, scores)))
    shortfall = factors.where(factors < 0, 0).sum(0)
    return torch.where(shortfall < 0, shortfall, factors.prod(0))


def _factor(task: Task, score: Tensor) -> Tensor:
    return 1 / (1 - score) if task.best_score == 0 else score
