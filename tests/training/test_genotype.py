import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from neurolab import InputError
from neurolab.tasks import Affordance, FallingWorld
from neurolab.training import CTRNNGenotype


def test_genes_land_where_the_authors_files_have_them():
    g = torch.linspace(-1, 1, 100, dtype=torch.float64)
    circuit = CTRNNGenotype().decode(g, Affordance())
    sensory, weights = circuit.input_weights[0], circuit.weights[0]
    found = [sensory[2, 3], sensory[12, 3], sensory[7, 5], weights[1, 2], weights[5, 4]]
    found += [weights[3, 6], weights[1, 8], weights[5, 7], weights[3, 8], circuit.bias[0, 8]]
    torch.testing.assert_close(torch.stack(found), 10 * g[[17, 17, 50, 62, 62, 74, 81, 81, 84, 89]])
    groups = torch.tensor([0, 1, 2, 3, 2, 1, 0, 4, 4])
    torch.testing.assert_close(circuit.tau[0], 1.5 + 0.5 * g[90 + groups])
    torch.testing.assert_close(circuit.gain[0], 3 + 2 * g[95 + groups])
    assert not weights[7:].any()
    assert not sensory[:, 7:].any()


@given(st.integers(2, 9), st.integers(2, 9), st.booleans(), st.booleans(), st.booleans())
def test_every_gene_is_used_and_symmetry_holds(interneurons, rays, symmetric, sensors, fixed_gain):
    genotype = CTRNNGenotype(
        interneurons=interneurons,
        symmetric=symmetric,
        sensory_neurons=sensors,
        gain=(2, 2) if fixed_gain else (1, 5),
    )
    task = Affordance(FallingWorld(rays=rays))
    genes = torch.linspace(-0.9, 0.8, genotype.length(task), requires_grad=True)
    circuit = genotype.decode(genes, task)
    assert torch.autograd.grad(sum(t.sum() for t in circuit.tensors()), genes)[0].all()
    assert bool((circuit.gain == 2).all()) == fixed_gain

    mirror = [*reversed(range(interneurons)), interneurons + 1, interneurons]
    weights, sensory = circuit.weights[0], circuit.input_weights[0]
    assert torch.equal(weights[mirror][:, mirror], weights) == symmetric
    assert torch.equal(sensory.flip(0)[:, mirror], sensory) == symmetric
    assert torch.equal(circuit.bias[:, mirror], circuit.bias) == symmetric


def test_a_wrong_length_is_refused():
    with pytest.raises(InputError, match="takes 100"):
        CTRNNGenotype().decode(torch.zeros(99), Affordance())


@pytest.mark.parametrize("reflexes", [False, True])
@pytest.mark.parametrize("symmetric", [False, True])
def test_a_genome_is_read_with_or_without_its_reflexes(symmetric, reflexes):
    task = Affordance()
    short = CTRNNGenotype(symmetric=symmetric).length(task)
    genes = torch.linspace(-1, 1, short + (15 if symmetric else 30))
    genotype = CTRNNGenotype(symmetric=symmetric, reflexes=reflexes)
    assert genotype.length(task) == (len(genes) if reflexes else short)

    with_reflexes, without = genotype.decode(genes, task), genotype.decode(genes[:short], task)
    to_motors = with_reflexes.input_weights[0, :, 7:].flatten()
    torch.testing.assert_close(to_motors[: len(genes) - short], 10 * genes[short:])
    assert torch.equal(to_motors, to_motors.flip(0)) == symmetric
    with_reflexes.input_weights[..., 7:] = 0
    torch.testing.assert_close(with_reflexes.state_dict(), without.state_dict(), rtol=0, atol=0)


@pytest.mark.parametrize("added", [1, 15])  # the reflexes would take 15 too
def test_a_subclass_may_add_genes_of_its_own(added):
    class Longer(CTRNNGenotype):
        def length(self, task):
            return super().length(task) + added

    genes = torch.linspace(-1, 1, 100 + added)
    own, plain = (
        Longer().decode(genes, Affordance()),
        CTRNNGenotype().decode(genes[:100], Affordance()),
    )
    torch.testing.assert_close(own.state_dict(), plain.state_dict(), rtol=0, atol=0)
