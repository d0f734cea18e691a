from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from neurolab.connectivity import Series, granger, permutation
from neurolab.connectivity.equalising import (
    cut_to,
    masked_to,
    matched_side,
    matched_spans,
    samples_in,
)
from neurolab.connectivity.own_null import against_own_null
from neurolab.connectivity.permutation import (
    difference_interval,
    mean_interval,
    sign_flip_test,
    studentised,
    two_group_test,
)
from neurolab.connectivity.shared_order import lag_evidence


def rng(seed=0):
    return np.random.default_rng(seed)


def student(values, axis):
    return stats.ttest_1samp(values, 0, axis=axis).statistic


def abs_welch(first, second, axis):
    return abs(stats.ttest_ind(first, second, equal_var=False, axis=axis).statistic)


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_sign_flips_agree_with_scipy(alternative):
    values = rng().normal(0.5, 1, (9, 6))
    ours = sign_flip_test(values, alternative == "two-sided", rng(), None)
    theirs = stats.permutation_test(
        (values,), student, permutation_type="samples", alternative=alternative
    )
    np.testing.assert_allclose(ours.p, theirs.pvalue)


def test_two_groups_agree_with_scipy():
    first, second = rng().normal(1, 2, (5, 6)), rng(1).normal(0, 1, (7, 6))
    theirs = stats.permutation_test((first, second), abs_welch, alternative="greater")
    np.testing.assert_allclose(two_group_test(first, second, rng(), None).p, theirs.pvalue)
    scaled = two_group_test(1e-9 * first + 1e-3, 1e-9 * second + 1e-3, rng(), None)
    np.testing.assert_allclose(scaled.p, theirs.pvalue)


def test_the_correction_is_westfall_and_youngs_in_any_chunks(monkeypatch):
    values = rng().normal([0, 0.5, 1, 2, 0.2], 1, (8, 5))
    null = np.array([student(values * np.c_[list(f)], 0) for f in product((1, -1), repeat=8)])
    remaining = list(np.argsort(-null[0]))
    expected = np.zeros(5)
    highest = 0
    while remaining:
        link = remaining[0]
        highest = max(highest, (null[:, remaining].max(1) >= null[0, link]).mean())
        expected[link] = highest
        remaining.pop(0)
    assert len(set(expected)) > 3
    np.testing.assert_allclose(
        sign_flip_test(studentised(values), False, rng(), None).adjusted, expected
    )
    monkeypatch.setattr(permutation, "_VALUES_PER_CHUNK", 7)
    np.testing.assert_allclose(
        sign_flip_test(studentised(values), False, rng(), None).adjusted, expected
    )


def test_many_subjects_get_drawn_permutations_that_approach_students_test():
    first, second = rng().normal(0.3, 1, (2, 40, 3))
    flipped = sign_flip_test(first, True, rng(), None).p
    np.testing.assert_allclose(flipped, stats.ttest_1samp(first, 0).pvalue, atol=0.02)
    permuted = two_group_test(first, second, rng(), None).p
    np.testing.assert_allclose(permuted, stats.ttest_ind(first, second).pvalue, atol=0.02)
    assert sign_flip_test(first + 9, False, rng(), None).p.tolist() == [1e-4] * 3


def test_a_subject_without_a_value_is_left_out_of_that_link_alone():
    values = rng().normal(1, 1, (8, 4))
    values[0, 1] = values[1:, 2] = np.nan
    values[:, 3] = 0
    p = sign_flip_test(values, True, rng(), None).p
    assert p[1] == sign_flip_test(values[1:, 1:2], True, rng(), None).p[0]
    assert np.isnan(p[2])
    assert p[3] == 1
    assert np.isnan(sign_flip_test(values[:, 2:3], True, rng(), None).adjusted).all()
    assert two_group_test(values[:4], values[4:], rng(), None).p[3] == 1
    assert mean_interval(values).mean[1] == pytest.approx(values[1:, 1].mean())


