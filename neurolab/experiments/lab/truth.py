"""The lab's ground truth: single lesions, and Shapley values or FCA of multi-site ones."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.resuming import work_seconds
from neurolab._core.settings import BY_NAME, IN_CONF, defaults_from, settings
from neurolab.attribution import (
    Clamp,
    LesionGame,
    LesionTable,
    Sweep,
    one_way_sweep,
    shapley,
    two_way_sweep,
    unit_sweep,
)
from neurolab.attribution.contribution_analysis import (
    FitSettings,
    require_fit_room,
)
from neurolab.attribution.shapley_values import ShapleyValues, is_exact
from neurolab.attribution.sweeps import AnyKind
from neurolab.attribution.table import require_room
from neurolab.circuits import Circuit
from neurolab.engine import Engine
from neurolab.lesions.builders import clamp
from neurolab.tasks import Task

_SWEEPS = {
    "edges": {"one_way": one_way_sweep, "two_way": two_way_sweep},
    "units": {"unit": unit_sweep},
}
_HELD_OUT = 5  # one lesion in this many tests the FCA


@settings
class Single:
    name: Literal["single"] = "single"


@settings
@defaults_from("attribution/shapley")
class Shapley:
    """Exact values come with their pairs' interactions; `interactions` also has them sampled."""

    name: Literal["shapley"] = "shapley"
    orders: Annotated[int, Field(ge=4)] = IN_CONF
    interactions: bool = IN_CONF


@settings
@defaults_from("attribution/fca")
class FCA(FitSettings):
    name: Literal["fca"] = "fca"
    lesions: Annotated[int, Field(ge=1)] = IN_CONF


Attribution = Annotated[Single | Shapley | FCA, BY_NAME]


@dataclass(frozen=True, eq=False)
class Truth:
    """Tables are [source, target] or [unit], and are named as in the CSV files.

    Attributes:
        single: the lesions of one unit or edge at a time.
        seconds: the time that those took.
        deficits: the score that each element accounts for, by every method that was used.
        against: for measures with a direction and without, the deficits that they meet.
        summary: what results.json says of the method.
    """

    single: Sweep
    seconds: float
    deficits: dict[str, Tensor]
    columns: dict[str, Tensor]
    against: dict[bool, str]
    summary: dict[str, Any] = field(default_factory=dict)
    shapley: ShapleyValues | None = None

    @property
    def by_unit(self) -> bool:
        return self.single.score.ndim == 1


def deficit_title(name: str) -> str:
    method = {"shapley": "Shapley value", "fca": "FCA contribution"}.get(name.split("_")[0])
    if method is None:
        return f"deficit after {name.replace('_', '-')} lesions"
    return method + ", both ways" * name.endswith("_two_way")


def check_truth(circuit: Circuit, task: Task, kind: AnyKind, method: Attribution) -> None:
    kind.check(circuit, task.standard_trials())
    elements = len(kind.elements(circuit))
    if isinstance(kind, Clamp):
        kind.lesion_count(elements, 1)
        kind.lesion_count(math.comb(circuit.analysed_units, 2) * (kind.target == "edges"), 2)
    if isinstance(method, Shapley):
        is_exact(elements, method.orders, method.interactions)
    if isinstance(method, FCA):
        lesions = min(method.lesions, 2**elements)
        require_room(lesions, elements, "Lower attribution.lesions.")
        require_fit_room(lesions, elements)
        if lesions < min(10 * elements, 2**elements):
            raise InputError(
                f"{lesions} lesions are too few to fit {elements} {kind.target}. "
                f"Raise attribution.lesions to {10 * elements} or more."
            )


def find_truth(
    circuit: Circuit, task: Task, kind: AnyKind, method: Attribution, seed: int, engine: Engine
) -> Truth:
    sweeps: dict[str, Sweep] = {}
    columns: dict[str, Tensor] = {}
    seconds = []
    for name, run in _SWEEPS[kind.target].items():
        label, began = f"{task.name}: {name.replace('_', '-')} lesions", work_seconds()
        sweep = sweeps[name] = run(circuit, task, kind, seed=seed, engine=engine, progress=label)
        seconds.append(work_seconds() - began)
        tables = {"": sweep.score, "_value": sweep.value, "_error": sweep.error}
        stem = "lesioned" if name == "unit" else name
        columns |= {stem + end: table for end, table in tables.items() if table is not None}
    names = list(sweeps)
    single, deficits = sweeps[names[0]], {name: sweep.deficit for name, sweep in sweeps.items()}
    if isinstance(method, Single):
        return Truth(single, seconds[0], deficits, columns, {True: names[0], False: names[-1]})

    game, label = _game(circuit, task, kind, single, seed, engine), f"{task.name}: {method.name}"
    shape, found = single.score.shape, None
    if isinstance(method, Shapley):
        pairs = method.interactions or is_exact(game.elements, method.orders, False)
        found = shapley(game, orders=method.orders, interactions=pairs, seed=seed, progress=label)
        values, summary = found.values, {"exact": found.exact}
        columns |= {"shapley": values.view(shape), "shapley_margin": found.margin.view(shape)}
    else:
        values, summary = _contributions(game, method, seed, label)
        columns |= {"fca": values.view(shape)}
    deficits[method.name] = table = values.view(shape)
    against: dict[bool, str] = {True: method.name, False: method.name}
    if kind.target == "edges":
        against[False] += "_two_way"
        deficits[against[False]] = table + table.T
    return Truth(single, seconds[0], deficits, columns, against, summary, found)


def _game(
    circuit: Circuit, task: Task, kind: AnyKind, single: Sweep, seed: int, engine: Engine
) -> LesionGame:
    """A clamp holds each element at the constant that did least harm on its own."""
    if not isinstance(kind, Clamp):
        return LesionGame(circuit, task, kind, seed=seed, engine=engine)
    assert single.value is not None
    constants = single.value.flatten().nan_to_num()  # an absent edge has none, and any will do
    lesion = clamp(kind.target, kind.elements(circuit), constants, kind.times)
    return LesionGame(circuit, task, lesion, engine=engine)


def _contributions(
    game: LesionGame, method: FCA, seed: int, label: str
) -> tuple[Tensor, dict[str, Any]]:
    """In units of score: each element's share of what lesioning all of them costs."""
    table = LesionTable.measure(game, count=method.lesions, seed=seed, progress=label)
    held = len(table) // _HELD_OUT
    fit = method.fit(table[held:], seed, label)
    everything, nothing = game(torch.tensor([[True], [False]]).expand(2, game.elements))
    summary = {"test_error": fit.error(table[:held]) if held else math.nan, "test_lesions": held}
    return fit.values * (everything - nothing).abs(), summary
