"""Circuits from torch's modules, held to those modules themselves."""

import copy
from functools import partial

import pytest
import torch
from torch import nn
from torch.nn.utils import parametrizations, prune

from neurolab import InputError
from neurolab.circuits import Clock, from_torch
from neurolab.circuits.recurrent import Affine, Layer, RecurrentNetwork
from neurolab.lesions import clamp_edges, clamp_units, lesioned

INPUTS, WIDTH, OUTPUTS = 3, 5, 2
MODULES = {
    "tanh": nn.RNN,
    "relu": partial(nn.RNN, nonlinearity="relu"),
    "gru": nn.GRU,
    "lstm": nn.LSTM,
    "tanh cell": nn.RNNCell,
    "relu cell": partial(nn.RNNCell, nonlinearity="relu"),
    "gru cell": nn.GRUCell,
    "lstm cell": nn.LSTMCell,
    "no bias": partial(nn.GRU, bias=False),
    "cell without bias": partial(nn.LSTMCell, bias=False),
    "batch first": partial(nn.LSTM, batch_first=True),
    "float64": partial(nn.GRU, dtype=torch.float64),
    "deep rnn": partial(nn.RNN, num_layers=2),
    "deep gru": partial(nn.GRU, num_layers=3, dropout=0.5),
    "deep lstm": partial(nn.LSTM, num_layers=2),
}


def make(name):
    """A module, its readout and inputs [trial, time, input]."""
    torch.manual_seed(0)
    module = MODULES[name](INPUTS, WIDTH).eval()
    dtype = next(module.parameters()).dtype
    return module, nn.Linear(WIDTH, OUTPUTS, dtype=dtype), torch.randn(4, 7, INPUTS, dtype=dtype)


@torch.no_grad()
def run_module(module, readout, inputs):
    if isinstance(module, nn.RNNBase):
        if module.batch_first:
            return readout(module(inputs)[0])
        return readout(module(inputs.transpose(0, 1))[0].transpose(0, 1))
    state, outputs = None, []
    for sensed in inputs.unbind(1):
        state = module(sensed, state)
        outputs.append(readout(state[0] if isinstance(state, tuple) else state))
    return torch.stack(outputs, 1)


def run_circuit(circuit, inputs, *lesions):
    """The outputs [batch, trial, time, output]."""
    batch = max([circuit.batch, *(lesion.batch for lesion in lesions)])
    outputs = []
    with lesioned(circuit, *lesions):
        state = circuit.initial_state(batch, len(inputs), Clock(0, 1.0))
        for step, sensed in enumerate(inputs.unbind(1)):
            output, state = circuit(sensed.expand(batch, -1, -1), state, Clock(step, 1.0))
            outputs.append(output)
    return torch.stack(outputs, 2)


