import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from neurolab import InputError, analyse_lesion_table
from neurolab.analysis.patients.model import CURVE, SIZE, Design, Sample, Term
from neurolab.analysis.patients.simulation import BYSTANDER, PLANTED, simulate_damage, true_deficit
from neurolab.attribution import shapley

NAMES = list("ABCDEFGHIJ")
NO_BETTER = "no_better_than_baseline"


def patients(count=200, truth="additive", graded=True, seed=0):
    random = np.random.default_rng(seed)
    damage = simulate_damage(random, count, len(NAMES), graded)
    scores = random.normal(30 - true_deficit(damage[:, PLANTED], truth), 2)
    return pd.DataFrame(damage, columns=NAMES), pd.Series(scores, name="naming")


def analyse(*tables, **keys):
    return analyse_lesion_table(*tables, progress=False, **{"resamples": 50, "folds": 4, **keys})


def values(result):
    return result.contributions.set_index("element").sort_index()


def warnings(result):
    return {warning["code"]: warning["text"] for warning in result.warnings}


def assert_same(result, expected):
    pd.testing.assert_frame_equal(values(result), values(expected), atol=1e-6)
    assert result.accuracy == pytest.approx(expected.accuracy)


@pytest.fixture(scope="module")
def plain():
    return analyse(*patients())


@pytest.mark.parametrize("curvature", [-0.5, 0, 2])
def test_the_closed_form_gives_the_shapley_values_of_each_patients_lesion(curvature):
    damage = np.random.default_rng(0).random((3, 5))
    terms = [Term("pair", (0, 3)), Term("element", (1,)), Term("element", (3,)), SIZE, CURVE]
    parameters = np.array([[0.3, 0.7, 1.2, -0.4, 0.2, curvature]])

    def design(lesions):
        return Design(Sample(lesions, np.empty((len(lesions), 0)), np.zeros(len(lesions))), terms)

    for lesion, closed_form in zip(damage, design(damage).shapley(parameters)[0].T, strict=True):
        exact = shapley(lambda intact, d=lesion: -design(~intact * d).predict(parameters)[0], 5)
        assert closed_form == pytest.approx(exact.values.numpy(), abs=1e-5)


@pytest.mark.parametrize(
    ("truth", "graded"),
    list(itertools.product(["additive", "saturating", "redundant"], [False, True])),
)
def test_the_planted_elements_come_first_and_the_bystander_gets_little(truth, graded):
    damage, scores = patients(400, truth, graded)
    assert damage.corr().iloc[BYSTANDER, PLANTED[0]] > 0.8
    result = analyse(damage, scores)
    assert set(result.contributions["element"][:3]) == {NAMES[place] for place in PLANTED}
    by_element = values(result)["shapley"].to_numpy()
    assert abs(by_element[BYSTANDER]) < 0.15 * by_element[PLANTED[0]]
    mean_deficit = true_deficit(damage.to_numpy()[:, PLANTED], truth).mean()
    assert by_element.sum() == pytest.approx(mean_deficit, rel=0.15)
    assert NO_BETTER not in warnings(result)
    model = " ".join(result.model)
    assert ("levels off" in model) == (truth == "saturating")
    assert ("sharp ceiling" in result.notes[-1]) == (truth == "saturating")
    assert ("F and H, which cost more" in model) == (truth == "redundant")


def test_a_value_is_the_cost_to_the_average_patient():
    damage, _ = patients(graded=False)
    table = values(analyse(damage, 30 - 5 * damage["B"].to_numpy()))
    assert table.loc["B", "shapley"] == pytest.approx(5 * damage["B"].mean())
    assert table.loc["B", "when_damaged"] == pytest.approx(5)
    assert (table["shapley"].drop("B") == 0).all()


@pytest.mark.parametrize(
    "of_size", [np.zeros_like, lambda size: 4 * size, np.square, lambda size: 9 * np.tanh(size)]
)
def test_noise_or_size_alone_is_no_better_than_the_baseline(of_size):
    damage, _ = patients(300)
    scores = np.random.default_rng(1).normal(-of_size(damage.sum(axis=1)), 1)
    result = analyse(damage, scores)
    assert result.warnings[0]["code"] == NO_BETTER
    assert repr(result).startswith("Warning: The model predicts no better than lesion size")


