import math

import pytest
import torch
from scipy.integrate import solve_ivp

from neurolab import InputError
from neurolab._core.clock import Clock
from neurolab.circuits import DenseIzhikevich, SpikingNeuron

REGULAR = SpikingNeuron(a=0.02, d=8, ms_per_unit=1)


def unconnected(currents, neuron=REGULAR):
    bias, units = torch.tensor([currents], dtype=torch.float64), len(currents)
    weights = torch.zeros(1, units, units, dtype=torch.float64)
    return DenseIzhikevich(torch.ones_like(bias)[None], weights, bias, outputs=1, neuron=neuron)


def traces(circuit, dt, steps):
    state, silence, found = circuit.initial_state(1, 1, Clock(0, dt)), torch.zeros(1, 1, 1), []
    for step in range(steps):
        _, state = circuit(silence.double(), state, Clock(step, dt))
        found.append(circuit.activity(state)[0, 0])
    return torch.stack(found)


def test_spike_times_match_an_adaptive_solver():
    def peak(time, state):
        return state[0] - 30

    def drift(time, state):
        v, u = state
        return 0.04 * v**2 + 5 * v + 140 - u + 10, 0.02 * (0.2 * v - u)

    peak.terminal, expected, state = True, [0], (-65, -13)
    for _ in range(3):
        solved = solve_ivp(drift, (expected[-1], 200), state, events=peak, rtol=1e-9)
        expected.append(solved.t[-1])
        state = (-65, solved.y[1, -1] + 8)
    found = 0.02 * (traces(unconnected([10]), 0.02, 4000)[:, 0] == 1).nonzero()[:, 0]
    assert found.tolist() == pytest.approx(expected[1:], abs=0.3)


def test_a_long_step_is_split_and_a_trace_decays_from_its_spike():
    short, long = traces(unconnected([10]), 0.5, 200), traces(unconnected([10]), 2.5, 40)
    torch.testing.assert_close(long, short[4::5])
    spike = int(short.argmax())
    assert float(short[spike + 20]) == pytest.approx(math.exp(-10 / REGULAR.trace_ms))


def test_only_a_current_past_the_rheobase_keeps_a_neuron_firing():
    neuron = SpikingNeuron(a=0.3, b=0.25, ms_per_unit=1)
    circuit = unconnected([-1000, neuron.rheobase - 0.3, neuron.rheobase + 0.3], neuron)
    assert (traces(circuit, 0.5, 1000)[400:] == 1).any(0).tolist() == [False, False, True]


def test_the_surrogate_has_its_stated_derivative():
    currents = [-20.0, 4.0, 6.0, 30.0]
    circuit = unconnected(currents)
    circuit.bias.requires_grad_()
    (slope,) = torch.autograd.grad(traces(circuit, 2.0, 7)[-1].sum(), circuit.bias)
    # Seven steps of the filter pass 1 − k⁷ of a constant.
    passed = 1 - math.exp(-7 * 2.0 / REGULAR.trace_ms)
    expected = [passed * 5 / (2 * (5 + abs(current - 4)) ** 2) for current in currents]
    assert slope[0].tolist() == pytest.approx(expected)


def test_a_nan_bias_is_refused_rather_than_silent():
    with pytest.raises(InputError, match="bias is NaN"):
        unconnected([math.nan])
