"""Search a network and its nulls for rules that solve each task, and test them anew (§3.3)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
import torch

from neurolab._core.intervals import Floats
from neurolab._core.progress import tracked
from neurolab._core.randomness import salt, stream
from neurolab._core.resuming import step, training
from neurolab.circuits.automaton import RULES, Automaton
from neurolab.engine import Engine, rollout
from neurolab.experiments.networks import Obtained
from neurolab.experiments.papers.joyce2012.config import (
    CONDITIONS,
    NULLS,
    ORIGINAL,
    RANDOM_NULLS,
    Condition,
)
from neurolab.tasks import Trials
from neurolab.tasks.collective import ENDING, Collective
from neurolab.training import BitGA, Trained, train
from neurolab.training.automaton_genotype import TAU_LEVELS, AutomatonGenotype, genes_of
from neurolab.training.objective import Objective
from neurolab.wiring import Network, latticized, rewired, shuffled

GA, GRID = "ga", "grid"
VARIANTS = ("as evolved", "coin flips", "steps ÷ 10", "steps × 10", "other lone bit")
_NULL_MODELS = {"null1": rewired, "null2": shuffled, "lattice": latticized}
# For each round, the spacing of the thresholds in 127ths, and the trials that each point meets.
_ROUNDS = ((16, 32), (8, 128), (4, 256), (2, 512), (1, 1024))
_KEPT, _POINTS_PER_CHUNK = 48, 4096


class Solution(NamedTuple):
    """The rule that one search found.

    Attributes:
        row: of rules.csv. Its "score" is on the standard trials, and its "accuracy" on fresh
            trials of this search's own. The `VARIANTS` are its accuracy on the generalisation
            trials, as evolved and with one thing changed.
        curve: the generalisation trials' density and accuracy, in bins: [2, bin].
    """

    row: dict[str, Any]
    curve: Floats
    trained: Trained

    def first_perfect(self) -> int:
        """The first generation with a fitness of 1, or the one after the last."""
        perfect = (point.generation for point in self.trained.history if point.best == 1)
        return next(perfect, len(self.trained.history) + 1)


class Solutions(list[Solution]):
    def of(self, task: str, condition: Condition, search: str = GA) -> list[Solution]:
        wanted = {"task": task, "search": search, **condition._asdict()}
        return [solution for solution in self if wanted.items() <= solution.row.items()]

    def samples(
        self,
        task: str,
        condition: Condition,
        search: str = GA,
        measure: Callable[[Solution], float] = lambda solution: solution.row["accuracy"],
    ) -> Floats:
        """Independent values: one for each run on the original, or for each null network."""
        runs = self.of(task, condition, search)
        values = np.array([measure(run) for run in runs], float)
        networks = len({run.row["network"] for run in runs})
        return values if networks == 1 else values.reshape(networks, -1).mean(1)

    def mean(self, task: str, condition: Condition, column: str) -> float:
        """Over all the GA's runs."""
        return float(np.mean([run.row[column] for run in self.of(task, condition)]))


def draw_networks(wiring: Obtained, nulls: int, seed: int) -> dict[Condition, list[Network]]:
    """Those of `CONDITIONS`, and the random nulls of the form whose attractors are mapped."""
    networks = {Condition(form): [network] for form, network in wiring.forms.items()}
    wanted = dict.fromkeys([*NULLS, *(Condition(wiring.form, kind) for kind in RANDOM_NULLS)])
    seeds = [salt(seed, f"null {draw}") for draw in range(nulls)]
    for form, kind in tracked("null networks", wanted, "kinds"):
        if form == "binary":
            drawn = [network.binary() for network in networks[Condition("thresholded", kind)]]
        else:
            drawn = [_NULL_MODELS[kind](wiring.forms[form], null_seed) for null_seed in seeds]
        networks[Condition(form, kind)] = drawn
    return networks


@torch.no_grad()
def solve(
    networks: dict[Condition, list[Network]],
    optimizers: dict[Collective, BitGA],
    tests: dict[Collective, dict[str, Trials]],
    *,
    seeds: int,
    null_seeds: int,
    lone_bit: int,
    seed: int,
    engine: Engine,
    device: str,
) -> Iterator[Solution]:
    """On every network, evolve rules for each task, and search the grid for one for density."""
    jobs = [(c, draw) for c in CONDITIONS for draw in range(len(networks[c]))]
    for condition, draw in tracked("searching for rules", jobs, "networks"):
        genotype = AutomatonGenotype(networks[condition][draw], lone_bit)
        for task, optimizer in optimizers.items():
            objective = Objective(genotype, [task], engine, device)
            for run in range(seeds if condition.kind == ORIGINAL else null_seeds):
                name = f"{task.name} {condition} {draw} {run}"
                with training(name):
                    trained = train(
                        genotype,
                        task,
                        optimizer,
                        seed=salt(seed, name),
                        engine=engine,
                        device=device,
                    )
                yield _examine(objective, trained, tests[task], seed, (GA, condition, draw, run))
            if task.name == "density":
                best = Trained(step("grid search", grid_search, objective, seed), history=[])
                yield _examine(objective, best, tests[task], seed, (GRID, condition, draw, 0))


