"""Lesion each unit, edge or pair in turn."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.resuming import record_step, step
from neurolab.attribution.constants import ConstantSearch, chunk_size
from neurolab.attribution.game import clamp_range, everywhere, intact_activity, require_one
from neurolab.attribution.kinds import ILM, Clamp, Silence, Stochastic
from neurolab.attribution.names import fill_names, lesion_frame, plot_deficits
from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.lesions.builders import clamp
from neurolab.tasks import Task, Trials

if TYPE_CHECKING:
    import pandas

    from neurolab.plot.style import Axes

AnyKind: TypeAlias = Clamp | ILM | Stochastic | Silence

_DEFAULT = Clamp()


@dataclass(frozen=True, eq=False)
class Sweep:
    """The scores under single lesions, from `unit_sweep`, `one_way_sweep` or `two_way_sweep`.

    Each tensor is [unit] or [source, target], over the circuit's analysed units.

    Attributes:
        intact: the mean score on the standard trials without a lesion.
        lesions: how many were tried. An edge that a sparse circuit lacks needs none.
        trials: how many trials they took in all.
        score: on the standard trials, under the lesion; for a clamp, the best over its constants.
        value: for a clamp, the constant that gave that score; NaN for an edge that is absent.
        error: for the other kinds, the deficit's standard error over the trials. It is a rough
            guide where the lesion changes only a few trials, and 0 where it changes none.
        names: one for each unit; "0", "1" and so on unless given.
    """

    intact: float
    lesions: int
    trials: int
    score: Tensor
    value: Tensor | None = None
    error: Tensor | None = None
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        fill_names(self, self.names, len(self.score))

    @property
    def deficit(self) -> Tensor:
        """`intact` − `score`. It is negative where the lesion serves the task better."""
        return self.intact - self.score

    def to_frame(self) -> "pandas.DataFrame":
        """The sweep as a pandas DataFrame.

        Returns:
            A row for each `unit`, or for each `source` and `target`, with its `deficit`, its
            `score`, and a clamp's `value` or another kind's `error`.
        """
        columns = {"deficit": self.deficit, "score": self.score}
        if self.value is not None:
            columns["value"] = self.value
        if self.error is not None:
            columns["error"] = self.error
        return lesion_frame(self.names, columns)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the deficits: bars for units, and for edges a matrix with its diagonal.

        Args:
            ax: the matplotlib axes to draw on; a new pyplot figure unless given.

        Returns:
            The axes.
        """
        return plot_deficits(self.deficit, self.names, ax, "deficit", truth=True)


def unit_sweep(
    circuit: Circuit,
    task: Task,
    kind: AnyKind = _DEFAULT,
    *,
    seed: int = 0,
    engine: Engine = "auto",
    progress: str | None = None,
) -> Sweep:
    """Lesion each unit in turn, and score the circuit on the task's standard trials.

    Args:
        circuit: one circuit, and not a batch.
        task: the task that scores it.
        kind: `Clamp`, `Silence`, `Stochastic` or `ILM`. Its `target` is ignored.
        seed: for the noise of `Stochastic` and `ILM`.
        engine: "auto", "torch" or "compiled", as for `rollout`.
        progress: the label of a progress bar; there is no bar without one.

    Returns:
        A `Sweep` whose tensors are [unit].

    Example:
        >>> from neurolab.attribution import Silence, unit_sweep
        >>> from neurolab.readers import read_genome
        >>> from neurolab.tasks import Affordance, FallingWorld, TrialGrid
        >>> from neurolab.training import CTRNNGenotype
        >>> grid = TrialGrid(offsets=(5, 25, 20), sizes=(20, 40, 20), dt=0.5)
        >>> task = Affordance(FallingWorld(standard=grid))
        >>> circuit = CTRNNGenotype().decode(read_genome("example:multi"), task)
        >>> sweep = unit_sweep(circuit, task, Silence())
        >>> sweep.to_frame()[["unit", "deficit"]].head(3).round(2)
          unit  deficit
        0    0     0.49
        1    1     0.24
        2    2     0.04
    """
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
    negligible: float | None = None,
) -> Sweep:
    """Lesion each edge in turn, self-connections included, on the task's standard trials.

    Args:
        circuit: one circuit, and not a batch.
        task: the task that scores it.
        kind: `Clamp`, `Silence`, `Stochastic` or `ILM`. Its `target` is ignored.
        seed: for the noise of `Stochastic` and `ILM`.
        engine: "auto", "torch" or "compiled", as for `rollout`.
        progress: the label of a progress bar; there is no bar without one.
        negligible: a clamp's search stops at the first constant that leaves a deficit below this.
            Larger deficits are those of the whole search. It saves most of the time.

    Returns:
        A `Sweep` whose tensors are [source, target].

    Example:
        >>> from neurolab.attribution import Silence, one_way_sweep
        >>> from neurolab.readers import read_genome
        >>> from neurolab.tasks import Affordance, FallingWorld, TrialGrid
        >>> from neurolab.training import CTRNNGenotype
        >>> grid = TrialGrid(offsets=(5, 25, 20), sizes=(20, 40, 20), dt=0.5)
        >>> task = Affordance(FallingWorld(standard=grid))
        >>> circuit = CTRNNGenotype().decode(read_genome("example:multi"), task)
        >>> deficit = one_way_sweep(circuit, task, Silence()).deficit
        >>> print(f"6→0 costs {deficit[6, 0]:.2f}, and 3→4 costs {deficit[3, 4]:.2f}")
        6→0 costs 0.58, and 3→4 costs 0.02
    """
    groups = torch.arange(circuit.analysed_units**2)[:, None]
    return chosen_edges_sweep(circuit, task, kind, groups, seed, engine, progress, negligible)


