import numpy as np
import pytest
import statsmodels.api as sm
import torch
from scipy.signal import lfilter

from neurolab import InputError
from neurolab.connectivity import Series, condition_on, fit_var, granger
from neurolab.connectivity.covariates import conditioned

TIME = np.arange(3000)
STIMULI = {
    "noise": 2 * np.random.default_rng(9).normal(size=len(TIME)),
    "boxcar": 4.0 * (TIME // 20 % 2),
    "sine": 3 * np.sin(TIME / 3),
    "impulses": 10.0 * (TIME % 37 == 20),
}


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def slow(drive, phi=0.9):
    return lfilter([1], [1, -phi], drive, axis=-2)


def driven(stimulus, phi=0.9, link=0.0):
    """The recording, whose last column is the stimulus, and its channels without the stimulus."""

    def run(drive):
        first = slow(drive[..., :1], phi)
        second = drive[..., 1:] + link * lfilter([0, 1], [1], first, axis=-2)
        return np.concatenate([first, slow(second, phi)], -1)

    own = noise(*stimulus.shape, 2)
    drive = np.stack([lfilter([0] * delay + [1], [1], stimulus) for delay in (1, 3)], -1)
    return np.concatenate([run(own + drive), stimulus[..., None]], -1), run(own)


def least_p(series, order=3):
    return granger(series, order).p.nan_to_num(1).min()


def residuals(channels, covariates):
    return sm.OLS(channels, sm.add_constant(covariates)).fit().resid + channels.mean(0)


@pytest.mark.parametrize("stimulus", STIMULI.values(), ids=STIMULI)
def test_a_common_stimulus_goes_with_its_false_link_and_its_whole_response(stimulus):
    recording, undriven = driven(stimulus)
    given = recording.copy()
    series = condition_on(recording, ["2"])
    assert least_p(recording[:, :2]) < 1e-10
    assert least_p(series) > 0.01
    assert (series.values.numpy() - undriven)[100:].var(0).max() < 0.03 * undriven.var()
    np.testing.assert_array_equal(recording, given)


def test_a_real_link_keeps_the_coefficients_of_a_regression_with_exogenous_terms():
    recording, undriven = driven(STIMULI["noise"], phi=0.5, link=0.3)
    past = [recording[2:-1, :2]] + [recording[3 - lag : len(TIME) - lag, 2:] for lag in range(4)]
    expected = sm.OLS(recording[3:, :2], sm.add_constant(np.hstack(past))).fit().params[1:3]
    series = condition_on(recording, ["2"])
    coefficients = fit_var(series, 1).coefficients[0]
    np.testing.assert_allclose(coefficients[:, 1], expected[:, 1], atol=0.01)
    np.testing.assert_allclose(coefficients, fit_var(undriven, 1).coefficients[0], atol=0.005)
    assert (granger(series, 1).p < 0.001).tolist() == [[False, True], [False, False]]


def test_a_path_through_the_covariate_goes_and_a_common_effect_makes_no_link():
    mediated = noise(3000, 3)
    mediated[1:, 2] += mediated[:-1, 0]
    mediated[1:, 1] += mediated[:-1, 2]
    assert least_p(mediated[:, :2]) < 1e-10
    assert least_p(condition_on(mediated, ["2"])) > 0.01
    collided = slow(noise(3000, 3))
    collided[1:, 2] = collided[:-1, :2].sum(1) + noise(2999, seed=1)
    assert least_p(residuals(collided[:, :2], collided[:, 2])) < 1e-4
    assert least_p(condition_on(collided, ["2"])) > 0.01


def test_a_late_effect_on_two_of_many_channels_is_found():
    recording = noise(1500, 41)
    recording[7:, 0] += 0.4 * recording[:-7, 40]
    recording[8:, 1] += 0.4 * recording[:-8, 40]
    assert granger(recording[:, :40], 1).p[0, 1] < 1e-4
    assert granger(condition_on(recording, ["40"]), 1).p[0, 1] > 0.01


@pytest.mark.parametrize(("shape", "max_order"), [((197, 96), 10), ((2000, 9), 0)])
def test_with_few_samples_or_no_lags_it_is_the_usual_regression(shape, max_order):
    recording = slow(noise(*shape), 0.5) + 100
    done = conditioned(Series(recording), list("012345"), max_order)
    np.testing.assert_allclose(done.series.values, residuals(recording[:, 6:], recording[:, :6]))
    assert "by a regression at lag 0, removed" in done.note


def test_the_note_gives_the_orders_and_the_share_removed():
    recording, undriven = driven(STIMULI["noise"])
    share = 1 - np.mean(undriven.var(0) / recording[:, :2].var(0))
    note = conditioned(Series(recording, names=["a", "b", "light"]), ["light"], 3).note
    assert note.startswith("Conditioning on light, by a model of order 1 with the covariates at")
    assert f"lags 0 to 3, removed {share:.0%} of" in note
    assert "a higher max_order may remove more. The p-values are uncalibrated if" in note


def test_trials_that_begin_under_the_stimulus_lose_only_their_first_samples():
    recording, _ = driven(2 * noise(300, 40, seed=3), phi=0.6)
    series = condition_on(recording[:, 28:], ["2"], pool_trials=True)
    assert series.lengths == [12] * 300
    assert least_p(series, 1) > 0.01
    assert series.trials()[7][0].isnan().all()
    assert not series.trials()[7][6:].isnan().any()


def test_trials_that_begin_at_rest_keep_every_sample():
    recording, undriven = driven(np.tile(10.0 * (np.arange(40) == 12), (100, 1)))
    series = condition_on(recording, ["2"], pool_trials=True)
    assert (torch.stack(series.trials()).numpy() - undriven).std((0, 1)).max() < 0.35


def test_a_covariate_that_is_constant_within_each_trial():
    level = np.repeat(noise(60, 1, 1, seed=1), 30, 1)
    undriven = slow(noise(60, 80, 2), 0.5)[:, 50:]
    recording = np.concatenate([undriven + 5 * level, level], -1)
    series = condition_on(list(recording), ["2"], pool_trials=True)
    assert (torch.stack(series.trials()).numpy() - undriven).std((0, 1)).max() < 0.15


def test_a_gap_in_a_channel_or_a_covariate_stays_a_gap():
    recording, _ = driven(STIMULI["boxcar"])
    recording[500:510, 0] = recording[0, 2] = recording[1203, 2] = np.nan
    series = condition_on(recording, ["2"])
    assert not series.present[[0, 500, 509, 1203]].any()
    assert series.present.sum() > 2950
    assert least_p(series) > 0.01


def test_scales_offsets_duplicates_and_constants_change_nothing():
    recording, _ = driven(STIMULI["boxcar"])
    expected = condition_on(recording, ["2"]).values
    scale = np.array([1e-12, 1e6, 1e-9])
    stimulus = recording[:, 2]
    awkward = np.column_stack([recording * scale, 9000 - stimulus / 3, np.full(len(TIME), 0.1)])
    values = condition_on(awkward, ["2", "3", "4"]).values
    np.testing.assert_allclose(values / torch.from_numpy(scale[:2]), expected, atol=1e-6)
    np.testing.assert_allclose(condition_on(awkward, ["4"]).values[:, 1], awkward[:, 1], atol=1e-6)


@pytest.mark.parametrize("phi", [0.999, 1.0])
def test_a_unit_root(phi):
    recording, undriven = driven(STIMULI["noise"], phi)
    left = condition_on(recording, ["2"]).values.numpy()
    assert np.diff(left - undriven, axis=0)[10:].std() < 0.2


def test_an_unstable_system_under_control_falls_back_to_a_regression():
    recording = noise(3000, 3)
    for time in TIME[1:]:
        recording[time, 0] += 1.2 * recording[time - 1, 0] + recording[time - 1, 2]
        recording[time, 2] -= 0.5 * recording[time - 1, 0]
    done = conditioned(Series(recording), ["2"])
    assert "unstable" in done.note
    assert done.series.values[20:].std(0).max() < recording[:, 0].std()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("stimulus", STIMULI.values(), ids=STIMULI)
def test_a_channel_that_is_wholly_explained_is_constant(stimulus, dtype):
    delayed = lfilter([0, 0, 1], [1], stimulus)
    response = slow(delayed[:, None])[:, 0]
    faint = stimulus + 1e-3 * noise(len(TIME), seed=1)
    early = (TIME < 1000) * noise(len(TIME), seed=2)
    columns = [stimulus, 7 - stimulus / 3, delayed, response, 0 * TIME, faint, early]
    series = condition_on(np.column_stack(columns).astype(dtype)[50:], ["0"])
    assert series.constant.tolist() == [True, True, True, True, False, False]


def test_an_average_reference_is_still_noticed():
    channels = slow(noise(3000, 4) + np.outer(np.roll(STIMULI["noise"], 2), [1, 0, 2, 0]), 0.5)
    channels -= channels.mean(1, keepdims=True)
    series = condition_on(np.column_stack([channels, STIMULI["noise"]]), ["4"])
    assert series.values[series.present].sum(1).abs().max() < 1e-9
    assert "0, 1, 2, 3 is collinear" in " ".join(granger(series, 1).notes)


def test_names_and_the_sampling_rate_are_kept():
    series = Series(noise(100, 3), names=["a", "pupil", "b"], sampling_rate=250)
    for covariates in (["pupil"], "pupil"):
        result = condition_on(series, covariates)
        assert (result.names, result.sampling_rate) == (("a", "b"), 250)
    np.testing.assert_allclose(condition_on(series, []).values, series.values, atol=1e-12)


@pytest.mark.parametrize(
    ("shape", "covariates", "message"),
    [
        ((50, 3), ["light"], "'light' is not among the channels, which are 0, 1, 2"),
        ((50, 2), ["0", "1"], "Every channel"),
        ((4, 50, 3), ["0"], "pool_trials"),
        ((5, 6), list("0123"), "fewer covariates"),
    ],
)
def test_bad_input_is_refused(shape, covariates, message):
    with pytest.raises(InputError, match=message):
        condition_on(noise(*shape), covariates)
