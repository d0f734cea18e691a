import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy
from sklearn.feature_selection import mutual_info_regression
from sklearn.metrics import mutual_info_score

from neurolab import InputError
from neurolab.connectivity import KSG, Bins, Gaussian, granger, mutual_information, transfer_entropy


@given(st.integers(2, 30), st.integers(0, 1000))
def test_mutual_information_matches_scikit_learn(bins, seed):
    x = np.random.default_rng(seed).standard_normal((300, 2)).cumsum(1)
    counts = np.histogram2d(*x.T, bins)[0]
    result = mutual_information(x, Bins(count=bins)).strength
    expected = mutual_info_score(None, None, contingency=counts) / np.log(2)
    assert [result[0, 1], result[1, 0]] == pytest.approx([expected] * 2)
    assert float(result[0, 0]) == pytest.approx(entropy(counts.sum(1), base=2))


@given(st.integers(2, 6), st.integers(0, 1000))
def test_transfer_entropy_is_a_difference_of_mutual_informations(levels, seed):
    x = np.random.default_rng(seed).integers(levels, size=(400, 2))
    source, before, after = x[:-1, 0], x[:-1, 1], x[1:, 1]
    nats = mutual_info_score(after, source * levels + before) - mutual_info_score(after, before)
    assert float(transfer_entropy(x, Bins(count=levels)).strength[0, 1]) == pytest.approx(
        nats / np.log(2)
    )


def test_a_noisy_copy_of_a_coin_carries_the_channel_capacity():
    random = np.random.default_rng(0)
    coin = random.choice([-1, 1], 200_000)
    copy = np.roll(coin, 1) * random.choice([1, -1], len(coin), p=[0.9, 0.1])
    result = transfer_entropy(np.c_[coin, copy], Bins(count=2)).strength
    assert float(result[0, 1]) == pytest.approx(1 - entropy([0.9, 0.1], base=2), abs=0.005)
    assert float(result[1, 0]) < 1e-4
    assert result.diagonal().isnan().all()


def test_shifted_histograms_match_a_direct_count():
    x = np.random.default_rng(0).random((200, 2))
    cells = np.stack([np.floor(5 * x + shift / 3) for shift in range(3)])
    same = cells[:, :, None] == cells[:, None]
    alone, joint = same.mean((0, 2)), same.all(-1).mean((0, 2))
    result = mutual_information(x, Bins(count=5, limits=(0, 1), shifts=3)).strength
    assert float(result[0, 1]) == pytest.approx(np.log2(joint / alone.prod(1)).mean())


def test_many_levels_count_only_the_states_seen_and_warn():
    x = np.random.default_rng(0).random((1000, 2))
    result = transfer_entropy(x, Bins(count=100), history=3)
    assert "undersampled" in result.notes[0]
    assert not transfer_entropy(x).notes


def test_values_outside_the_limits_are_refused():
    with pytest.raises(InputError, match="outside the bins' limits"):
        mutual_information([[0.5, 1.2], [0.1, 0.3]], Bins(limits=(0, 1)))


# Each with enough samples, and the error in bits that its bias and variance allow.
# Coarse bins lose information and fine ones invent it; at this count each is near 0.02.
CLOSED_FORM = pytest.mark.parametrize(
    ("estimator", "samples", "tolerance"),
    [
        (Gaussian(), 20_000, 0.015),
        (KSG(), 10_000, 0.025),
        (Bins(count=24), 300_000, 0.025),
        (Bins(count=24, shifts=3), 300_000, 0.025),
    ],
    ids=["gaussian", "ksg", "bins", "shifted"],
)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@CLOSED_FORM
def test_gaussian_mutual_information(estimator, samples, tolerance):
    x = noise(samples, 2) @ [[1, 0.6], [0, 0.8]]
    found = float(mutual_information(x, estimator).strength[0, 1])
    assert found == pytest.approx(-np.log2(1 - 0.6**2) / 2, abs=tolerance)


@CLOSED_FORM
def test_gaussian_transfer_entropy_at_its_lag(estimator, samples, tolerance):
    x = noise(samples, 2)
    x[3:, 1] += 0.8 * x[:-3, 0]
    found = float(transfer_entropy(x, estimator, lag=3).strength[0, 1])
    assert found == pytest.approx(np.log2(1 + 0.8**2) / 2, abs=tolerance)
    assert abs(transfer_entropy(x, estimator, lag=2).strength[0, 1]) < 2 * tolerance


@pytest.mark.parametrize("estimator", [Gaussian(), KSG(), Bins(count=2)])
def test_conditioning_removes_a_common_driver(estimator):
    x = noise(4000, 3)
    x[:, 0] = np.sign(x[:, 0])
    x[:, 1] = x[:, 0] + 0.5 * x[:, 1]
    x[1:, 2] += 1.5 * x[:-1, 0]
    assert transfer_entropy(x, estimator).strength[1, 2] > 0.25
    given_the_driver = transfer_entropy(x, estimator, conditional=True).strength
    assert abs(given_the_driver[1, 2]) < 0.02 < given_the_driver[0, 2]


@pytest.mark.parametrize("conditional", [True, False])
def test_gaussian_transfer_entropy_is_half_of_granger(conditional):
    x = noise(500, 3).cumsum(1)
    x[2:, 1] += 0.5 * x[:-2, 0]
    bits = transfer_entropy(x, Gaussian(), history=2, conditional=conditional).strength
    nats = granger(x, 2, conditional=conditional).strength
    torch.testing.assert_close(bits * np.log(4), nats, equal_nan=True)


def test_ksg_matches_scikit_learn_and_sees_what_a_gaussian_cannot():
    x = noise(1000, 2)
    x[:, 1] += 2 * x[:, 0] ** 2
    expected = mutual_info_regression(x[:, :1], x[:, 1], n_neighbors=4, random_state=0)[0] / np.log(
        2
    )
    assert float(mutual_information(x, KSG()).strength[0, 1]) == pytest.approx(expected, abs=1e-6)
    assert mutual_information(x, Gaussian()).strength[0, 1] < expected / 20


def test_ksg_keeps_a_negative_sign_and_only_bins_have_a_diagonal():
    x = noise(300, 6)
    for estimator in (KSG(), Gaussian()):
        assert mutual_information(x, estimator).strength.diagonal().isnan().all()
    assert (mutual_information(x, KSG()).strength < 0).any()


def test_the_gaussian_estimate_of_an_exact_delay_says_so():
    x = noise(300, 2)
    x[1:, 1] = x[:-1, 0]
    result = transfer_entropy(x, Gaussian())
    assert result.strength[0, 1].isnan()
    assert "Channel 1 is deterministic" in result.notes[0]


def test_floats_between_minus_one_and_one_are_binned_not_truncated():
    x = np.tile([[-0.9], [0.4]], (50, 2))
    assert float(mutual_information(x).strength[0, 1]) == pytest.approx(1)


def test_an_artefact_that_squeezes_the_bins_is_named():
    x = noise(1000, 2)
    x[300, 1] = 30
    assert "Channel 1 is spread over" in transfer_entropy(x).notes[0]
