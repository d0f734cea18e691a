"""One circuit on one task: score it, record it, infer, lesion, and compare."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial

import torch
from torch import Tensor

from neurolab._core.errors import InputError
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
from neurolab.engine.choice import choose_engine
from neurolab.tasks import Task

STILL_RANGE = 1e-3
_UNIT_RANGE = (0, 1)


@dataclass(frozen=True, eq=False)
class TaskAnalysis:
    """Attributes:
    truth: what the lesions showed; None if none were made.
    remarks: where the circuit made the analysis depart from what its keys asked for.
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
    remarks: list[str]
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
    measures = keys.connectivity
    if measures.limits == _UNIT_RANGE and (series.lowest.min() < 0 or series.highest.max() > 1):
        measures = replace(measures, limits=None, saturation_bin=False)
        remarks.append("Some activity lies outside 0 to 1, so any bins span each unit's own range.")
    inference = infer(series, measures, keys.order, label)
    inference = with_surrogates(inference, seed, label)

    compare_links = partial(compare, **asdict(keys.comparison), mirrored=mirrored, seed=seed)
    truth = None
    gradients: list[Estimated] = []
    matches: list[Match] = []
    if not isinstance(keys.lesion, Skip):
        truth = find_truth(circuit, task, keys.lesion, keys.attribution, seed, engine, label)
        try:
            gradients = estimate_lesions(circuit, task, keys.lesion, keys.gradients, seed, label)
        # A user's hard score, or a step through NumPy, should not cost the real lesions.
        except (InputError, RuntimeError) as error:
            if choose_engine(circuit, task, task.standard_trials(), (), "auto") == "compiled":
                raise
            reason = str(error).partition("\n")[0].removesuffix(" Use real lesions.")
            remarks.append(f"No lesions were estimated from gradients. {reason}")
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
        remarks=remarks,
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
