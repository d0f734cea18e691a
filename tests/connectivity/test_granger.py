import numpy as np
import pytest
import statsmodels.api as sm
import torch
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.api import VAR

from neurolab import InputError
from neurolab.connectivity import Granger, granger, granger_causality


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


def test_pooled_trials_match_two_least_squares_fits(monkeypatch):
    monkeypatch.setattr(granger_causality, "_VALUES_PER_CHUNK", 100)
    x = driven(600).reshape(20, 30, 3)
    target = x[:, 2:, 1].ravel()
    lags = np.stack([x[:, 1:-1], x[:, :-2]], -1).reshape(-1, 6)
    full, reduced = (sm.OLS(target, sm.add_constant(z)).fit() for z in (lags, lags[:, 2:]))
    result = granger(x, 2, pool_trials=True)
    assert float(result.strength[0, 1]) == pytest.approx(np.log(reduced.ssr / full.ssr))
    assert [result.f[0, 1], result.p[0, 1]] == pytest.approx(full.compare_f_test(reduced)[:2])


def test_it_is_a_differentiable_module():
    module, x = Granger(2), torch.tensor(driven(30), requires_grad=True)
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


def test_too_high_an_order_says_how_many_samples_it_needs():
    with pytest.raises(InputError, match="needs 366 samples, and there are 197"):
        granger(noise(197, 90), 4)
    with pytest.raises(InputError, match="whole number"):
        granger(noise(50, 2), 0)
