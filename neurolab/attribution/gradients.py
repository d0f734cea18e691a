"""Estimate what every lesion would cost from the score's gradient in the lesions' strengths."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.resuming import step
from neurolab.attribution.game import everywhere, intact_activity, require_one
from neurolab.attribution.kinds import Clamp
from neurolab.attribution.sweeps import AnyKind
from neurolab.circuits import Circuit
from neurolab.connectivity.arrays import whole_number
from neurolab.engine import rollout
from neurolab.engine.backward import gradient_obstacle, needs_checkpoints, reproducible_gradients
from neurolab.lesions import Lesion
from neurolab.lesions.builders import clamp
from neurolab.tasks import Relaxation, Task, Trials

POINTS: int = keys_of("shared/lab:gradients")["points"]
SOFT = Relaxation(**keys_of("shared/lab:gradients")["relaxation"])
_EDGES_PER_CHUNK = 2**17  # in one step of all its trials
_CLAMP = Clamp()


@dataclass(frozen=True, eq=False)
class GradientMap:
    """Each lesion's deficit, as estimated from gradients.

    Attributes:
        deficit: [source, target], or [unit] if units were lesioned; NaN where it overflowed.
        total: for integrated gradients, the deficit after all the lesions at once, on the same
            trials of the relaxed task. With an exact gradient and enough points, it is the sum of
            `deficit`.
    """

    deficit: Tensor
    total: float | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """Why the values cannot be read as deficits, if so."""
        if self.deficit.isnan().any():
            return ("The gradient overflowed, so values are undefined.",)
        flat = "The gradient is zero everywhere: the circuit is dead, or the score is a step."
        return () if self.deficit.any() else (flat,)


def lesion_gradient(
    circuit: Circuit,
    task: Task,
    kind: AnyKind = _CLAMP,
    trials: Trials | None = None,
    *,
    relaxation: Relaxation = SOFT,
    seed: int = 0,
    progress: str | None = None,
) -> GradientMap:
    """Each deficit to first order, −∂score/∂strength of the intact circuit, by one backward pass.

    A clamp holds a signal at its intact mean, since the search for the least harmful constant
    would take real lesions. The trials are the task's recording trials unless given.
    """
    trials, whole = _prepare(circuit, task, kind, trials, seed)
    relaxed = task.relaxed(relaxation)
    return GradientMap(_mean_slope(circuit, relaxed, trials, whole, torch.zeros(1), progress))


def integrated_gradients(
    circuit: Circuit,
    task: Task,
    kind: AnyKind = _CLAMP,
    trials: Trials | None = None,
    *,
    points: int = POINTS,
    relaxation: Relaxation = SOFT,
    seed: int = 0,
    progress: str | None = None,
) -> GradientMap:
    """As `lesion_gradient`, averaged as all strengths rise from 0 to 1 (Sundararajan et al. 2017).

    The mean is over the middles of `points` equal parts of that path.
    """
    path = (torch.arange(whole_number("points", points), dtype=torch.float64) + 0.5) / points
    trials, whole = _prepare(circuit, task, kind, trials, seed)
    relaxed = task.relaxed(relaxation)
    deficit = _mean_slope(circuit, relaxed, trials, whole, path, progress)
    with torch.no_grad():
        ends = whole.at_strength(torch.tensor([[0.0], [1.0]]))
        intact, lesioned = rollout(circuit, relaxed, trials, lesions=ends).score.tolist()
    return GradientMap(deficit, intact - lesioned)


def check_gradient_map(circuit: Circuit, trials: Trials, points: int) -> None:
    runs = points * min(_chunk(circuit, points), len(trials))
    fix = "Use fewer points or a smaller circuit; in the lab, gradients.estimates=[] skips them."
    needs_checkpoints(circuit, runs, trials.steps, True, fix, lesioned_edges=True)


def runs_per_pass(circuit: Circuit) -> int:
    """How many trials, over the whole batch, one backward pass takes."""
    return _EDGES_PER_CHUNK // max(circuit.edges, circuit.units)


def _chunk(circuit: Circuit, batch: int) -> int:
    return max(1, runs_per_pass(circuit) // batch)


def _prepare(
    circuit: Circuit, task: Task, kind: AnyKind, trials: Trials | None, seed: int
) -> tuple[Trials, Lesion]:
    """The trials, and one lesion of every element."""
    require_one(circuit)
    trials = task.recording_trials() if trials is None else trials
    if not isinstance(kind, Clamp):
        return trials, everywhere(circuit, task, trials, kind, seed, "auto")
    kind.check(circuit, trials)
    elements, mean = kind.elements(circuit), intact_activity(circuit, task, trials).mean
    return trials, clamp(kind.target, elements, mean[elements[:, 0]], kind.times)


def _mean_slope(
    circuit: Circuit, task: Task, trials: Trials, whole: Lesion, path: Tensor, label: str | None
) -> Tensor:
    """The mean of −∂score/∂strength over the strengths `path` [point], which all elements share."""
    each = slopes(circuit, task, trials, whole, path[:, None] * whole.strength, label)
    return each.mean(0).view([circuit.analysed_units] * whole.elements.shape[-1])


def slopes(
    circuit: Circuit, task: Task, trials: Trials, whole: Lesion, at: Tensor, label: str | None
) -> Tensor:
    """−∂score/∂strength at the strengths `at` [batch, k], and NaN where it overflows."""
    check_gradient_map(circuit, trials, len(at))
    strength = at.clone().requires_grad_()
    chunk, total = _chunk(circuit, len(at)), torch.zeros_like(strength)

    def gradient(part: Trials) -> Tensor:
        result = rollout(circuit, task, part, lesions=whole.at_strength(strength), checkpoint=True)
        return torch.autograd.grad(result.trial_scores.sum(), strength)[0]

    with reproducible_gradients(), progress_bar(label, len(trials), "trials") as bar:
        if obstacle := gradient_obstacle(strength, circuit, task, whole.at_strength(strength)):
            raise InputError(f"The {task.name} task has no gradient: {obstacle}. Use real lesions.")
        for first in range(0, len(trials), chunk):
            part = trials[first : first + chunk]
            total += step("gradient", gradient, part)
            bar.update(len(part))
    return (-total / len(trials)).nan_to_num(math.nan, math.nan, math.nan)
