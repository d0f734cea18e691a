"""The ground truth: single lesions, and Shapley values or FCA of multi-site ones."""

import math
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.resuming import work_seconds
from neurolab._core.settings import BY_NAME, IN_CONF, defaults_from, settings
from neurolab.analysis.screening import Screening, screened_edges, screened_pairs, wired_edges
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
from neurolab.attribution.screening import Screen
from neurolab.attribution.shapley_values import ShapleyValues, is_exact
from neurolab.attribution.sweeps import AnyKind
from neurolab.attribution.table import require_room
from neurolab.circuits import Circuit
from neurolab.engine import Engine
from neurolab.lesions.builders import clamp
from neurolab.tasks import Task

_MOST_FULLY_SEARCHED = 400  # edges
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
    return f"{method}, both ways" if name.endswith("_two_way") else method


def is_screened(circuit: Circuit, kind: AnyKind, method: Attribution, keys: Screening) -> bool:
    """Multi-site lesions strike every element, so they are never screened."""
    return kind.target == "edges" and isinstance(method, Single) and keys.applies_to(circuit, kind)


def stops_early(circuit: Circuit, kind: AnyKind, method: Attribution, keys: Screening) -> bool:
    """Whether the search for an edge's constant ends at one that makes the deficit negligible.

    Multi-site lesions need the best constants, and so does a network whose deficits are all small.
    """
    if not isinstance(kind, Clamp) or kind.target != "edges" or not isinstance(method, Single):
        return False
    if circuit.activity_range is None or is_screened(circuit, kind, method, keys):
        return False
    return int(wired_edges(circuit).sum()) > _MOST_FULLY_SEARCHED


def check_truth(
    circuit: Circuit, task: Task, kind: AnyKind, method: Attribution, screening: Screening
) -> None:
    kind.check(circuit, task.standard_trials())
    elements = len(kind.elements(circuit))
    if is_screened(circuit, kind, method, screening):
        if isinstance(kind, Clamp):
            kind.lesion_count(screening.most_lesioned(circuit, kind), 1)
        return
    if isinstance(kind, Clamp):
        kind.lesion_count(elements, 1)
    if isinstance(kind, Clamp) and kind.target == "edges":
        kind.lesion_count(math.comb(circuit.analysed_units, 2), 2)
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
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    method: Attribution,
    screen: Screen | None,
    negligible: float | None,
    seed: int,
    engine: Engine,
    label: str | None,
) -> Truth:
    """`negligible` is as for `one_way_sweep`. `label` begins the labels of any progress bars."""
    truth = _single_lesions(circuit, task, kind, screen, negligible, seed, engine, label)
    if isinstance(method, Single):
        return truth

    game = _game(circuit, task, kind, truth.single, seed, engine)
    progress = label and f"{label}: {method.name}"
    shape = truth.single.score.shape
    if isinstance(method, Shapley):
        pairs = method.interactions or is_exact(game.elements, method.orders, False)
        shares = shapley(
            game, orders=method.orders, interactions=pairs, seed=seed, progress=progress
        )
        values = shares.values.view(shape)
        columns = {"shapley": values, "shapley_margin": shares.margin.view(shape)}
        truth = replace(truth, summary={"exact": shares.exact}, shapley=shares)
    else:
        contributions, summary = _contributions(game, method, seed, progress)
        values = contributions.view(shape)
        columns = {"fca": values}
        truth = replace(truth, summary=summary)

    deficits = truth.deficits | {method.name: values}
    against: dict[bool, str] = {True: method.name, False: method.name}
    if kind.target == "edges":
        against[False] = f"{method.name}_two_way"
        deficits[against[False]] = values + values.T
    return replace(truth, deficits=deficits, columns=truth.columns | columns, against=against)


def _single_lesions(
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    screen: Screen | None,
    negligible: float | None,
    seed: int,
    engine: Engine,
    label: str | None,
) -> Truth:
    def progress(name: str) -> str | None:
        return label and f"{label}: {name} lesions"

    setting = circuit, task, kind
    began = work_seconds()
    if kind.target == "units":
        single = unit_sweep(*setting, seed=seed, engine=engine, progress=progress("unit"))
    elif screen is None:
        single = one_way_sweep(
            *setting, seed=seed, engine=engine, progress=progress("one-way"), negligible=negligible
        )
    else:
        single = screened_edges(*setting, screen, seed, engine, progress("one-way"))
    seconds = work_seconds() - began

    if kind.target == "units":
        sweeps = {"unit": single}
    elif screen is None:
        pairs = two_way_sweep(
            *setting, seed=seed, engine=engine, progress=progress("two-way"), negligible=negligible
        )
        sweeps = {"one_way": single, "two_way": pairs}
    else:
        pairs = screened_pairs(*setting, screen, single, seed, engine, progress("two-way"))
        sweeps = {"one_way": single, "two_way": pairs}

    columns: dict[str, Tensor] = {}
    for name, sweep in sweeps.items():
        stem = "lesioned" if name == "unit" else name
        tables = {stem: sweep.score, f"{stem}_value": sweep.value, f"{stem}_error": sweep.error}
        columns |= {column: table for column, table in tables.items() if table is not None}
    names = list(sweeps)
    deficits = {name: sweep.deficit for name, sweep in sweeps.items()}
    against = {True: names[0], False: names[-1]}
    return Truth(single, seconds, deficits, columns, against)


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
    game: LesionGame, method: FCA, seed: int, label: str | None
) -> tuple[Tensor, dict[str, Any]]:
    """In units of score: each element's share of what lesioning all of them costs."""
    table = LesionTable.measure(game, count=method.lesions, seed=seed, progress=label)
    held = len(table) // _HELD_OUT
    fit = method.fit(table[held:], seed, label)
    everything, nothing = game(torch.tensor([[True], [False]]).expand(2, game.elements))
    summary = {"test_error": fit.error(table[:held]) if held else math.nan, "test_lesions": held}
    return fit.values * (everything - nothing).abs(), summary
