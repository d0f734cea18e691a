from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch

from neurolab import InputError
from neurolab._core import errors
from neurolab.circuits import Izhikevich
from neurolab.engine import rollout
from neurolab.engine.kernels import spiking_launch
from neurolab.lesions import IntactActivity, clamp_edges, clamp_units, ilm_edges, ilm_units
from neurolab.tasks import Affordance, Schedule, Spontaneous
from neurolab.wiring import ModularNetwork

SMALL = ModularNetwork(clusters=2, excitatory=56, inhibitory=14, rewiring=0.2)
SHORT = Schedule(duration=400, first_kick=20, quiet=40, restart=True, repeats=2)
INTACT = IntactActivity.of(torch.arange(30)[:, None].expand(-1, 70) == 0)
EDGES = torch.cartesian_prod(torch.arange(8), torch.arange(70))
LESIONS = {
    "intact": [],
    "clamps": [
        clamp_units([[0, 60], [3, 4]], [0, 0.3], (100, 200)),
        clamp_edges(EDGES, 0.0, (50, 300)),
    ],
    "odd clamps": [
        clamp_units(2, 2.5, (0, 90)),
        clamp_units(2, -1, (90, 150)),
        clamp_edges(EDGES[:70], 0.25),
    ],
    "noise": [
        ilm_units([1, 30, 69], 0.5, INTACT),
        ilm_edges(EDGES, [[1.0], [0.2]], INTACT, seed=3),
    ],
}


def spikes(result):
    return result.recording.activity.indices()[2:].T.numpy()


@pytest.mark.parametrize("lesions", LESIONS)
@pytest.mark.parametrize(("dtype", "euler_steps"), [(torch.float64, None), (torch.float32, 3)])
def test_the_kernel_matches_its_torch_twin(dtype, euler_steps, lesions, monkeypatch):
    monkeypatch.setattr(spiking_launch, "_EVENTS_PER_CALL", 50)
    model = replace(SMALL, euler_steps=euler_steps)
    circuit = Izhikevich.stack([model.build(number=number) for number in range(2)]).to(dtype)
    task = Spontaneous(model.membership(), SHORT)
    kernel, twin = (
        rollout(circuit, task, lesions=LESIONS[lesions], record=True, engine=engine)
        for engine in ("compiled", "torch")
    )
    assert twin.recording.activity.sum((2, 3)).min() > 100
    assert torch.equal(kernel.recording.activity, twin.recording.activity)
    torch.testing.assert_close(kernel.recording.behaviour, twin.recording.behaviour)
    assert torch.equal(kernel.trial_scores, twin.trial_scores)


def small_network():
    circuit = SMALL.build().double()
    circuit.bias[:, :56:14] = 5
    return circuit, Spontaneous(SMALL.membership(), Schedule(duration=1000, first_kick=20))


@pytest.mark.parametrize("engine", ["torch", "compiled"])
def test_a_small_delayed_network_gives_brian2s_spikes(engine):
    circuit, task = small_network()
    ours = rollout(circuit, task, task.recording_trials(), record="sparse", engine=engine)
    np.testing.assert_array_equal(
        spikes(ours), np.loadtxt(Path(__file__).with_name("brian2_spikes.txt"))
    )


def test_leaving_early_loses_no_spike_and_a_dead_network_scores_how_long_it_lasted():
    circuit = SMALL.build().double()
    task = Spontaneous(SMALL.membership(), Schedule(duration=2000, first_kick=20))
    kernel, twin = (
        rollout(circuit, task, task.recording_trials(), record="sparse", engine=e)
        for e in ("compiled", "torch")
    )
    np.testing.assert_array_equal(spikes(kernel), spikes(twin))
    last = max(step for step, neuron in spikes(twin) if neuron < 56)
    assert 30 < last < 1000
    assert float(kernel.score) == float(twin.score) == pytest.approx((last - 20) / 1980)


@pytest.mark.parametrize("engine", ["torch", "compiled"])
def test_the_ways_to_record_agree(engine, small_task, random_circuit):
    spiking = SMALL.build(), Spontaneous(SMALL.membership(), SHORT)
    for pair in (random_circuit(small_task), small_task), spiking:
        dense, sparse, behaviour = (
            rollout(*pair, record=how, engine=engine).recording
            for how in (True, "sparse", "behaviour")
        )
        assert torch.equal(sparse.activity.to_dense(), dense.activity)
        assert torch.equal(behaviour.behaviour, dense.behaviour)
        assert behaviour.activity.shape == (*dense.activity.shape[:3], 0)
    assert torch.equal(dense.activity[..., :56].unflatten(-1, (2, 28)).sum(-1), dense.behaviour)


def test_results_do_not_depend_on_threads_or_neighbours(set_threads):
    networks, task = (
        [SMALL.build(number=number) for number in range(3)],
        Spontaneous(SMALL.membership(), SHORT),
    )
    set_threads(3)
    together = rollout(Izhikevich.stack(networks), task, record=True).recording.activity
    set_threads(1)
    alone = rollout(networks[2], task, task.standard_trials()[1:], record=True).recording.activity
    assert torch.equal(together[2:, 1:], alone)
    assert not torch.equal(together[2, 0], together[2, 1])


@pytest.mark.parametrize("engine", ["torch", "compiled"])
def test_a_hundred_thousand_neurons_need_no_square_array(engine):
    model = ModularNetwork(clusters=800, excitatory=80_000, inhibitory=20_000)
    circuit, task = (
        model.build(),
        Spontaneous(model.membership(), Schedule(duration=12, first_kick=0, quiet=5)),
    )
    cut = clamp_edges(circuit.edge_ends()[0, -1])
    result = rollout(
        circuit, task, task.recording_trials(), lesions=cut, record="sparse", engine=engine
    )
    assert spikes(result)[0].tolist() == [1, 0]


def test_too_many_spikes_and_other_pairings_are_refused(monkeypatch):
    with pytest.raises(InputError, match="has 15 inputs"):
        rollout(SMALL.build(), Affordance())
    task = Spontaneous(SMALL.membership(), SHORT)
    with pytest.raises(InputError, match="steps of 1 ms"):
        rollout(SMALL.build(), task, replace(task.recording_trials(), dt=8.0))
    monkeypatch.setattr(errors, "MAX_ARRAY_BYTES", 10_000)
    with pytest.raises(InputError, match='record="behaviour"'):
        rollout(SMALL.build(), Spontaneous(SMALL.membership(), SHORT), record="sparse")


def test_no_tensor_strays_from_the_circuits_device():
    task = Spontaneous(SMALL.membership(), replace(SHORT, duration=70))
    assert rollout(
        SMALL.build().to("meta"), task, lesions=clamp_units(1), record=True
    ).score.is_meta


def test_a_restarted_run_always_lasts_and_one_that_ends_before_its_kick_does_not():
    circuit, task = replace(SMALL, scale=0).build(), Spontaneous(SMALL.membership(), SHORT)
    scores = [
        float(rollout(circuit, task, replace(task.recording_trials(), steps=steps)).score)
        for steps in (10, *range(100, 145))
    ]
    assert scores == [0] + [1] * 45
