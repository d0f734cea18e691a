"""One network: record it, infer its links, lesion its projections, and compare."""

from dataclasses import dataclass

import torch
from torch import Tensor

from neurolab.analysis.inference import Inference, infer, with_surrogates
from neurolab.analysis.keys import Skip
from neurolab.analysis.matching import Match
from neurolab.analysis.measures.base import Measure
from neurolab.circuits import Izhikevich
from neurolab.connectivity import Comparison, Estimate, Series, compare
from neurolab.engine import rollout
from neurolab.experiments.projections.config import ProjectionsConfig
from neurolab.experiments.projections.effects import Effects, lesion_projections, wiring
from neurolab.lesions import Lesion
from neurolab.tasks import Trials


@dataclass(frozen=True, eq=False)
class Study:
    """A network that did not stay active is neither analysed nor lesioned."""

    circuit: Izhikevich
    score: float
    synapses: Tensor  # [source, target]
    weight: Tensor
    inference: Inference | None = None
    effects: Effects | None = None
    matches: tuple[Match, ...] = ()
    wiring_against_lesions: Comparison | None = None


def record(
    config: ProjectionsConfig, circuit: Izhikevich, trials: Trials, *lesions: Lesion
) -> tuple[float, Tensor]:
    """One trial's score and rates [sample, cluster]."""
    task = config.task.build(config.model)
    result = rollout(
        circuit, task, trials, lesions=lesions, record="behaviour", engine=config.engine
    )
    assert result.recording is not None
    return float(result.score), config.task.rates(
        result.recording.behaviour[0, 0].cpu(), config.model
    )


def study(config: ProjectionsConfig, circuit: Izhikevich) -> Study:
    synapses, weight = wiring(config, circuit)
    score, rates = record(config, circuit, config.task.build(config.model).recording_trials())
    if score != 1:
        return Study(circuit, score, synapses, weight)
    inference = infer(Series(rates).differenced(), config.connectivity, config.order, "rates")
    inference = with_surrogates(inference, config.seed, "rates")

    effects = (
        None
        if isinstance(config.lesion, Skip)
        else lesion_projections(config, circuit, config.lesion)
    )
    truths, against_lesions = {"wiring": (weight, 0.0)}, None
    if effects:
        felt = effects.significant(config.connectivity.alpha, config.connectivity.correction)
        size = effects.size.where(felt | effects.size.isnan(), 0)
        truths = {"lesions": (size, config.comparison.needed_deficit), **truths}
        against_lesions = _compare(config, weight, *truths["lesions"], directed=True)
    matches = tuple(
        _match(config, measure, estimate, name, *truth)
        for name, truth in truths.items()
        for measure, estimate in inference.estimates.items()
    )
    return Study(circuit, score, synapses, weight, inference, effects, matches, against_lesions)


def _match(
    config: ProjectionsConfig,
    measure: Measure,
    estimate: Estimate,
    name: str,
    truth: Tensor,
    needed: float,
) -> Match:
    truth = truth if estimate.directed else torch.maximum(truth, truth.T)
    comparison = _compare(config, estimate.magnitude, truth, needed, estimate.directed)
    return Match(
        measure, estimate.directed, estimate.names, name, estimate.magnitude, truth, comparison
    )


def _compare(
    config: ProjectionsConfig, strength: Tensor, truth: Tensor, needed: float, directed: bool
) -> Comparison:
    """A link whose truth is undefined is left out."""
    return compare(
        strength.masked_fill(truth.isnan(), torch.nan),
        truth.nan_to_num(),
        directed=directed,
        needed_deficit=needed,
        negligible_deficit=config.comparison.negligible_deficit,
        inferred_fraction=config.comparison.inferred_fraction,
        seed=config.seed,
    )