def two_way_sweep(
    circuit: Circuit,
    task: Task,
    kind: AnyKind = _DEFAULT,
    *,
    seed: int = 0,
    engine: Engine = "auto",
    progress: str | None = None,
    negligible: float | None = None,
) -> Sweep:
    """Lesion both edges of each pair of units at once, on the task's standard trials.

    A clamp gives each of the two edges its own constant.

    Args:
        circuit: one circuit, and not a batch.
        task: the task that scores it.
        kind: `Clamp`, `Silence`, `Stochastic` or `ILM`. Its `target` is ignored.
        seed: for the noise of `Stochastic` and `ILM`.
        engine: "auto", "torch" or "compiled", as for `rollout`.
        progress: the label of a progress bar; there is no bar without one.
        negligible: a clamp's search stops at the first constant that leaves a deficit below this.
            Larger deficits are those of the whole search. It saves most of the time.

    Returns:
        A `Sweep` whose tensors are [source, target], with NaN on the diagonal. All but `value`
        are symmetric.

    Example:
        >>> from neurolab.attribution import Silence, two_way_sweep
        >>> from neurolab.readers import read_genome
        >>> from neurolab.tasks import Affordance, FallingWorld, TrialGrid
        >>> from neurolab.training import CTRNNGenotype
        >>> grid = TrialGrid(offsets=(5, 25, 20), sizes=(20, 40, 20), dt=0.5)
        >>> task = Affordance(FallingWorld(standard=grid))
        >>> circuit = CTRNNGenotype().decode(read_genome("example:multi"), task)
        >>> deficit = two_way_sweep(circuit, task, Silence()).deficit
        >>> print(f"{deficit[0, 1]:.2f} {deficit[1, 0]:.2f} {deficit[0, 0]:.2f}")
        0.24 0.24 nan
    """
    if circuit.analysed_units < 2:
        raise InputError("A two-way sweep needs two or more units; use one_way_sweep.")
    pairs = torch.combinations(torch.arange(circuit.analysed_units))
    groups = pairs * circuit.analysed_units + pairs.flip(1)
    return chosen_edges_sweep(circuit, task, kind, groups, seed, engine, progress, negligible)


def chosen_edges_sweep(
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    groups: Tensor,
    seed: int,
    engine: Engine,
    progress: str | None,
    negligible: float | None = None,
) -> Sweep:
    """A sweep of only these `groups` [group, 1 or 2] of edges, which are numbered row by row.

    Every other edge is NaN.
    """
    kind = replace(kind, target="edges")
    arguments = circuit, task, kind, groups, seed, engine, progress, negligible
    return record_step(Sweep, _sweep, *arguments)


@torch.no_grad()
def _sweep(
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    groups: Tensor,
    seed: int,
    engine: Engine,
    label: str | None,
    negligible: float | None = None,
) -> Sweep:
    """Each row of `groups` [group, member] numbers elements that are lesioned together."""
    require_one(circuit)
    trials = task.standard_trials()
    kind.check(circuit, trials)
    elements = kind.elements(circuit)
    all_members = elements[groups]
    wired = torch.ones(groups.shape, dtype=torch.bool)
    if kind.target == "edges":
        present = circuit.wired()[all_members.unbind(-1)]
        if present.any():
            needs_lesion = present.any(1)
            groups = groups[needs_lesion]
            wired = present[needs_lesion]
    members = elements[groups]
    count = len(groups)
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
        # The search runs from 0 to 1, which stand for the ends of the sender's range.
        low, high = clamp_range(circuit, task, trials, engine)[members[..., 0]].unbind(-1)
        with progress_bar(label, lesions, "lesions") as bar:

            def scores_of(group: Tensor, shares: Tensor, part: Trials) -> Tensor:
                values = low[group] + shares * (high[group] - low[group])
                lesion = clamp(kind.target, members[group], values, kind.times)
                result = rollout(circuit, task, part, lesions=lesion, engine=engine)
                return result.trial_scores.double().cpu()

            search = ConstantSearch(scores_of, trials, task.best_score, bar.update)
            if negligible is None:
                score, share = search.best(wired, kind.moves())
            else:
                mean = intact_activity(circuit, task, trials, engine=engine).mean.double().cpu()
                likeliest = ((mean[members[..., 0]] - low) / (high - low)).nan_to_num()
                enough = baseline - negligible
                score, share = search.best(wired, kind.moves(), likeliest, enough)
        value = (low + share * (high - low)).masked_fill(~wired, math.nan)
        return Sweep(
            baseline,
            lesions,
            search.trials_run,
            table(score[:, None], baseline),
            table(value, math.nan),
        )

    whole = everywhere(circuit, task, trials, kind, seed, engine)
    summaries = []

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
