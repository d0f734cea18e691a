"""A circuit's score as a function of which of its elements are intact."""

import math
from collections.abc import Callable
from functools import cached_property

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.resuming import step
from neurolab.attribution.kinds import ILM, Silence, Stochastic
from neurolab.attribution.table import as_masks, require_finite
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
    """Record each unit's distribution in the intact circuit, for `ilm_units` and `ilm_edges`.

    Args:
        circuit: one circuit, and not a batch.
        task: the task that it performs meanwhile.
        trials: the task's standard trials unless given. If they would give over 2²⁴ values, a
            fixed random choice of them is recorded.
        bins: how many equal bins span each unit's own range.
        engine: "auto", "torch" or "compiled", as for `rollout`.

    Returns:
        An `IntactActivity` of all the units, with `value` and `share` [unit, outcome].

    Example:
        >>> from neurolab.attribution import intact_activity
        >>> from neurolab.readers import read_genome
        >>> from neurolab.tasks import Affordance, FallingWorld, TrialGrid
        >>> from neurolab.training import CTRNNGenotype
        >>> grid = TrialGrid(offsets=(5, 25, 20), sizes=(20, 40, 20), dt=0.5)
        >>> task = Affordance(FallingWorld(standard=grid))
        >>> circuit = CTRNNGenotype().decode(read_genome("example:multi"), task)
        >>> intact_activity(circuit, task).mean[:3].round(decimals=2).tolist()
        [0.34, 0.02, 0.03]
    """
    require_one(circuit)
    trials = task.standard_trials() if trials is None else trials
    return IntactActivity.of(_intact_samples(circuit, task, trials, engine), bins)


@torch.no_grad()
def clamp_range(circuit: Circuit, task: Task, trials: Trials, engine: Engine) -> Tensor:
    """The lowest and the highest constant to try for each unit and its edges: [unit, 2]."""
    if circuit.activity_range is None:
        samples = _intact_samples(circuit, task, trials, engine).flatten(0, -2)
        return torch.stack(samples.aminmax(dim=0), 1).double().cpu()
    limits = torch.tensor(circuit.activity_range, dtype=torch.float64)
    if limits.shape != (2,) or not limits.isfinite().all() or limits[0] >= limits[1]:
        raise InputError(
            f"activity_range is {circuit.activity_range}; give (low, high), both finite, "
            "or None for each unit's own range."
        )
    return limits.expand(circuit.units, 2)


def _intact_samples(circuit: Circuit, task: Task, trials: Trials, engine: Engine) -> Tensor:
    """[1, trial, time, unit]"""
    count = math.ceil(_RECORDED_VALUES / (trials.steps * circuit.units))
    # At random, since a regular stride through a grid of trials can skip whole kinds.
    chosen = torch.randperm(len(trials), generator=torch.Generator().manual_seed(0))[:count]
    recording = rollout(circuit, task, trials[chosen], record=True, engine=engine).recording
    assert recording is not None
    return recording.activity


