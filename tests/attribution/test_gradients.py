import pytest
import torch

from neurolab import InputError
from neurolab.attribution import (
    Clamp,
    Silence,
    Stochastic,
    gradients,
    intact_activity,
    integrated_gradients,
    lesion_gradient,
)
from neurolab.engine import rollout
from neurolab.lesions import clamp_edges, ilm_units
from neurolab.tasks import Foraging, Relaxation

EDGES = torch.cartesian_prod(torch.arange(3), torch.arange(3))


@pytest.fixture(scope="module")
def circuit(small_task, random_circuit):
    return random_circuit(small_task, dtype=torch.float64, scale=0.05, interneurons=3)


def deficits(circuit, task, lesion):
    setting = circuit, task.relaxed(Relaxation(edges="soft", width=1)), task.recording_trials()
    return rollout(*setting).score - rollout(*setting, lesions=lesion).score


@pytest.mark.parametrize(
    "kind", [Clamp(), Silence(window=(20, 50)), Stochastic(target="units")], ids=lambda k: k.name
)
def test_the_gradient_is_the_deficit_of_a_faint_lesion(circuit, small_task, kind):
    intact = intact_activity(circuit, small_task, small_task.recording_trials())
    each_alone = {
        "clamp": clamp_edges(EDGES[:, None], intact.mean[EDGES[:, :1]]),
        "silence": clamp_edges(EDGES[:, None], 0.0, (20, 50)),
        "stochastic": ilm_units([[0], [1], [2]], 1.0, intact),
    }[kind.name]
    expected = deficits(circuit, small_task, each_alone.at_strength(1e-7)) / 1e-7
    found = lesion_gradient(circuit, small_task, kind).deficit
    assert found.shape == ((3,) if kind.target == "units" else (3, 3))
    assert expected.abs().max() > 1e-5
    torch.testing.assert_close(found.flatten(), expected, rtol=1e-3, atol=1e-8)


def test_integrated_gradients_add_up_to_lesioning_everything(circuit, small_task):
    found = integrated_gradients(circuit, small_task, Silence(), points=32)
    expected = float(deficits(circuit, small_task, clamp_edges(EDGES)))
    assert abs(expected) > 1e-4
    assert found.total == pytest.approx(expected)
    assert float(found.deficit.sum()) == pytest.approx(expected, rel=0.02)


def test_an_edge_without_weight_has_no_effect_whatever_the_chunks(
    small_task, random_circuit, monkeypatch
):
    circuit = random_circuit(small_task, dtype=torch.float64, scale=0.05, interneurons=3)
    circuit.weights[0, 0, 1] = 0
    whole = lesion_gradient(circuit, small_task).deficit
    assert whole[0, 1] == 0 != whole[1, 0]
    monkeypatch.setattr(gradients, "_EDGES_PER_CHUNK", 25 * 10)
    torch.testing.assert_close(lesion_gradient(circuit, small_task).deficit, whole)


def test_a_task_without_a_gradient_is_refused(random_circuit):
    with pytest.raises(InputError, match=r"all discrete\. Use real lesions"):
        lesion_gradient(random_circuit(Foraging(), neurons=5), Foraging(), Silence())
