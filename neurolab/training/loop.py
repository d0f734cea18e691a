"""Train a circuit: ask, roll out, tell, and keep the genes that validate best."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab._core.randomness import stream
from neurolab._core.resuming import State, keep_training, training_so_far
from neurolab._core.threads import serial_blas
from neurolab.engine import Engine
from neurolab.tasks import Task, Trials
from neurolab.tasks.base import in_steps_of
from neurolab.training.ga import GA
from neurolab.training.genotype import Genotype
from neurolab.training.objective import Objective
from neurolab.training.search import Optimizer

VALIDATION_INTERVAL = 10  # generations


class Generation(NamedTuple):
    """One point of a learning curve.

    Attributes:
        generation: its number, from 1.
        best: the highest fitness in this generation, on its training trials.
        mean: the mean fitness in this generation, on the same trials.
        validation: the fitness of the best genes so far on the validation trials, or NaN before any
            were validated.
    """

    generation: int
    best: float
    mean: float
    validation: float


@dataclass(frozen=True, eq=False)
class Trained:
    """What `train` returns: the best genes, and the learning curve.

    Attributes:
        genes: float64 [gene]. `genotype.decode(genes.float(), task)` builds the circuit in float32,
            as it was in training.
        history: a `Generation` for each generation, in order.
    """

    genes: Tensor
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

    Every tenth generation, and the last, the optimiser's finalists are validated on the exact task,
    with no blurred edges or longer steps. That takes a fixed set of random trials, as many as the
    task's `validation_count`, or the standard trials if the optimiser trains on those.

    Among several tasks, one whose `best_score` is 0, such as minus a squared error, enters the
    product as 1/(1 − score). While any other score is negative, the fitness is the sum of those.

    Args:
        genotype: the family of circuits to search.
        tasks: one task, or several with the same numbers of inputs and outputs.
        optimizer: a `GA`, `CMAES`, `BitGA` or `Gradient`.
        seed: decides the search's random numbers, and the training and validation trials.
        start: [gene], a genome to go on from, such as an earlier result's `genes`.
        engine: "auto", "torch" or "compiled", as in `rollout`.
        device: where the circuits run. The compiled engine needs the CPU.
        on_generation: called with each `Generation` as it ends, for instance to log it.
        progress: the label of a progress bar; there is none without it.

    Returns:
        A `Trained`, with the learning curve and the genes [gene] that validated best, of all the
        finalists and `start`.

    Example:
        Evolution finds a rule that makes five nodes blink together from any first state.

        >>> import torch
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import CollectiveWorld, Synchronization
        >>> from neurolab.training import GA, AutomatonGenotype, train
        >>> from neurolab.wiring import Network
        >>> genotype = AutomatonGenotype(Network(torch.ones(5, 5)))
        >>> task = Synchronization(5, CollectiveWorld(steps=6))
        >>> trained = train(genotype, task, GA(generations=3, trials=16), seed=0, engine="torch")
        >>> circuit = genotype.decode(trained.genes.float(), task)
        >>> len(trained.history), rollout(circuit, task, engine="torch").score.item()
        (3, 1.0)
    """
    all_tasks = [tasks] if isinstance(tasks, Task) else list(tasks)
    objective = Objective(genotype, all_tasks, engine, device)
    optimizer.check(objective)
    if start is not None and getattr(start, "shape", None) != (objective.genes,):
        raise InputError(
            f"start must be a tensor of {objective.genes} genes, such as result.genes."
        )

    def draw(purpose: str, generation: int) -> list[Trials]:
        if optimizer.trials == "standard":
            return [task.standard_trials() for task in all_tasks]
        random = stream(seed, purpose, generation)
        if purpose == "validation":
            return [task.random_trials(task.validation_count, random) for task in all_tasks]
        return [task.random_trials(optimizer.trials, random) for task in all_tasks]

    factors = optimizer.step_factors if isinstance(optimizer, GA) else (1,)
    validation_trials = _at_step(min(factors), draw("validation", 0))
    best_validation = math.nan
    if start is not None:
        start = start.detach().cpu()
        best_validation = float(objective(start, validation_trials))
    champion = start
    scores = np.empty((optimizer.generations, 3))  # best, mean, validation
    done = 0
    if earlier := training_so_far():
        done = len(earlier["scores"])
        scores[:done] = earlier["scores"]
        champion = earlier["champion"]
        best_validation = float(earlier["scores"][-1, 2])
    history = [Generation(number, *row) for number, row in enumerate(scores[:done].tolist(), 1)]
    for point in history:
        on_generation(point)

    def state() -> State:
        search_state = search.state_dict() if len(history) < optimizer.generations else None
        return {"scores": scores[: len(history)], "champion": champion, "search": search_state}

    # Idle BLAS threads spin on the rollout's cores, and their number changes the rounding.
    with (
        serial_blas(),
        progress_bar(progress, optimizer.generations, "generations", done) as bar,
    ):
        search = optimizer.begin(objective.genes, seed, start)
        if earlier and earlier["search"]:
            search.load_state_dict(earlier["search"])
        for generation in range(done + 1, optimizer.generations + 1):
            trials = _at_step(factors[generation % len(factors)], draw("training", generation))
            fitness = optimizer.advance(search, objective, trials)
            if generation % VALIDATION_INTERVAL == 0 or generation == optimizer.generations:
                finalists = search.finalists()
                validation, winner = objective(finalists, validation_trials).max(0)
                if champion is None or validation > best_validation:
                    champion = finalists[winner]
                    best_validation = float(validation)
                bar.set_postfix_str(f"validation {best_validation:.4f}", refresh=False)
            row = (float(fitness.max()), float(fitness.mean()), best_validation)
            scores[generation - 1] = row
            history.append(Generation(generation, *row))
            keep_training(state, is_last=generation == optimizer.generations)
            on_generation(history[-1])
            bar.update()
    assert champion is not None
    return Trained(champion.double(), history)


def _at_step(factor: float, trials: list[Trials]) -> list[Trials]:
    return [in_steps_of(factor * own.dt, own) for own in trials]