def test_two_equal_models_do_not_differ_by_their_rounding():
    damage, _ = patients()
    result = analyse(damage, np.random.default_rng(2).normal(size=200))
    assert result.model == []
    assert result.accuracy["difference"] == 0


def test_a_column_of_volumes_serves_the_baseline():
    damage, _ = patients(300)
    volume = damage @ np.geomspace(1, 100, len(NAMES))
    scores = np.random.default_rng(1).normal(-volume, 5)
    misled = analyse(damage, scores)
    assert NO_BETTER not in warnings(misled)
    assert "size_column=NAME" in repr(misled)
    for name, keys in (("Lesion volume (cm³)", {}), ("n_voxels", {"elements": NAMES})):
        result = analyse(damage.assign(**{name: volume}), scores, **keys)
        assert NO_BETTER in warnings(result)
        assert "size_column=NAME" not in repr(result)
        assert list(values(result).index) == NAMES


def test_a_volume_among_the_covariates_still_gives_the_baseline_its_curve():
    damage, _ = patients()
    volume = damage @ np.geomspace(1, 100, len(NAMES))
    scores = np.random.default_rng(1).normal(-np.sqrt(volume), 0.1)
    result = analyse(damage.assign(volume=volume), scores, covariates=["volume"])
    assert result.accuracy["baseline"] > 0.99
    assert NO_BETTER in warnings(result)


def test_the_unit_of_damage_changes_nothing_and_is_said(plain):
    damage, scores = patients()
    assert_same(analyse(100 * damage, scores), plain)
    damage["E"] /= 200  # a large region
    result = analyse(100 * damage, scores)
    assert_same(result, analyse(damage, scores))
    assert "per cent" in " ".join(result.notes)
    assert "a share" in " ".join(plain.notes)


def test_a_deficit_gives_the_same_values_and_a_wrong_direction_is_noticed(plain):
    damage, scores = patients()
    assert_same(analyse(damage, 50 - scores, score_is_deficit=True), plain)
    assert "score_is_deficit=true" in warnings(analyse(damage, 50 - scores))["damage_helps"]
    assert plain.warnings == []


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("who", [f"P{number}" for number in range(200)]),
        ("Unnamed: 0", range(200)),
        ("Patient No", range(1, 201)),
        ("chart", np.random.default_rng(0).permutation(9000)[:200]),
    ],
)
def test_an_identifier_is_no_element(plain, name, labels):
    damage, scores = patients()
    result = analyse(damage.assign(**{name: labels}, naming=scores), score_column="naming")
    assert_same(result, plain)
    assert name in result.notes[0]


def test_a_second_table_is_matched_by_identifier_or_index(plain):
    damage, scores = patients()
    assert_same(analyse(damage, scores.sample(frac=1, random_state=0)), plain)
    second = pd.DataFrame({"subject": range(201), "naming": [*scores, 0]})[::-1]
    result = analyse(damage.assign(id=[f"sub-{n:03}" for n in range(200)]), second)
    assert_same(result, plain)
    assert "no lesion: 200." in " ".join(result.notes)


def test_row_numbers_are_not_matched_to_patient_numbers(plain):
    damage, scores = patients()
    second = {"patient": range(1, 201), "naming": scores.to_numpy()}
    assert_same(analyse(damage.reset_index(), second), plain)


def test_names_identify_though_one_is_doubled_or_missing():
    damage, scores = patients()
    names = ["", "", *(f"N{number}" for number in range(198))]
    second = pd.DataFrame({"who": names, "naming": scores})[::-1].reset_index(drop=True)
    assert_same(analyse(damage.assign(who=names), second), analyse(damage[2:], scores[2:]))
    doubled = damage.assign(who=["A", "N0", *names[2:]])
    assert "N0" in warnings(analyse(doubled, scores))["repeated_patients"]


def test_a_running_number_in_both_tables_does_not_overrule_the_identifier(plain):
    damage, scores = patients()
    first = damage.assign(No=range(1, 201), chart=range(500, 700))
    second = pd.DataFrame({"patient": first["chart"], "naming": scores})[::-1]
    second = second.assign(No=range(1, 201))
    with pytest.raises(InputError, match="other pairs than matching chart to patient"):
        analyse(first, second)
    assert_same(analyse(first, second, id_column="chart"), plain)


