"""The automaton's kernels beside batched NumPy, on one thread each."""

from functools import partial

import numpy as np
import torch
from numpy.typing import NDArray
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.timing import ratios, show, take_turns
from neurolab._core.clock import Clock
from neurolab.circuits import Automaton
from neurolab.engine import find_attractors, rollout, space_time
from neurolab.tasks import Density
from neurolab.wiring import Network, synthetic_network

ROUNDS, MILLION, POPULATION = 7, 1_000_000, 100
RESTLESS = (41, 0.4, 0.2)  # a rule that seldom repeats itself soon
_NUMPY_BATCH = 256  # the fastest for NumPy
_RANDOM = np.random.default_rng(0)


def numpy_run(circuit: Automaton, states: NDArray[np.bool_], steps: int) -> NDArray[np.uint8]:
    """The last states [rule, node, state]. A step is one float32 matrix product and some bytes."""
    prepared = circuit.initial_state(1, 1, Clock(0, 1.0))
    assert prepared.matrix is not None
    order = np.r_[0 : 2 * circuit.units : 2, 1 : 2 * circuit.units : 2]
    matrix, endings = prepared.matrix.numpy().T[order].copy(), []
    for rule, cutoffs in zip(circuit.rule.numpy(), prepared.cutoffs.numpy(), strict=True):
        on, bounds, bits = states.T.astype(np.uint8, "C"), cutoffs.T[order], np.uint8(rule)
        for _ in range(steps):
            exceeds = (matrix @ on.astype(np.float32) > bounds).view(np.uint8)
            on = bits >> (4 * exceeds[: len(on)] + 2 * on + exceeds[len(on) :]) & 1
        endings.append(on)
    return np.stack(endings)


def compare(title: str, network: Network) -> None:
    task, one = Density(network.nodes), Automaton(network.weights, *RESTLESS)
    rules, taus = _RANDOM.integers(256, size=POPULATION), _RANDOM.random((2, POPULATION))
    population, trials = Automaton(network.weights, rules, *taus), task.random_trials(100, _RANDOM)
    states = _RANDOM.random((_NUMPY_BATCH, network.nodes)) < 0.5
    expected = numpy_run(population, states[:4], 50).swapaxes(1, 2)
    if (space_time(population, states[:4], 50)[:, :, -1].numpy() != expected).any():
        raise SystemExit("The kernel and NumPy disagree.")
    # The kernel would skip the laps of a cycle, so only runs that meet none are timed.
    restless = ~find_attractors(one, states, limit=1000).resolved[0].numpy()
    many = task.trials_from(states[restless], 1000)
    rollout(population, task, trials)

    def numpy_steps() -> float:
        return len(numpy_run(one, states, 1000)) * len(states) * 1000

    contenders = {
        "one run": lambda: space_time(one, states[0], MILLION).shape[2],
        "batch": lambda: len(rollout(one, task, many).trial_scores.T) * 1000,
        "NumPy batch": numpy_steps,
        "generation": lambda: rollout(population, task, trials).score.ndim,
        "NumPy generation": lambda: numpy_run(population, task.first_states(trials), 100).ndim / 3,
    }
    costs = take_turns(title, contenders, ROUNDS)
    figures = {
        "a million steps of one run, all recorded (s)": [MILLION * s for s in costs["one run"]],
        "a step of a batch (ns)": [1e9 * s for s in costs["batch"]],
        "against NumPy (×)": ratios(costs["NumPy batch"], costs["batch"]),
        "a generation of the GA (ms)": [1e3 * s for s in costs["generation"]],
        "the same against NumPy (×)": ratios(costs["NumPy generation"], costs["generation"]),
    }
    show(title, figures)


def large(nodes: int = 20_000, degree: int = 20, steps: int = 100) -> None:
    ends = _RANDOM.integers(nodes, size=(2, nodes * degree))
    weights = sparse.coo_array((_RANDOM.normal(size=nodes * degree), tuple(ends)), (nodes, nodes))
    circuit, task = Automaton(weights, *RESTLESS), Density(nodes)
    trials = task.trials_from(_RANDOM.random((64, nodes)) < 0.5, steps)

    def run(batched: bool) -> float:
        if batched:
            return rollout(circuit, task, trials, record="behaviour").trial_scores.numel() * steps
        return space_time(circuit, trials.conditions[0], steps).shape[2]

    run(True)
    contenders = {"one run": partial(run, False), "each of 64 runs": partial(run, True)}
    costs = take_turns(f"{nodes:,} nodes", contenders, ROUNDS)
    figures = {f"a step of {name} (ms)": [1e3 * s for s in costs[name]] for name in costs}
    show(f"{nodes:,} nodes of degree {degree}", figures)


def main() -> None:
    torch.set_num_threads(1)
    with threadpool_limits(1):
        compare("90 nodes, full", synthetic_network())
        compare("90 nodes, thresholded", synthetic_network().thresholded())
        large()
