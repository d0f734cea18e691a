import numpy as np
import pytest
import torch
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.special import digamma

from neurolab import InputError
from neurolab.analysis.inference import infer
from neurolab.analysis.measures.settings import Measures
from neurolab.connectivity import KSG, Series, mutual_information, neighbours, transfer_entropy
from neurolab.connectivity.theiler import theiler_of

NO_WINDOW = KSG(theiler_window=0)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def smooth(*shape, width=10, seed=0):
    return gaussian_filter1d(noise(*shape, seed=seed), width, axis=-2, mode="wrap")


def autoregressive(innovations, memory):
    return lfilter([1], [1, -memory], innovations, axis=0)[200:]


def brute_force(a, b, c, trial, time, window, k=4):
    """I(a; b | c) in bits, from every distance between two samples."""
    visible = (trial[:, None] != trial) | (abs(time[:, None] - time) > window)

    def distances(*parts):
        points = np.hstack(parts)
        return np.where(visible, abs(points[:, None] - points).max(-1, initial=0), np.inf)

    reach = np.sort(distances(a, b, c))[:, [k - 1]]
    given, with_a, with_b = (
        digamma((distances(*parts) < reach).sum(1) + 1) for parts in ([c], [a, c], [b, c])
    )
    return (digamma(k) + given - with_a - with_b).mean() / np.log(2)


@pytest.mark.parametrize("window", [0, 1, 7, 40, 10**30])
@pytest.mark.parametrize("question", ["mutual", "transfer", "conditional"])
def test_a_window_matches_brute_force_over_trials_and_gaps(question, window, monkeypatch):
    monkeypatch.setattr(neighbours, "_COMPARISONS_PER_CALL", 1000)
    lengths = [120, 9, 70]
    x = smooth(sum(lengths), 3, width=4)
    x[[30, 31, 32, 150], 1] = np.nan
    trials = np.split(x, np.cumsum(lengths)[:-1])
    trial = np.repeat(range(3), lengths)
    present = ~np.isnan(x).any(1)
    z = (x - x[present].mean(0)) / x[present].std(0)
    estimator = KSG(theiler_window=window)
    if question == "mutual":
        t = np.flatnonzero(present)
        parts = z[t, :1], z[t, 1:2], z[t, :0]
        estimate = mutual_information(trials, estimator, pool_trials=True)
    else:
        t = 1 + np.flatnonzero(present[1:] & present[:-1] & (trial[1:] == trial[:-1]))
        conditional = question == "conditional"
        parts = z[t - 1, :1], z[t, 1:2], z[t - 1, 1 : 3 if conditional else 2]
        estimate = transfer_entropy(trials, estimator, conditional=conditional, pool_trials=True)
    expected = brute_force(*parts, trial[t], t, min(window, 1000))
    assert float(estimate.strength[0, 1]) == pytest.approx(expected, abs=1e-9)


def test_independent_smooth_noises_share_nothing():
    x = smooth(12, 1000, 2)
    assert mutual_information(x[:3], NO_WINDOW).strength[:, 0, 1].min() > 0.6
    estimate = mutual_information(x, KSG())
    assert abs(estimate.strength[:, 0, 1].mean()) < 0.06
    assert estimate.strength[:, 0, 1].abs().max() < 0.25


def test_a_window_alone_would_overshoot_on_a_very_smooth_signal():
    x = smooth(5, 8000, 2, width=30)
    assert mutual_information(x, KSG(theiler_window=60)).strength[:, 0, 1].mean() < -0.2
    assert abs(mutual_information(x, KSG()).strength[:, 0, 1].mean()) < 0.06


def test_independent_smooth_noises_transfer_nothing():
    x = smooth(4, 1000, 2)
    assert transfer_entropy(x, NO_WINDOW).strength.nanmean() > 0.15
    assert abs(transfer_entropy(x, KSG()).strength.nanmean()) < 0.08


@pytest.mark.parametrize(
    "sources", [smooth(4, 5000, 2), autoregressive(noise(5200, 4, 2), 0.9).swapaxes(0, 1)]
)
def test_gaussian_mutual_information_with_memory(sources):
    bits = mutual_information(sources @ [[1, 0.8], [0, 0.6]], KSG()).strength[:, 0, 1]
    assert float(bits.mean()) == pytest.approx(-np.log2(1 - 0.8**2) / 2, abs=0.07)


