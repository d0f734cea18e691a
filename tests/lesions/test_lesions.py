from dataclasses import replace

import pytest
import torch

from neurolab import InputError
from neurolab._core.clock import Clock
from neurolab.engine import rollout
from neurolab.lesions import clamp_edges, clamp_units, lesioned

each_engine = pytest.mark.parametrize("engine", ["torch", "compiled"])


@pytest.fixture
def circuit(small_task, random_circuit):
    return random_circuit(small_task)


def activity(circuit, task, *lesions, engine="auto"):
    return rollout(circuit, task, lesions=lesions, record=True, engine=engine).recording.activity


@each_engine
def test_silencing_an_edge_is_zeroing_that_weight(circuit, small_task, engine):
    silenced = activity(circuit, small_task, clamp_edges([1, 3]), engine=engine)
    assert not torch.allclose(silenced, activity(circuit, small_task), atol=1e-3)
    circuit.weights[0, 1, 3] = 0
    torch.testing.assert_close(silenced, activity(circuit, small_task), atol=1e-4, rtol=0)


@each_engine
@pytest.mark.parametrize("window", [(0, float("inf")), (10, 30)])
def test_others_hear_a_clamped_unit_as_its_clamped_edges(circuit, small_task, engine, window):
    unit = activity(circuit, small_task, clamp_units(0, 0.9, window), engine=engine)
    outgoing = clamp_edges([(0, target) for target in range(9)], 0.9, window)
    edges = activity(circuit, small_task, outgoing, engine=engine)
    torch.testing.assert_close(unit[..., 1:], edges[..., 1:], atol=1e-4, rtol=0)


@each_engine
def test_a_window_includes_its_start_and_not_its_stop(circuit, small_task, engine):
    trace = activity(circuit, small_task, clamp_units(2, -1, (10, 12)), engine=engine)[0, 0, :, 2]
    times = 0.5 * (1 + (trace == -1).nonzero().flatten())
    assert times.tolist() == [10, 10.5, 11, 11.5]


def test_window_times_survive_rounding():
    assert clamp_units(0, window=(0.07, 0.29)).steps(0.01) == range(7, 29)


def test_a_batch_of_lesions_is_the_lesions_one_by_one(circuit, small_task):
    together = activity(circuit, small_task, clamp_units([[0], [4]], [[0.1], [0.8]]))
    apart = [activity(circuit, small_task, clamp_units(*one)) for one in ((0, 0.1), (4, 0.8))]
    assert torch.equal(together, torch.cat(apart))


def test_a_with_block_lesions_and_cleans_up_after_an_exception(circuit, small_task):
    seen = []
    circuit.hook_units.register_forward_hook(lambda module, _, signal: seen.append(signal))
    intact = activity(circuit, small_task)

    def fail_while_lesioned():
        with lesioned(circuit, clamp_units(3, 0.25), clamp_edges([0, 1])):
            activity(circuit, small_task)
            raise KeyError

    with pytest.raises(KeyError):
        fail_while_lesioned()
    assert (seen[-1][..., 3] == 0.25).all()
    assert torch.equal(activity(circuit, small_task), intact)
    assert torch.equal(seen[-1], intact[:, :, -1])


def test_a_gradient_reaches_the_clamp_value(small_task, random_circuit):
    circuit, trials = random_circuit(small_task, dtype=torch.float64), small_task.standard_trials()

    def score(value):
        return rollout(circuit, small_task, trials[:1], lesions=clamp_edges([0, 7], value)).score

    value = torch.tensor(0.4, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.grad(score(value), value)[0] != 0
    assert torch.autograd.gradcheck(score, value)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: [clamp_units(9)], "unit 9"),
        (lambda: [clamp_edges([0, -1])], "unit -1"),
        (lambda: [clamp_units(0.5)], "whole-number"),
        (lambda: [clamp_edges([0, 1, 2])], "pairs"),
        (lambda: [clamp_units(0, float("nan"))], "NaN"),
        (lambda: [clamp_units(0, window=(5, 5))], "start < stop"),
        (lambda: [replace(clamp_edges([0, 1]), site="edge")], "malformed"),
        (lambda: [clamp_units([0, 1], [0.1, 0.2, 0.3])], "broadcast"),
        (lambda: [clamp_units([1, 1])], "twice"),
        (lambda: [clamp_edges([0, 1]), clamp_edges([0, 1], window=(3, 4))], "twice"),
        (lambda: [clamp_units([[0], [1]]), clamp_units([[2], [3], [4]])], "batch sizes"),
    ],
)
def test_bad_lesions_are_refused(circuit, small_task, build, message):
    with pytest.raises(InputError, match=message):
        rollout(circuit, small_task, lesions=build())


def test_a_lesion_that_the_circuit_never_meets_is_refused(circuit, small_task):
    circuit._drive = lambda inputs, activity, clock: activity @ circuit.weights
    rollout(circuit, small_task, lesions=clamp_units(0))
    with pytest.raises(InputError, match="never calls hook_edges"):
        rollout(circuit, small_task, lesions=clamp_edges([0, 1]))


def test_a_partial_lesion_moves_the_signal_that_share_of_the_way(small_task, random_circuit):
    circuit, lesion = random_circuit(small_task), clamp_units([0, 1], 0.8)
    strengths = torch.tensor([[0.0, 0.0], [0.25, 1.0]])
    with lesioned(circuit, lesion.at_strength(strengths)):
        sent = circuit.hook_units(torch.full((2, 1, 9), 0.4), Clock(0, 0.1))
    torch.testing.assert_close(sent[:, 0, :3], torch.tensor([[0.4] * 3, [0.5, 0.8, 0.4]]))
    for strength, message in ((1.5, "from 0"), (torch.nan, "from 0"), ([1, 1, 1], "broadcast")):
        with pytest.raises(InputError, match=message):
            lesion.at_strength(strength)
