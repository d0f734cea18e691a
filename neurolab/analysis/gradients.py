"""Estimates of lesions from gradients."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.resuming import work_seconds
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.analysis.measures.base import Method
from neurolab.attribution import GradientMap, integrated_gradients, lesion_gradient
from neurolab.attribution.gradients import check_gradient_map
from neurolab.attribution.sweeps import AnyKind
from neurolab.circuits import Circuit
from neurolab.tasks import Relaxation, Task

_METHODS = {
    "lesion_gradient": Method(
        "lesion_gradient",
        "Lesion gradient",
        "|score|",
        "how fast the score changes as a lesion begins to act",
    ),
    "integrated_gradients": Method(
        "integrated_gradients",
        "Integrated gradients",
        "|score|",
        "the same on average, while all lesions grow together from nothing to full strength",
    ),
}


@settings
@defaults_from("shared/lab:gradients")
class Gradients:
    """The `gradients.` keys; `conf/shared/lab.yaml` explains each."""

    estimates: tuple[Literal["lesion_gradient", "integrated_gradients"], ...] = IN_CONF
    points: Annotated[int, Field(ge=1, le=10_000)] = IN_CONF
    relaxation: Relaxation = IN_CONF

    def chosen(self, task: Task) -> list[Method]:
        if task.no_gradient:
            return []
        return [_METHODS[name] for name in dict.fromkeys(self.estimates)]

    def passes(self, method: Method) -> int:
        return self.points if method.name == "integrated_gradients" else 1

    def check(self, circuit: Circuit, task: Task) -> None:
        for method in self.chosen(task):
            check_gradient_map(circuit, task.recording_trials(), self.passes(method))


@dataclass(frozen=True, eq=False)
class Estimated:
    """`passes` is how often each recorded trial was run, forwards and backwards."""

    method: Method
    lesions: GradientMap
    passes: int
    seconds: float


def estimate_lesions(
    circuit: Circuit, task: Task, kind: AnyKind, keys: Gradients, seed: int, label: str | None
) -> list[Estimated]:
    estimates = []
    for method in keys.chosen(task):
        estimate: Callable[..., GradientMap] = lesion_gradient
        if method.name == "integrated_gradients":
            estimate = partial(integrated_gradients, points=keys.points)
        progress = label and f"{label}: {method.title.lower()}"
        began = work_seconds()
        lesions = estimate(
            circuit, task, kind, relaxation=keys.relaxation, seed=seed, progress=progress
        )
        estimates.append(Estimated(method, lesions, keys.passes(method), work_seconds() - began))
    return estimates
