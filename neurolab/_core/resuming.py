"""The work that a run has done, kept so that a resumed run can skip it.

A run is deterministic, so a resumed one meets the same steps in the same order. Outside
`keeping`, as in a plain call of the library, nothing is kept.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from threading import Lock
from time import perf_counter
from typing import Any, TypeAlias, TypeVar

import numpy as np
import torch

from neurolab._core.stopping import stop_if_asked
from neurolab._core.threads import share_out, stop_if_unwanted

State: TypeAlias = dict[str, Any]  # of tensors, arrays, numbers, text and plain containers
_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

SAVE_SECONDS, SNAPSHOT_SECONDS = 2.0, 0.5  # at least, between one and the next
_WORK_PER_SAVE = 100  # and a save takes at most 1% of the time
_ARRAY = "ndarray"


@dataclass
class _Keeper:
    """Attributes:
    steps: those of the innermost unfinished step, and `met` counts their names so far.
    training: the name of the one under way.
    """

    trainings: State
    steps: State
    save: Callable[[], object]
    met: Counter[str] = field(default_factory=Counter)
    training: str | None = None
    skipped_seconds: float = 0
    next_save: float = 0
    next_snapshot: float = 0

    def save_if_due(self) -> None:
        if (began := perf_counter()) >= self.next_save:
            self.save()
            pause = _WORK_PER_SAVE * (perf_counter() - began)
            self.next_save = perf_counter() + (SAVE_SECONDS and max(SAVE_SECONDS, pause))


_keeper: ContextVar[_Keeper | None] = ContextVar("keeper", default=None)
_one_at_a_time = Lock()  # trainings on several threads go into one file


@contextmanager
def keeping(trainings: State, steps: State, save: Callable[[], object]) -> Iterator[None]:
    """Use and add to these two, and call `save` now and then, and if the block is cut short."""
    token = _keeper.set(_Keeper(trainings, steps, save, next_save=perf_counter() + SAVE_SECONDS))
    try:
        yield
    except BaseException as cause:
        try:
            save()
        except OSError as error:
            cause.add_note(f"The latest work is not saved ({error.strerror}), but the rest is.")
        raise
    finally:
        _keeper.reset(token)


def step(name: str, compute: Callable[..., _Result], *arguments: Any) -> _Result:
    """`compute(*arguments)`, or what it gave before. It returns what a `State` may hold.

    It must change nothing that later work uses. Once it is done, its own steps are forgotten.
    """
    keeper = _keeper.get()
    if keeper is None:
        return compute(*arguments)
    outer, met = keeper.steps, keeper.met
    met[name] += 1
    key = f"{name} {met[name]}"
    entry = outer.setdefault(key, {"steps": {}})
    if "result" in entry:
        keeper.skipped_seconds += entry["seconds"]
        earlier: _Result = _unpacked(entry["result"])
        return earlier
    began, keeper.steps, keeper.met = work_seconds(), entry["steps"], Counter()
    try:
        result = compute(*arguments)
    finally:
        keeper.steps, keeper.met = outer, met
    stop_if_asked()
    outer[key] = {"result": _packed(result), "seconds": work_seconds() - began}
    keeper.save_if_due()
    return result


def record_step(kind: type[_Result], compute: Callable[..., _Result], *arguments: Any) -> _Result:
    """A `step` that gives a dataclass."""
    return kind(**step(kind.__name__, lambda: vars(compute(*arguments))))


def shared_steps(
    name: str, compute: Callable[[_Job], _Result], jobs: Iterable[_Job], count: int, shared: bool
) -> Generator[_Result, None, None]:
    """A `step` for each of the `count` jobs, in order, computed as by `share_out`. Close it."""
    waiting = iter(jobs)
    has_begun = False

    def next_result() -> _Result:
        nonlocal has_begun
        has_begun = True
        return next(results)

    with closing(share_out(compute, waiting, shared)) as results:
        for _ in range(count):
            result = step(name, next_result)
            if not has_begun:
                next(waiting)  # a resumed run had this one's result already
            yield result


def work_seconds() -> float:
    """A clock that also counts the time which skipped steps once took."""
    keeper = _keeper.get()
    return perf_counter() + (keeper.skipped_seconds if keeper else 0)


@contextmanager
def training(name: str) -> Iterator[None]:
    """Keep the block's one training under `name`. Unlike a step, it outlasts the run."""
    keeper = _keeper.get()
    if keeper:
        keeper.training = name
    try:
        yield
    finally:
        if keeper:
            keeper.training = None


def shared_trainings(
    train: Callable[[str], _Result], names: Iterable[str]
) -> Generator[_Result, None, None]:
    """`train(name)` for each name in order, as by `share_out`, each kept as by `training`."""
    keeper = _keeper.get()

    def kept(name: str) -> _Result:
        token = _keeper.set(keeper and replace(keeper, training=name))
        try:
            return train(name)
        finally:
            _keeper.reset(token)

    return share_out(kept, names)


def training_so_far() -> State | None:
    keeper = _keeper.get()
    if keeper is None or keeper.training is None:
        return None
    state: State | None = _unpacked(keeper.trainings.get(keeper.training))
    return state


def keep_training(state: Callable[[], State], is_last: bool) -> None:
    """Call it between generations. It asks for the `state` only now and then."""
    stop_if_asked()
    stop_if_unwanted()
    keeper = _keeper.get()
    if keeper and keeper.training and (is_last or perf_counter() >= keeper.next_snapshot):
        with _one_at_a_time:
            keeper.trainings[keeper.training] = _packed(state())
            keeper.next_snapshot = perf_counter() + SNAPSHOT_SECONDS
            keeper.save_if_due()


def _packed(value: Any) -> Any:
    """A copy that `torch.load(weights_only=True)` accepts. Strides stay, as they sway rounding."""
    if isinstance(value, torch.Tensor):
        return value.detach().cpu().clone()
    if isinstance(value, np.ndarray):
        return {_ARRAY: torch.from_numpy(value.copy("K"))}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, dict):
        return {key: _packed(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_packed, value))
    assert isinstance(value, int | float | str | None), f"a checkpoint cannot hold {type(value)}"
    return value


def _unpacked(value: Any) -> Any:
    if isinstance(value, torch.Tensor):
        return value.clone()
    if isinstance(value, dict):
        if _ARRAY in value and isinstance(value[_ARRAY], torch.Tensor) and len(value) == 1:
            return value[_ARRAY].numpy().copy("K")
        return {key: _unpacked(item) for key, item in value.items()}
    return type(value)(map(_unpacked, value)) if isinstance(value, list | tuple) else value
