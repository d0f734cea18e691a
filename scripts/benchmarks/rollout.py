"""The rollout kernel beside eager torch and a plain scalar compiled loop.

Every contender runs the same random agents through the same trials, and must give the same scores.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numba
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from benchmarks.timing import ratios, show, take_turns
from neurolab.engine import Engine, rollout
from neurolab.tasks import Affordance, Size
from neurolab.tasks.falling import FallingTask
from neurolab.training import CTRNNGenotype

ROUNDS = 15
# Enough agents for each timing to last a good part of a second. Torch is fastest near its figure.
KERNEL_AGENTS, TORCH_AGENTS, SCALAR_AGENTS = 192, 16, 8

Array = NDArray[np.float32]
f32 = np.float32


def scalar_trial(
    input_weights: Array,
    weights: Array,
    neurons: Array,
    rays: Array,
    offset: np.float32,
    size: np.float32,
    circle: bool,
) -> float:
    """One agent in one trial, as one would write it in C: float32, one value at a time."""
    bias, rate, gain, sine, cosine = neurons[0], neurons[1], neurons[2], rays[0], rays[1]
    potential, seen = np.zeros(9, f32), np.zeros(15, f32)
    activity = f32(1) / (f32(1) + np.exp(-gain * bias))
    x = f32(0)
    for step in range(700):
        height = f32(240 - 0.3 * step)
        for ray in range(15):
            reach = f32(np.inf)
            if circle:
                across = (offset - x) * cosine[ray] - height * sine[ray]
                half_chord_squared = size * size / f32(4) - across * across
                if half_chord_squared >= 0:
                    along = (offset - x) * sine[ray] + height * cosine[ray]
                    reach = along - np.sqrt(half_chord_squared)
            else:
                to_wall = height / cosine[ray]
                if 0 <= abs(x - offset + to_wall * sine[ray]) - size / f32(2) <= 30:
                    reach = to_wall
            seen[ray] = min(max((f32(235) - reach) / f32(220), f32(0)), f32(1))
        for target in range(9):
            drive = f32(0)
            if target < 7:
                for ray in range(15):
                    drive += input_weights[ray, target] * seen[ray]
            for source in range(7):
                drive += weights[source, target] * activity[source]
            potential[target] += rate[target] * (drive - potential[target])
        for unit in range(9):
            activity[unit] = f32(1) / (
                f32(1) + np.exp(-gain[unit] * (potential[unit] + bias[unit]))
            )
        x = min(max(x + f32(0.8) * (activity[7] - activity[8]), f32(-200)), f32(200))
    distance = min(math.fabs(x - offset) / 75, 1.0)
    return 1 - distance if (size < 30) == circle else distance


compiled_trial = numba.njit(scalar_trial, error_model="numpy")


def run_scalar(genes: Tensor, task: FallingTask) -> Tensor:
    circuit, angles = CTRNNGenotype().decode(genes, task), task.world.ray_angles()
    neurons = torch.stack([circuit.bias, 0.1 / circuit.tau, circuit.gain], 1)
    rays = torch.stack([angles.sin(), angles.cos()]).float().numpy()
    trials = task.standard_trials().conditions.float().numpy()
    agents = zip(
        circuit.input_weights.numpy(), circuit.weights.numpy(), neurons.numpy(), strict=True
    )
    circle = isinstance(task, Size)
    return torch.tensor(
        [[compiled_trial(*agent, rays, *trial, circle) for trial in trials] for agent in agents]
    )


def run_engine(engine: Engine, genes: Tensor, task: FallingTask) -> Tensor:
    with torch.inference_mode():
        return rollout(CTRNNGenotype().decode(genes, task), task, engine=engine).trial_scores


class Contender(NamedTuple):
    run: Callable[[Tensor, FallingTask], Tensor]
    agents: int
    threads: int


CONTENDERS = {
    "scalar loop, 1 thread": Contender(run_scalar, SCALAR_AGENTS, 1),
    "kernel, 1 thread": Contender(partial(run_engine, "compiled"), KERNEL_AGENTS, 1),
    "kernel, 2 threads": Contender(partial(run_engine, "compiled"), KERNEL_AGENTS, 2),
    "eager torch, 2 threads": Contender(partial(run_engine, "torch"), TORCH_AGENTS, 2),
}
RATIOS = {
    "kernel against eager torch": ("eager torch, 2 threads", "kernel, 2 threads"),
    "kernel against the scalar loop": ("scalar loop, 1 thread", "kernel, 1 thread"),
    "two threads against one": ("kernel, 1 thread", "kernel, 2 threads"),
}


def check_agreement(genes: Tensor, task: FallingTask) -> None:
    """Also compiles, so that no timing includes it."""
    few = genes[:SCALAR_AGENTS]
    scores = {name: contender.run(few, task) for name, contender in CONTENDERS.items()}
    for name, own in scores.items():
        error = float((own - scores["eager torch, 2 threads"]).abs().quantile(0.9))
        if error > 1e-3:
            raise SystemExit(f"{name} differs from torch by {error:.2g} on {task.name}.")


def agent_steps(contender: Contender, genes: Tensor, task: FallingTask) -> float:
    torch.set_num_threads(contender.threads)
    return contender.run(genes[: contender.agents], task).numel() * task.world.standard.steps


def main() -> None:
    genes = 2 * torch.rand(KERNEL_AGENTS, 100, generator=torch.Generator().manual_seed(0)) - 1
    for task in (Affordance(), Size()):
        check_agreement(genes, task)
        runs = {name: partial(agent_steps, one, genes, task) for name, one in CONTENDERS.items()}
        costs = take_turns(task.name, runs, ROUNDS)
        figures = {f"{name} (ns per agent-step)": [1e9 * s for s in costs[name]] for name in costs}
        for name, (slow, fast) in RATIOS.items():
            figures[f"{name} (×)"] = ratios(costs[slow], costs[fast])
        show(task.name, figures)
