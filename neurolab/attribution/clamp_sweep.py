"""Clamp each element at every value of a grid, and keep the best score.

The best constant does the least harm, so the deficit that remains is due to the lost signal and
not to a shifted baseline (Izquierdo and Candadai 2022).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import torch
from pydantic import Field
from torch import Tensor

from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.errors import InputError
from neurolab.lesions import Lesion, clamp_edges, clamp_units
from neurolab.lesions.lesion import Site, Window
from neurolab.progress import progress_bar
from neurolab.settings import NonNegative, Positive, settings
from neurolab.tasks import Task

MAX_LESIONS = 20_000_000
_TRIALS_PER_CHUNK = 2**17
# Each refinement tries these moves from the best point so far, in tenths of the grid's step.
_REFINEMENTS = ((-9, -6, -3, 0, 3, 6, 9), (-2, -1, 0, 1, 2))


@settings
class Clamp:
    """Attributes:
    target: what the lab experiment sweeps.
    step: the spacing of the grid over 0…1 inclusive.
    refine: whether to search around the grid's best point, down to a tenth of `step`.
    window: (start, stop) in the task's units of time; a stop of None is the trial's end.
    """

    name: Literal["clamp"] = "clamp"
    target: Site = "edges"
    step: Annotated[float, Field(ge=1e-4, le=1)] = 0.1
    refine: bool = True
    window: tuple[NonNegative, Positive | None] = (0.0, None)

    def __post_init__(self) -> None:
        if self.times[0] >= self.times[1]:
            raise InputError("give window as [start, stop] with start before stop")

    @property
    def times(self) -> Window:
        start, stop = self.window
        return start, math.inf if stop is None else stop

    def grid(self) -> Tensor:
        points = math.ceil(1 / self.step - 1e-9) + 1
        return (self.step * torch.arange(points, dtype=torch.float64)).clamp(max=1)

    def lesion_count(self, groups: int, size: int) -> int:
        """How many lesions it takes to search `groups` groups of `size` elements each."""
        moves = _REFINEMENTS if self.refine else ()
        return groups * int(sum(len(axis) ** size for axis in (self.grid(), *moves)))

    def check(self, task: Task, groups: int, size: int) -> None:
        """Refuse a sweep that is too large, or whose lesions would never act."""
        count, trials = self.lesion_count(groups, size), task.standard_trials()
        if count > MAX_LESIONS:
            raise InputError(
                f"The sweep needs {count:,} lesions, and the limit is {MAX_LESIONS:,}. "
                "Raise lesion.step."
            )
        steps = clamp_units(0, window=self.times).steps(trials.dt)
        if not steps or steps.start >= trials.steps:
            raise InputError(
                f"lesion.window holds no step of a trial, which runs from 0 to "
                f"{trials.steps * trials.dt:g} in steps of {trials.dt:g}. Move or widen it."
            )


@dataclass(frozen=True, eq=False)
class Sweep:
    """Tables are [unit] or [source, target], over the circuit's analysed units.

    Attributes:
        score: the best score on the standard trials under the lesion.
        value: the constant that gave it.
    """

    intact: float
    score: Tensor
    value: Tensor

    @property
    def deficit(self) -> Tensor:
        """Negative where some constant serves the task better than the signal does."""
        return self.intact - self.score


_DEFAULT = Clamp()


def unit_sweep(
    circuit: Circuit,
    task: Task,
    clamp: Clamp = _DEFAULT,
    *,
    engine: Engine = "auto",
    progress: str | None = None,
) -> Sweep:
    """Clamp each unit."""
    units = torch.arange(circuit.analysed_units)
    return _sweep(circuit, task, clamp, units[:, None, None], engine, progress)


def one_way_sweep(
    circuit: Circuit,
    task: Task,
    clamp: Clamp = _DEFAULT,
    *,
    engine: Engine = "auto",
    progress: str | None = None,
) -> Sweep:
    """Clamp each edge, self-connections included."""
    units = torch.arange(circuit.analysed_units)
    edges = torch.cartesian_prod(units, units)
    return _sweep(circuit, task, clamp, edges[:, None], engine, progress)


def two_way_sweep(
    circuit: Circuit,
    task: Task,
    clamp: Clamp = _DEFAULT,
    *,
    engine: Engine = "auto",
    progress: str | None = None,
) -> Sweep:
    """Clamp both edges of each pair, each at its own value. The diagonal is NaN."""
    if circuit.analysed_units < 2:
        raise InputError("A two-way sweep needs two or more units; use one_way_sweep.")
    pairs = torch.combinations(torch.arange(circuit.analysed_units))
    return _sweep(circuit, task, clamp, torch.stack([pairs, pairs.flip(1)], 1), engine, progress)


@torch.no_grad()
def _sweep(
    circuit: Circuit, task: Task, clamp: Clamp, groups: Tensor, engine: Engine, label: str | None
) -> Sweep:
    """`groups` [group, element, 1 or 2] lists the units or edges that are clamped together."""
    if circuit.batch != 1:
        raise InputError(f"A sweep takes one circuit, and this is a batch of {circuit.batch}.")
    count, size, axes = groups.shape
    clamp.check(task, count, size)
    trials = task.standard_trials()

    def lesion(group: Tensor, values: Tensor) -> Lesion:
        if axes == 1:
            return clamp_units(groups[group, :, 0], values, clamp.times)
        return clamp_edges(groups[group], values, clamp.times)

    with progress_bar(label, clamp.lesion_count(count, size), "lesions") as bar:

        def score_of(group: Tensor, values: Tensor) -> Tensor:
            result = rollout(circuit, task, trials, lesions=lesion(group, values), engine=engine)
            bar.update(len(group))
            return result.score.cpu()

        chunk = max(1, _TRIALS_PER_CHUNK // len(trials))
        value = torch.zeros(count, size, dtype=torch.float64)
        score, value = _best_move(score_of, value, clamp.grid(), chunk)
        for tenths in _REFINEMENTS if clamp.refine else ():
            moves = torch.tensor(tenths, dtype=torch.float64) * clamp.step / 10
            score, value = _best_move(score_of, value, moves, chunk)

    scores, values = torch.full((2, *[circuit.analysed_units] * axes), math.nan).double()
    scores[groups.unbind(-1)], values[groups.unbind(-1)] = score[:, None], value
    return Sweep(float(rollout(circuit, task, trials, engine=engine).score), scores, values)


def _best_move(
    score_of: Callable[[Tensor, Tensor], Tensor], origin: Tensor, moves: Tensor, chunk: int
) -> tuple[Tensor, Tensor]:
    """Try every combination of `moves` from each group's `origin` [group, element].

    Returns the best scores [group] and the values that gave them [group, element].
    """
    count, size = origin.shape
    shape = (count, *[len(moves)] * size)

    def candidates(index: Tensor) -> tuple[Tensor, Tensor]:
        group, *choices = torch.unravel_index(index, shape)
        values = origin[group] + moves[torch.stack(choices, 1)]
        return group, values.clamp(0, 1).round(decimals=10)

    scores = torch.empty(math.prod(shape), dtype=torch.float64)
    for first in range(0, len(scores), chunk):
        index = torch.arange(first, min(first + chunk, len(scores)))
        scores[index] = score_of(*candidates(index))
    best, choice = scores.view(count, -1).max(1)
    return best, candidates(torch.arange(count) * len(moves) ** size + choice)[1]