def test_the_intervals_agree_with_scipy_unless_the_noise_widens_them():
    first, second = rng().normal(1, 2, (5, 6)), rng(1).normal(0, 1, (7, 6))
    one = stats.ttest_1samp(first, 0).confidence_interval()
    two = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    np.testing.assert_allclose(mean_interval(first)[1:], one)
    np.testing.assert_allclose(mean_interval(first, np.full_like(first, 1e-3))[1:], one)
    np.testing.assert_allclose(difference_interval(first, second)[1:], two)
    wide = mean_interval(first, np.full_like(first, 500))
    np.testing.assert_allclose(wide.high - wide.mean, stats.t.ppf(0.975, 4) * 10)


def as_spans(lengths):
    stops = np.cumsum(np.add(lengths, 1)) - 1
    return [(int(stop - length), int(stop)) for stop, length in zip(stops, lengths, strict=True)]


LENGTHS = st.lists(st.integers(1, 300), min_size=1, max_size=12)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(LENGTHS, LENGTHS)
def test_both_sides_are_cut_alike_within_their_own_stretches(one, other):
    one, other = as_spans(one), as_spans(other)
    kept = matched_spans(one, other)
    assert np.diff(kept).tolist() == np.diff(matched_spans(other, one)).tolist()
    samples = [sample for start, stop in kept for sample in range(start, stop)]
    assert len(set(samples)) == len(samples) > 0
    assert all(any(a <= start < stop <= b for a, b in one) for start, stop in kept)


@pytest.mark.parametrize(
    ("one", "other", "kept"),
    [
        ([100] * 20, [100] * 70, [100] * 20),
        ([100] * 20, [101] * 20, [100] * 20),
        ([100] * 20, [5000], [100] * 20),
        ([1000], [600, 400], [600, 400]),
    ],
)
def test_the_side_with_less_data_keeps_it_all(one, other, kept):
    assert np.diff(matched_spans(as_spans(one), as_spans(other))).ravel().tolist() == kept


def test_groups_are_matched_by_rank_so_that_one_short_subject_costs_little():
    first = [as_spans([length]) for length in (900, 50, 700)]
    second = [as_spans([length]) for length in (600, 1000, 800)]
    assert list(map(samples_in, matched_side(first, second, False))) == [900, 50, 700]
    assert list(map(samples_in, matched_side(second, first, False))) == [50, 900, 700]
    assert list(map(samples_in, matched_side(second, first, True))) == [600, 50, 700]


def test_a_cut_keeps_the_values_and_parts_them_by_gaps():
    cut = cut_to(Series(np.arange(20.0).reshape(10, 2)), [(6, 9), (0, 2)])
    assert [trial[:, 0].tolist() for trial in cut.trials()] == [[12, 14, 16], [0, 2]]


def test_a_mask_keeps_each_sample_in_its_place_in_its_trial():
    series = Series(np.arange(24.0).reshape(3, 4, 2), pool_trials=True)
    spans = [(12, 14), (0, 1), (10, 12)]
    masked, moved = masked_to(series, spans)
    kept = [trial[:, 0].nan_to_num(-1).tolist() for trial in masked.trials()]
    assert kept == [[0, -1, -1, -1], [16, 18, 20, 22]]
    np.testing.assert_array_equal(cut_to(masked, moved).values, cut_to(series, spans).values)


def test_the_evidence_for_a_lag_is_its_t_test():
    from statsmodels.tsa.api import VAR

    x = rng().normal(size=(300, 3))
    x[2:, 1] += 0.1 * x[:-2, 0]
    fit = VAR(x).fit(2)
    expected = stats.norm.isf(2 * stats.t.sf(abs(fit.tvalues[-3:]), fit.df_resid))
    np.testing.assert_allclose(lag_evidence(Series(x), 4)[1], expected.clip(-3, 3), atol=1e-5)


def test_the_own_null_has_the_bias_of_the_f_distribution():
    samples, order, channels = 150, 3, 6
    freedom = samples - order - channels * order - 1
    bias = special.digamma((freedom + order) / 2) - special.digamma(freedom / 2)
    series = Series(rng().normal(size=(samples, channels)))
    observed = granger(series, order)
    null = against_own_null(lambda x: granger(x, order), series, observed, "shift", rng())
    assert (observed.strength - null.excess).nanmean() == pytest.approx(bias, rel=0.1)
    assert abs(null.rank.nanmean()) < 0.12
    assert null.rank.diagonal().isnan().all()
