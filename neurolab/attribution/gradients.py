"""Estimate what every lesion would cost from the score's gradient in the lesions' strengths."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import torch
from torch import Tensor

from neurolab._core.conf import keys_of
from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.resuming import step
from neurolab.attribution.game import everywhere, intact_activity, require_one
from neurolab.attribution.kinds import Clamp
from neurolab.attribution.names import fill_names, lesion_frame, plot_deficits
from neurolab.attribution.sweeps import AnyKind
from neurolab.circuits import Circuit
from neurolab.connectivity.arrays import whole_number
from neurolab.engine import rollout
from neurolab.engine.backward import (
    gradient_obstacle,
    kept_bytes,
    needs_checkpoints,
    reproducible_gradients,
)
from neurolab.lesions import Lesion
from neurolab.lesions.builders import clamp
from neurolab.lesions.corrections import is_folded
from neurolab.tasks import Relaxation, Task, Trials

if TYPE_CHECKING:
    import pandas

    from neurolab.plot.style import Axes

POINTS: int = keys_of("shared/lab:gradients")["points"]
SOFT = Relaxation(**keys_of("shared/lab:gradients")["relaxation"])
_EDGES_PER_CHUNK = 2**17  # in one step of all its trials
_MOST_KEPT_BYTES = 2**28  # for a backward pass
_FEWEST_RUNS = 128  # in a pass; computing most steps twice is quicker than taking fewer
_CLAMP = Clamp()


@dataclass(frozen=True, eq=False)
class GradientMap:
    """Each lesion's deficit, as estimated from gradients.

    Attributes:
        deficit: [source, target], or [unit] if units were lesioned; NaN where it overflowed.
        total: for integrated gradients, the deficit after all the lesions at once, on the same
            trials of the relaxed task. With an exact gradient and enough points, it is the sum of
            `deficit`.
        names: one for each unit; "0", "1" and so on unless given.
    """

    deficit: Tensor
    total: float | None = None
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        fill_names(self, self.names, len(self.deficit))

    @property
    def notes(self) -> tuple[str, ...]:
        """Why the values cannot be read as deficits, if so."""
        if self.deficit.isnan().any():
            return ("The gradient overflowed, so values are undefined.",)
        flat = "The gradient is zero everywhere: the circuit is dead, or the score is a step."
        return () if self.deficit.any() else (flat,)

    def to_frame(self) -> "pandas.DataFrame":
        """The estimates as a pandas DataFrame.

        Returns:
            A row for each `unit`, or for each `source` and `target`, with its `deficit`.
        """
        return lesion_frame(self.names, {"deficit": self.deficit})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the estimates: bars for units, and for edges a matrix with its diagonal.

        Args:
            ax: the matplotlib axes to draw on; a new pyplot figure unless given.

        Returns:
            The axes.
        """
        return plot_deficits(self.deficit, self.names, ax, "estimated deficit", truth=False)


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
    """Estimate every lesion's deficit to first order, from the intact circuit's gradient.

    The estimate is −∂score/∂strength at strength 0, where a lesion's strength moves a signal
    from intact (0) to replaced (1). A clamp holds a signal at its intact mean, since the search
    for the least harmful constant would take real lesions.

    Args:
        circuit: one circuit, and not a batch.
        task: the task that scores it. One without a gradient is refused.
        kind: `Clamp`, `Silence`, `Stochastic` or `ILM`, whose `target` chooses units or edges.
        trials: the task's recording trials unless given.
        relaxation: how the task's steps are smoothed, so that it has a gradient.
        seed: for the noise of `Stochastic` and `ILM`.
        progress: the label of a progress bar; there is no bar without one.

    Returns:
        A `GradientMap` whose `deficit` is [source, target] for edges, or [unit] for units.

    Example:
        >>> import numpy as np
        >>> import torch
        >>> from neurolab.attribution import Silence, lesion_gradient
        >>> from neurolab.tasks import Affordance, FallingWorld, TrialGrid
        >>> from neurolab.training import CTRNNGenotype
        >>> grid = TrialGrid(offsets=(5, 25, 20), sizes=(20, 40, 20), dt=0.5)
        >>> task = Affordance(FallingWorld(recording=grid))
        >>> genotype = CTRNNGenotype(interneurons=2)
        >>> genes = np.random.default_rng(5).uniform(-0.3, 0.3, genotype.length(task))
        >>> circuit = genotype.decode(torch.tensor(genes), task)  # untrained, so lesions may help
        >>> lesion_gradient(circuit, task, Silence(target="units")).to_frame().round(3)
          unit  deficit
        0    0   -0.004
        1    1   -0.021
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
    """Estimate every lesion's deficit by integrated gradients (Sundararajan et al. 2017).

    This is `lesion_gradient`, averaged as the strengths of all lesions rise together from 0 to 1.

    Args:
        circuit: one circuit, and not a batch.
        task: the task that scores it. One without a gradient is refused.
        kind: `Clamp`, `Silence`, `Stochastic` or `ILM`, whose `target` chooses units or edges.
        trials: the task's recording trials unless given.
        points: the mean is over the middles of this many equal parts of that path.
        relaxation: how the task's steps are smoothed, so that it has a gradient.
        seed: for the noise of `Stochastic` and `ILM`.
        progress: the label of a progress bar; there is no bar without one.

    Returns:
        A `GradientMap` whose `deficit` is [source, target] for edges, or [unit] for units. The
        deficits should sum to about its `total`.

    Example:
        >>> import numpy as np
        >>> import torch
        >>> from neurolab.attribution import Silence, integrated_gradients
        >>> from neurolab.tasks import Affordance, FallingWorld, TrialGrid
        >>> from neurolab.training import CTRNNGenotype
        >>> grid = TrialGrid(offsets=(5, 25, 20), sizes=(20, 40, 20), dt=0.5)
        >>> task = Affordance(FallingWorld(recording=grid))
        >>> genotype = CTRNNGenotype(interneurons=2)
        >>> genes = np.random.default_rng(5).uniform(-0.3, 0.3, genotype.length(task))
        >>> circuit = genotype.decode(torch.tensor(genes), task)  # untrained, so lesions may help
        >>> estimate = integrated_gradients(circuit, task, Silence(target="units"))
        >>> print(f"{estimate.deficit.sum():.2f} {estimate.total:.2f}")
        -0.04 -0.04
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


