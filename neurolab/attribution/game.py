"""A circuit's score as a function of which of its elements are intact."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.resuming import step
from neurolab.attribution.kinds import ILM, Silence, Stochastic
from neurolab.attribution.table import as_masks
from neurolab.circuits import Circuit
from neurolab.connectivity.arrays import Array
from neurolab.engine import Engine, rollout
from neurolab.lesions import IntactActivity, Lesion
from neurolab.lesions.builders import clamp, ilm
from neurolab.lesions.channel import BINS
from neurolab.tasks import Task, Trials

_RECORDED_VALUES = 2**24
_VALUES_PER_CHUNK = 2**23


@torch.no_grad()
def intact_activity(
    circuit: Circuit,
    task: Task,
    trials: Trials | None = None,
    *,
    bins: int = BINS,
    engine: Engine = "auto",
) -> IntactActivity:
    """Each unit's distribution over the standard trials, or these. Many trials are subsampled."""
    require_one(circuit)
    trials = task.standard_trials() if trials is None else trials
    count = math.ceil(_RECORDED_VALUES / (trials.steps * circuit.units))
    # At random, since a regular stride through a grid of trials can skip whole kinds.
    chosen = torch.randperm(len(trials), generator=torch.Generator().manual_seed(0))[:count]
    recording = rollout(circuit, task, trials[chosen], record=True, engine=engine).recording
    assert recording is not None
    return IntactActivity.of(recording.activity, bins)


class LesionGame:
    """Call it with masks [lesion, element], True where intact, to get mean scores [lesion].

    Every lesion meets the same trials and the same noise.

    Args:
        lesion: a kind, which makes each analysed unit an element, or each edge among them row by
            row; its intact statistics are measured here. Or one `Lesion` of any k elements.
        trials: the task's standard trials unless given.
        seed: for the noise of a kind.
    """

    def __init__(
        self,
        circuit: Circuit,
        task: Task,
        lesion: ILM | Stochastic | Silence | Lesion,
        trials: Trials | None = None,
        *,
        seed: int = 0,
        engine: Engine = "auto",
    ) -> None:
        require_one(circuit)
        self._circuit, self._task, self._engine = circuit, task, engine
        self._trials = task.standard_trials() if trials is None else trials
        if not isinstance(lesion, Lesion):
            lesion = everywhere(circuit, task, self._trials, lesion, seed, engine)
        if lesion.batch != 1:
            raise InputError("Give one lesion that strikes every element, not a batch of lesions.")
        self._lesion, self.elements = lesion, lesion.elements.shape[1]

    def __call__(self, intact: Array) -> Tensor:
        return self.summarise(intact, lambda scores: scores.mean(1))

    @torch.no_grad()
    def summarise(self, intact: Array, summary: Callable[[Tensor], Tensor]) -> Tensor:
        """`summary` turns the scores [lesion, trial] of a chunk of lesions into [lesion, ...]."""
        masks = torch.from_numpy(as_masks(intact, self.elements))
        chunk = max(1, _VALUES_PER_CHUNK // max(len(self._trials), 8 * self._lesion.value.numel()))
        setting = self._circuit, self._task, self._trials

        def summarised(part: Tensor) -> Tensor:
            result = rollout(*setting, lesions=self._lesion.sparing(part), engine=self._engine)
            return summary(result.trial_scores.double().cpu())

        return torch.cat([step("lesions", summarised, part) for part in masks.split(chunk)])


def everywhere(
    circuit: Circuit,
    task: Task,
    trials: Trials,
    kind: ILM | Stochastic | Silence,
    seed: int,
    engine: Engine,
    elements: Tensor | None = None,
) -> Lesion:
    """One lesion of all the kind's elements, or of these [element, 1 or 2]."""
    if not isinstance(kind, ILM | Stochastic | Silence):
        raise InputError(
            "Give ILM, Stochastic, Silence or a Lesion. To clamp, choose the constants, as in "
            "clamp_units(range(7), unit_sweep(circuit, task).value)."
        )
    kind.check(circuit, trials)
    elements = kind.elements(circuit) if elements is None else elements
    if isinstance(kind, Silence):
        return clamp(kind.target, elements, 0.0, kind.times)
    intact = intact_activity(circuit, task, trials, bins=kind.bins, engine=engine)
    level = kind.level if isinstance(kind, ILM) else 1.0
    return ilm(kind.target, elements, level, intact, kind.times, seed)


def require_one(circuit: Circuit) -> None:
    if circuit.batch != 1:
        raise InputError(f"The analysis takes one circuit, and this is a batch of {circuit.batch}.")
