"""Lesion sets of elements together, each set in turn."""

import torch
from torch import Tensor

from neurolab._core.progress import progress_bar
from neurolab._core.resuming import step
from neurolab.attribution.constants import chunk_size
from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.lesions import Lesion
from neurolab.tasks import Task


@torch.no_grad()
def joint_scores(
    circuit: Circuit, task: Task, whole: Lesion, sets: Tensor, engine: Engine, label: str | None
) -> Tensor:
    """The mean scores [set] on the standard trials.

    Each row of `sets` [set, member] numbers those of `whole`'s elements that are struck together.
    """
    trials = task.standard_trials()

    def mean_scores(part: Tensor) -> Tensor:
        result = rollout(circuit, task, trials, lesions=whole.only(part), engine=engine)
        return result.trial_scores.double().mean(1).cpu()

    scores = []
    with progress_bar(label, len(sets), "lesions") as bar:
        for part in sets.split(chunk_size(trials)):
            scores.append(step("joint lesions", mean_scores, part))
            bar.update(len(part))
    return torch.cat(scores)
