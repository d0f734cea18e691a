"""One circuit on one task: score it, record it, infer, lesion, and compare."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial

from torch import Tensor

from neurolab.analysis.gradients import Estimated, estimate_lesions
from neurolab.analysis.inference import Inference, infer, with_surrogates
from neurolab.analysis.keys import AnalysisKeys, Skip
from neurolab.analysis.lesioning import Truth, find_truth
from neurolab.analysis.matching import Match
from neurolab.analysis.measures.base import Method
from neurolab.analysis.recording import record
from neurolab.circuits import Circuit
from neurolab.connectivity import Comparison, Series, compare
from neurolab.connectivity.arrays import without_diagonal
from neurolab.engine import rollout
from neurolab.tasks import Task

STILL_RANGE = 1e-3


@dataclass(frozen=True, eq=False)
class TaskAnalysis:
    """Attributes:
    truth: what the lesions showed; None if none were made.
    compare: `neurolab.connectivity.compare`, with this analysis's thresholds and seed.
    """

    circuit: Circuit
    task: Task
    keys: AnalysisKeys
    score: float
    generalisation: float
    activity: Tensor  # [trial, time, unit]
    behaviour: Tensor  # [trial, time, variable]
    inference: Inference
    truth: Truth | None
    gradients: list[Estimated]
    matches: list[Match]
    compare: Callable[..., Comparison]

    @property
    def lesion_columns(self) -> dict[str, Tensor]:
        """Real and estimated lesions, by their names in the CSV files."""
        if self.truth is None:
            return {}
        estimates = {estimate.method.name: estimate.lesions.deficit for estimate in self.gradients}
        return self.truth.columns | estimates

    @property
    def still(self) -> Tensor:
        """Which analysed units barely move: [unit]."""
        return self.inference.series.highest - self.inference.series.lowest < STILL_RANGE


def analyse_task(
    circuit: Circuit, task: Task, keys: AnalysisKeys, mirrored: bool, label: str | None
) -> TaskAnalysis:
    """`label` begins the progress bars' labels; there are none without it."""
    engine, seed = keys.engine, keys.seed
    score = float(rollout(circuit, task, engine=engine).score)
    progress = label and f"{label}: generalisation"
    wider = rollout(circuit, task, task.generalisation_trials(), engine=engine, progress=progress)

    activity, behaviour = record(circuit, task, engine)
    series = Series(activity[0, ..., : circuit.analysed_units], pool_trials=True)
    inference = infer(series, keys.connectivity, keys.order, label)
    inference = with_surrogates(inference, seed, label)

    compare_links = partial(compare, **asdict(keys.comparison), mirrored=mirrored, seed=seed)
    truth = None
    gradients: list[Estimated] = []
    matches: list[Match] = []
    if not isinstance(keys.lesion, Skip):
        truth = find_truth(circuit, task, keys.lesion, keys.attribution, seed, engine, label)
        gradients = estimate_lesions(circuit, task, keys.lesion, keys.gradients, seed, label)
        matches = _matches(inference, gradients, truth, compare_links)
    return TaskAnalysis(
        circuit=circuit,
        task=task,
        keys=keys,
        score=score,
        generalisation=float(wider.score),
        activity=activity[0],
        behaviour=behaviour[0],
        inference=inference,
        truth=truth,
        gradients=gradients,
        matches=matches,
        compare=compare_links,
    )


def _matches(
    inference: Inference,
    gradients: list[Estimated],
    truth: Truth,
    compare_links: Callable[..., Comparison],
) -> list[Match]:
    def match(method: Method, strength: Tensor, directed: bool) -> Match:
        if strength.ndim == 2 and truth.by_unit:  # a unit's lesion cuts what it sends
            strength = without_diagonal(strength).nanmean(1)
        against = truth.against[directed]
        deficit = truth.deficits[against]
        comparison = compare_links(strength, deficit, directed=directed)
        names = inference.series.names
        return Match(method, directed, names, against, strength, deficit, comparison)

    matches = []
    for measure, estimate in inference.estimates.items():
        matches.append(match(measure, estimate.magnitude, estimate.directed))
    for gradient in gradients:
        matches.append(match(gradient.method, gradient.lesions.deficit.abs(), directed=True))
    return matches
