"""Time a few lesions, and warn of a long wait before it begins."""

import contextvars
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import torch
from torch import Tensor

from neurolab.analysis.keys import AnalysisKeys
from neurolab.analysis.lesioning import FCA, Shapley, is_screened, stops_early
from neurolab.analysis.screening import wired_edges
from neurolab.attribution import Clamp, LesionGame, Silence
from neurolab.attribution.constants import chunk_size
from neurolab.attribution.game import everywhere
from neurolab.attribution.screening import Screen
from neurolab.attribution.shapley_values import is_exact
from neurolab.attribution.sweeps import AnyKind, chosen_edges_sweep
from neurolab.circuits import Circuit
from neurolab.engine import rollout
from neurolab.lesions.builders import clamp
from neurolab.tasks import Task

LONG_SECONDS = 30.0
_SAMPLE_SECONDS = 0.4
_GROWTH = 4
_PAIRS_TRIED, _EDGES_TRIED = 4, 24
_COARSE_STEP = 0.15  # a grid on which those few pairs still meet their trials in stages


def announce_wait(
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    keys: AnalysisKeys,
    screen: Screen | None,
    label: str,
) -> None:
    """On standard error, as the progress bars are. It changes no result."""
    # How much is sampled depends on the clock, so a resumed run must not keep it as steps.
    outside_the_run = contextvars.Context()
    with torch.random.fork_rng(devices=[]):
        seconds = outside_the_run.run(_lesion_seconds, circuit, task, kind, keys, screen)
    if seconds >= LONG_SECONDS:
        remedies = "; ".join(_remedies(circuit, task, kind, keys, screen))
        wait = f"{label}: the lesions will take about {_in_words(seconds)}."
        print(f"{wait} To shorten that: {remedies}.", file=sys.stderr)


def _lesion_seconds(
    circuit: Circuit, task: Task, kind: AnyKind, keys: AnalysisKeys, screen: Screen | None
) -> float:
    trials = task.standard_trials()
    if isinstance(kind, Clamp):
        whole = clamp(kind.target, kind.elements(circuit), 0.0, kind.times)
    else:
        whole = everywhere(circuit, task, trials, kind, keys.seed, keys.engine)
    game = LesionGame(circuit, task, whole, engine=keys.engine)
    random = torch.Generator().manual_seed(0)

    def run_single(count: int) -> None:
        chosen = torch.randint(game.elements, (count, 1), generator=random)
        rollout(circuit, task, trials, lesions=whole.only(chosen), engine=keys.engine)

    def run_multi_site(count: int) -> None:
        game(torch.rand(count, game.elements, generator=random) < 0.5)

    edges = wired_edges(circuit) if screen is None else screen.lesioned
    singles, pairs = _single_lesions(circuit, kind, edges, screened=screen is not None)
    seconds = _seconds_for(run_single, singles + pairs, chunk_size(trials))
    if seconds >= LONG_SECONDS and stops_early(circuit, kind, keys.attribution, keys.screening):
        groups = sum(_single_lesions(circuit, Silence(), edges, screened=False))
        searched = _share_searched(circuit, task, kind, edges, keys)
        return seconds * (searched + (1 - searched) * groups / (singles + pairs))
    if seconds >= LONG_SECONDS and pairs and isinstance(kind, Clamp) and screen is None:
        saved = pairs * _share_saved(circuit, task, kind, edges, keys)
        seconds *= 1 - saved / (singles + pairs)
    multi_site = _multi_site_lesions(game.elements, keys)
    return seconds + _seconds_for(run_multi_site, multi_site, chunk_size(trials))


def _single_lesions(
    circuit: Circuit, kind: AnyKind, edges: Tensor, screened: bool
) -> tuple[int, int]:
    """How many lesions strike one element, and how many the two edges of a pair."""
    if kind.target == "units":
        singles, whole_pairs, half_pairs = circuit.analysed_units, 0, 0
    else:
        singles = int(edges.sum())
        whole_pairs = int((edges & edges.T).triu(1).sum())
        half_pairs = 0 if screened else int((edges ^ edges.T).triu(1).sum())
    if not isinstance(kind, Clamp):
        return singles, whole_pairs + half_pairs
    if screened:
        return kind.lesion_count(singles, 1), whole_pairs
    pairs = kind.lesion_count(whole_pairs, 2) + kind.lesion_count(half_pairs, 1)
    return kind.lesion_count(singles, 1), pairs


