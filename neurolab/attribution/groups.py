"""Lesion named groups of units, and the projections between them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from neurolab._core.progress import tracked
from neurolab._core.randomness import stream
from neurolab._core.resuming import step
from neurolab.attribution.game import everywhere, intact_activity
from neurolab.attribution.kinds import Clamp
from neurolab.attribution.sweeps import AnyKind
from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.lesions import Lesion
from neurolab.lesions.builders import clamp
from neurolab.lesions.lesion import Site
from neurolab.tasks import Task

CONTROLS = 10


@dataclass(frozen=True)
class GroupLesion:
    """The lesion of the `source` group's units, or of all its edges to the `target` group.

    Attributes:
        size: how many units or edges were struck.
        error: the deficit's standard error over the trials.
        controls: the deficits of random groups of the same sizes.
    """

    source: str
    target: str | None
    size: int
    score: float
    deficit: float
    error: float
    controls: tuple[float, ...]


@torch.no_grad()
def lesion_groups(
    circuit: Circuit,
    task: Task,
    kind: AnyKind,
    groups: Mapping[str, Sequence[int]],
    seed: int,
    engine: Engine,
    label: str | None,
) -> list[GroupLesion]:
    """Each group, and then each ordered pair of groups, on the task's standard trials.

    A clamp holds each signal at its intact mean: there are too many to search their constants.
    """
    trials = task.standard_trials()
    intact = rollout(circuit, task, trials, engine=engine).trial_scores[0].double().cpu()
    on_units = _of_everything(circuit, task, kind, "units", seed, engine)
    on_edges = _of_everything(circuit, task, kind, "edges", seed, engine)
    members = _memberships(groups, circuit.analysed_units, seed)

    def scores(whole: Lesion, struck: Tensor) -> Tensor:
        """[trial], with the elements of `whole` that are marked in `struck` lesioned."""
        if not struck.any():
            return intact
        lesion = whole.only(struck.nonzero().T)
        result = rollout(circuit, task, trials, lesions=lesion, engine=engine)
        return result.trial_scores[0].double().cpu()

    ends: list[tuple[str, str | None]] = [(name, None) for name in groups]
    ends += [(source, target) for source in groups for target in groups]
    results = []
    for source, target in tracked(label, ends, "groups"):
        whole = on_units if target is None else on_edges
        struck = members[source][:, whole.elements[0, :, 0]]
        if target is not None:
            struck &= members[target][:, whole.elements[0, :, 1]]
        lesioned = torch.stack([step("group", scores, whole, row) for row in struck])
        deficit, *controls = (intact - lesioned).mean(1).tolist()
        spread = float((intact - lesioned[0]).std()) if len(trials) > 1 else math.nan
        results.append(
            GroupLesion(
                source=source,
                target=target,
                size=int(struck[0].sum()),
                score=float(lesioned[0].mean()),
                deficit=deficit,
                error=spread / math.sqrt(len(trials)),
                controls=tuple(controls),
            )
        )
    return results


def _memberships(groups: Mapping[str, Sequence[int]], units: int, seed: int) -> dict[str, Tensor]:
    """Bool [labelling, unit]: the true group, and then the same after each random relabelling."""
    random = stream(seed, "random groups")
    relabellings = [torch.from_numpy(random.permutation(units)) for _ in range(CONTROLS)]
    labellings = torch.stack([torch.arange(units), *relabellings])
    return {name: torch.isin(labellings, torch.tensor(group)) for name, group in groups.items()}


def _of_everything(
    circuit: Circuit, task: Task, kind: AnyKind, site: Site, seed: int, engine: Engine
) -> Lesion:
    """One lesion of every analysed unit, or of every edge that the circuit has among them."""
    kind = replace(kind, target=site)
    elements = kind.elements(circuit)
    if site == "edges":
        is_wired = circuit.wired()[elements.unbind(-1)]
        elements = elements[is_wired] if is_wired.any() else elements
    trials = task.standard_trials()
    if not isinstance(kind, Clamp):
        return everywhere(circuit, task, trials, kind, seed, engine, elements)
    mean = intact_activity(circuit, task, trials, engine=engine).mean
    return clamp(site, elements, mean[elements[:, 0]], kind.times)
