from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.integrate import solve_ivp

from neurolab import InputError
from neurolab._core.surrogates import with_surrogate
from neurolab.circuits import Izhikevich, Synapses
from neurolab.engine import rollout
from neurolab.lesions import clamp_edges, clamp_units
from neurolab.tasks import Schedule, Spontaneous

each_engine = pytest.mark.parametrize("engine", ["torch", "compiled"])
REGULAR, BURSTING = (0.02, 0.2, -65, 8), (0.02, 0.2, -55, 4)
CHATTERING, FAST = (0.02, 0.2, -50, 2), (0.1, 0.2, -65, 2)


def network(neurons, synapses=(), bias=0.0, euler_steps=None):
    tables = torch.tensor(neurons, dtype=torch.float64).T[:, None]
    source, target, weight, delay = (
        torch.tensor(synapses, dtype=torch.float64).view(-1, 4).T[:, None]
    )
    wiring = Synapses(source.long(), target.long(), weight, delay.long())
    return Izhikevich(
        *tables, wiring, bias=torch.zeros_like(tables[0]) + bias, euler_steps=euler_steps
    )


def run(circuit, engine="auto", steps=200, kick=10, lesions=()):
    """The score, and each neuron's spike times."""
    task = Spontaneous(torch.arange(circuit.units), Schedule(first_kick=kick))
    trials = replace(task.recording_trials(), steps=steps)
    result = rollout(circuit, task, trials, lesions=lesions, record=True, engine=engine)
    assert result.recording.activity.isfinite().all()
    return result.score, [one.nonzero()[:, 0].tolist() for one in result.recording.activity[0, 0].T]


@each_engine
@pytest.mark.parametrize("euler_steps", [None, 4])
def test_the_four_firing_patterns(engine, euler_steps):
    circuit = network([REGULAR, BURSTING, CHATTERING, FAST], bias=10, euler_steps=euler_steps)
    regular, bursting, chattering, fast = map(np.diff, run(circuit, engine, 600, kick=900)[1])
    assert regular[0] < regular[1:].min()  # it adapts
    assert 35 < regular[1:].min() <= regular.max() < 70  # overshoot makes spnet jitter
    assert bursting[0] < 7 < 25 < bursting[3:].min()
    within = chattering < 12
    assert 5 < (~within).sum() < within.sum()
    assert chattering[~within].min() > 40
    assert fast.mean() < regular.mean() / 2.5


def test_fine_euler_steps_approach_the_differential_equation():
    def peak(_, state):
        return state[0] - 30

    def equations(_, state):
        v, u = state
        return 0.04 * v**2 + 5 * v + 140 - u + 3.9, 0.02 * (0.2 * v - u)

    peak.terminal = True
    (first,) = solve_ivp(equations, (0, 100), (-65, -13), events=peak, rtol=1e-9).t_events[0]
    assert run(network([REGULAR], bias=3.9, euler_steps=200), kick=900)[1][0][0] == np.ceil(first)


@each_engine
def test_a_spike_arrives_after_its_delay_and_parallel_synapses_add(engine):
    synapses = [(0, 1, 100, 1), (0, 2, 100, 7), (0, 3, 50, 20), (0, 3, 50, 20), (0, 4, 5, 1)]
    assert run(network([REGULAR] * 5, synapses), engine)[1] == [[11], [12], [18], [31], []]


@each_engine
def test_an_edge_lesion_strikes_every_synapse_of_its_pair_and_no_other(engine):
    circuit = network([REGULAR] * 3, [(0, 1, 100, 1), (0, 2, 100, 3), (0, 1, 100, 9)])
    assert run(circuit, engine, lesions=clamp_edges([0, 1]))[1] == [[11], [], [14]]
    assert run(circuit, engine, lesions=clamp_edges([1, 0], 1))[1] == run(circuit, engine)[1]
    assert run(circuit, engine, lesions=clamp_units(0))[1] == [[], [], []]


@each_engine
def test_a_lesion_can_wake_a_network_that_has_long_been_at_rest(engine):
    circuit = network([REGULAR] * 2, [(0, 1, 100, 1)])
    assert run(circuit, engine, 1500, lesions=clamp_edges([0, 1], 1, (1400, 1401)))[1][1] == [
        12,
        1401,
    ]


@each_engine
def test_a_diverging_voltage_scores_minus_one(engine):
    circuit = network([REGULAR] * 2, [(0, 1, -1e5, 5)])
    score, (first, second) = run(circuit, engine)
    assert (score, first) == (-1, [11])
    assert second[-1] < 30


def test_the_surrogate_has_its_stated_derivative_and_leaves_the_spike_alone():
    excess = torch.linspace(-40, 40, 9, dtype=torch.float64, requires_grad=True)
    spikes = with_surrogate(excess >= 0, excess, 10)
    assert spikes.tolist() == [0] * 4 + [1] * 5
    (slope,) = torch.autograd.grad(spikes.sum(), excess)
    torch.testing.assert_close(slope, 5 / (10 + excess.abs()) ** 2)


def test_a_gradient_reaches_a_weight_through_spikes():
    circuit = network([REGULAR] * 2, [(0, 1, 10, 2)])
    task = Spontaneous(torch.arange(2), Schedule(duration=40, first_kick=5, quiet=10))
    plain = rollout(circuit, task, task.recording_trials(), record=True).recording.behaviour
    circuit.weight.requires_grad_()
    counts = rollout(circuit, task, task.recording_trials(), record=True).recording.behaviour
    assert torch.equal(counts, plain)
    assert torch.autograd.grad(counts[..., 1].sum(), circuit.weight)[0] > 0


@pytest.mark.parametrize("synapse", [(0, 2, 1, 1), (-1, 1, 1, 1), (0, 1, 1, 0), (0, 1, 1, 10**9)])
def test_impossible_synapses_are_refused(synapse):
    with pytest.raises(InputError, match=r"are neurons 0 … 1|under one step|the limit is 1 GiB"):
        network([REGULAR] * 2, [synapse])
