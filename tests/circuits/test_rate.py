import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit

from neurolab._core.clock import Clock
from neurolab.attribution import Clamp, Stochastic, one_way_sweep, two_way_sweep
from neurolab.circuits import RateNetwork
from neurolab.engine import rollout
from neurolab.lesions import clamp_units
from neurolab.tasks import Fixation, FixationWorld
from neurolab.training import GA, RateGenotype

TASK = Fixation(FixationWorld(steps=40, standard=8))


def test_a_step_follows_the_equation():
    random = np.random.default_rng(0)
    sensory, weights, inputs = (random.normal(size=shape) for shape in ((2, 4), (4, 4), (5, 2)))
    circuit = RateNetwork(torch.tensor(sensory[None]), torch.tensor(weights[None]), outputs=1)
    state, expected = circuit.initial_state(1, 1, Clock(0, 1)), np.full(4, 0.5)
    for step, sensed in enumerate(inputs):
        outputs, state = circuit(torch.tensor(sensed)[None, None], state, Clock(step, 1))
        expected = expit((expected - 0.5) @ weights + sensed @ sensory)
    np.testing.assert_allclose(state[0, 0], expected)
    assert outputs == state[0, 0, -1]


@pytest.mark.parametrize("engine", ["torch", "compiled"])
def test_the_noise_is_uniform_and_each_units_own(engine):
    circuit = RateNetwork(torch.zeros(1, 6, 10), torch.zeros(1, 10, 10), outputs=4, noise=0.3)
    noise = rollout(circuit, TASK, record=True, engine=engine).recording.activity[0].logit()
    assert stats.kstest(noise.flatten(), stats.uniform(-0.3, 0.6).cdf).pvalue > 0.01
    now_and_next = torch.cat([noise[:, 1:], noise[:, :-1]], -1).flatten(0, 1)
    assert (now_and_next.T.corrcoef() - torch.eye(20)).abs().max() < 0.22


def test_holding_a_unit_at_rest_removes_its_connections(random_circuit):
    circuit = random_circuit(TASK, scale=0.5, units=12)
    held = rollout(circuit, TASK, lesions=clamp_units(0, 0.5)).trial_scores
    assert not torch.allclose(held, rollout(circuit, TASK).trial_scores, atol=1e-3)
    circuit.weights[0, 0] = 0
    torch.testing.assert_close(held, rollout(circuit, TASK).trial_scores)


@given(
    st.integers(10, 40), st.integers(1, 9), st.sampled_from([0, 0.05, 1, 100]), st.integers(0, 99)
)
def test_any_genes_keep_the_in_degree_with_no_self_connection(units, degree, spread, seed):
    genotype = RateGenotype(units=units, in_degree=degree)
    wiring = np.random.default_rng(seed).normal(0, spread, (3, units * degree)).clip(-1, 1)
    genes = torch.from_numpy(np.concatenate([np.ones_like(wiring), wiring], 1))
    weights = genotype.decode(genes, TASK).weights
    assert ((weights != 0).sum(1) == degree).all()
    assert not weights.diagonal(0, 1, 2).any()


def test_the_ga_mutates_wiring_and_weights_a_little_at_a_time():
    genotype, start = RateGenotype(), torch.linspace(0.1, 0.9, 512)
    mutants = (
        GA(population=200, mutation_rate=0.01, mutation_variance=0.5).begin(512, 0, start).ask()
    )
    parent, *children = genotype.decode(mutants, TASK).weights
    moved = torch.stack([((child != 0) & (parent == 0)).sum() for child in children]).double()
    reweighted = torch.stack(
        [((child != parent) & (child * parent != 0)).any() for child in children]
    )
    assert 1 < moved.mean() < 5
    assert reweighted.double().mean() > 0.8


@pytest.mark.parametrize("sweep", [one_way_sweep, two_way_sweep])
@pytest.mark.parametrize("kind", [Clamp(step=1, refine=False), Stochastic()], ids=lambda k: k.name)
def test_skipping_absent_edges_changes_no_score(sweep, kind, random_circuit):
    circuit = random_circuit(TASK, scale=1, units=10, in_degree=3)
    quick = sweep(circuit, TASK, kind)
    circuit.weights += 1e-20
    full = sweep(circuit, TASK, kind)
    assert quick.lesions < 0.6 * full.lesions
    torch.testing.assert_close(quick.score, full.score, equal_nan=True, rtol=0, atol=0)
