import pytest
import torch
from torch import nn

from neurolab.engine import rollout
from neurolab.tasks import Supervised
from neurolab.training import CMAES, Gradient, GRUGenotype, RNNGenotype, train

INPUTS = torch.randn(64, 4, 2, generator=torch.Generator().manual_seed(0))
TASK = Supervised(INPUTS, (INPUTS[:, -2, 0] > 0).long())


@pytest.mark.parametrize(("kind", "module"), [(RNNGenotype, nn.RNN), (GRUGenotype, nn.GRU)])
def test_each_member_of_a_population_is_torchs_module(kind, module):
    genotype = kind(units=5)
    genes = torch.rand(3, genotype.length(TASK), generator=torch.Generator().manual_seed(1)) - 0.5
    population = genotype.decode(genes / 2, TASK)
    (layer,) = population.layers
    twin = module(2, 5, batch_first=True)
    twin.load_state_dict(
        {
            "weight_ih_l0": layer.incoming.weights[2].T,
            "weight_hh_l0": layer.recurrent.weights[2].T,
            "bias_ih_l0": layer.incoming.bias[2],
            "bias_hh_l0": layer.recurrent.bias[2],
        }
    )
    activity = rollout(genotype.decode(genes[2] / 2, TASK), TASK, record=True).recording.activity
    assert torch.allclose(activity[0], twin(INPUTS)[0], atol=1e-5)


@pytest.mark.parametrize("kind", [RNNGenotype, GRUGenotype])
@pytest.mark.parametrize(
    "optimizer",
    [
        Gradient(generations=60, starts=2, learning_rate=0.03, trials="standard"),
        CMAES(generations=100, population=32, starts=1, trials="standard"),
    ],
    ids=lambda optimizer: optimizer.name,
)
def test_a_network_learns_to_remember_a_step(kind, optimizer):
    assert train(kind(units=3), TASK, optimizer).history[-1].validation > 0.8  # chance is 0.5
