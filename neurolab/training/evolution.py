"""Evolve a circuit: ask, roll out, tell, and keep the genes that validate best."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import torch
from threadpoolctl import threadpool_limits
from torch import Tensor

from neurolab.engine import Engine, rollout
from neurolab.errors import require_size
from neurolab.progress import progress_bar
from neurolab.randomness import stream
from neurolab.tasks import Task, Trials
from neurolab.training.genotype import Genotype
from neurolab.training.search import Evolution

VALIDATION_TRIALS = 1024
VALIDATION_INTERVAL = 10  # generations


class Generation(NamedTuple):
    generation: int
    best: float
    mean: float
    validation: float  # of the best genes so far; NaN before any was validated


@dataclass(frozen=True, eq=False)
class Evolved:
    genes: Tensor  # [gene], float64
    history: list[Generation]


def check_evolution(genotype: Genotype, tasks: Sequence[Task], optimizer: Evolution) -> None:
    genes = genotype.length(tasks[0])
    require_size(
        f"A population of {optimizer.population:,} × {genes:,} genes",
        optimizer.population * genes * 8,
        "Lower optimizer.population, or use a smaller model.",
    )
    for task in tasks:
        trials = len(task.standard_trials()) if optimizer.trials == "standard" else optimizer.trials
        require_size(
            f"Scoring {optimizer.population:,} × {trials:,} trials",
            optimizer.population * trials * 4,
            "Lower optimizer.population or optimizer.trials.",
        )


def evolve(
    genotype: Genotype,
    tasks: Task | Sequence[Task],
    optimizer: Evolution,
    *,
    seed: int = 0,
    start: Tensor | None = None,
    engine: Engine = "auto",
    device: str | torch.device = "cpu",
    on_generation: Callable[[Generation], object] = lambda generation: None,
    progress: str | None = None,
) -> Evolved:
    """Maximise the product of the tasks' mean scores.

    Every tenth generation, and the last, the optimiser's best guess is scored on a fixed set of
    random validation trials. The best of those guesses and of `start` [gene] is returned.
    """
    all_tasks = [tasks] if isinstance(tasks, Task) else list(tasks)
    check_evolution(genotype, all_tasks, optimizer)

    def draw(purpose: str, generation: int, count: int | None = None) -> list[Trials]:
        if optimizer.trials == "standard":
            return [task.standard_trials() for task in all_tasks]
        random = stream(seed, purpose, generation)
        return [task.random_trials(count or optimizer.trials, random) for task in all_tasks]

    def fitness_of(genes: Tensor, trials: list[Trials]) -> Tensor:
        circuit = genotype.decode(genes.to(device, torch.float32), all_tasks[0])
        pairs = zip(all_tasks, trials, strict=True)
        scores = [rollout(circuit, *pair, engine=engine).score for pair in pairs]
        return torch.stack(scores).prod(0).cpu()

    validation_trials = draw("validation", 0, VALIDATION_TRIALS)
    champion = start
    record = math.nan if start is None else float(fitness_of(start, validation_trials))
    history = []
    # Idle BLAS threads spin on the rollout's cores, and their number changes the rounding.
    with (
        torch.no_grad(),
        threadpool_limits(1, "blas"),
        progress_bar(progress, optimizer.generations, "generations") as bar,
    ):
        search = optimizer.begin(genotype.length(all_tasks[0]), seed, start)
        for generation in range(1, optimizer.generations + 1):
            fitness = fitness_of(search.ask(), draw("training", generation))
            search.tell(fitness)
            if generation % VALIDATION_INTERVAL == 0 or generation == optimizer.generations:
                guess = search.best_guess()
                validation = float(fitness_of(guess, validation_trials))
                if champion is None or validation > record:
                    champion, record = guess, validation
                bar.set_postfix_str(f"validation {record:.4f}", refresh=False)
            best, mean = float(fitness.max()), float(fitness.mean())
            history.append(Generation(generation, best, mean, record))
            on_generation(history[-1])
            bar.update()
    assert champion is not None
    return Evolved(champion.double(), history)
