"""One circuit on one task: score it, record it, lesion it, infer, compare."""

from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab.circuits import Circuit
from neurolab.connectivity import Comparison, Series, compare
from neurolab.connectivity.arrays import without_diagonal
from neurolab.engine import rollout
from neurolab.experiments.agents import Skip
from neurolab.experiments.inference import Inference, infer, with_surrogates
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.gradients import Estimated, estimate_lesions
from neurolab.experiments.lab.truth import Truth, find_truth
from neurolab.experiments.matching import Match
from neurolab.experiments.measures import Method
from neurolab.tasks import Task
from neurolab.training.genotype import LayeredGenotype

STILL_RANGE = 1e-3


@dataclass(frozen=True, eq=False)
class Study:
    task: Task
    score: float
    generalisation: float
    activity: Tensor  # [trial, time, unit]
    behaviour: Tensor  # [trial, time, variable]
    inference: Inference
    truth: Truth | None
    gradients: list[Estimated]
    matches: list[Match]

    @property
    def lesion_columns(self) -> dict[str, Tensor]:
        """Real and estimated lesions, by their names in the CSV files."""
        estimates = {one.method.name: one.found.deficit for one in self.gradients}
        return self.truth.columns | estimates if self.truth else {}

    @property
    def still(self) -> Tensor:
        """Which analysed units barely move: [unit]."""
        return self.inference.series.highest - self.inference.series.lowest < STILL_RANGE


@torch.no_grad()
def study(circuit: Circuit, task: Task, config: LabConfig) -> Study:
    engine, wider = config.engine, task.generalisation_trials()
    score = float(rollout(circuit, task, engine=engine).score)
    label = f"{task.name}: generalisation"
    generalisation = float(rollout(circuit, task, wider, engine=engine, progress=label).score)

    recorded = rollout(circuit, task, task.recording_trials(), record=True, engine=engine).recording
    assert recorded is not None
    activity, behaviour = recorded.activity[0].cpu(), recorded.behaviour[0].cpu()
    series = Series(activity[..., : circuit.analysed_units], pool_trials=True)
    inference = infer(series, config.connectivity, config.order, task.name)
    inference = with_surrogates(inference, config.seed, task.name)

    truth, gradients, matches = None, [], []
    if not isinstance(config.lesion, Skip):
        truth = find_truth(circuit, task, config.lesion, config.attribution, config.seed, engine)
        gradients = estimate_lesions(circuit, task, config.lesion, config.gradients, config.seed)
        matches = _matches(inference, gradients, truth, config)
    return Study(
        task, score, generalisation, activity, behaviour, inference, truth, gradients, matches
    )


def compare_with_lesions(
    strength: Tensor, deficit: Tensor, directed: bool, config: LabConfig
) -> Comparison:
    return compare(
        strength,
        deficit,
        directed=directed,
        needed_deficit=config.comparison.needed_deficit,
        negligible_deficit=config.comparison.negligible_deficit,
        inferred_fraction=config.comparison.inferred_fraction,
        mirrored=isinstance(config.model, LayeredGenotype)
        and config.model.symmetric
        and not config.data,
        seed=config.seed,
    )


def _matches(
    inference: Inference, gradients: list[Estimated], truth: Truth, config: LabConfig
) -> list[Match]:
    def match(method: Method, strength: Tensor, directed: bool) -> Match:
        if strength.ndim == 2 and truth.by_unit:  # a unit's lesion cuts what it sends
            strength = without_diagonal(strength).nanmean(1)
        names, against = inference.series.names, truth.against[directed]
        deficit = truth.deficits[against]
        comparison = compare_with_lesions(strength, deficit, directed, config)
        return Match(method, directed, names, against, strength, deficit, comparison)

    return [
        *(
            match(measure, one.magnitude, one.directed)
            for measure, one in inference.estimates.items()
        ),
        *(match(one.method, one.found.deficit.abs(), True) for one in gradients),
    ]