def grid_search(objective: Objective, seed: int) -> torch.Tensor:
    """Every rule on a coarse grid, and then ever finer around the best points. Returns genes.

    It tells a network that cannot classify density from a GA that did not find out how.
    """
    taus = torch.arange(0, TAU_LEVELS + 1, _ROUNDS[0][0]).clamp(max=TAU_LEVELS - 1)
    points = torch.cartesian_prod(taus, taus, torch.arange(RULES))
    around = torch.tensor([(p, n, 0) for p in (-1, 0, 1) for n in (-1, 0, 1)])
    for number, (spacing, count) in enumerate(_ROUNDS):
        if number:
            points = (points[:, None] + spacing * around).flatten(0, 1)
            points[:, :2].clamp_(0, TAU_LEVELS - 1)
            points = points.unique(dim=0)
        random = stream(seed, "grid search", number)
        trials = [task.random_trials(count, random) for task in objective.tasks]
        chunks = genes_of(points).split(_POINTS_PER_CHUNK)
        fitness = torch.cat([objective(genes, trials) for genes in chunks])
        points = points[fitness.argsort(descending=True, stable=True)[:_KEPT]]
    return genes_of(points[0])


def shared_trials(task: Collective) -> dict[str, Trials]:
    """Those on which every rule is tested. No search has seen them."""
    standard = task.standard_trials()
    fresh = task.generalisation_trials()
    coins = stream(0, "coin flips").random(standard.conditions.shape) < 0.5
    return {
        "standard": standard,
        "as evolved": fresh,
        "coin flips": task.trials_from(coins),
        "steps ÷ 10": task.trials_from(fresh.conditions, max(task.world.steps // 10, ENDING)),
        "steps × 10": task.trials_from(fresh.conditions, task.world.steps * 10),
    }


def _examine(
    objective: Objective,
    trained: Trained,
    tests: dict[str, Trials],
    seed: int,
    labels: tuple[str, Condition, int, int],
) -> Solution:
    """Test a rule on the `shared_trials`. `labels` are its search, condition, network and run."""
    genotype = cast(AutomatonGenotype, objective.genotype)
    (task,) = objective.tasks

    def solved(circuit: Automaton, trials: Trials) -> Floats:
        scores = rollout(circuit, task, trials, engine=objective.engine).trial_scores
        return scores[0].cpu().double().numpy()

    genes = trained.genes.to(objective.device, torch.float32)
    circuit = genotype.decode(genes, task)
    other_bit = replace(genotype, lone_bit=1 - genotype.lone_bit).decode(genes, task)
    outcomes = {name: solved(circuit, trials) for name, trials in tests.items()}
    outcomes["other lone bit"] = solved(other_bit, tests["as evolved"])
    # With one set for all, the intervals would miss how sets of trials vary.
    own_trials = task.random_trials(len(tests["as evolved"]), stream(seed, f"test {labels}"))
    search, condition, draw, run = labels
    row = {
        "task": task.name,
        "search": search,
        **condition._asdict(),
        "network": draw,
        "run": run,
        "rule": int(circuit.rule),
        "tau_p": round(float(circuit.tau_p), 6),
        "tau_n": round(float(circuit.tau_n), 6),
        "score": float(outcomes["standard"].mean()),
        "accuracy": float(solved(circuit, own_trials).mean()),
        **{name: float(outcomes[name].mean()) for name in VARIANTS},
    }
    curve = _by_density(tests["as evolved"].conditions.numpy(), outcomes["as evolved"])
    return Solution(row, curve, trained)


def _by_density(states: Floats, solved: Floats) -> Floats:
    """First states [trial, node] and scores [trial] → their means in bins of density: [2, bin]."""
    density = states.mean(1)
    bins = np.rint(density * min(states.shape[1], 100)).astype(int)  # no finer than 1%
    counts = np.bincount(bins)
    sums = np.array([np.bincount(bins, density), np.bincount(bins, solved)])
    return np.asarray(sums[:, counts > 0] / counts[counts > 0])