class LesionGame:
    """A circuit's score as a function of which elements are intact, for `shapley` and `fca`.

    Every lesion meets the same trials and the same noise. The margins of `shapley` cover the luck
    of both, provided that it gets the game itself, and not a function or a table made from it.

    Args:
        circuit: one circuit, and not a batch.
        task: the task that scores it.
        lesion: `ILM`, `Stochastic` or `Silence`, which makes each analysed unit an element, or
            each edge among them row by row; its intact statistics are measured here. Or one
            `Lesion`, whose elements become the game's.
        trials: the task's standard trials unless given.
        seed: for the noise of `ILM` and `Stochastic`. A `Lesion` has its own.
        engine: "auto", "torch" or "compiled", as for `rollout`.

    Attributes:
        elements: how many elements a mask has.

    Example:
        >>> from neurolab.attribution import LesionGame
        >>> from neurolab.lesions import clamp_edges
        >>> from neurolab.readers import read_genome
        >>> from neurolab.tasks import Affordance, FallingWorld, TrialGrid
        >>> from neurolab.training import CTRNNGenotype
        >>> grid = TrialGrid(offsets=(5, 25, 20), sizes=(20, 40, 20), dt=0.5)
        >>> task = Affordance(FallingWorld(standard=grid))
        >>> circuit = CTRNNGenotype().decode(read_genome("example:multi"), task)
        >>> game = LesionGame(circuit, task, clamp_edges([(6, 0), (2, 1)], 0.0))
        >>> game.names
        ('6→0', '2→1')
        >>> game([[1, 1], [0, 1], [1, 0]]).round(decimals=2).tolist()
        [0.99, 0.4, 0.99]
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
        self._circuit = circuit
        self._task = task
        self._engine = engine
        self._trials = task.standard_trials() if trials is None else trials
        if not isinstance(lesion, Lesion):
            lesion = everywhere(circuit, task, self._trials, lesion, seed, engine)
        if lesion.batch != 1:
            raise InputError("Give one lesion that strikes every element, not a batch of lesions.")
        self._lesion = lesion
        self.elements = lesion.elements.shape[1]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """One for each element: "2" for a unit, and "2→1" for the edge from unit 2 to unit 1."""
        return tuple("→".join(map(str, units)) for units in self._lesion.elements[0].tolist())

    def __call__(self, intact: Array) -> Tensor:
        """Score a batch of lesions.

        Args:
            intact: masks [lesion, element], 1 or True where intact.

        Returns:
            The mean scores over the trials: [lesion].
        """
        return self.summarise(intact, lambda scores: scores.mean(1))

    @torch.no_grad()
    def summarise(self, intact: Array, summary: Callable[[Tensor], Tensor]) -> Tensor:
        """Score a batch of lesions, and keep something other than the mean over the trials.

        Args:
            intact: masks [lesion, element], 1 or True where intact.
            summary: turns the scores [lesion, trial] of a chunk of lesions into [lesion, ...].

        Returns:
            The summaries of all the lesions: [lesion, ...].
        """
        return self._summarise(intact, summary, "lesions")

    def _summarise(
        self, intact: Array, summary: Callable[[Tensor], Tensor], step_name: str
    ) -> Tensor:
        masks = torch.from_numpy(as_masks(intact, self.elements))
        values_per_lesion = max(len(self._trials), 8 * self._lesion.value.numel())
        chunk = max(1, _VALUES_PER_CHUNK // values_per_lesion)
        setting = self._circuit, self._task, self._trials

        def summarised(part: Tensor) -> Tensor:
            result = rollout(*setting, lesions=self._lesion.sparing(part), engine=self._engine)
            return summary(result.trial_scores.double().cpu())

        return torch.cat([step(step_name, summarised, part) for part in masks.split(chunk)])


def has_own_scoring(game: LesionGame) -> bool:
    """Whether a subclass overrides a method that `scores_by_part` would pass over."""
    kind = type(game)
    return kind.__call__ is not LesionGame.__call__ or kind.summarise is not LesionGame.summarise


@torch.no_grad()
def scores_by_part(game: LesionGame, intact: Array, parts: int) -> Tensor:
    """The mean score over all trials, and then over each random part of them: [lesion, 1 + part].

    There are no more parts than trials.
    """
    # At random, since neighbours in a grid of trials are alike.
    order = torch.randperm(len(game._trials), generator=torch.Generator().manual_seed(0))
    members = order.tensor_split(min(parts, len(order)))

    def means(scores: Tensor) -> Tensor:
        return torch.stack([scores.mean(1), *(scores[:, part].mean(1) for part in members)], 1)

    # A name of its own keeps a stored run's plain scores from being read as these.
    summaries = game._summarise(intact, means, "lesions by part")
    require_finite(summaries)
    return summaries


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
