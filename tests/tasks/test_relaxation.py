import pytest
import torch

from neurolab.engine import rollout
from neurolab.lesions import clamp_edges
from neurolab.tasks import Affordance, FallingWorld, Relaxation, Size, Trials
from neurolab.training import CTRNNGenotype

TASKS = {
    "affordance": Affordance(),
    "size": Size(),
    "squares": Affordance(FallingWorld(visual_angle=45, wall_width=20, wall_thickness=20)),
}
each_task = pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
TRIALS = Trials(torch.tensor([[7.3, 24.1], [-13.9, 36.2]], dtype=torch.float64), 1.0, 70)


@each_task
def test_a_soft_rollout_passes_gradcheck_in_genes_and_lesion_strengths(task):
    genotype, soft = CTRNNGenotype(interneurons=3), task.relaxed(Relaxation(edges="soft"))
    generator = torch.Generator().manual_seed(1)
    genes = 0.05 * torch.randn(genotype.length(task), generator=generator, dtype=torch.float64)
    strength = torch.tensor([0.3, 0.6], dtype=torch.float64)

    def scores(genes, strength):
        lesion = clamp_edges([(0, 1), (2, 3)], 0.4).at_strength(strength)
        return rollout(genotype.decode(genes, task), soft, TRIALS, lesions=lesion).trial_scores

    inputs = genes.requires_grad_(), strength.requires_grad_()
    assert all(
        slope.abs().min() > 0 for slope in torch.autograd.grad(scores(*inputs).sum(), inputs)
    )
    assert torch.autograd.gradcheck(scores, inputs, eps=1e-7, rtol=1e-4, atol=1e-7, fast_mode=True)


@each_task
@pytest.mark.parametrize("model", [{}, {"neurons": 6}, {"neuron": {}}], ids=str)
def test_surrogates_change_no_value(task, model, random_circuit):
    circuit = random_circuit(task, batch=4, scale=0.5, **model)
    exact = rollout(circuit, task, TRIALS, record=True, engine="torch")
    circuit.weights.requires_grad_()
    relaxed = rollout(circuit, task.relaxed(Relaxation()), TRIALS, record=True)
    assert torch.equal(relaxed.trial_scores, exact.trial_scores)
    assert torch.equal(relaxed.recording.activity, exact.recording.activity)
    assert torch.equal(relaxed.recording.behaviour, exact.recording.behaviour)
    assert torch.autograd.grad(relaxed.score.sum(), circuit.weights)[0].abs().max() > 0
    assert task.relaxation is None


@each_task
def test_soft_edges_tend_to_the_exact_task_and_stay_off_the_kernel(task, random_circuit):
    circuit = random_circuit(task, batch=3, scale=0.1)
    exact = rollout(circuit, task, TRIALS).trial_scores
    wide, narrow = (
        rollout(circuit, task.relaxed(Relaxation(edges="soft", width=width)), TRIALS)
        for width in (3, 1e-3)
    )
    assert wide.engine == "torch"
    assert (
        (narrow.trial_scores - exact).abs().median()
        < 1e-5
        < (wide.trial_scores - exact).abs().median()
    )


def test_a_surrogate_edge_has_the_derivative_of_the_logistic():
    margin = torch.linspace(-4, 4, 9, dtype=torch.float64, requires_grad=True)
    hit = Relaxation(width=2).step(margin)
    assert hit.tolist() == [0] * 4 + [1] * 5
    (slope,) = torch.autograd.grad(hit.sum(), margin)
    torch.testing.assert_close(slope, 1 / (8 * torch.cosh(margin / 4) ** 2))


def test_a_surrogate_calls_back_an_agent_at_the_arenas_end(random_circuit):
    circuit = random_circuit(Affordance(), scale=0)
    circuit.bias[0, 7] = 2
    circuit.bias.requires_grad_()
    exact, relaxed = (
        torch.autograd.grad(rollout(circuit, task, TRIALS).score, circuit.bias)[0][0, 7]
        for task in (Affordance(), Affordance().relaxed(Relaxation()))
    )
    assert relaxed < exact == 0
