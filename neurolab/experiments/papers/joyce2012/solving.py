"""Search each network for a rule that solves each task, and test it on fresh states (§3.3)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from neurolab._core.intervals import Floats
from neurolab._core.progress import progress_bar
from neurolab._core.randomness import salt, stream
from neurolab._core.resuming import step, training
from neurolab.circuits import Automaton
from neurolab.engine import rollout
from neurolab.experiments.papers.joyce2012.conditions import (
    CONDITIONS,
    ORIGINAL,
    Condition,
    Networks,
)
from neurolab.experiments.papers.joyce2012.config import Joyce2012Config
from neurolab.experiments.papers.joyce2012.grid_search import grid_search
from neurolab.runs.tracking import Tracker
from neurolab.tasks import Density, Synchronization, Trials
from neurolab.tasks.collective import ENDING, Collective
from neurolab.training import AutomatonGenotype, Trained, train
from neurolab.training.objective import Objective

GA, GRID = "ga", "grid"
_CURVE_POINTS = 101


@dataclass(frozen=True, eq=False)
class Solution:
    """Attributes:
    draw, seed: which network of the condition, and which run on it.
    score, accuracy: on the standard trials, and on fresh ones of this run's own.
    curve: the generalisation trials' density and accuracy, in bins: [2, bin].
    variants: the same rule's accuracy on those, and with one thing changed.
    """

    task: str
    search: str
    condition: Condition
    draw: int
    seed: int
    trained: Trained
    circuit: Automaton
    score: float
    accuracy: float
    curve: Floats
    variants: dict[str, float]


@dataclass(frozen=True, eq=False)
class Solutions:
    all: list[Solution]

    def of(self, task: str, condition: Condition, search: str = GA) -> list[Solution]:
        wanted = task, condition, search
        return [one for one in self.all if (one.task, one.condition, one.search) == wanted]

    def accuracies(self, task: str, condition: Condition, search: str = GA) -> Floats:
        """Independent samples: one for each run on the original, or for each null network."""
        found = self.of(task, condition, search)
        return self.independent(found, np.array([one.accuracy for one in found]))

    @staticmethod
    def independent(found: list[Solution], values: Floats) -> Floats:
        draws = len({one.draw for one in found})
        return values if draws == 1 else values.reshape(draws, -1).mean(1)


class Examiner:
    """Scores rules on one task's fresh trials, which no search has seen."""

    def __init__(self, config: Joyce2012Config, task: Collective) -> None:
        self._config, self.task = config, task
        self._standard, self._fresh = task.standard_trials(), task.generalisation_trials()
        steps, states = config.task.steps, self._fresh.conditions
        coins = stream(0, "coin flips").random(self._standard.conditions.shape) < 0.5
        self._variants = {
            "coin flips": task.trials_from(coins),
            "steps ÷ 10": task.trials_from(states, max(steps // 10, ENDING)),
            "steps × 10": task.trials_from(states, steps * 10),
        }
        self._density = states.sum(1).numpy() / task.inputs
        self._bins = np.rint(self._density * min(task.inputs, _CURVE_POINTS - 1)).astype(int)

    def decode(self, genotype: AutomatonGenotype, genes: Tensor) -> Automaton:
        return genotype.decode(genes.to(self._config.device, torch.float32), self.task)

    def solved(self, circuit: Automaton, trials: Trials | None = None) -> Floats:
        trials = self._fresh if trials is None else trials
        scores = rollout(circuit, self.task, trials, engine=self._config.engine).trial_scores
        return scores[0].cpu().double().numpy()

    def examine(
        self, genotype: AutomatonGenotype, trained: Trained, labels: tuple[str, Condition, int, int]
    ) -> Solution:
        circuit = self.decode(genotype, trained.genes)
        # With one set for all, the intervals would miss how sets of trials vary.
        own = self.task.random_trials(len(self._fresh), stream(self._config.seed, f"test {labels}"))
        solved, counts = self.solved(circuit), np.bincount(self._bins)
        sums = np.array([np.bincount(self._bins, values) for values in (self._density, solved)])
        variants = {name: self.solved(circuit, trials) for name, trials in self._variants.items()}
        other = replace(genotype, lone_bit=1 - genotype.lone_bit)
        variants["other lone bit"] = self.solved(self.decode(other, trained.genes))
        return Solution(
            self.task.name,
            *labels,
            trained,
            circuit,
            score=float(self.solved(circuit, self._standard).mean()),
            accuracy=float(self.solved(circuit, own).mean()),
            curve=sums[:, counts > 0] / counts[counts > 0],
            variants={
                name: float(one.mean()) for name, one in ({"as evolved": solved} | variants).items()
            },
        )


def examiners(config: Joyce2012Config, nodes: int) -> list[Examiner]:
    return [Examiner(config, task(nodes, config.task)) for task in (Density, Synchronization)]


@torch.no_grad()
def solve(
    config: Joyce2012Config, networks: Networks, judges: list[Examiner], tracker: Tracker
) -> Solutions:
    jobs = [(c, draw) for c in CONDITIONS for draw in range(len(networks[c]))]
    found: list[Solution] = []
    with progress_bar("searching for rules", len(jobs), "networks") as bar:
        for condition, draw in jobs:
            genotype = AutomatonGenotype(networks[condition][draw], config.model.lone_bit)
            for judge in judges:
                found += _searches(config, genotype, judge, condition, draw)
            bar.update()
    for one in found:
        curve = f"train_{one.task}_{one.condition.form}"
        for point in one.trained.history if one.condition.kind == ORIGINAL and not one.seed else ():
            tracker.log_point(curve, "generation", point._asdict())
    return Solutions(found)


def _searches(
    config: Joyce2012Config,
    genotype: AutomatonGenotype,
    judge: Examiner,
    condition: Condition,
    draw: int,
) -> Iterator[Solution]:
    task, optimizer = judge.task, config.optimizer
    if isinstance(task, Synchronization):
        optimizer = replace(optimizer, generations=config.synchronization_generations)
    for run in range(config.seeds if condition.kind == ORIGINAL else config.null_seeds):
        seed = salt(config.seed, f"{task.name} {condition} {draw} {run}")
        with training(f"{task.name} {condition.form} {condition.kind} {draw} {run}"):
            trained = train(
                genotype, task, optimizer, seed=seed, engine=config.engine, device=config.device
            )
        yield judge.examine(genotype, trained, (GA, condition, draw, run))
    if isinstance(task, Density):
        objective = Objective(genotype, [task], config.engine, config.device)
        genes = step("grid search", grid_search, objective, config.seed)
        yield judge.examine(genotype, Trained(genes, []), (GRID, condition, draw, 0))