def _multi_site_lesions(elements: int, keys: AnalysisKeys) -> int:
    method = keys.attribution
    if isinstance(method, FCA):
        return min(method.lesions, 1 << elements)
    if not isinstance(method, Shapley):
        return 0
    if is_exact(elements, method.orders, method.interactions):
        return 1 << elements
    per_order = math.comb(elements + 1, 2) if method.interactions else elements
    return method.orders * per_order


def _seconds_for(run: Callable[[int], None], lesions: int, largest_batch: int) -> float:
    """From ever larger batches. Small ones overestimate, so a short wait is known at once."""
    if not lesions:
        return 0
    run(1)  # it may compile a kernel
    count = 1
    while True:
        began = perf_counter()
        run(count)
        elapsed = perf_counter() - began
        seconds = elapsed * lesions / count
        if seconds < LONG_SECONDS or elapsed > _SAMPLE_SECONDS or count >= largest_batch:
            return seconds
        count = min(count * _GROWTH, largest_batch)


def _share_saved(
    circuit: Circuit, task: Task, kind: Clamp, edges: Tensor, keys: AnalysisKeys
) -> float:
    """The share of a two-way search's trials that it skips, as hopeless constants drop out."""
    pairs = (edges & edges.T).triu(1).nonzero()
    if not len(pairs) or not math.isfinite(task.best_score) or kind.step > _COARSE_STEP:
        return 0
    order = torch.randperm(len(pairs), generator=torch.Generator().manual_seed(0))
    tried = pairs[order[:_PAIRS_TRIED]]
    numbers = tried * circuit.analysed_units + tried.flip(1)
    coarse = replace(kind, step=_COARSE_STEP, refine=False)
    sweep = chosen_edges_sweep(circuit, task, coarse, numbers, keys.seed, keys.engine, None)
    saved_on_grid = 1 - sweep.trials / (sweep.lesions * len(task.standard_trials()))
    # The finer rounds stay near the best constants, where few drop out.
    return saved_on_grid * len(kind.moves()[0]) ** 2 / kind.lesion_count(1, 2)


def _share_searched(
    circuit: Circuit, task: Task, kind: AnyKind, edges: Tensor, keys: AnalysisKeys
) -> float:
    """Of the search past each edge's first constant. It is rough, since a few edges take most."""
    numbers = edges.flatten().nonzero()
    order = torch.randperm(len(numbers), generator=torch.Generator().manual_seed(0))
    tried = numbers[order[:_EDGES_TRIED]]
    negligible = keys.comparison.negligible_deficit
    sweep = chosen_edges_sweep(circuit, task, kind, tried, keys.seed, keys.engine, None, negligible)
    lesions_run = sweep.trials / len(task.standard_trials())
    return (lesions_run - len(tried)) / (sweep.lesions - len(tried))


def _remedies(
    circuit: Circuit, task: Task, kind: AnyKind, keys: AnalysisKeys, screen: Screen | None
) -> list[str]:
    remedies = []
    if isinstance(keys.attribution, Shapley):
        remedies.append("lower attribution.orders")
    elif isinstance(keys.attribution, FCA):
        remedies.append("lower attribution.lesions")
    elif isinstance(kind, Clamp) and screen is None:
        remedies.append("use lesion=silence or lesion=stochastic, which search for no constant")
        remedies.append("raise lesion.step")
    if screen and keys.screening.sample is None:
        remedies.append("lower screening.lesions")
    elif screen:
        remedies.append("lower screening.top or screening.sample")
    elif is_screened(circuit, kind, keys.attribution, replace(keys.screening, above=0)):
        remedies.append("set screening.above=0 to lesion only some edges")
    if kind.target == "edges":
        remedies.append("use lesion.target=units")
    return [*remedies, f"give the task fewer than its {len(task.standard_trials()):,} trials"]


def _in_words(seconds: float) -> str:
    if seconds < 95:
        return f"{round(seconds, -1):.0f} seconds"
    if seconds < 95 * 60:
        return f"{seconds / 60:.0f} minutes"
    if seconds < 48 * 3600:
        return f"{seconds / 3600:.0f} hours"
    return f"{seconds / (24 * 3600):,.0f} days"
