"""Edge lesions as corrections to a product, held to the same lesions of a signal for each edge."""

from dataclasses import replace

import pytest
import torch
from torch import nn
from torch.utils._python_dispatch import TorchDispatchMode

from neurolab import InputError
from neurolab.attribution import (
    Clamp,
    LesionGame,
    Silence,
    Stochastic,
    intact_activity,
    integrated_gradients,
    lesion_gradient,
    one_way_sweep,
    unit_sweep,
)
from neurolab.circuits import from_torch
from neurolab.engine import rollout, torch_loop
from neurolab.lesions import clamp_edges, clamp_units, corrections, ilm_edges, lesioned
from neurolab.tasks import Supervised

EDGES = torch.cartesian_prod(torch.arange(8), torch.arange(8))
MASKS = torch.rand(5, 64, generator=torch.Generator().manual_seed(0)) < 0.5
VALUES = torch.linspace(-1, 1, 64)
LESIONS = {
    "each edge": lambda intact: [clamp_edges(EDGES[:, None], VALUES[:, None])],
    "one target": lambda intact: [clamp_edges([(0, 5), (1, 5), (6, 5)], [0.3, -1, 2], (1, 4))],
    "coalitions": lambda intact: [clamp_edges(EDGES, VALUES, (2, 9)).sparing(MASKS)],
    "partial": lambda intact: [clamp_edges(EDGES, VALUES).at_strength(0.7 * MASKS)],
    "ilm": lambda intact: [ilm_edges(EDGES[:, None], 0.6, intact, (1, 5), seed=3)],
    "noisy coalitions": lambda intact: [ilm_edges(EDGES, 0.8, intact).sparing(MASKS)],
    "together": lambda intact: [
        clamp_edges(EDGES[:20], 0.4),
        ilm_edges(EDGES[20:], 1.0, intact),
        clamp_units([[1], [6]], -0.5),
    ],
}


def setting(kind=nn.GRU, width=4, layers=2, trials=6):
    torch.manual_seed(0)
    circuit = from_torch(kind(2, width, layers), nn.Linear(width, 1)).double()
    return circuit, Supervised(torch.randn(trials, 6, 2), torch.randn(trials, 6, 1))


def by_edge(circuit):
    """A listener makes the circuit build a signal for each edge."""
    return circuit.hook_edges.register_forward_hook(lambda *arguments: None)


@pytest.mark.parametrize("kind", [nn.RNN, nn.GRU, nn.LSTM])
@pytest.mark.parametrize("name", LESIONS)
def test_corrections_equal_the_lesions_of_each_signal(kind, name, monkeypatch):
    monkeypatch.setattr(corrections, "_VALUES_AT_ONCE", 500)
    monkeypatch.setattr(torch_loop, "CACHED_VALUES", 8 * 6 * 4)  # four lesions at a time
    circuit, task = setting(kind)
    lesions = LESIONS[name](intact_activity(circuit, task))
    corrected = rollout(circuit, task, lesions=lesions, record=True)
    with by_edge(circuit):
        expected = rollout(circuit, task, lesions=lesions, record=True)
    torch.testing.assert_close(corrected.trial_scores, expected.trial_scores)
    torch.testing.assert_close(corrected.recording.activity, expected.recording.activity)
    assert (corrected.score != rollout(circuit, task).score).any()


@pytest.mark.parametrize("kind", [Silence(), Clamp(), Stochastic(), Clamp(target="units")])
def test_gradient_maps_equal_those_of_each_signal(kind):
    circuit, task = setting()
    corrected = integrated_gradients(circuit, task, kind, points=2).deficit
    with by_edge(circuit):
        expected = integrated_gradients(circuit, task, kind, points=2).deficit
    assert corrected.any()
    torch.testing.assert_close(corrected, expected)


def test_the_outer_of_two_lesions_of_one_edge_wins():
    circuit, task = setting()
    outer = clamp_edges([(0, 1)], 2.0)
    with lesioned(circuit, outer):
        nested = rollout(circuit, task, lesions=clamp_edges([(0, 1)], -1.0))
    torch.testing.assert_close(nested.score, rollout(circuit, task, lesions=outer).score)


