import numpy as np
import pytest
import torch

from neurolab import InputError
from neurolab.attribution import Silence, one_way_sweep
from neurolab.engine import rollout
from neurolab.tasks import Density
from neurolab.training import (
    AutomatonGenotype,
    BitGA,
    CTRNNGenotype,
    IzhikevichGenotype,
    RateGenotype,
    ThresholdGenotype,
    WiredGenotype,
    train,
)
from neurolab.training.automaton_genotype import genes_of
from neurolab.wiring import Network, synthetic_network


def test_the_bits_are_tau_p_tau_n_and_the_rule():
    genes = torch.tensor([2.0 * int(bit) - 1 for bit in "1111111" + "0000001" + "01101110"])
    circuit = AutomatonGenotype(synthetic_network()).decode(genes, Density(90))
    assert (circuit.tau_p, circuit.rule) == (1, 110)
    assert float(circuit.tau_n) == pytest.approx(1 / 127)
    assert torch.equal(genes_of([127, 1, 110]), genes.double())


def test_the_fittest_twenty_and_ten_others_survive():
    search = BitGA().begin(22, 0)
    before = search.ask()
    search.tell(torch.arange(100.0))
    after = search.ask()
    assert torch.equal(after[:20], before[80:].flip(0))
    assert all((row == before[:80]).all(1).any() for row in after[20:30])


def test_a_child_crosses_two_parents_once_in_each_field():
    search = BitGA(elites=2, lucky=0, mutations=0).begin(22, 0)
    search._bits[0], search._bits[1] = True, False
    search.tell(-torch.arange(100.0) + 1)
    for field in search.ask()[2:].split([7, 7, 8], 1):
        assert ((field.diff() != 0).sum(1) == 1).all()


@pytest.mark.parametrize(("fitness", "flips"), [(0.9, {3}), (0.5, set(range(4, 23)))])
def test_a_poor_population_without_variety_mutates_more(fitness, flips):
    search = BitGA(population=500).begin(22, 0)
    search._bits[:] = False
    search.tell(torch.full((500,), fitness, dtype=torch.float64))
    assert set((search.ask()[30:] > 0).sum(1).tolist()) == flips


def test_it_learns_density_classification():
    task, genotype = Density(90), AutomatonGenotype(synthetic_network())
    trained = train(genotype, task, BitGA(generations=20))
    assert rollout(genotype.decode(trained.genes.float(), task), task).score > 0.95


@pytest.mark.parametrize(
    "genotype",
    [
        CTRNNGenotype(interneurons=18),
        IzhikevichGenotype(interneurons=18),
        ThresholdGenotype(neurons=18),
        RateGenotype(units=18, in_degree=17),
    ],
)
def test_a_network_masks_the_links_of_any_other_circuit(genotype, small_task):
    ring = np.roll(np.eye(18), 1, 1)
    genes = torch.full((genotype.length(small_task),), 0.1, requires_grad=True)
    free = genotype.decode(genes, small_task)
    masked = WiredGenotype(genotype, Network(-3 * ring)).decode(genes, small_task)
    allowed = torch.ones(free.weights.shape, dtype=torch.bool)
    allowed[0, :18, :18] = torch.from_numpy(ring + np.eye(18) > 0)
    assert torch.equal(masked.weights, free.weights * allowed)
    assert masked.weights.requires_grad
    with pytest.raises(InputError, match=r"Set model\.\w+=3"):
        WiredGenotype(genotype, Network(np.ones((3, 3)))).decode(genes, small_task)


def test_a_sweep_skips_the_masked_links(small_task):
    genotype = WiredGenotype(CTRNNGenotype(), Network(np.roll(np.eye(7), 1, 1)))
    circuit = genotype.decode(torch.full((100,), 0.1), small_task)
    assert one_way_sweep(circuit, small_task, Silence()).lesions == 14
