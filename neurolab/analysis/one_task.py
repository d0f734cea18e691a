"""One circuit on one task: score it, record it, infer, lesion, and compare."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial

import torch
from torch import Tensor

from neurolab.analysis.assay import assay_lesions
from neurolab.analysis.gradients import Estimated
from neurolab.analysis.inference import Inference, infer, with_surrogates
from neurolab.analysis.keys import AnalysisKeys, Thresholds
from neurolab.analysis.lesioning import Truth
from neurolab.analysis.matching import Match
from neurolab.analysis.measures.base import Method
from neurolab.analysis.recording import computable, record
from neurolab.analysis.screening import Coverage, Screened
from neurolab.attribution.groups import GroupLesion
from neurolab.circuits import Circuit
from neurolab.connectivity import Comparison, Series, compare
from neurolab.connectivity.arrays import without_diagonal
from neurolab.engine import rollout
from neurolab.tasks import Task

STILL_RANGE = 1e-3
_UNIT_RANGE = (0, 1)


@dataclass(frozen=True, eq=False)
class TaskAnalysis:
    """Attributes:
    thresholds: the `comparison` keys as they were applied.
    truth: what the lesions showed; None if none were made.
    screened: which edges were lesioned; None unless some were left out.
    remarks: where the circuit made the analysis depart from what its keys asked for.
    compare: `neurolab.connectivity.compare`, with this analysis's thresholds and seed.
    """

    circuit: Circuit
    task: Task
    keys: AnalysisKeys
    thresholds: Thresholds
    score: float
    generalisation: float
    activity: Tensor  # [trial, time, unit]
    behaviour: Tensor  # [trial, time, variable]
    inference: Inference
    truth: Truth | None
    screened: Screened | None
    groups: list[GroupLesion]
    gradients: list[Estimated]
    matches: list[Match]
    remarks: list[str]
    compare: Callable[..., Comparison]

    @property
    def lesion_columns(self) -> dict[str, Tensor]:
        """Real and estimated lesions, by their names in the CSV files."""
        if self.truth is None:
            return {}
        estimates = {estimate.method.name: estimate.lesions.deficit for estimate in self.gradients}
        return self.truth.columns | estimates

    @cached_property
    def coverage(self) -> Coverage | None:
        """What screening found and missed, if edges were screened."""
        if self.screened is None or self.truth is None:
            return None
        needed_deficit = self.keys.comparison.needed_deficit
        return self.screened.coverage(self.truth.single.deficit, needed_deficit)

    @property
    def has_small_deficits(self) -> bool:
        return _has_small_deficits(self.circuit, self.screened)

    @property
    def still(self) -> Tensor:
        """Which analysed units barely move: [unit]."""
        return self.inference.series.highest - self.inference.series.lowest < STILL_RANGE


def analyse_task(
    circuit: Circuit, task: Task, keys: AnalysisKeys, mirrored: bool, label: str | None
) -> TaskAnalysis:
    """`label` begins the progress bars' labels; there are none without it."""
    engine, seed = keys.engine, keys.seed
    remarks = []
    random_state = torch.get_rng_state()
    score = float(rollout(circuit, task, engine=engine).score)
    if not torch.get_rng_state().equal(random_state):
        remarks.append(
            "The circuit or the task draws from torch's global generator, so each lesion meets "
            "other noise, and small deficits may be luck."
        )
    progress = label and f"{label}: generalisation"
    wider = rollout(circuit, task, task.generalisation_trials(), engine=engine, progress=progress)

    activity, behaviour = record(circuit, task, engine)
    series = Series(activity[0, ..., : circuit.analysed_units], pool_trials=True)
    measures, left_out = computable(keys.connectivity, task.recording_trials(), series.channels)
    remarks += left_out
    if measures.limits == _UNIT_RANGE and (series.lowest.min() < 0 or series.highest.max() > 1):
        measures = replace(measures, limits=None, saturation_bin=False)
        remarks.append("Some activity lies outside 0 to 1, so any bins span each unit's own range.")
    inference = infer(series, measures, keys.order, label)
    inference = with_surrogates(inference, seed, label)

    assay = assay_lesions(circuit, task, keys, label)
    truth, screened, gradients = assay.truth, assay.screened, assay.gradients

    thresholds = keys.comparison
    if _has_small_deficits(circuit, screened):
        thresholds = thresholds.scaled_to(score)
    compare_links = partial(compare, **asdict(thresholds), mirrored=mirrored, seed=seed)
    matches = _matches(inference, gradients, truth, screened, compare_links) if truth else []
    return TaskAnalysis(
        circuit=circuit,
        task=task,
        keys=keys,
        thresholds=thresholds,
        score=score,
        generalisation=float(wider.score),
        activity=activity[0],
        behaviour=behaviour[0],
        inference=inference,
        truth=truth,
        screened=screened,
        groups=assay.groups,
        gradients=gradients,
        matches=matches,
        remarks=remarks + assay.remarks,
        compare=compare_links,
    )


def _has_small_deficits(circuit: Circuit, screened: Screened | None) -> bool:
    """A large network, or one that was trained by gradient, spreads its work over many links."""
    return screened is not None or circuit.activity_range is None


def _matches(
    inference: Inference,
    gradients: list[Estimated],
    truth: Truth,
    screened: Screened | None,
    compare_links: Callable[..., Comparison],
) -> list[Match]:
    def match(method: Method, strength: Tensor, directed: bool) -> Match:
        if strength.ndim == 2 and truth.by_unit:  # a unit's lesion cuts what it sends
            strength = without_diagonal(strength).nanmean(1)
        against = truth.against[directed]
        deficit = truth.deficits[against]
        if screened:  # on the edges that it picked, a gradient would be judged on its own choice
            deficit = deficit.masked_fill(~screened.screen.fair, math.nan)
        comparison = compare_links(strength, deficit, directed=directed)
        names = inference.series.names
        return Match(method, directed, names, against, strength, deficit, comparison)

    matches = []
    for measure, estimate in inference.estimates.items():
        matches.append(match(measure, estimate.magnitude, estimate.directed))
    for gradient in gradients:
        matches.append(match(gradient.method, gradient.lesions.deficit.abs(), directed=True))
    return matches
