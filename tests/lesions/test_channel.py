import numpy as np
import pytest
import torch
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.stats import entropy

from neurolab import InputError
from neurolab.attribution import intact_activity
from neurolab.circuits import CTRNN, ThresholdNetwork
from neurolab.engine import rollout
from neurolab.lesions import IntactActivity, ilm_channel, ilm_edges, ilm_units
from neurolab.tasks import Foraging

each_engine = pytest.mark.parametrize("engine", ["torch", "compiled"])
TASK = Foraging()
TRIALS = TASK.recording_trials()


def level_of(joint):
    """H(X|Y)/H(X) of a table [x, y], from the definition."""
    return (entropy(joint.ravel()) - entropy(joint.sum(0))) / entropy(joint.sum(1))


def joint_of(sent, received):
    x, y = (signal.flatten().unique(return_inverse=True)[1] for signal in (sent, received))
    counts = np.zeros((x.max() + 1, y.max() + 1))
    np.add.at(counts, (x, y), 1)
    return counts / counts.sum()


@settings(max_examples=300)
@given(st.floats(1e-6, 1 - 1e-6), st.floats(0, 1))
@example(1e-6, 1 - 1e-9)
@example(1 - 1e-6, 1e-9)
def test_the_channel_keeps_the_rate_and_loses_the_share_of_entropy(rate, level):
    p, q = ilm_channel(rate, level)
    joint = np.array([[1 - q, q], [1 - p, p]]) * [[1 - rate], [rate]]
    assert rate * p + (1 - rate) * q == pytest.approx(rate, abs=1e-15)
    assert level_of(joint) == pytest.approx(level, abs=1e-9)
    assert p >= rate - 1e-15


def test_the_ends_of_the_range_and_arrays():
    assert ilm_channel(0.4, 0) == (1, 0)
    assert ilm_channel(0.4, 1) == pytest.approx((0.4, 0.4), abs=1e-15)
    p, q = ilm_channel([0, 0.3, 1], [[0.2], [0.7]])
    assert (p[1, 1], q[1, 1]) == ilm_channel(0.3, 0.7)
    assert np.isfinite([p, q]).all()
    assert (q[:, 0] == 0).all()
    assert (p[:, 2] == 1).all()


@pytest.mark.parametrize(("rate", "level"), [(1.1, 0.5), (0.5, -0.1), (float("nan"), 0.5)])
def test_bad_rates_and_levels_are_refused(rate, level):
    with pytest.raises(InputError, match="from 0 to 1"):
        ilm_channel(rate, level)


def test_intact_activity_keeps_the_mean_and_is_exact_for_binary_and_constant_units():
    samples = torch.rand(1000, 3, generator=torch.Generator().manual_seed(0)) ** 3
    samples[:, 0], samples[:, 1] = 0.25, torch.arange(1000) < 3
    intact = IntactActivity.of(samples)
    torch.testing.assert_close(intact.mean, samples.double().mean(0))
    assert (intact.value[1, :2].tolist(), intact.share[1, :2].tolist()) == ([0, 1], [0.997, 0.003])
    assert (intact.share > 0).sum(1).tolist() == [1, 2, 16]


def relay():
    """Unit 0 fires on a resource, and units 1 and 2 repeat it. The agent walks at random."""
    sensory, weights, threshold = torch.zeros(1, 5, 10), torch.zeros(1, 10, 10), torch.zeros(1, 10)
    sensory[0, 0, 0] = sensory[0, 4, 7] = weights[0, 0, 1] = weights[0, 0, 2] = 1
    threshold[0, 6] = -1
    return ThresholdNetwork(sensory, weights, threshold, outputs=4)


def activity(circuit, lesions=(), engine="auto"):
    return rollout(
        circuit, TASK, TRIALS, lesions=lesions, record=True, engine=engine
    ).recording.activity


@each_engine
def test_simulated_unit_lesions_have_the_channels_statistics(engine):
    circuit, levels = relay(), [0.1, 0.5, 1.0]
    intact, sent = intact_activity(circuit, TASK, TRIALS), activity(circuit)[0, ..., 0]
    assert float(intact.mean[0]) == pytest.approx(float(sent.mean()))
    lesions = ilm_units(0, [[level] for level in levels], intact)
    for level, received in zip(levels, activity(circuit, lesions, engine)[..., 0], strict=True):
        measured = received[sent == 1].mean(), received[sent == 0].mean()
        assert measured == pytest.approx(ilm_channel(intact.mean[0], level), abs=0.008)
        assert float(received.mean()) == pytest.approx(float(sent.mean()), abs=0.005)
        assert level_of(joint_of(sent, received)) == pytest.approx(level, abs=0.01)


@each_engine
def test_each_edge_has_its_own_level_and_its_own_noise(engine):
    circuit = relay()
    lesion = ilm_edges([(0, 1), (0, 2)], [0.3, 0.7], intact_activity(circuit, TASK, TRIALS))
    trace = activity(circuit, lesion, engine)[0]
    sent, one, other = trace[:, :-1, 0], trace[:, 1:, 1], trace[:, 1:, 2]
    assert torch.equal(trace[..., 0], activity(circuit)[0, ..., 0])
    assert level_of(joint_of(sent, one)) == pytest.approx(0.3, abs=0.01)
    assert level_of(joint_of(sent, other)) == pytest.approx(0.7, abs=0.01)
    assert abs(np.corrcoef(one[sent == 1], other[sent == 1])[0, 1]) < 0.02


@each_engine
def test_a_continuous_unit_keeps_its_distribution_and_loses_its_binned_entropy(engine):
    sensory, weights = torch.zeros(1, 5, 11), torch.zeros(1, 11, 11)
    sensory[0, 4, 0] = 3
    circuit = CTRNN(
        sensory, weights, torch.zeros(1, 11), torch.full((1, 11), 4.0), torch.ones(1, 11), outputs=4
    )
    sent = activity(circuit)[0, ..., 0]
    lesion = ilm_units(0, 0.4, intact_activity(circuit, TASK, TRIALS))
    received = activity(circuit, lesion, engine)[0, ..., 0]
    edges = torch.linspace(sent.min(), sent.max(), 17)[1:-1]
    joint = joint_of(*(torch.bucketize(signal.contiguous(), edges) for signal in (sent, received)))
    np.testing.assert_allclose(joint.sum(0), joint.sum(1), atol=0.004)
    assert level_of(joint) == pytest.approx(0.4, abs=0.01)


def test_units_that_never_or_always_fire_are_unchanged_and_the_seed_matters():
    circuit = relay()
    intact = intact_activity(circuit, TASK, TRIALS)
    assert torch.equal(activity(circuit, ilm_units([3, 6], 0.5, intact)), activity(circuit))
    one, other = (activity(circuit, ilm_units(0, 0.5, intact, seed=seed)) for seed in (1, 2))
    assert not torch.equal(one, other)
