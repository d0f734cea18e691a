from functools import partial

import numpy as np
import pytest
import torch

from neurolab import InputError
from neurolab.connectivity import granger, mutual_information, pearson, transfer_entropy

DIRECTED = {
    "transfer_entropy": partial(transfer_entropy, bins=3),
    "granger": partial(granger, order=1),
}
MEASURES = {
    "pearson": pearson,
    "mutual_information": partial(mutual_information, bins=4),
    **DIRECTED,
}
each_measure = pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)
each_directed = pytest.mark.parametrize("measure", DIRECTED.values(), ids=DIRECTED)


@pytest.fixture
def x():
    x = np.random.default_rng(0).standard_normal((1000, 3))
    x[1:, 1] += 0.8 * x[:-1, 0]
    return x


def assert_same(one, other):
    torch.testing.assert_close(one, other, equal_nan=True)


def test_pearson_matches_numpy(x):
    pooled = pearson(x.reshape(10, 100, 3), pool_trials=True).strength
    np.testing.assert_allclose(pooled, np.corrcoef(x.T), atol=1e-12)


@each_directed
def test_rows_are_sources(measure, x):
    assert measure(x).strength.nan_to_num().argmax() == 1
    assert_same(measure(x[:, ::-1]).strength, measure(x).strength.flip(0, 1))


@each_measure
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-12, 0), (1e6, 0), ([1e-9, 1, 1e5], 0), (1, 9000)]
)
def test_units_of_measurement_do_not_matter(measure, x, scale, offset):
    assert_same(measure(x * scale + offset).strength, measure(x).strength)


@each_measure
@pytest.mark.parametrize("level", [0, 0.1, 9000])
def test_a_constant_channel_is_named_and_the_rest_is_computed(measure, x, level):
    result = measure(np.c_[x, np.full(len(x), level)])
    assert result.notes == ("Channel 3 is constant, so its links are undefined.",)
    assert result.strength[3].isnan().all()
    assert result.strength[:, 3].isnan().all()
    assert_same(result.strength[:3, :3], measure(x).strength)


@each_measure
@pytest.mark.parametrize("pool_trials", [False, True])
def test_a_batch_is_its_members_one_by_one(measure, x, pool_trials):
    batch = x.reshape(2, 2, 5, 50, 3) if pool_trials else x.reshape(2, 2, 250, 3)
    batch[1, 0, ..., 2] = 1
    together = measure(batch, pool_trials=pool_trials)
    for index in np.ndindex(2, 2):
        assert_same(
            together.strength[index], measure(batch[index], pool_trials=pool_trials).strength
        )
    assert "Channel 2 of recording [1, 0] is constant" in together.notes[0]


@each_directed
def test_no_lag_crosses_from_one_trial_into_the_next(measure):
    trials = np.random.default_rng(0).standard_normal((2000, 3, 2))
    trials[1:, 0, 1] = trials[:-1, -1, 0]
    assert measure(trials.reshape(-1, 2)).strength[0, 1] > 0.05
    assert measure(trials, pool_trials=True).strength[0, 1] < 0.005


@each_measure
def test_the_input_is_left_alone(measure, x):
    tensor = torch.tensor(x)
    x.flags.writeable = False
    assert_same(measure(tensor).strength, measure(x).strength)
    np.testing.assert_array_equal(tensor, x)


@each_measure
def test_what_is_not_a_series_is_refused(measure, x):
    with pytest.raises(InputError, match=r"give \[\.\.\., time, channel\]"):
        measure(x[:, 0])
    x[50, 1] = np.inf
    with pytest.raises(InputError, match=r"infinite at \[50, 1\]"):
        measure(x)
