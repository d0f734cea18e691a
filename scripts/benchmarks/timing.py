"""Contenders take turns, so that a busy moment on the machine falls on all alike."""

import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from neurolab._core.progress import progress_bar
from neurolab._core.tables import Table
from neurolab.engine import Engine

Costs = dict[str, list[float]]


def take_turns(title: str, contenders: Mapping[str, Callable[[], float]], rounds: int) -> Costs:
    """Seconds per unit of work in each round. A contender returns how many units it did."""
    costs: Costs = {name: [] for name in contenders}
    with progress_bar(title, rounds, "rounds") as bar:
        for _ in range(rounds):
            for name, run in contenders.items():
                time.sleep(0.2)  # the last contender's idle threads spin for a while
                start = time.perf_counter()
                units = run()
                costs[name].append((time.perf_counter() - start) / units)
            bar.update()
    return costs


def once(work: Callable[[], object]) -> Callable[[], float]:
    """A contender whose one unit of work is a call."""

    def contender() -> float:
        work()
        return 1

    return contender


def ratios(slow: Sequence[float], fast: Sequence[float]) -> list[float]:
    return [one / other for one, other in zip(slow, fast, strict=True)]


def show(title: str, figures: Mapping[str, Sequence[float]]) -> None:
    rows = [
        (name, f"{statistics.median(values):.2f} ({min(values):.2f} to {max(values):.2f})")
        for name, values in figures.items()
    ]
    print(Table((title, "median (range) over rounds"), rows).as_text(), end="\n\n")


def race_engines(title: str, agent_steps: Callable[[Engine], float], rounds: int) -> None:
    engines: tuple[Engine, ...] = ("compiled", "torch")
    costs = take_turns(title, {str(one): partial(agent_steps, one) for one in engines}, rounds)
    figures = {f"{name} (ns per agent-step)": [1e9 * s for s in costs[name]] for name in costs}
    ratio = ratios(costs["torch"], costs["compiled"])
    show(title, figures | {"kernel against eager torch (×)": ratio})
