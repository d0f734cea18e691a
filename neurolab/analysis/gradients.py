"""Estimates of lesions from gradients."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.resuming import State, step, work_seconds
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab._core.threads import meanwhile, thread_count
from neurolab.analysis.measures.base import Method
from neurolab.attribution import GradientMap, integrated_gradients, lesion_gradient
from neurolab.attribution.gradients import check_gradient_map
from neurolab.attribution.sweeps import AnyKind
from neurolab.circuits import Circuit
from neurolab.engine import Engine
from neurolab.engine.choice import choose_engine
from neurolab.engine.sharing import is_safe_on_threads, with_own_hooks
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
    return _kept(partial(_maps, circuit, task, kind, keys, seed, label), task, keys)


def can_estimate_meanwhile(circuit: Circuit, task: Task, engine: Engine) -> bool:
    """Gradients run in Python and kernels do not, so those two can share the cores."""
    chosen = choose_engine(circuit, task, task.standard_trials(), (), engine)
    return thread_count() > 1 and chosen == "compiled" and is_safe_on_threads(circuit, task)


@contextmanager
def estimating_meanwhile(
    circuit: Circuit, task: Task, kind: AnyKind, keys: Gradients, seed: int
) -> Iterator[Callable[[], list[Estimated]]]:
    """`estimate_lesions` beside the block, which gets a function to await the estimates."""
    work = partial(_maps, with_own_hooks(circuit), task, kind, keys, seed, None)
    with meanwhile(work) as await_maps:
        yield partial(_kept, await_maps, task, keys)


def _kept(compute_maps: Callable[[], list[State]], task: Task, keys: Gradients) -> list[Estimated]:
    return [
        Estimated(method, GradientMap(**one["lesions"]), keys.passes(method), one["seconds"])
        for method, one in zip(keys.chosen(task), step("estimates", compute_maps), strict=True)
    ]


def _maps(
    circuit: Circuit, task: Task, kind: AnyKind, keys: Gradients, seed: int, label: str | None
) -> list[State]:
    maps = []
    for method in keys.chosen(task):
        estimate: Callable[..., GradientMap] = lesion_gradient
        if method.name == "integrated_gradients":
            estimate = partial(integrated_gradients, points=keys.points)
        progress = label and f"{label}: {method.title.lower()}"
        began = work_seconds()
        lesions = estimate(
            circuit, task, kind, relaxation=keys.relaxation, seed=seed, progress=progress
        )
        maps.append({"lesions": vars(lesions), "seconds": work_seconds() - began})
    return maps