@torch.no_grad()
def without_edges(module, edges):
    module = copy.deepcopy(module)
    for source, target in edges:
        layer = target // WIDTH
        suffix = f"_l{layer}" if isinstance(module, nn.RNNBase) else ""
        name = {layer: "weight_hh", layer - 1: "weight_ih"}.get(source // WIDTH)
        if name:
            getattr(module, name + suffix)[target % WIDTH :: WIDTH, source % WIDTH] = 0
    return module


@pytest.mark.parametrize("name", MODULES)
def test_the_circuit_computes_what_the_module_does(name):
    module, readout, inputs = make(name)
    outputs = run_circuit(from_torch(module, readout), inputs)[0]
    torch.testing.assert_close(outputs, run_module(module, readout, inputs))


@pytest.mark.parametrize("name", MODULES)
def test_clamping_an_edge_to_zero_equals_zeroing_its_weight(name):
    module, readout, inputs = make(name)
    circuit = from_torch(module, readout)
    edges = torch.cartesian_prod(*[torch.arange(circuit.units)] * 2)
    outputs = run_circuit(circuit, inputs, clamp_edges(edges[:, None], 0.0))
    for edge, output in list(zip(edges.tolist(), outputs, strict=True))[
        :: 1 if circuit.units <= 10 else 4
    ]:
        expected = run_module(without_edges(module, [edge]), readout, inputs)
        torch.testing.assert_close(output, expected, atol=1e-5, rtol=0)


@pytest.mark.parametrize("name", MODULES)
def test_clamping_many_edges_to_zero_equals_zeroing_their_weights(name):
    module, readout, inputs = make(name)
    circuit = from_torch(module, readout)
    edges = (torch.rand(circuit.units, circuit.units) < 0.5).nonzero()
    expected = run_module(without_edges(module, edges.tolist()), readout, inputs)
    outputs = run_circuit(circuit, inputs, clamp_edges(edges, 0.0))[0]
    torch.testing.assert_close(outputs, expected, atol=1e-5, rtol=0)


@pytest.mark.parametrize(("cell", "gates"), [("tanh", 1), ("relu", 1), ("gru", 3), ("lstm", 4)])
def test_a_batch_of_networks_is_its_members_and_has_a_gradient(cell, gates):
    torch.manual_seed(0)
    inputs = torch.randn(2, 3, 1, dtype=torch.float64)

    def outputs_of(table):
        incoming = Affine(table[:, :1], table[:, 1])
        layer = Layer(incoming, Affine(table[:, 2:4], table[:, 4]))
        readout = Affine(table[:, 5:, :2].mT)
        return run_circuit(RecurrentNetwork(cell, [layer], readout, outputs=1), inputs)

    table = torch.randn(2, 6, 2 * gates, dtype=torch.float64, requires_grad=True)
    torch.testing.assert_close(outputs_of(table)[1:], outputs_of(table[1:]))
    assert torch.autograd.gradcheck(outputs_of, table, fast_mode=True)


@pytest.mark.parametrize("name", ["gru cell", "lstm cell"])
def test_a_clamped_unit_is_a_hidden_state_that_is_overwritten(name):
    module, readout, inputs = make(name)
    outputs = run_circuit(from_torch(module, readout), inputs, clamp_units([2], 0.7, (1, 99)))

    def overwrite(module, arguments, state):
        (state[0] if isinstance(state, tuple) else state)[:, 2] = 0.7

    module.register_forward_hook(overwrite)
    torch.testing.assert_close(outputs[0], run_module(module, readout, inputs))


def test_the_next_layer_hears_a_units_lesion_at_once():
    module, readout, inputs = make("deep rnn")
    outputs = run_circuit(from_torch(module, readout), inputs, clamp_units([1]))
    cut = without_edges(module, [(1, target) for target in range(2 * WIDTH)])
    torch.testing.assert_close(outputs[0], run_module(cut, readout, inputs))


def test_layers_are_wired_within_and_to_the_next():
    module, readout, _ = make("deep gru")
    wired = from_torch(without_edges(module, [(1, 7)]), readout).wired()
    blocks = wired.view(3, WIDTH, 3, WIDTH).sum((1, 3))
    assert blocks.tolist() == [[25, 24, 0], [0, 25, 25], [0, 0, 25]]
    assert not wired[1, 7]


@pytest.mark.parametrize("own", [{}, {"recurrent_weight": "weight_hh"}])
def test_the_module_and_the_circuit_never_change_each_other(own):
    module, linear, inputs = make("gru cell")
    readout = nn.Sequential(nn.ReLU(inplace=True), nn.BatchNorm1d(WIDTH), nn.Dropout(), linear)
    both = nn.ModuleList([module, readout]).train()
    module(inputs[0]).sum().backward()
    before, gradient = copy.deepcopy(both), module.weight_hh.grad.clone()
    generator = torch.get_rng_state()
    circuit = from_torch(module, readout, **own)
    outputs = run_circuit(circuit, inputs, clamp_edges([(0, 1)]))

    assert torch.equal(generator, torch.get_rng_state())
    torch.testing.assert_close(both.state_dict(), before.state_dict(), atol=0, rtol=0)
    assert torch.equal(module.weight_hh.grad, gradient)
    assert all(part.training and not part._forward_hooks for part in both.modules())
    assert all(parameter.requires_grad for parameter in both.parameters())
    before[1][0].inplace = False
    expected = run_module(without_edges(before[0], [(0, 1)]), before[1].eval(), inputs)
    torch.testing.assert_close(outputs[0], expected)
    for tensor in both.state_dict().values():
        tensor.add_(1)
    assert torch.equal(outputs, run_circuit(circuit, inputs, clamp_edges([(0, 1)])))


@pytest.mark.parametrize(
    "alter", [partial(prune.random_unstructured, amount=0.5), parametrizations.weight_norm]
)
def test_computed_weights_are_taken_as_the_module_would_use_them(alter):
    module, readout, inputs = make("gru")
    alter(module, "weight_hh_l0")
    for parameter in module.parameters():
        parameter.data.mul_(1.5)  # as an optimiser's last step does
    outputs = run_circuit(from_torch(module, readout), inputs)[0]
    torch.testing.assert_close(outputs, run_module(module, readout, inputs))


class Doubled(nn.GRUCell):
    def forward(self, inputs, state):
        return 2 * super().forward(inputs, state)


@pytest.mark.parametrize(
    ("module", "readout", "message"),
    [
        (nn.GRU(3, 5, bidirectional=True), nn.Linear(10, 2), "bidirectional"),
        (nn.LSTM(3, 5, proj_size=2), nn.Linear(2, 2), "proj_size"),
        (nn.Linear(3, 5), nn.Linear(5, 2), "Give step="),
        (nn.ModuleDict({"core": nn.GRU(3, 5)}), nn.Linear(5, 2), "its part 'core'"),
        (Doubled(3, 5), nn.Linear(5, 2), "does not compute what torch's own does"),
        (nn.GRU(3, 5), nn.Linear(4, 2), r"readout failed.*\[trial, 5\]"),
        (nn.GRU(3, 5).double(), nn.Linear(5, 2), "in torch.float64"),
        (nn.GRU(3, 5), nn.Flatten(0), "no tensor of the right shape"),
        (nn.GRU(3, 5), torch.tanh, "Give an nn.Module"),
    ],
)
def test_what_is_not_supported_is_refused(module, readout, message):
    with pytest.raises(InputError, match=message):
        from_torch(module, readout)
