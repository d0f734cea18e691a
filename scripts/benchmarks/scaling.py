"""What ten times the population, the trials or the lesions costs, in time and in memory."""

import ctypes
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch

from benchmarks.timing import ratios, show, take_turns
from neurolab._core.randomness import stream
from neurolab.attribution import ILM, LesionGame
from neurolab.engine import Engine, rollout
from neurolab.readers import read_genome
from neurolab.tasks import Affordance
from neurolab.training import CMAES, GA, CTRNNGenotype, train

TASK, GENOTYPE, ROUNDS = Affordance(), CTRNNGenotype(), 5
CIRCUIT = GENOTYPE.decode(read_genome("example:multi").float(), TASK)


def population(optimizer: type[GA | CMAES], factor: int) -> None:
    train(GENOTYPE, TASK, optimizer(generations=9, population=96 * factor))


def trials(engine: Engine, count: int, factor: int) -> None:
    rollout(CIRCUIT, TASK, TASK.random_trials(count * factor, stream(0, "trials")), engine=engine)


def lesions(game: LesionGame, factor: int) -> None:
    game(stream(0, "masks").random((256 * factor, game.elements)) < 0.9)


def added_megabytes(work: Callable[[], None]) -> float:
    """How far the process's resident memory rises. It needs Linux and glibc."""

    def kilobytes(name: str) -> int:
        return int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = kilobytes("VmRSS")
    work()
    return (kilobytes("VmHWM") - before) / 1000


def compare(title: str, work: Callable[[int], None]) -> dict[str, list[float]]:
    def timed(factor: int) -> float:
        work(factor)
        return 1

    work(1)
    costs = take_turns(title, {str(factor): partial(timed, factor) for factor in (1, 10)}, ROUNDS)
    figures = {f"{title}: time (×)": ratios(costs["10"], costs["1"])}
    for factor in (1, 10) if Path("/proc/self/clear_refs").exists() else ():
        figures[f"{title}: memory at {factor}× (MB)"] = [added_megabytes(partial(work, factor))]
    return figures


@torch.no_grad()
def main() -> None:
    torch.set_num_threads(2)
    works: dict[str, Callable[[int], None]] = {
        "96 individuals, GA": partial(population, GA),
        "96 individuals, CMA-ES": partial(population, CMAES),
        "50,000 trials": partial(trials, "compiled", 50_000),
        "10,000 trials on torch": partial(trials, "torch", 10_000),
        "256 lesions": partial(lesions, LesionGame(CIRCUIT, TASK, ILM())),
    }
    show("ten times", {k: v for pair in works.items() for k, v in compare(*pair).items()})
