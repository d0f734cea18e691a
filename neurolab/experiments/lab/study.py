"""One circuit on one task: score it, record it, lesion it, infer, compare."""

from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab.attribution import Clamp, Sweep, one_way_sweep, two_way_sweep, unit_sweep
from neurolab.circuits import Circuit
from neurolab.connectivity import Comparison, Estimate, compare
from neurolab.connectivity.series import without_diagonal
from neurolab.engine import rollout
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.measures import MEASURES, Measure
from neurolab.progress import progress_bar
from neurolab.tasks import Task

_SWEEPS = {
    "edges": {"one_way": one_way_sweep, "two_way": two_way_sweep},
    "units": {"unit": unit_sweep},
}


@dataclass(frozen=True, eq=False)
class Match:
    """A measure beside the lesions it is held against. Tables are [source, target] or [unit]."""

    measure: Measure
    lesions: str
    strength: Tensor
    deficit: Tensor
    comparison: Comparison


@dataclass(frozen=True, eq=False)
class Study:
    task: Task
    analysed_units: int
    score: float
    generalisation: float
    activity: Tensor  # [trial, time, unit]
    behaviour: Tensor  # [trial, time, variable]
    estimates: dict[Measure, Estimate]
    sweeps: dict[str, Sweep]
    matches: list[Match]


@torch.no_grad()
def study(circuit: Circuit, task: Task, config: LabConfig) -> Study:
    engine, wider = config.engine, task.generalisation_trials()
    score = rollout(circuit, task, engine=engine).score
    label = f"{task.name}: generalisation"
    generalisation = rollout(circuit, task, wider, engine=engine, progress=label).score

    recorded = rollout(circuit, task, task.recording_trials(), record=True, engine=engine).recording
    assert recorded is not None
    activity, behaviour = recorded.activity[0].cpu(), recorded.behaviour[0].cpu()
    estimates = {}
    with progress_bar(f"{task.name}: connectivity", len(MEASURES), "measures") as bar:
        for measure in MEASURES:
            estimates[measure] = measure.estimate(activity[..., : circuit.analysed_units], config)
            bar.update()

    sweeps, matches = {}, []
    if isinstance(config.lesion, Clamp):
        for name, sweep in _SWEEPS[config.lesion.target].items():
            label = f"{task.name}: {lesion_title(name)}"
            sweeps[name] = sweep(circuit, task, config.lesion, engine=engine, progress=label)
        matches = [_match(measure, estimates[measure], sweeps, config) for measure in MEASURES]
    return Study(
        task=task,
        analysed_units=circuit.analysed_units,
        score=float(score),
        generalisation=float(generalisation),
        activity=activity,
        behaviour=behaviour,
        estimates=estimates,
        sweeps=sweeps,
        matches=matches,
    )


def lesion_title(name: str) -> str:
    return f"{name.replace('_', '-')} lesions"


def magnitude(measure: Measure, estimate: Estimate) -> Tensor:
    return estimate.strength.abs() if measure.signed else estimate.strength


def _match(
    measure: Measure, estimate: Estimate, sweeps: dict[str, Sweep], config: LabConfig
) -> Match:
    strength = magnitude(measure, estimate)
    if "unit" in sweeps:
        # A unit's lesion cuts what it sends.
        lesions, strength = "unit", without_diagonal(strength).nanmean(1)
    else:
        lesions = "one_way" if measure.directed else "two_way"
    comparison = compare(
        strength,
        sweeps[lesions].deficit,
        directed=measure.directed,
        needed_deficit=config.comparison.needed_deficit,
        negligible_deficit=config.comparison.negligible_deficit,
        inferred_fraction=config.comparison.inferred_fraction,
        seed=config.seed,
    )
    return Match(measure, lesions, strength, sweeps[lesions].deficit, comparison)
