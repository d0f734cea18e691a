import numpy as np
import pytest
import statsmodels.api as sm
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import binom
from statsmodels.tsa.api import VAR

from neurolab import InputError
from neurolab.connectivity import Granger, Series, granger, lagged


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def driven(samples=500, channels=3, seed=0):
    x = noise(samples, channels, seed=seed)
    x[1:, 1] += 0.8 * x[:-1, 0]
    return x


def test_the_lmtest_figure():
    data = sm.datasets.macrodata.load_pandas().data[["realgdp", "realcons"]]
    result = granger(np.diff(np.log(data.to_numpy()), axis=0), 2)
    assert float(result.f[0, 1]) == pytest.approx(0.243097, abs=1e-6)
    assert float(result.p[0, 1]) == pytest.approx(0.7844328, abs=1e-7)


@given(st.integers(2, 5), st.integers(1, 4), st.integers(0, 1000))
def test_f_matches_statsmodels(channels, order, seed):
    x = driven(120, channels, seed)
    fit, result = VAR(x).fit(order), granger(x, order)
    for source, target in np.argwhere(~np.eye(channels, dtype=bool)).tolist():
        expected = fit.test_causality(target, source).test_statistic
        assert float(result.f[source, target]) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("constant", [0, 1], ids=["cholesky", "qr"])
def test_pooled_trials_match_two_least_squares_fits(monkeypatch, constant):
    monkeypatch.setattr(lagged, "_VALUES_PER_CHUNK", 100)
    x = driven(600).reshape(20, 30, 3)
    target = x[:, 2:, 1].ravel()
    lags = np.stack([x[:, 1:-1], x[:, :-2]], -1).reshape(-1, 6)
    full, reduced = (sm.OLS(target, sm.add_constant(z)).fit() for z in (lags, lags[:, 2:]))
    result = granger(np.c_[x, np.ones_like(x[..., :constant])], 2, pool_trials=True)
    assert float(result.strength[0, 1]) == pytest.approx(np.log(reduced.ssr / full.ssr))
    assert [result.f[0, 1], result.p[0, 1]] == pytest.approx(full.compare_f_test(reduced)[:2])


@pytest.mark.parametrize("conditional", [True, False])
def test_it_is_a_differentiable_module(conditional):
    module, x = Granger(2, conditional=conditional), torch.tensor(driven(30), requires_grad=True)
    assert isinstance(module, torch.nn.Module)
    assert torch.autograd.gradcheck(lambda x: module(x).strength.nan_to_num(), x)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_repeated_channel_is_named_and_the_rest_is_computed(dtype):
    x = driven()
    result = granger(np.c_[x, 3 * x[:, 2] + 1].astype(dtype), 2)
    assert "channels 2, 3 is collinear" in result.notes[0]
    assert result.strength[2:].isnan().all()
    torch.testing.assert_close(
        result.f[:2, :3], granger(x, 2).f[:2], equal_nan=True, rtol=1e-4, atol=0
    )


def test_a_common_average_reference_invents_no_link():
    x = noise(500, 4)
    result = granger(x - x.mean(1, keepdims=True), 2)
    assert "0, 1, 2, 3 is collinear" in result.notes[0]
    assert result.strength.isnan().all()


def test_an_exact_delay_is_called_deterministic():
    x = noise(500, 3)
    x[1:, 1] = x[:-1, 0]
    result = granger(x, 1)
    assert len(result.notes) == 1
    assert "Channel 1 is deterministic" in result.notes[0]
    assert result.p[:, 1].isnan().all()
    assert result.p[[0, 1], 2].isfinite().all()


def test_nearly_collinear_channels_keep_their_accuracy():
    # Mixing other regressors into a source changes nothing that it adds to them.
    x = driven()
    mixed = np.c_[x[:, 2] + 1e-7 * x[:, 0], x[:, 1:]]
    assert float(granger(mixed, 2).f[0, 1]) == pytest.approx(float(granger(x, 2).f[0, 1]), 1e-6)


