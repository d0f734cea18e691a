from dataclasses import replace

import pytest
import torch

from neurolab import InputError
from neurolab.engine import rollout, torch_loop
from neurolab.lesions import IntactActivity, clamp_edges, ilm_edges
from neurolab.tasks import Affordance, FallingWorld, Foraging


@pytest.fixture
def circuit(small_task, random_circuit):
    return random_circuit(small_task)


class Blind(Affordance):
    def sense(self, state, clock):
        return 0 * super().sense(state, clock)


def test_auto_takes_the_kernel(circuit, small_task):
    assert rollout(circuit, small_task).engine == "compiled"


def test_a_users_hook_is_never_ignored(circuit, small_task):
    circuit.hook_units.register_forward_hook(lambda module, _, signal: signal * 0)
    result = rollout(circuit, small_task, record=True)
    assert result.engine == "torch"
    assert not result.recording.activity.any()
    with pytest.raises(InputError, match="forward hook"):
        rollout(circuit, small_task, engine="compiled")


def test_a_global_hook_is_never_ignored(circuit, small_task):
    with torch.nn.modules.module.register_module_forward_hook(lambda *_: None):
        assert rollout(circuit, small_task).engine == "torch"


def test_a_users_task_runs_on_torch(circuit, small_world):
    result = rollout(circuit, Blind(small_world))
    assert result.engine == "torch"
    assert float(result.score) == pytest.approx(0.5, abs=1e-4)


def test_a_replaced_method_or_hook_point_runs_on_torch(circuit, small_world):
    task = Affordance(small_world)
    task.score = lambda state: torch.ones_like(state.position)
    assert float(rollout(circuit, task).score) == 1

    class Mute(torch.nn.Module):
        def forward(self, signal, clock):
            return 0 * signal

    circuit.hook_units = Mute()
    assert not rollout(circuit, Affordance(small_world), record=True).recording.activity.any()


def test_a_patched_class_or_hook_point_runs_on_torch(circuit, small_task, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Affordance, "score", lambda self, state: torch.ones_like(state.position))
        assert float(rollout(circuit, small_task).score) == 1
    circuit.hook_units.forward = lambda signal, clock: 0 * signal
    assert not rollout(circuit, small_task, record=True).recording.activity.any()


def test_a_gradient_reaches_the_trials(circuit, small_task):
    trials = small_task.standard_trials()
    trials.conditions.requires_grad_()
    assert rollout(circuit, small_task, trials).score.requires_grad


def test_a_tensor_swapped_for_another_shape_is_refused(circuit, small_task):
    circuit.weights = circuit.weights[:, :3]
    with pytest.raises(InputError, match="weights has shape"):
        rollout(circuit, small_task)


def test_float64_and_gradients_run_on_torch(circuit, small_task):
    circuit.weights.requires_grad_()
    assert rollout(circuit, small_task).score.requires_grad
    with torch.no_grad():
        assert rollout(circuit, small_task).engine == "compiled"
        assert rollout(circuit.double(), small_task).trial_scores.dtype == torch.float64


def test_chunks_do_not_change_the_torch_result(circuit, small_task, monkeypatch):
    noise = ilm_edges([0, 7], 0.5, IntactActivity.of(torch.eye(9)))
    whole = rollout(circuit.double(), small_task, lesions=noise, record=True)
    monkeypatch.setattr(torch_loop, "CHUNK_VALUES", 81 * 7)
    parts = rollout(circuit, small_task, lesions=noise, record=True)
    torch.testing.assert_close(parts.trial_scores, whole.trial_scores, atol=1e-12, rtol=0)
    torch.testing.assert_close(parts.recording.activity, whole.recording.activity)


def test_no_tensor_strays_from_the_circuits_device(circuit, small_task):
    result = rollout(circuit.to("meta"), small_task, lesions=clamp_edges([0, 1]), record=True)
    assert result.score.is_meta
    assert result.recording.activity.shape == (1, 24, 140, 9)


def test_no_tensor_strays_in_noisy_foraging(random_circuit):
    task, noise = Foraging(), ilm_edges([0, 7], 0.5, IntactActivity.of(torch.eye(9)))
    circuit = random_circuit(task, neurons=10).to("meta")
    trials = replace(task.recording_trials()[:4], steps=3)
    assert rollout(circuit, task, trials, lesions=noise, record=True).score.is_meta


@pytest.mark.parametrize("engine", ["torch", "compiled"])
def test_nan_is_an_error_and_not_a_score(circuit, small_task, engine):
    circuit.bias[0, 0] = float("nan")
    with pytest.raises(InputError, match="diverged"):
        rollout(circuit, small_task, engine=engine)


def test_impossible_requests_are_refused(circuit):
    with pytest.raises(InputError, match="has 9 inputs and 2 outputs, but the circuit has 15"):
        rollout(circuit, Affordance(FallingWorld(rays=9)))
    with pytest.raises(InputError, match="the limit is 1 GiB"):
        rollout(circuit, Affordance(), Affordance().generalisation_trials(), record=True)
    with pytest.raises(InputError, match="choose from auto"):
        rollout(circuit, Affordance(), engine="fast")
