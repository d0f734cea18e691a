import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr
from sklearn.metrics import roc_auc_score

from neurolab import InputError
from neurolab.connectivity import compare

NAN = math.nan


@given(seed=st.integers(0, 2**32), directed=st.booleans())
def test_scores_match_scipy_and_scikit_learn(seed, directed):
    strength, deficit = np.random.default_rng(seed).integers(0, 6, (2, 8, 8)) / 10
    kept = ~np.eye(8, dtype=bool)
    if not directed:
        strength, deficit, kept = strength + strength.T, deficit + deficit.T, np.triu(kept)
    result = compare(strength, deficit, directed=directed, needed_deficit=0.35)
    assert len(result.links) == kept.sum()
    assert result.rank_correlation.value == pytest.approx(
        spearmanr(strength[kept], deficit[kept])[0]
    )
    assert result.auc.value == pytest.approx(roc_auc_score(deficit[kept] > 0.35, strength[kept]))


def test_mistakes_are_named_worst_first():
    strength = [[9, 0.6, 1.0], [0.1, 9, 0.9], [0.2, NAN, 9]]
    deficit = [[1, 0.0, 0.0], [0.2, 1, 0.3], [0.4, 0.5, 1]]
    result = compare(strength, deficit)
    assert result.over_inferred == ((0, 2), (0, 1))
    assert result.missed == ((2, 0), (1, 0))
    assert result.needed == ((2, 0), (1, 2), (1, 0))
    assert result.undefined == ((2, 1),)


def test_rounding_noise_in_harmless_lesions_is_not_ranked():
    strength = np.random.default_rng(0).random((6, 6))
    result = compare(strength, 1e-9 * (strength - 0.5))
    assert math.isnan(result.rank_correlation.value)
    assert math.isnan(result.auc.value)


def test_chance_is_calibrated_when_links_of_one_unit_go_together():
    random, p = np.random.default_rng(0), []
    for _ in range(150):
        strength, deficit = random.random((2, 7, 1)) + 0.1 * random.random((2, 7, 7))
        p.append(compare(strength, deficit).rank_correlation.p)
    assert 0.01 <= np.mean(np.array(p) < 0.05) <= 0.1


@pytest.mark.slow
def test_chance_is_calibrated_for_mirror_twins():
    tables = np.random.default_rng(0).random((200, 2, 7, 7))
    tables += tables[..., ::-1, ::-1].copy()
    free, twins = (
        np.mean([compare(*pair, mirrored=mirrored).rank_correlation.p < 0.05 for pair in tables])
        for mirrored in (False, True)
    )
    assert 0.01 < twins < 0.075 < free


def test_chance_is_not_zero_when_both_tables_single_out_the_centre_unit():
    strength, deficit = np.random.default_rng(0).random((2, 7, 7)) + 2 * (np.arange(7) == 3)
    free, twins = (compare(strength, deficit, mirrored=m).rank_correlation for m in (False, True))
    assert abs(free.chance) < 0.03
    assert twins.chance > 0.25


def test_a_perfect_measure_beats_chance():
    deficit = np.random.default_rng(0).random((8, 8))
    result = compare(deficit**2, deficit, needed_deficit=0.5)
    for statistic in (result.rank_correlation, result.auc):
        assert statistic.value == pytest.approx(1)
        assert statistic.p < 0.002
        assert statistic.chance_range[0] < statistic.chance < statistic.chance_range[1] < 0.9


def test_units_can_be_compared():
    assert compare([0.1, 1.0, 0.8], [0.3, 0.0, 0.2]).missed == ((0,),)


def test_a_wholly_undefined_measure_has_undefined_scores():
    result = compare(np.full((3, 3), NAN), np.ones((3, 3)))
    assert len(result.undefined) == 6
    assert math.isnan(result.auc.value)


def test_mismatched_tables_are_refused():
    with pytest.raises(InputError, match="of one size"):
        compare(np.ones((3, 3)), np.ones((4, 4)))
    with pytest.raises(InputError, match="symmetric"):
        compare(np.ones((3, 3)), np.tri(3), directed=False)


def test_untested_links_are_left_out_of_the_scores_and_of_chance():
    random = np.random.default_rng(0)
    deficit = random.choice([0, 0, 1, 2, NAN], (12, 12))
    strength = (np.nan_to_num(deficit, nan=9) + 2 * random.random((12, 12))).round(1)
    strength[3] = NAN
    tested = ~np.isnan(deficit) & ~np.eye(12, dtype=bool)
    kept = tested & ~np.isnan(strength)
    result = compare(strength, deficit, needed_deficit=0)
    assert result.links == tuple(map(tuple, np.argwhere(kept)))
    assert len(result.undefined) == tested[3].sum()
    assert all(kept[link] for link in result.over_inferred)
    assert result.auc.value == pytest.approx(roc_auc_score(deficit[kept] > 0, strength[kept]))
    rho = spearmanr(strength[kept], deficit[kept]).statistic
    assert result.rank_correlation.value == pytest.approx(rho)
    assert result.auc.chance == pytest.approx(0.5, abs=0.02)
    assert result.rank_correlation.chance == pytest.approx(0, abs=0.03)
    assert result.auc.p < 0.002