def _passes(circuit: Circuit, trials: Trials, whole: Lesion, batch: int) -> tuple[int, bool]:
    """How many trials a backward pass takes, and whether it must compute most steps twice."""
    by_edge = whole.site == "edges" and not is_folded(circuit, whole, batch)
    widest = max(circuit.edges, circuit.units) if by_edge else circuit.units
    chunk = min(len(trials), max(1, _EDGES_PER_CHUNK // (widest * batch)))
    fitting = _MOST_KEPT_BYTES // (kept_bytes(circuit, batch, by_edge) * trials.steps)
    if fitting >= chunk:
        return chunk, False
    if fitting * batch >= _FEWEST_RUNS:
        return fitting, False
    return min(chunk, _chunk(circuit, batch)), True


def _prepare(
    circuit: Circuit, task: Task, kind: AnyKind, trials: Trials | None, seed: int
) -> tuple[Trials, Lesion]:
    """The trials, and one lesion of every element."""
    require_one(circuit)
    trials = task.recording_trials() if trials is None else trials
    if not isinstance(kind, Clamp):
        return trials, everywhere(circuit, task, trials, kind, seed, "auto")
    kind.check(circuit, trials)
    elements = kind.elements(circuit)
    mean = intact_activity(circuit, task, trials).mean
    return trials, clamp(kind.target, elements, mean[elements[:, 0]], kind.times)


def _mean_slope(
    circuit: Circuit, task: Task, trials: Trials, whole: Lesion, path: Tensor, label: str | None
) -> Tensor:
    """The mean of −∂score/∂strength over the strengths `path` [point], which all elements share."""
    at_each_point = slopes(circuit, task, trials, whole, path[:, None] * whole.strength, label)
    return at_each_point.mean(0).view([circuit.analysed_units] * whole.elements.shape[-1])


def slopes(
    circuit: Circuit, task: Task, trials: Trials, whole: Lesion, at: Tensor, label: str | None
) -> Tensor:
    """−∂score/∂strength at the strengths `at` [batch, k], and NaN where it overflows."""
    check_gradient_map(circuit, trials, len(at))
    strength = at.clone().requires_grad_()
    chunk, checkpoint = _passes(circuit, trials, whole, len(at))
    total = torch.zeros_like(strength)

    def gradient(part: Trials) -> Tensor:
        lesion = whole.at_strength(strength)
        result = rollout(circuit, task, part, lesions=lesion, checkpoint=checkpoint)
        return torch.autograd.grad(result.trial_scores.sum(), strength)[0]

    with reproducible_gradients(), progress_bar(label, len(trials), "trials") as bar:
        if obstacle := gradient_obstacle(strength, circuit, task, whole.at_strength(strength)):
            raise InputError(f"The {task.name} task has no gradient: {obstacle}. Use real lesions.")
        for first in range(0, len(trials), chunk):
            part = trials[first : first + chunk]
            total += step("gradient", gradient, part)
            bar.update(len(part))
    return (-total / len(trials)).nan_to_num(math.nan, math.nan, math.nan)
