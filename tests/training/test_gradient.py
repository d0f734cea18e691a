import pytest
import torch

from neurolab import InputError
from neurolab._core.randomness import stream
from neurolab.engine import rollout
from neurolab.tasks import Affordance, Relaxation
from neurolab.training import (
    CMAES,
    GA,
    CTRNNGenotype,
    Gradient,
    IzhikevichGenotype,
    ThresholdGenotype,
    train,
)

PEAK = torch.tensor([0.5, -0.3, 0.1, 1.4], dtype=torch.float64)


def climb(settings, fitness):
    search, asked = settings.begin(4, seed=0), []
    for _ in range(settings.generations):
        asked.append(search.ask())
        search.tell(fitness(asked[-1]))
    return search, [genes.detach() for genes in asked]


def test_it_maximises_within_the_bounds():
    settings = Gradient(generations=300, learning_rate=0.05)
    search, _ = climb(settings, lambda genes: -(genes - PEAK).square().sum(1))
    torch.testing.assert_close(search.finalists()[0], PEAK.clamp(-1, 1), atol=0.01, rtol=0)


def test_the_worse_half_stop_after_each_round():
    settings = Gradient(generations=9, starts=7, rounds=3, learning_rate=1e-6)
    _, asked = climb(settings, lambda genes: genes[:, 0])
    assert [len(genes) for genes in asked] == [7] * 3 + [4] * 3 + [2] * 3
    torch.testing.assert_close(asked[-1][:, 0], asked[0][:, 0].topk(2).values, atol=1e-4, rtol=0)


def test_each_start_is_clipped_by_itself_and_an_overflow_is_skipped():
    def path(burst):
        scales = iter(torch.tensor([[1, 1e-3], [burst, 1e-3], [-1, 1e-3], [-1, 1e-3]]))
        settings = Gradient(generations=4, starts=2, rounds=1, clip=1)
        return torch.stack(climb(settings, lambda genes: next(scales) * genes[:, 0])[1])

    torch.testing.assert_close(path(1e12), path(1))
    torch.testing.assert_close(path(torch.inf), path(0))
    assert not torch.allclose(path(0), path(1))


@pytest.mark.slow
def test_it_learns_and_is_validated_on_the_exact_task():
    task, genotype = Affordance(), CTRNNGenotype()
    blurred = Relaxation(edges="soft", width=3)
    trained = train(genotype, task, Gradient(generations=40, starts=8, relaxation=blurred))
    circuit = genotype.decode(trained.genes.float(), task)
    assert float(rollout(circuit, task).score) > 0.7
    validation = task.random_trials(1024, stream(0, "validation"))
    assert trained.history[-1].validation == float(rollout(circuit, task, validation).score)


@pytest.mark.slow
@pytest.mark.parametrize(
    "genotype", [ThresholdGenotype(), IzhikevichGenotype()], ids=lambda g: g.name
)
def test_surrogates_teach_units_that_fire(genotype):
    trained = train(genotype, Affordance(), Gradient(generations=30, starts=8, trials=16, rounds=1))
    means = [point.mean for point in trained.history]
    assert sum(means[-5:]) / 5 > sum(means[:5]) / 5 + 0.04


def test_a_circuit_that_makes_its_own_parameters_is_refused():
    class Detaching(CTRNNGenotype):
        def decode(self, genes, task):
            circuit = super().decode(genes.detach(), task)
            circuit.weights.requires_grad_()
            return circuit

    with pytest.raises(InputError, match=r"nn\.Parameter"):
        train(Detaching(), Affordance(), Gradient())


def test_a_start_of_the_wrong_size_is_refused():
    with pytest.raises(InputError, match="a tensor of 100 genes"):
        train(CTRNNGenotype(), Affordance(), Gradient(), start=torch.zeros(99))


def test_either_optimiser_goes_on_from_the_other(small_task):
    genotype, brief = CTRNNGenotype(), Gradient(generations=10, starts=4, sigma=0.01)
    first = train(genotype, small_task, CMAES(generations=5, population=8, sigma=0.03))
    second = train(genotype, small_task, brief, start=first.genes)
    third = train(
        genotype, small_task, GA(generations=20, mutation_variance=0.005), start=second.genes
    )
    scores = [trained.history[-1].validation for trained in (first, second, third)]
    assert scores[0] < scores[1] < scores[2]
    assert torch.equal(brief.begin(100, 0, first.genes).ask()[0], first.genes)


@pytest.mark.parametrize(
    ("verdict", "cause"), [(lambda x: (x > 0.5).float(), "a comparison"), (torch.round, "is zero")]
)
def test_a_users_task_without_a_gradient_is_refused(verdict, cause):
    class PassOrFail(Affordance):
        def score(self, state):
            return verdict(super().score(state))

    with pytest.raises(InputError, match=f"{cause}.* optimizer=ga or optimizer=cmaes"):
        train(CTRNNGenotype(), PassOrFail(), Gradient())
