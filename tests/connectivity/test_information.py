import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy
from sklearn.metrics import mutual_info_score

from neurolab import InputError
from neurolab.connectivity import mutual_information, transfer_entropy


@given(st.integers(2, 30), st.integers(0, 1000))
def test_mutual_information_matches_scikit_learn(bins, seed):
    x = np.random.default_rng(seed).standard_normal((300, 2)).cumsum(1)
    counts = np.histogram2d(*x.T, bins)[0]
    result = mutual_information(x, bins).strength
    expected = mutual_info_score(None, None, contingency=counts) / np.log(2)
    assert [result[0, 1], result[1, 0]] == pytest.approx([expected] * 2)
    assert float(result[0, 0]) == pytest.approx(entropy(counts.sum(1), base=2))


@given(st.integers(2, 6), st.integers(0, 1000))
def test_transfer_entropy_is_a_difference_of_mutual_informations(levels, seed):
    x = np.random.default_rng(seed).integers(levels, size=(400, 2))
    source, before, after = x[:-1, 0], x[:-1, 1], x[1:, 1]
    nats = mutual_info_score(after, source * levels + before) - mutual_info_score(after, before)
    assert float(transfer_entropy(x, levels).strength[0, 1]) == pytest.approx(nats / np.log(2))


def test_a_noisy_copy_of_a_coin_carries_the_channel_capacity():
    random = np.random.default_rng(0)
    coin = random.choice([-1, 1], 200_000)
    copy = np.roll(coin, 1) * random.choice([1, -1], len(coin), p=[0.9, 0.1])
    result = transfer_entropy(np.c_[coin, copy]).strength
    assert float(result[0, 1]) == pytest.approx(1 - entropy([0.9, 0.1], base=2), abs=0.005)
    assert float(result[1, 0]) < 1e-4
    assert result.diagonal().isnan().all()


def test_shifted_histograms_match_a_direct_count():
    x = np.random.default_rng(0).random((200, 2))
    cells = np.stack([np.floor(5 * x + shift / 3) for shift in range(3)])
    same = cells[:, :, None] == cells[:, None]
    alone, joint = same.mean((0, 2)), same.all(-1).mean((0, 2))
    result = mutual_information(x, 5, limits=(0, 1), shifts=3).strength
    assert float(result[0, 1]) == pytest.approx(np.log2(joint / alone.prod(1)).mean())


def test_many_levels_count_only_the_states_seen_and_warn():
    x = np.random.default_rng(0).random((1000, 2))
    result = transfer_entropy(x, 10_000)
    assert "undersampled" in result.notes[0]
    assert not transfer_entropy(x, 3).notes


def test_values_outside_the_limits_are_refused():
    with pytest.raises(InputError, match="outside the bins' limits"):
        mutual_information([[0.5, 1.2], [0.1, 0.3]], limits=(0, 1))
