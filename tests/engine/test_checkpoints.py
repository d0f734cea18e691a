import pytest
import torch

from neurolab import InputError
from neurolab.engine import rollout
from neurolab.lesions import IntactActivity, clamp_units, ilm_edges, lesioned
from neurolab.tasks import Relaxation

NOISE = ilm_edges([(0, 1), (2, 2)], 0.5, IntactActivity.of(torch.eye(3)), window=(10, 50))


@pytest.mark.parametrize("model", [{}, {"neurons": 6}, {"neuron": {}}], ids=str)
def test_checkpoints_change_no_gradient(model, small_task, random_circuit):
    circuit, task = random_circuit(small_task, batch=2, **model), small_task.relaxed(Relaxation())
    circuit.weights.requires_grad_()
    found = []
    for checkpoint in (False, True):
        result = rollout(circuit, task, lesions=NOISE, record=True, checkpoint=checkpoint)
        loss = result.score.sum() + result.recording.activity.mean()
        found.append(torch.autograd.grad(loss, circuit.weights)[0])
    assert found[0].abs().max() > 0
    assert torch.equal(*found)


def test_checkpoints_keep_a_small_part_of_the_values(small_task, random_circuit):
    circuit = random_circuit(small_task)
    circuit.weights.requires_grad_()

    def kept(checkpoint):
        sizes = []
        with torch.autograd.graph.saved_tensors_hooks(lambda x: sizes.append(x.numel()), id):
            rollout(circuit, small_task, checkpoint=checkpoint)
        return sum(sizes)

    assert kept(True) < kept(False) / 10


def test_a_hook_that_is_gone_by_the_backward_pass_is_an_error(small_task, random_circuit):
    circuit = random_circuit(small_task)
    circuit.weights.requires_grad_()
    with lesioned(circuit, clamp_units(0)):
        score = rollout(circuit, small_task, checkpoint=True).score
    with pytest.raises(InputError, match="inside the `with` block"):
        score.backward()
