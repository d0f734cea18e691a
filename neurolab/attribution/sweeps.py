"""Lesion each unit, edge or pair in turn."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.resuming import record_step, step
from neurolab.attribution.constants import ConstantSearch, chunk_size
from neurolab.attribution.game import everywhere, require_one
from neurolab.attribution.kinds import ILM, Clamp, Silence, Stochastic
from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.lesions.builders import clamp
from neurolab.tasks import Task, Trials

AnyKind: TypeAlias = Clamp | ILM | Stochastic | Silence

_DEFAULT = Clamp()


@dataclass(frozen=True, eq=False)
class Sweep:
    """Single lesions' scores, as [unit] or [source, target] over the circuit's analysed units.

    Attributes:
        lesions: how many were tried. An edge that a sparse circuit lacks needs none.
        trials: how many trials they took in all.
        score: on the standard trials, under the lesion; for a clamp, the best over its constants.
        value: for a clamp, the constant that gave that score.
        error: for the other kinds, the deficit's standard error over the trials.
    """

    intact: float
    lesions: int
    trials: int
    score: Tensor
    value: Tensor | None = None
    error: Tensor | None = None

    @property
    def deficit(self) -> Tensor:
        """Negative where the lesion serves the task better than the signal does."""
        return self.intact - self.score


def unit_sweep(
    circuit: Circuit,
    task: Task,
    kind: AnyKind = _DEFAULT,
    *,
    seed: int = 0,
    engine: Engine = "auto",
    progress: str | None = None,
) -> Sweep:
    """Lesion each unit."""
    groups = torch.arange(circuit.analysed_units)[:, None]
    return record_step(
        Sweep, _sweep, circuit, task, replace(kind, target="units"), groups, seed, engine, progress
    )


def one_way_sweep(
    circuit: Circuit,
    task: Task,
    kind: AnyKind = _DEFAULT,
    *,
    seed: int = 0,
    engine: Engine = "auto",
    progress: str | None = None,
) -> Sweep:
    """Lesion each edge, self-connections included."""
    groups = torch.arange(circuit.analysed_units**2)[:, None]
    return record_step(
        Sweep, _sweep, circuit, task, replace(kind, target="edges"), groups, seed, engine, progress
    )


def two_way_sweep(
    circuit: Circuit,
    task: Task,
    kind: AnyKind = _DEFAULT,
    *,
    seed: int = 0,
    engine: Engine = "auto",
    progress: str | None = None,
) -> Sweep:
    """Lesion both edges of each pair; a clamp gives each its own constant. The diagonal is NaN."""
    if circuit.analysed_units < 2:
        raise InputError("A two-way sweep needs two or more units; use one_way_sweep.")
    pairs = torch.combinations(torch.arange(circuit.analysed_units))
    groups = pairs * circuit.analysed_units + pairs.flip(1)
    return record_step(
        Sweep, _sweep, circuit, task, replace(kind, target="edges"), groups, seed, engine, progress
    )


@torch.no_grad()
def _sweep(
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    groups: Tensor,
    seed: int,
    engine: Engine,
    label: str | None,
) -> Sweep:
    """Each row of `groups` [group, member] numbers elements that are lesioned together."""
    require_one(circuit)
    trials = task.standard_trials()
    kind.check(circuit, trials)
    all_members = kind.elements(circuit)[groups]
    wired = torch.ones(groups.shape, dtype=torch.bool)
    if kind.target == "edges" and (present := circuit.wired()[all_members.unbind(-1)]).any():
        groups, wired = groups[present.any(1)], present[present.any(1)]
    members, (count, size) = kind.elements(circuit)[groups], groups.shape
    intact = rollout(circuit, task, trials, engine=engine).trial_scores.double().cpu()
    baseline = float(intact.mean(1))

    def table(values: Tensor, if_absent: float) -> Tensor:
        """[group, member or 1] → [unit] or [source, target]"""
        filled = torch.full([circuit.analysed_units] * members.shape[-1], math.nan).double()
        filled[all_members.unbind(-1)] = if_absent
        return filled.index_put(members.unbind(-1), values)

    if isinstance(kind, Clamp):
        sizes = wired.sum(1).bincount().tolist()
        lesions = sum(kind.lesion_count(number, edges) for edges, number in enumerate(sizes))
        with progress_bar(label, lesions, "lesions") as bar:

            def total_of(group: Tensor, values: Tensor, part: Trials) -> Tensor:
                lesion = clamp(kind.target, members[group], values, kind.times)
                result = rollout(circuit, task, part, lesions=lesion, engine=engine)
                return result.trial_scores.double().sum(1).cpu()

            search = ConstantSearch(total_of, trials, task.best_score, bar.update)
            value = torch.zeros(count, size, dtype=torch.float64)
            for moves in kind.moves():
                score, value = search.best_move(value, wired, moves)
        value = value.masked_fill(~wired, math.nan)
        return Sweep(
            baseline,
            lesions,
            search.trials_run,
            table(score[:, None], baseline),
            table(value, math.nan),
        )

    whole, summaries = everywhere(circuit, task, trials, kind, seed, engine), []

    def mean_and_spread(part: Tensor) -> Tensor:
        result = rollout(circuit, task, trials, lesions=whole.only(part), engine=engine)
        scores = result.trial_scores.double().cpu()
        return torch.stack([scores.mean(1), (scores - intact).std(1)], 1)

    with progress_bar(label, count, "lesions") as bar:
        for part in groups.split(chunk_size(trials)):
            summaries.append(step("lesions", mean_and_spread, part))
            bar.update(len(part))
    score, spread = torch.cat(summaries).split(1, 1)
    error = table(spread / math.sqrt(len(trials)), 0)
    return Sweep(baseline, count, count * len(trials), table(score, baseline), error=error)
