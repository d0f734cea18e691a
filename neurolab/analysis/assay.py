"""All of one task's lesions: the real ones, their estimates, and those of groups."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from neurolab._core.errors import InputError
from neurolab.analysis.gradients import (
    Estimated,
    can_estimate_meanwhile,
    estimate_lesions,
    estimating_meanwhile,
)
from neurolab.analysis.keys import AnalysisKeys, Skip
from neurolab.analysis.lesioning import Truth, find_truth, is_screened, stops_early
from neurolab.analysis.screening import Screened, screen_edges
from neurolab.analysis.timing import announce_wait
from neurolab.attribution.groups import GroupLesion, lesion_groups
from neurolab.attribution.sweeps import AnyKind
from neurolab.circuits import Circuit
from neurolab.engine.choice import choose_engine
from neurolab.tasks import Task


@dataclass(frozen=True, eq=False)
class Assay:
    """It is empty if no lesions were asked for. `TaskAnalysis` explains the attributes."""

    truth: Truth | None = None
    screened: Screened | None = None
    groups: list[GroupLesion] = field(default_factory=list)
    gradients: list[Estimated] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def assay_lesions(circuit: Circuit, task: Task, keys: AnalysisKeys, label: str | None) -> Assay:
    kind, method, engine, seed = keys.lesion, keys.attribution, keys.engine, keys.seed
    if isinstance(kind, Skip):
        return Assay()
    needs_screen = is_screened(circuit, kind, method, keys.screening)
    gradients: list[Estimated] = []
    remarks: list[str] = []
    estimating: AbstractContextManager[Callable[[], list[Estimated]]]
    if not needs_screen and can_estimate_meanwhile(circuit, task, engine):
        estimating = estimating_meanwhile(circuit, task, kind, keys.gradients, seed)
    else:
        gradients, remarks = _estimates_or_remark(circuit, task, kind, keys, label)
        estimating = nullcontext(lambda: gradients)

    screened = None
    if needs_screen:
        screened = screen_edges(circuit, kind, gradients, keys.screening, seed)
    screen = screened.screen if screened else None
    if label:
        announce_wait(circuit, task, kind, keys, screen, label)

    negligible = None
    if stops_early(circuit, kind, method, keys.screening):
        negligible = min(keys.comparison.negligible_deficit, keys.comparison.needed_deficit)
        remarks.append(
            f"With so many links, a clamp's search stops once the deficit is below "
            f"{negligible:g}. Such links tie at zero in any case, but a longer search might "
            "have raised their scores in edges.csv."
        )

    with estimating as await_estimates:
        truth = find_truth(circuit, task, kind, method, screen, negligible, seed, engine, label)
        groups = []
        if keys.groups:
            progress = label and f"{label}: groups and projections"
            groups = lesion_groups(circuit, task, kind, keys.groups, seed, engine, progress)
        return Assay(truth, screened, groups, await_estimates(), remarks)


def _estimates_or_remark(
    circuit: Circuit, task: Task, kind: AnyKind, keys: AnalysisKeys, label: str | None
) -> tuple[list[Estimated], list[str]]:
    try:
        return estimate_lesions(circuit, task, kind, keys.gradients, keys.seed, label), []
    # A user's hard score, or a step through NumPy, should not cost the real lesions.
    except (InputError, RuntimeError) as error:
        if choose_engine(circuit, task, task.standard_trials(), (), "auto") == "compiled":
            raise
        reason = str(error).partition("\n")[0].removesuffix(" Use real lesions.")
        return [], [f"No lesions were estimated from gradients. {reason}"]
