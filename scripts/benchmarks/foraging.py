"""The foraging kernel beside eager torch, and Shapley analysis of an agent beside msapy."""

import contextlib
import io
from collections.abc import Sequence
from functools import partial

import numpy as np
import torch
from msapy import msa
from torch import Tensor

from benchmarks.timing import race_engines, ratios, show, take_turns
from neurolab.attribution import ILM, LesionGame, intact_activity, shapley
from neurolab.circuits import Circuit
from neurolab.engine import Engine, rollout
from neurolab.lesions import Lesion, ilm_units
from neurolab.tasks import Foraging
from neurolab.training import GA, ThresholdGenotype, train

TASK = Foraging()
ROLLOUT_ROUNDS, SHAPLEY_ROUNDS = 7, 2
ROLLOUT_WORLDS = 1024
# Enough agents for each timing to last a good part of a second. Torch is fastest near its figure.
AGENTS: dict[Engine, int] = {"compiled": 512, "torch": 32}
SHAPLEY_WORLDS = (64, 2000)
ORDERS = 1000  # what msapy's documentation advises


def scores(genes: Tensor, lesions: Sequence[Lesion], engine: Engine, agents: int) -> Tensor:
    circuit = ThresholdGenotype().decode(genes.expand(agents, -1), TASK)
    trials = TASK.standard_trials()[:ROLLOUT_WORLDS]
    with torch.inference_mode():
        return rollout(circuit, TASK, trials, lesions=lesions, engine=engine).trial_scores


def agent_steps(genes: Tensor, lesions: Sequence[Lesion], engine: Engine) -> float:
    return scores(genes, lesions, engine, AGENTS[engine]).numel() * TASK.world.steps


def time_rollouts(title: str, genes: Tensor, lesions: Sequence[Lesion]) -> None:
    kernel, twin = (scores(genes, lesions, engine, 1) for engine in AGENTS)
    if (kernel != twin).double().mean() > 0.01:
        raise SystemExit(f"The engines disagree on {title}.")
    race_engines(title, partial(agent_steps, genes, lesions), ROLLOUT_ROUNDS)


def time_shapley(circuit: Circuit, worlds: int) -> None:
    """msapy calls the same game one lesion at a time. By default it scores repeats again."""
    game = LesionGame(circuit, TASK, ILM(target="units"), TASK.standard_trials()[:worlds])
    units, found = list(range(game.elements)), {}

    def objective(lesioned: Sequence[int]) -> float:
        return float(game([[unit not in lesioned for unit in units]]))

    def ours() -> float:
        found["neurolab"] = shapley(game).values.numpy()
        return 1

    def theirs(name: str, **options: object) -> float:
        with contextlib.redirect_stdout(io.StringIO()):  # its progress bars
            table = msa.interface(
                elements=units,
                objective_function=objective,
                n_permutations=ORDERS,
                random_seed=1,
                **options,
            )
        found[name] = table.mean()[units].to_numpy()
        return 1

    others: dict[str, dict[str, object]] = {
        "msapy, default": {},
        "msapy, each lesion once": {"lazy": False, "n_parallel_games": 1},
    }
    runs = {name: partial(theirs, name, **options) for name, options in others.items()}
    title = f"Shapley values, {worlds:,} worlds"
    costs = take_turns(title, {"neurolab": ours, **runs}, SHAPLEY_ROUNDS)
    if max(np.abs(found[name] - found["neurolab"]).max() for name in others) > 0.02:
        raise SystemExit("msapy's sampled values are far from the exact ones.")
    figures = {f"{name} (s)": seconds for name, seconds in costs.items()}
    figures |= {f"against {name} (×)": ratios(costs[name], costs["neurolab"]) for name in others}
    show(title, figures)


def main() -> None:
    torch.set_num_threads(2)
    search = GA(generations=300, max_offspring=2)
    genes = train(ThresholdGenotype(), TASK, search, progress="an agent").genes.float()
    circuit = ThresholdGenotype().decode(genes, TASK)
    noise = ilm_units(list(range(circuit.units)), 0.5, intact_activity(circuit, TASK))
    time_rollouts("foraging", genes, [])
    time_rollouts("foraging, ILM on every unit", genes, [noise])
    for worlds in SHAPLEY_WORLDS:
        time_shapley(circuit, worlds)
