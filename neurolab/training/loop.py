"""Train a circuit: ask, roll out, tell, and keep the genes that validate best."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from threadpoolctl import threadpool_limits
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.randomness import stream
from neurolab._core.resuming import State, keep_training, training_so_far
from neurolab.engine import Engine
from neurolab.tasks import Task, Trials
from neurolab.training.genotype import Genotype
from neurolab.training.objective import Objective
from neurolab.training.search import Optimizer

VALIDATION_TRIALS = 1024
VALIDATION_INTERVAL = 10  # generations


class Generation(NamedTuple):
    """One point of a learning curve."""

    generation: int
    best: float
    mean: float
    validation: float  # of the best genes so far; NaN before any was validated


@dataclass(frozen=True, eq=False)
class Trained:
    """The best genes, and the learning curve."""

    genes: Tensor  # [gene], float64
    history: list[Generation]


@torch.no_grad()
def train(
    genotype: Genotype,
    tasks: Task | Sequence[Task],
    optimizer: Optimizer,
    *,
    seed: int = 0,
    start: Tensor | None = None,
    engine: Engine = "auto",
    device: str | torch.device = "cpu",
    on_generation: Callable[[Generation], object] = lambda generation: None,
    progress: str | None = None,
) -> Trained:
    """Maximise the product of the tasks' mean scores, by evolution or by gradient.

    Every tenth generation, and the last, the optimiser's finalists are scored on a fixed set of
    random validation trials of the exact task. The best of those and of `start` [gene] is returned.
    """
    all_tasks = [tasks] if isinstance(tasks, Task) else list(tasks)
    objective = Objective(genotype, all_tasks, engine, device)
    optimizer.check(objective)
    if start is not None and getattr(start, "shape", None) != (objective.genes,):
        raise InputError(
            f"start must be a tensor of {objective.genes} genes, such as result.genes."
        )

    def draw(purpose: str, generation: int, count: int | None = None) -> list[Trials]:
        if optimizer.trials == "standard":
            return [task.standard_trials() for task in all_tasks]
        random = stream(seed, purpose, generation)
        return [task.random_trials(count or optimizer.trials, random) for task in all_tasks]

    validation_trials = draw("validation", 0, VALIDATION_TRIALS)
    champion = start = None if start is None else start.detach().cpu()
    record = math.nan if start is None else float(objective(start, validation_trials))
    scores, done = np.empty((optimizer.generations, 3)), 0  # best, mean, validation
    if earlier := training_so_far():
        done, champion = len(earlier["scores"]), earlier["champion"]
        scores[:done], record = earlier["scores"], float(earlier["scores"][-1, 2])
    history = [Generation(number, *row) for number, row in enumerate(scores[:done].tolist(), 1)]
    for point in history:
        on_generation(point)

    def state() -> State:
        going = search.state_dict() if len(history) < optimizer.generations else None
        return {"scores": scores[: len(history)], "champion": champion, "search": going}

    # Idle BLAS threads spin on the rollout's cores, and their number changes the rounding.
    with (
        threadpool_limits(1, "blas"),
        progress_bar(progress, optimizer.generations, "generations", done) as bar,
    ):
        search = optimizer.begin(objective.genes, seed, start)
        if earlier and earlier["search"]:
            search.load_state_dict(earlier["search"])
        for generation in range(done + 1, optimizer.generations + 1):
            fitness = optimizer.advance(search, objective, draw("training", generation))
            if generation % VALIDATION_INTERVAL == 0 or generation == optimizer.generations:
                finalists = search.finalists()
                validation, winner = objective(finalists, validation_trials).max(0)
                if champion is None or validation > record:
                    champion, record = finalists[winner], float(validation)
                bar.set_postfix_str(f"validation {record:.4f}", refresh=False)
            scores[generation - 1] = row = float(fitness.max()), float(fitness.mean()), record
            history.append(Generation(generation, *row))
            keep_training(state, is_last=generation == optimizer.generations)
            on_generation(history[-1])
            bar.update()
    assert champion is not None
    return Trained(champion.double(), history)
