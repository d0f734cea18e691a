import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_are
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa import api as tsa

from neurolab import InputError
from neurolab.connectivity import (
    VAR,
    Series,
    diagnose,
    fit_var,
    granger,
    select_order,
    spectral_granger,
    state_space_granger,
)
from neurolab.experiments.recording.example import five_nodes, simulate

EXACT = np.zeros((5, 5))
EXACT[0, [1, 3]], EXACT[0, 2], EXACT[[3, 4], [4, 3]] = 0.491375, 0.160291, 0.131369


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.fixture(scope="module")
def trials():
    return simulate(0)[0].trials


def random_model(seed, order=2, channels=4):
    random = np.random.default_rng(seed)
    mixing = np.eye(channels) + 0.3 * random.standard_normal((channels, channels))
    return 0.12 * random.standard_normal((order, channels, channels)), mixing @ mixing.T


def test_the_five_node_values_from_the_true_coefficients():
    model = VAR(five_nodes())
    for estimate in (state_space_granger(model), spectral_granger(model, 1025).band()):
        np.testing.assert_allclose(estimate.strength.nan_to_num(), EXACT, atol=1e-6)


def test_the_five_node_values_from_data(trials):
    found = state_space_granger(fit_var(trials, "bic", pool_trials=True)).strength
    np.testing.assert_allclose(found.nan_to_num(), EXACT, atol=0.03)


@given(st.integers(0, 1000), st.integers(1, 3))
def test_state_space_matches_scipys_riccati_solver_on_the_whole_state(seed, order):
    coefficients, covariance = random_model(seed, order)
    top = coefficients.reshape(-1, 4).T
    transition, gain = np.vstack([top, np.eye(4 * order)[:-4]]), np.eye(4 * order, 4)
    seen, noise_seen = top[1:], covariance[1:, 1:]
    error = solve_discrete_are(
        transition.T, seen.T, gain @ covariance @ gain.T, noise_seen, s=gain @ covariance[:, 1:]
    )
    expected = np.log(np.diag(seen @ error @ seen.T + noise_seen) / np.diag(noise_seen))
    found = state_space_granger(VAR(coefficients, covariance)).strength[0, 1:]
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_spectra_average_to_the_time_domain_with_correlated_noise(seed):
    model = VAR(*random_model(seed))
    spectrum = spectral_granger(model)
    assert spectrum.strength.nan_to_num().min() > -1e-12
    torch.testing.assert_close(
        spectrum.band().strength, state_space_granger(model).strength, equal_nan=True
    )


def test_a_spectrum_that_falls_short_of_the_time_domain_says_so():
    # With the noises' correlation moved into the target, the source's own feedback exceeds 1.
    model = VAR([[[0.5, -0.9], [0, 0]]], [[1, 0.9], [0.9, 1]])
    spectrum = spectral_granger(model)
    shortfall = state_space_granger(model).strength - spectrum.band().strength
    assert float(shortfall[0, 1]) == pytest.approx(2 * np.log(0.5 + 0.9 * 0.9))
    assert "For 1 of the links" in spectrum.notes[0]
    assert not spectral_granger(VAR(five_nodes())).notes


def test_two_channel_spectra_match_gewekes_formula():
    coefficients, covariance = random_model(1, channels=2)
    spectrum = spectral_granger(VAR(coefficients, covariance), 9, sampling_rate=200)
    assert spectrum.frequencies[-1] == 100
    for frequency, found in zip(spectrum.frequencies.tolist(), spectrum.strength, strict=True):
        z = np.exp(-2j * np.pi * frequency / 200)
        transfer = np.linalg.inv(np.eye(2) - coefficients[0].T * z - coefficients[1].T * z**2)
        power = (transfer @ covariance @ transfer.conj().T)[1, 1].real
        own_noise = covariance[0, 0] - covariance[0, 1] ** 2 / covariance[1, 1]
        expected = -np.log(1 - own_noise * abs(transfer[1, 0]) ** 2 / power)
        assert float(found[0, 1]) == pytest.approx(expected)


def test_an_unstable_or_singular_model_is_undefined_and_says_why():
    unstable = state_space_granger(VAR([[[1.01, 0.2], [0, 0.5]]]))
    x = noise(300, 3)
    x[1:, 1] = x[:-1, 0]
    exact = state_space_granger(fit_var(x, 1))
    assert "unstable" in unstable.notes[0]
    assert "Channel 1 is deterministic" in exact.notes[0]
    assert unstable.strength.isnan().all()
    assert exact.strength.isnan().all()


def test_the_fit_and_its_diagnostics_match_statsmodels(trials):
    x = trials[0] * [1, 10, 100, 0.1, 1] + 50
    model, theirs, checks = fit_var(x, 3), tsa.VAR(x).fit(3), diagnose(x, 3)
    np.testing.assert_allclose(model.coefficients, theirs.coefs.swapaxes(1, 2), rtol=1e-7)
    np.testing.assert_allclose(model.covariance, theirs.sigma_u, rtol=1e-8)
    assert checks.spectral_radius == pytest.approx(1 / np.abs(theirs.roots).min())
    np.testing.assert_allclose(
        checks.adjusted_r2, 1 - np.diag(theirs.sigma_u) / x[3:].var(0, ddof=1)
    )
    whiteness = acorr_ljungbox(theirs.resid[:, 2], [13], model_df=3)["lb_pvalue"].iloc[0]
    assert float(checks.ljung_box_p[2]) == pytest.approx(whiteness)
    assert not checks.notes


@pytest.mark.parametrize("criterion", ["bic", "aic"])
def test_order_scores_match_statsmodels(trials, criterion):
    ours, theirs = select_order(trials[0], criterion, 6), tsa.VAR(trials[0]).select_order(6)
    np.testing.assert_allclose(ours.scores.diff(), np.diff(theirs.ics[criterion]), atol=1e-9)
    assert ours.order == theirs.selected_orders[criterion]


def test_a_constant_or_repeated_channel_does_not_move_the_order(trials):
    awkward = [np.c_[trial, np.ones(len(trial)), trial[:, 0]] for trial in trials]
    assert select_order(awkward, pool_trials=True).order == 3


def test_white_noise_has_no_lagged_structure():
    result = granger(noise(500, 3), "bic")
    assert select_order(noise(500, 3)).order == 0
    assert result.order == 1
    assert "no lagged structure" in result.notes[0]


def test_a_short_recording_caps_the_search_and_refuses_a_fixed_order():
    assert "search stops at 1" in select_order(noise(30, 8), "bic", 5).notes[0]
    assert "search stops at 1" in select_order(noise(197, 90), "aic").notes[0]
    with pytest.raises(InputError, match="needs 47 samples"):
        fit_var(noise(30, 8), 5)


def test_diagnostics_catch_a_drift_and_differencing_cures_it():
    x = noise(500, 2)
    x[:, 1] = x[:, 1].cumsum()
    assert "Channel 1 is not stationary" in diagnose(x, 1).notes[0]
    assert (diagnose(Series(x).differenced(), 1).adf_p < 1e-6).all()


def test_diagnostics_catch_too_low_an_order(trials):
    assert "autocorrelated residuals" in diagnose(trials[0], 1).notes[0]


def test_trials_too_short_to_test_say_so():
    checks = diagnose(noise(200, 5, 2), 1, pool_trials=True)
    assert checks.adf_p.isnan().all()
    assert "long enough" in checks.notes[0]
