"""Circuits from a module and its step function."""

import copy

import pytest
import torch
from torch import nn
from torch.nn import functional

from neurolab import InputError
from neurolab.attribution import Clamp, Stochastic, integrated_gradients, one_way_sweep
from neurolab.circuits import from_torch
from neurolab.engine import rollout
from neurolab.lesions import clamp_edges, clamp_units
from neurolab.tasks import Supervised

UNITS = 4
PAIR = (torch.zeros(UNITS), torch.zeros(UNITS))
INPUTS = torch.randn(UNITS, 6, 3, generator=torch.Generator().manual_seed(0))
TASK = Supervised(INPUTS, torch.ones(UNITS, 6, UNITS))


class Network(nn.Module):
    def __init__(self, gates=1):
        super().__init__()
        torch.manual_seed(0)
        self.sense = nn.Linear(3, UNITS)
        self.recur = nn.Linear(UNITS, gates * UNITS)
        self.register_buffer("signs", torch.tensor([1.0, 1.0, -1.0, -1.0]))

    def forward(self, inputs, rates):
        return rates.mul(0.5).add_(torch.tanh(self.sense(inputs) + self.recur(rates)))


def with_sums(sums):
    return lambda net, inputs, rates: torch.tanh(net.sense(inputs) + sums(net, rates))


def gated(net, inputs, rates):
    first, second = net.recur.weight.chunk(2)
    gate = torch.sigmoid(functional.linear(rates, first))
    return torch.tanh(net.sense(inputs) + (gate * rates) @ second.t())


def potentials(net, inputs, state):
    potential = 0.5 * state[1] + net.sense(inputs) + net.recur(state[1].tanh())
    return potential.tanh(), potential


STEPS = {
    "forward": Network.forward,
    "transposed": with_sums(lambda net, rates: rates.to(net.recur.weight) @ net.recur.weight.T),
    "source first": with_sums(lambda net, rates: torch.mm(rates, net.recur.weight)),
    "columns": with_sums(lambda net, rates: (net.recur.weight @ rates.T).T),
    "addmm": with_sums(lambda net, rates: torch.addmm(net.signs, rates, net.recur.weight.T)),
    "dale": with_sums(lambda net, h: functional.linear(h, net.recur.weight.abs() * net.signs)),
    "gated": gated,
    "potentials": potentials,
}


def circuit_of(step, network=None, **options):
    options.setdefault("recurrent_weight", "recur.weight")
    return from_torch(network or Network(), nn.Identity(), step=step, **options)


def activity(circuit, *lesions):
    return rollout(circuit, TASK, lesions=lesions, record=True).recording.activity


@pytest.mark.parametrize("name", STEPS)
def test_clamping_an_edge_to_zero_equals_zeroing_its_weight(name):
    network = Network(gates=2 if name == "gated" else 1)
    initial = PAIR if name == "potentials" else None
    edges = [(0, 1), (3, 2), (2, 2)]
    circuit = circuit_of(STEPS[name], network, initial=initial)
    lesioned = activity(circuit, clamp_edges(torch.tensor(edges)[:, None]))
    for (source, target), recorded in zip(edges, lesioned, strict=True):
        cut = copy.deepcopy(network).requires_grad_(False)
        weight = cut.recur.weight.T if name == "source first" else cut.recur.weight
        weight[target::UNITS, source] = 0
        state = torch.zeros(UNITS, UNITS)
        state = (state, state) if initial else state
        for sensed in INPUTS.unbind(1):
            state = STEPS[name](cut, sensed, state)
        expected = state[0] if initial else state
        torch.testing.assert_close(recorded[:, -1], expected, atol=1e-5, rtol=0)
        absent = ~circuit_of(STEPS[name], cut, initial=initial).wired()
        assert absent.nonzero().tolist() == [[source, target]]


@pytest.mark.parametrize("kind", [nn.RNNCell, nn.GRUCell, nn.LSTMCell])
def test_a_cell_that_is_stepped_gives_what_the_built_in_circuit_does(kind):
    torch.manual_seed(0)
    cell = kind(3, UNITS)
    initial = PAIR if kind is nn.LSTMCell else None
    stepped = circuit_of(None, cell, recurrent_weight="weight_hh", initial=initial)
    built_in = from_torch(cell, nn.Identity())
    for analysis, lesion in [(one_way_sweep, Stochastic()), (integrated_gradients, Clamp())]:
        deficits = [analysis(circuit, TASK, lesion).deficit for circuit in (stepped, built_in)]
        torch.testing.assert_close(*deficits, atol=1e-5, rtol=0)


def test_a_units_lesion_reaches_a_step_that_works_its_rates_out_afresh():
    circuit = circuit_of(potentials, initial=PAIR)
    unit = activity(circuit, clamp_units([0], 0.9))
    its_edges = activity(circuit, clamp_edges([(0, target) for target in range(UNITS)], 0.9))
    torch.testing.assert_close(unit[..., 1:], its_edges[..., 1:])


def test_a_bound_method_steps_the_copy_from_the_initial_state():
    network = Network()
    circuit = circuit_of(network.forward, network, initial=torch.ones(UNITS))
    expected = network(INPUTS[:, 0], torch.ones(UNITS, UNITS))
    network.sense.weight.data.zero_()
    torch.testing.assert_close(activity(circuit)[0, :, 0], expected)


@pytest.mark.parametrize(
    ("sums", "message"),
    [
        (lambda net, h: torch.einsum("ts,rs->rt", net.recur.weight, h), "does not equal zeroing"),
        (lambda net, h: h @ net.recur.weight.exp(), "does not equal zeroing"),
        (lambda net, h: net.recur(h) + (h[:, None] * net.recur.weight).sum(2), "does not equal"),
        (lambda net, h: net.recur(h.sin()), "something other than its state"),
    ],
)
def test_edges_that_cannot_be_found_are_refused_and_units_still_work(sums, message):
    circuit = circuit_of(with_sums(sums))
    with pytest.raises(InputError, match=message):
        activity(circuit, clamp_edges([(0, 1)]))
    assert not torch.equal(activity(circuit, clamp_units([0]))[..., 1], activity(circuit)[..., 1])


OTHER = Network()


@pytest.mark.parametrize(
    ("step", "options", "message"),
    [
        (None, {"recurrent_weight": "recur"}, "Choose from: sense.weight, recur.weight"),
        (None, {"recurrent_weight": "sense.weight"}, r"has the shape \[4, 3\]"),
        (Network.forward, {"recurrent_weight": None}, "need recurrent_weight"),
        (None, {"inputs": 7}, "The step failed: with 7 inputs"),
        (None, {"inputs": 0}, "inputs is 0"),
        (None, {"initial": torch.zeros(2, UNITS)}, "one trial"),
        (None, {"initial": 0.5}, "Give initial as a tensor"),
        (lambda inputs, rates: rates, {}, r"called as step\(module"),
        (lambda net, inputs, rates: (net(inputs, rates),) * 2, {}, "only the next state"),
        (lambda net, inputs, rates: net.recur(rates), {}, "Give inputs="),
        (lambda net, inputs, rates: OTHER(inputs, rates), {}, "never uses recur.weight"),
    ],
)
def test_a_step_that_does_not_fit_is_refused(step, options, message):
    with pytest.raises(InputError, match=message):
        circuit_of(step, **options)
