"""Each kernel's share of one core's arithmetic peak, which is measured in the same rounds.

An operation is one float32 multiply-add, or any simpler one, in a circuit's own step. The body's
work and the lesion channel's take time but are not counted, so the shares are lower bounds.
"""

import copy
from collections.abc import Callable

import numpy as np
import torch

from benchmarks.automaton import RESTLESS
from benchmarks.timing import ratios, show, take_turns
from neurolab._core.randomness import stream
from neurolab.circuits import Automaton, Circuit
from neurolab.engine import find_attractors, rollout, space_time
from neurolab.engine.kernels.compiler import compile_cached
from neurolab.engine.kernels.lanes import LANES, Rows, empty_rows, load, store
from neurolab.lesions import clamp_units
from neurolab.tasks import (
    Affordance,
    Density,
    Fixation,
    Foraging,
    Schedule,
    Size,
    Spontaneous,
    Task,
    Trials,
)
from neurolab.training import (
    CTRNNGenotype,
    Genotype,
    IzhikevichGenotype,
    RateGenotype,
    ThresholdGenotype,
)
from neurolab.wiring import ModularNetwork, synthetic_network

ROUNDS, CHAINS = 7, 3
# For a unit in one step, counted in the kernels' source. The logistic takes 13 of them.
CTRNN_UNIT, RATE_UNIT, THRESHOLD_UNIT, DENSE_SPIKING_UNIT, SPIKING_UNIT = 16, 15, 1, 17, 14


def multiply_adds(rows: Rows, count: int) -> None:
    """Independent chains that stay in the registers, enough of them to hide the latency."""
    a, b, c = load(rows, 0), load(rows, 1), load(rows, 2)
    factor, term = rows[CHAINS, 0], rows[CHAINS, 1]
    for _ in range(count):
        a, b, c = a * factor + term, b * factor + term, c * factor + term
    store(rows, 0, a + b + c)


def peak(count: int = 30_000_000) -> float:
    compile_cached(multiply_adds, "peak")(empty_rows(CHAINS + 1), count)
    return CHAINS * LANES * count


def operations(circuit: Circuit, task: Task, trials: Trials, each: float) -> Callable[[], float]:
    return lambda: rollout(circuit, task, trials).trial_scores.numel() * trials.steps * each


def dense(genotype: Genotype, task: Task, per_unit: int) -> Callable[[], float]:
    genes = torch.from_numpy(stream(0, "genes").uniform(-0.5, 0.5, (96, genotype.length(task))))
    circuit = genotype.decode(genes.float(), task)
    synapses = sum(
        circuit.state_dict()[name][0].count_nonzero() for name in ("input_weights", "weights")
    )
    trials = task.random_trials(512, stream(0, "trials"))
    return operations(circuit, task, trials, int(synapses) + per_unit * circuit.units)


def spiking() -> dict[str, Callable[[], float]]:
    """Without its weights, the same network shows what the step of the neurons alone reaches."""
    model = ModularNetwork()
    task = Spontaneous(model.membership())
    trials, networks = task.recording_trials(), (model.build(number=n) for n in range(100))
    circuit = next(one for one in networks if rollout(one, task, trials).score == 1)
    each = SPIKING_UNIT * circuit.units
    unwired = copy.deepcopy(circuit)
    unwired.weight.zero_()
    restarted = Spontaneous(model.membership(), Schedule(restart=True))  # or it would end early
    return {
        "izhikevich, spontaneous": operations(circuit, task, trials, each),
        "izhikevich, hardly any spikes": operations(unwired, restarted, trials, each),
    }


def automata() -> dict[str, Callable[[], float]]:
    """A link is one operation, though the packed step looks up eight of them at once."""
    network = synthetic_network()
    circuit, task = Automaton(network.weights, *RESTLESS), Density(network.nodes)
    states, links = stream(0, "states").random((256, network.nodes)) < 0.5, network.weights.nnz
    restless = states[~find_attractors(circuit, states, limit=1000).resolved[0].numpy()]
    trials = task.trials_from(np.resize(restless, states.shape), 1000)

    def lesioned() -> float:
        scores = rollout(
            circuit, task, trials, lesions=clamp_units(0, window=(999, 1000))
        ).trial_scores
        return float(scores.numel() * trials.steps * links)

    return {
        "automaton, in lanes": lesioned,
        "automaton, packed": lambda: space_time(circuit, restless[0], 500_000).shape[2] * links,
    }


@torch.no_grad()
def main() -> None:
    torch.set_num_threads(1)
    kernels = {
        "ctrnn, affordance": dense(CTRNNGenotype(), Affordance(), CTRNN_UNIT),
        "ctrnn, size": dense(CTRNNGenotype(), Size(), CTRNN_UNIT),
        "threshold, foraging": dense(ThresholdGenotype(), Foraging(), THRESHOLD_UNIT),
        "rate, fixation": dense(RateGenotype(), Fixation(), RATE_UNIT),
        "izhikevich, affordance": dense(IzhikevichGenotype(), Affordance(), DENSE_SPIKING_UNIT),
        **spiking(),
        **automata(),
    }
    contenders: dict[str, Callable[[], float]] = {"peak": peak, **kernels}
    for compile_it in contenders.values():
        compile_it()
    costs = take_turns("peak", contenders, ROUNDS)
    figures = {"peak (billion multiply-adds per second)": [1e-9 / s for s in costs["peak"]]}
    figures |= {
        f"{name} (%)": [100 * r for r in ratios(costs["peak"], costs[name])] for name in kernels
    }
    show("one core", figures)