def test_a_lesion_that_stays_on_follows_the_weights():
    circuit, task = setting()
    lesion = clamp_edges(EDGES, 0.5)
    with lesioned(circuit, lesion):
        rollout(circuit, task)
        circuit.layers[1].recurrent.weights.mul_(3)
        inside = rollout(circuit, task)
    torch.testing.assert_close(inside.score, rollout(circuit, task, lesions=lesion).score)


class LargestTensor(TorchDispatchMode):
    size = 0

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **(kwargs or {}))
        if isinstance(result, torch.Tensor):
            stored = result.untyped_storage().nbytes() // result.element_size()
            self.size = max(self.size, stored)
        return result


@pytest.mark.parametrize(
    ("trials", "analysis"),
    [
        (4, lambda *pair: one_way_sweep(*pair, Silence())),
        (160, lambda *pair: LesionGame(*pair, Silence())(torch.eye(3, 1024))),
        (160, lambda *pair: LesionGame(*pair, Stochastic(bins=2))(torch.eye(3, 1024))),
        (160, lambda *pair: lesion_gradient(*pair, Silence())),
    ],
)
def test_no_tensor_has_a_value_for_each_trial_and_edge(trials, analysis, monkeypatch):
    monkeypatch.setattr(corrections, "_VALUES_AT_ONCE", 2**14)
    monkeypatch.setattr(torch_loop, "CACHED_VALUES", 2**17)
    circuit, task = setting(nn.RNN, width=32, layers=1, trials=trials)
    with LargestTensor() as largest:
        analysis(circuit, task)
    assert 0 < largest.size < 160 * 32 * 32


def test_a_clamp_finds_its_constant_in_the_intact_range():
    """Unit 0 relays an input of 5, 7 or 15 to unit 1, so the best constant is their mean."""
    module, readout = nn.RNNCell(1, 2, nonlinearity="relu"), nn.Linear(2, 1, bias=False)
    with torch.no_grad():
        module.weight_ih[:] = torch.tensor([[1.0], [0.0]])
        module.weight_hh[:] = torch.tensor([[0.0, 0.0], [1.0, 0.0]])
        module.bias_ih[:], module.bias_hh[:] = 0, 0
        readout.weight[:] = torch.tensor([0.0, 1.0])
    inputs = torch.tensor([5.0, 7.0, 15.0]).view(3, 1, 1).expand(3, 3, 1)
    task = Supervised(inputs, inputs, mask=[0, 0, 1])
    circuit = from_torch(module, readout)
    edges = one_way_sweep(circuit, task, Clamp())
    assert edges.lesions == Clamp().lesion_count(1, 1)
    assert float(edges.value[0, 1]) == pytest.approx(9.0)
    assert float(edges.deficit[0, 1]) == pytest.approx(56 / 3)
    assert unit_sweep(circuit, task, Clamp()).value.tolist() == pytest.approx([9.0, 9.0])
    circuit.activity_range = (-2.0, 6.0)
    assert float(one_way_sweep(circuit, task, Clamp()).value[0, 1]) == 6
    circuit.activity_range = (6.0, -2.0)
    with pytest.raises(InputError, match="activity_range is"):
        one_way_sweep(circuit, task, Clamp())


@pytest.mark.parametrize("estimate", [lesion_gradient, integrated_gradients])
def test_a_dense_circuits_maps_are_those_of_a_signal_for_each_edge(
    estimate, small_task, random_circuit
):
    circuit = random_circuit(small_task, dtype=torch.float64)
    corrected = estimate(circuit, small_task).deficit
    heard = []
    with circuit.hook_edges.register_forward_hook(lambda *_: heard.append(True)):
        by_edge = estimate(circuit, small_task).deficit
    assert heard
    assert corrected.abs().max() > 1e-4
    torch.testing.assert_close(corrected, by_edge, rtol=1e-6, atol=1e-9)


def test_a_large_dense_circuits_map_folds_its_lesions_once(monkeypatch, small_task, random_circuit):
    circuit = random_circuit(small_task, interneurons=128, symmetric=False)
    trials = replace(small_task.standard_trials(), steps=3)
    folds, fold = [], corrections._folded
    monkeypatch.setattr(
        corrections, "_folded", lambda *given: folds.append(given[0].batch) or fold(*given)
    )
    integrated_gradients(circuit, small_task, Silence(), trials, points=16)
    assert folds.count(16) == 2  # one to see that there is a gradient, and one for all the trials
