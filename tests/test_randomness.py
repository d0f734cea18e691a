import numpy as np
import torch
from scipy import stats

from neurolab._core.randomness import KEYS, salt, scramble, stream, uniform


def test_a_stream_depends_on_seed_purpose_and_counter_alone():
    keys = [(0, "a", 0), (1, "a", 0), (0, "b", 0), (0, "a", 1)]
    draws = [stream(*key).random() for key in keys]
    assert len(set(draws)) == 4
    assert [stream(*key).random() for key in reversed(keys)] == draws[::-1]


def test_the_hash_on_tensors_is_the_hash_on_unbounded_integers():
    words = [0, 1, 2**31, KEYS - 1, *stream(0, "words").integers(KEYS, size=50).tolist()]
    assert scramble(torch.tensor(words)).tolist() == [scramble(word) for word in words]


def test_draws_are_uniform_and_independent_across_neighbouring_keys_steps_and_salts():
    salts = scramble(torch.arange(20) + salt(0, "test"))
    draws = torch.stack([uniform(torch.arange(100)[:, None], step, salts) for step in range(100)])
    assert stats.kstest(draws.flatten(), "uniform").pvalue > 0.01
    for axis in range(3):
        cells = (8 * draws).long().movedim(axis, 0)
        pairs = np.bincount((8 * cells[::2] + cells[1::2]).flatten())
        assert stats.chisquare(pairs).pvalue > 0.01