def test_an_index_that_does_not_count_the_rows_identifies(plain):
    damage, scores = patients()
    expected = analyse(damage.drop([3, 150]), scores.drop([3, 150]))
    assert_same(analyse(damage.drop(3), scores.drop(150)), expected)
    by_chart = scores.set_axis(range(500, 700))[::-1]
    assert_same(analyse(damage.assign(id=range(500, 700)), by_chart), plain)


def test_an_identifier_that_only_the_scores_have_is_a_warning():
    damage, scores = patients()
    second = {"id": [f"P{number}" for number in range(200)], "naming": scores.to_numpy()}
    assert list(warnings(analyse(damage, second))) == ["matched_by_row"]


@pytest.mark.parametrize(
    ("name", "of_score"),
    [
        ("grade", lambda score: ((30 - score) // 3).clip(0, 6)),
        ("aphasia", lambda score: np.where(score < 25, "yes", "no")),
        ("NIHSS at onset", lambda score: (30 - score).clip(0)),
        ("fluency_6_months", lambda score: (30 - score).clip(0)),
    ],
)
def test_a_second_score_is_neither_an_element_nor_a_covariate(plain, name, of_score):
    damage, scores = patients()
    result = analyse((100 * damage).assign(**{name: of_score(scores)}), scores)
    assert_same(result, plain)
    assert name in warnings(result)["not_damage"]


def test_a_region_of_four_voxels_is_an_element():
    damage, scores = patients()
    table = (100 * damage).assign(B=25 * (4 * damage["B"]).round())
    assert analyse(table, scores).contributions["element"][0] == "B"


def test_a_code_for_missing_values_is_noticed():
    damage, scores = patients()
    result = analyse(damage, scores.where(scores.index > 2, -99))
    assert "naming is -99 in 3 of 200" in warnings(result)["outlying_value"]
    damage.loc[0, "B"] = 999
    with pytest.raises(InputError, match="B holds 999"):
        analyse(damage, scores)


def test_damage_that_is_coded_1_and_2_is_noticed():
    damage, scores = patients(graded=False)
    assert "never_intact" in warnings(analyse(damage + 1, scores))


def test_noise_does_not_pass_for_a_wrong_direction():
    damage, _ = patients()
    random = np.random.default_rng(0)
    by_chance = random.normal(size=200) + 0.6 * (damage["E"] > 0.5) - 0.1 * damage.sum(axis=1)
    result = analyse(damage, by_chance)
    assert values(result).loc["E", "high"] < 0
    assert list(warnings(result)) == [NO_BETTER]


def test_a_region_with_the_name_of_an_identifier_is_an_element():
    damage, scores = patients()
    result = analyse(damage.rename(columns={"B": "Insula_Id"}), scores)
    assert result.contributions["element"][0] == "Insula_Id"


def test_arrays_give_the_same_numbers_and_are_not_changed(plain):
    damage, scores = (np.array(part) for part in patients())
    result = analyse(damage, scores)
    assert np.allclose(values(result), values(plain))
    assert np.array_equal(damage, patients()[0])
    axes = result.plot(Figure().add_subplot())
    assert axes.get_yticklabels()[0].get_text() == str(PLANTED[0])


def test_a_covariate_takes_the_credit_that_is_its_own():
    damage, scores = patients(300, graded=False)
    random = np.random.default_rng(1)
    age = random.normal(60 + 15 * damage["J"], 8)
    site = random.choice(["north", "south", "west"], 300)
    scores += -0.4 * age + 5 * (site == "west")
    table = damage.assign(Age=age, site=site)
    assert values(analyse(table, scores, exclude=["Age"])).loc["J", "low"] > 0
    result = analyse(table, scores, covariates=["Age", "site"])
    assert values(result).loc["J", "shapley"] == 0
    assert result.warnings == []
    guessed = analyse(table, scores, covariates=["site"])
    assert_same(guessed, result)
    assert "Age" in warnings(guessed)["assumed_covariate"]
    assert result.accuracy["baseline"] > analyse(damage, scores).accuracy["baseline"] + 0.1


@pytest.mark.parametrize("unit", [1, 100])
def test_a_column_that_is_unlike_damage_is_left_out_and_named(plain, unit):
    damage, scores = patients()
    result = analyse((unit * damage).assign(Alter=np.linspace(40, 90, 200)), scores)
    assert_same(result, plain)
    assert "Alter" in warnings(result)["not_damage"]


def test_patients_with_missing_values_are_left_out_and_counted():
    damage, scores = patients()
    damage.loc[:1, "D"] = np.nan
    scores[2] = np.nan
    result = analyse(damage, scores)
    assert_same(result, analyse(damage[3:], scores[3:]))
    assert "3 of 200 patients for missing values: 2 in D, 1 in" in repr(result)


def test_elements_that_cannot_be_told_apart_are_named(plain):
    damage, scores = patients()
    nearly = damage["H"].where(damage.index > 3, 0.5)
    table = damage.assign(twin=damage["B"], nearly=nearly, never=0, rare=damage.index < 2)
    result = analyse(table, scores)
    assert "B and twin; H and nearly" in warnings(result)["damaged_together"]
    assert ": rare." in warnings(result)["rarely_damaged"]
    assert "never" in warnings(result)["never_varies"]
    table = values(result)
    whole = values(plain).loc["B", "shapley"]
    assert table.loc["B"].equals(table.loc["twin"])
    assert table.loc["B", "shapley"] == pytest.approx(whole / 2, rel=0.05)
    assert table.loc["B", "low"] <= 0 < whole < table.loc["B", "high"]
    assert result.contributions["element"].iloc[-1] == "never"
    assert np.isnan(table.loc["never", "shapley"])


def test_an_element_that_is_the_sum_of_others_has_no_interval():
    damage, scores = patients()
    result = analyse(damage.assign(lobe=damage[["A", "E", "I"]].mean(axis=1)), scores)
    assert "A, E, I, lobe follows" in warnings(result)["damaged_together"]
    assert list(values(result).query("low.isna()").index) == ["A", "E", "I", "lobe"]


def test_more_elements_than_patients_give_values_without_intervals():
    random = np.random.default_rng(0)
    damage = random.random((40, 60)) < 0.3
    result = analyse(damage, random.normal(-10.0 * damage[:, 7]))
    assert result.contributions["element"][0] == "7"
    assert result.contributions["low"].isna().all()
    assert "too_few_patients" in warnings(result)
    assert "damage_helps" in warnings(analyse(damage, random.normal(10.0 * damage[:, 7])))


def test_repeated_patients_are_noticed():
    damage, scores = patients()
    result = analyse(damage.assign(No=range(200), patient=np.arange(200) // 2), scores.to_numpy())
    assert "repeated_patients" in warnings(result)


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (lambda damage, scores: (damage,), {}, "score_column=NAME"),
        (lambda damage, scores: (damage,), {"score_column": "x"}, "no column. There are A, B"),
        (lambda damage, scores: (damage, scores[1:]), {}, "200 rows and the scores have 199"),
        (lambda damage, scores: (damage[:9], scores[:9]), {}, "9 patients are too few"),
        (lambda damage, scores: (900 * damage, scores), {}, "count of voxels"),
        (lambda damage, scores: (damage, 0 * scores), {}, "the same naming"),
        (lambda damage, scores: (0 * damage, scores), {}, "the same lesion"),
        (lambda damage, scores: (damage, scores.where(scores > 20, np.inf)), {}, "not a finite"),
        (lambda damage, scores: (np.zeros((2, 2, 2)), scores), {}, "no table"),
        (lambda damage, scores: (damage, scores.rename("B")), {}, "both have a column B"),
        (lambda *tables: tables, {"covariates": ["A"], "exclude": ["A"]}, "in both"),
        (lambda damage, _: (damage, {"id": range(200), "aphasia": ["mild"] * 200}), {}, "Say"),
        (lambda *tables: tables, {"fold": 3}, "fold"),
    ],
)
def test_bad_input_names_its_cause(change, keys, message):
    with pytest.raises(InputError, match=message):
        analyse(*change(*patients()), **keys)