@pytest.mark.parametrize("conditional", [False, True])
def test_gaussian_transfer_entropy_with_memory(conditional):
    innovations = noise(5200, 2)
    innovations[1:, 1] += 0.8 * innovations[:-1, 0]
    x = np.c_[innovations[200:, 0], autoregressive(innovations[:, 1], 0.8)]
    bits = transfer_entropy(x, KSG(), conditional=conditional).strength
    assert float(bits[0, 1]) == pytest.approx(np.log2(1 + 0.8**2) / 2, abs=0.04)
    assert abs(bits[1, 0]) < 0.03


@pytest.mark.parametrize("samples", [20, 100, 600])
def test_white_channels_get_no_window_even_beside_a_slow_one(samples):
    x = noise(samples, 4)
    x[:, 3] = x[:, 3].cumsum()
    default, plain = (mutual_information(x, each).strength for each in (KSG(), NO_WINDOW))
    torch.testing.assert_close(default[:3, :3], plain[:3, :3], rtol=0, atol=0, equal_nan=True)


def windows_of(x, **trials):
    series = Series(x, **trials)
    times = np.flatnonzero(series.present)
    return theiler_of(series, (), times, 1, None, 4).windows


def test_the_window_is_where_the_autocorrelation_falls_to_one_over_e():
    x = np.c_[smooth(40_000, 1), autoregressive(noise(40_200), 0.9), noise(40_000, seed=1)]
    np.testing.assert_allclose(windows_of(x), [20, 9, 0], atol=1.5)
    x[77] = 1e6
    x[::50] = np.nan
    np.testing.assert_allclose(windows_of(x), [20, 9, 0], atol=1.5)


def test_the_window_outlasts_the_zero_crossings_of_an_oscillation():
    ringing = lfilter([1], [1, -2 * 0.98 * np.cos(0.5), 0.98**2], noise(20_000, 1), axis=0)
    assert 35 < windows_of(ringing)[0] < 60  # its envelope falls to 1/e in 49 samples


def test_memory_is_not_measured_across_trials():
    trials = smooth(2000, 1).reshape(-1, 4, 1)
    assert windows_of(trials, pool_trials=True)[0] < 4


def test_a_series_too_short_for_its_memory_is_named():
    x = np.c_[noise(500), noise(500, seed=1).cumsum()]
    (note,) = mutual_information(x, KSG()).notes
    assert note.startswith("Channel 1 is too slow for so short a series")
    assert not mutual_information(smooth(2000, 2), KSG()).notes


@pytest.mark.parametrize("samples", [5, 6, 14, 30, 90])
def test_the_default_window_always_leaves_enough_neighbours(samples):
    ramps = np.arange(samples)[:, None] ** [1, 2]
    assert mutual_information(ramps, KSG()).strength[0, 1].isfinite()


def test_a_window_that_leaves_too_few_neighbours_is_refused():
    with pytest.raises(InputError, match=r"only 3 others.*Lower theiler_window"):
        mutual_information(noise(100, 2), KSG(theiler_window=48))


def test_a_bare_table_is_taken_as_one_trial():
    series = Series(smooth(600, 2))
    information = KSG().calculator(KSG().rescale(series), 2)
    assert information((0,), (1,), ()).bits == mutual_information(series, KSG()).strength[0, 1]


class Doubled(KSG):
    def calculator(self, table, dimensions):
        information = super().calculator(table, dimensions)
        return lambda *columns: (2 * information(*columns).bits, None)


def test_a_subclass_with_a_calculator_of_its_own_is_obeyed_and_keeps_the_window():
    x = smooth(600, 2)
    doubled = mutual_information(x, Doubled()).strength[0, 1]
    assert doubled == 2 * mutual_information(x, KSG()).strength[0, 1]


def test_a_subclass_can_take_a_table_with_more_columns_than_rows():
    x = noise(12, 8)
    doubled = transfer_entropy(x, Doubled(theiler_window=0), history=2).strength
    np.testing.assert_array_equal(doubled, 2 * transfer_entropy(x, NO_WINDOW, history=2).strength)


@pytest.mark.parametrize("window", [None, 0, 5])
def test_the_key_reaches_the_estimator(window):
    series = Series(smooth(300, 2))
    keys = Measures(measures=["mutual_information"], estimator="ksg", theiler_window=window)
    (estimate,) = infer(series, keys, 1, label=None).estimates.values()
    expected = mutual_information(series, KSG(theiler_window=window))
    assert estimate.strength[0, 1] == expected.strength[0, 1]