@given(st.integers(1, 4), st.integers(0, 1000))
def test_gaps_and_unequal_trials_match_least_squares_on_whole_windows(order, seed):
    trials = [driven(length, seed=seed + length) for length in (60, 2, 45, 7)]
    trials[0][np.random.default_rng(seed).integers(60, size=3), 2] = np.nan
    windows = [t[end - order : end + 1] for t in trials for end in range(order, len(t))]
    windows = np.array([window for window in windows if not np.isnan(window).any()])
    full, reduced = (
        sm.OLS(
            windows[:, -1, 1], sm.add_constant(windows[:, :-1, k:].reshape(len(windows), -1))
        ).fit()
        for k in (0, 1)
    )
    result = granger(trials, order, pool_trials=True)
    assert [result.f[0, 1], result.p[0, 1]] == pytest.approx(full.compare_f_test(reduced)[:2])


def test_pairwise_is_the_two_channel_model_and_is_fooled_by_a_common_driver():
    x = driven(2000)
    x[2:, 2] += 0.8 * x[:-2, 0]
    pairwise = granger(x, 2, conditional=False)
    for pair in ([0, 1], [1, 2], [2, 0]):
        assert float(pairwise.p[*pair]) == pytest.approx(float(granger(x[:, pair], 2).p[0, 1]))
    assert pairwise.p[1, 2] < 1e-10
    assert granger(x, 2).p[1, 2] > 0.05


def test_pairwise_flags_only_the_pairs_that_are_undefined():
    x = noise(300, 4)
    x[1:, 1], x[:, 3] = x[:-1, 0], x[:, 2]
    result = granger(x, 1, conditional=False)
    undefined = (result.p.isnan() & ~torch.eye(4, dtype=bool)).nonzero().tolist()
    assert undefined == [[0, 1], [2, 3], [3, 2]]
    assert "Channel 1 is deterministic" in result.notes[1]


@pytest.mark.parametrize("conditional", [True, False])
def test_the_false_positive_rate_on_1000_null_data_sets(conditional):
    x = lfilter([1], [1, -0.5], noise(1000, 300, 3), axis=1)
    p = granger(x, 2, conditional=conditional).p[:, ~torch.eye(3, dtype=bool)]
    false_positives = (p < 0.05).sum(0)
    # 95% for the six links together.
    low, high = binom.interval(1 - 0.05 / 6, 1000, 0.05)
    assert low <= false_positives.min() <= false_positives.max() <= high


def test_the_false_positive_rate_over_30_seeds():
    sets = (lfilter([1], [1, -0.5], noise(1000, 300, 3, seed=seed), axis=1) for seed in range(30))
    p = torch.cat([granger(x, 2).p[:, ~torch.eye(3, dtype=bool)] for x in sets])
    # With lagged regressors the F test is exact only in the limit of many samples.
    assert float((p < 0.05).double().mean()) == pytest.approx(0.05, abs=0.002)


def test_sliding_windows_find_when_a_link_switches_on():
    x = noise(8, 200, 2)
    x[:, 100:, 1] += 0.8 * x[:, 99:-1, 0]
    result = granger(Series(x, pool_trials=True).windows(50, 25), 1)
    assert (result.strength[:, 0, 1] > 0.3).tolist() == [False] * 4 + [True] * 3
    torch.testing.assert_close(
        result.f[2], granger(x[:, 50:100], 1, pool_trials=True).f, equal_nan=True
    )


def test_a_window_that_is_all_gap_is_undefined():
    x = driven(300)
    x[100:200] = np.nan
    assert granger(Series(x).windows(100, 100), 1).p[:, 0, 1].isnan().tolist() == [
        False,
        True,
        False,
    ]


def test_too_high_an_order_says_how_many_samples_it_needs():
    with pytest.raises(InputError, match="needs 366 samples, and there are 197"):
        granger(noise(197, 90), 4)
    with pytest.raises(InputError, match="whole number"):
        granger(noise(50, 2), 0)
