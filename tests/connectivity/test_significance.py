from functools import partial

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.stats.multitest import multipletests

from neurolab import InputError
from neurolab.connectivity import KSG, adjust_p, granger, mutual_information, pearson, surrogate_p


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize(("ours", "theirs"), [("fdr", "fdr_bh"), ("bonferroni", "bonferroni")])
@pytest.mark.parametrize("directed", [True, False])
def test_corrections_match_statsmodels_and_count_only_real_tests(ours, theirs, directed):
    p = np.random.default_rng(0).random((6, 6)) ** 4
    p[0, 1] = np.nan
    tested = ~np.eye(6, dtype=bool) & ~np.isnan(p)
    tested = tested if directed else np.triu(tested)
    before, found = p.copy(), adjust_p(p, ours, directed=directed).numpy()
    np.testing.assert_allclose(found[tested], multipletests(p[tested], method=theirs)[1])
    np.testing.assert_array_equal(p, before)
    assert np.array_equal(found, found.T, equal_nan=True) != directed


def test_shifts_are_calibrated_on_autocorrelated_signals():
    p = surrogate_p(pearson, lfilter([1], [1, -0.95], noise(600, 30), axis=0), 99)
    assert 0.02 < (p[*np.triu_indices(30, 1)] <= 0.05).double().mean() < 0.08


def test_conditional_surrogates_agree_with_the_f_test():
    x = noise(1000, 3)
    x[1:, 1] += 0.8 * x[:-1, 0]
    p = surrogate_p(partial(granger, order=1), x, 199)
    assert p[0, 1] <= 0.015
    np.testing.assert_allclose(p, granger(x, 1).p, atol=0.15)


def test_permuting_trials_discounts_a_shared_evoked_response():
    evoked = 2 * np.exp(-(((np.arange(40) - 20) / 4) ** 2))[:, None]
    test = partial(surrogate_p, pearson, noise(30, 40, 2) + evoked, 99, pool_trials=True)
    assert test(method="shift")[0, 1] == 0.01
    assert test(method="trials")[0, 1] > 0.05


def test_two_independent_noises_by_nearest_neighbours_get_a_p_value():
    p = surrogate_p(partial(mutual_information, estimator=KSG()), noise(300, 2), 39)
    assert p[0, 1] == p[1, 0] > 0.05
    assert p.diagonal().isnan().all()


def test_unequal_trials_cannot_be_permuted():
    with pytest.raises(InputError, match="equal length"):
        surrogate_p(pearson, [noise(9, 2), noise(8, 2)], method="trials", pool_trials=True)
