import math

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from sklearn.metrics import r2_score

from neurolab import InputError
from neurolab.attribution import ILM, LesionGame, LesionTable, fca, game, intact_activity, shapley
from neurolab.attribution.monotone import fit_monotone
from neurolab.engine import rollout
from neurolab.lesions import ilm_units

PLANTED = np.array([0.3, 0.2, -0.15, 0.1, 0.1, 0.1, 0.05, 0, 0, 0])
CURVES = {
    "sigmoid": lambda x: expit(12 * (x - 0.35)),
    "convex": lambda x: np.exp(5 * x),
    "floor": lambda x: np.maximum(x - 0.3, 0),
    "tiny and offset": lambda x: 9000 + 1e-6 * expit(12 * (x - 0.35)),
}


def planted(curve, count, seed, noise=0.0, contributions=PLANTED):
    random = np.random.default_rng(seed)
    masks = random.random((count, len(contributions))) < 0.5
    scores = curve(masks @ contributions)
    return LesionTable(masks, scores + noise * scores.std() * random.normal(size=count))


@pytest.mark.parametrize("name", CURVES)
def test_planted_contributions_are_recovered_through_a_planted_nonlinearity(name):
    fit, unseen = fca(planted(CURVES[name], 200, 0, noise=0.02)), planted(CURVES[name], 500, 1)
    np.testing.assert_allclose(fit.values, PLANTED, atol=0.005)
    assert float(fit.values.abs().sum()) == pytest.approx(1)
    assert fit.error(unseen) < 0.003
    assert fit.error(unseen) == pytest.approx(1 - r2_score(unseen.scores, fit(unseen.intact)))


def test_a_hundred_elements_from_a_function():
    weights = np.random.default_rng(0).exponential(size=100) ** 2
    weights /= weights.sum()
    fit = fca(lambda intact: expit(8 * (intact @ weights - 0.6)), 100, restarts=2)
    np.testing.assert_allclose(fit.values, weights, atol=2e-4)


def test_shapley_values_can_be_predicted_from_part_of_a_table():
    exact = shapley(lambda intact: CURVES["sigmoid"](intact @ PLANTED), 10).values
    predicted = shapley(fca(planted(CURVES["sigmoid"], 150, 0))).values
    torch.testing.assert_close(predicted, exact, atol=0.01, rtol=0)


def test_noise_is_not_predicted():
    random = np.random.default_rng(0)
    table = LesionTable(random.random((600, 6)) < 0.5, random.normal(size=600))
    assert fca(table[:300]).error(table[300:]) > 0.97


@given(st.integers(0, 1000), st.integers(2, 60), st.integers(1, 12))
def test_the_curve_never_falls(seed, points, pieces):
    x, y = np.random.default_rng(seed).normal(size=(2, points))
    curve, _ = fit_monotone(x, y, pieces)
    assert (np.diff(curve(np.linspace(-6, 6, 500))) > -1e-9).all()


def test_scores_that_never_change_give_zero_contributions():
    table = planted(lambda x: 0 * x + 0.3, 50, 0)
    fit = fca(table)
    assert not fit.values.any()
    np.testing.assert_allclose(fit(table.intact), 0.3)
    assert math.isnan(fit.error(table))


def test_tables_that_cannot_tell_elements_apart_are_refused():
    table = planted(CURVES["convex"], 50, 0)
    masks = table.intact.clone()
    masks[:, 1] = masks[:, 0]
    with pytest.raises(InputError, match="always lesioned together"):
        fca(LesionTable(masks, table.scores))
    masks[:, 4] = True
    with pytest.raises(InputError, match="Element 4 is intact in every mask"):
        fca(LesionTable(masks, table.scores))


def test_a_game_lesions_the_elements_marked_false(random_circuit, small_task, monkeypatch):
    monkeypatch.setattr(game, "_VALUES_PER_CHUNK", 1)
    circuit = random_circuit(small_task, scale=0.4)
    scores = LesionGame(circuit, small_task, ILM(target="units", level=0.4), seed=2)(
        [[1] * 7, [1, 0, 1, 1, 1, 0, 1]]
    )
    lesion = ilm_units([1, 5], 0.4, intact_activity(circuit, small_task), seed=2)
    assert scores.tolist() == [
        rollout(circuit, small_task, lesions=one).score for one in ((), lesion)
    ]
    assert scores[0] != scores[1]


@pytest.mark.parametrize("seed", range(3))
def test_a_small_table_with_a_linear_fit_gets_that_fit(seed):
    singles = np.vstack([np.ones(10), 1 - np.eye(10)])
    np.testing.assert_allclose(
        fca(LesionTable(singles, singles @ PLANTED), seed=seed).values, PLANTED, atol=1e-6
    )
    complete = fca(lambda intact: intact @ [4.0, 3, 2], 3, seed=seed)
    np.testing.assert_allclose(complete.values, np.array([4, 3, 2]) / 9, atol=1e-6)
