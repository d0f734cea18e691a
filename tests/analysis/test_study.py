import numpy as np
import pandas
import pytest
from scipy.signal import lfilter

import neurolab
from neurolab import InputError
from neurolab.connectivity import Series

NAMES = ["A", "B", "C", "D"]
GRANGER = {"connectivity": {"measures": ["granger"]}, "progress": False}


def subject(random, weight=0.0, lengths=(200, 900), other_weight=0.0):
    """A drives B, and C drives D, with these weights. Its length, scale and level are its own."""
    x = random.normal(size=(random.integers(*lengths), 4))
    x[1:, 1] += weight * random.uniform(0.7, 1.3) * x[:-1, 0]
    x[1:, 3] += other_weight * random.uniform(0.7, 1.3) * x[:-1, 2]
    x[:, 1::2] = lfilter([1], [1, -random.uniform(0.1, 0.6)], x[:, 1::2], axis=0)
    x = (x + random.normal(0, 100, 4)) * 10 ** random.uniform(-3, 3, 4)
    return pandas.DataFrame(x, columns=NAMES)


def links(table):
    found = table[table.significant == 1]
    assert (found.p_adjusted <= 0.05).all()
    return set(zip(found.source, found.target, strict=True))


def test_a_planted_link_is_found_with_its_size_whatever_the_order_and_case_of_the_channels():
    random = np.random.default_rng(0)
    subjects = [subject(random, 0.4) for _ in range(12)]
    group = neurolab.analyse_study(subjects, **GRANGER).group
    assert links(group) == {("A", "B")}
    row = group.iloc[0]
    assert row.low < np.log1p(0.4**2) < row.high < 2 * row.low
    assert row.subjects == 12

    muddled = [subjects[0], *(x[random.permutation(NAMES)] for x in subjects[1:])]
    muddled[3] = muddled[3].rename(columns=str.lower)
    muddled[5] = muddled[5].assign(EOG=1.0)
    study = neurolab.analyse_study(muddled, **GRANGER)
    pandas.testing.assert_frame_equal(study.group, group)
    assert "Left out the channels that some subject lacks: EOG." in study.notes
    assert len(study.plot().patches) == 1


def test_the_bias_of_short_recordings_is_no_link():
    random = np.random.default_rng(1)
    subjects = [subject(random, lengths=(60, 120)) for _ in range(12)]
    study = neurolab.analyse_study(subjects, order=3, **GRANGER)
    assert not links(study.group)
    assert abs(study.group["mean"].mean()) < 0.008  # each subject's raw values average 0.04


def test_one_subjects_strong_link_is_not_the_groups():
    random = np.random.default_rng(2)
    subjects = [subject(random, 2, (5000, 5001)), *(subject(random) for _ in range(11))]
    study = neurolab.analyse_study(subjects, **GRANGER)
    assert study.subjects.granger_links[0] >= 1
    assert not links(study.group)


@pytest.mark.slow
def test_a_planted_difference_between_conditions_of_unequal_length():
    random = np.random.default_rng(3)
    subjects = {
        f"s{number}": {
            "rest": subject(random, 0.1, (1000, 2000), other_weight=0.4),
            "task": subject(random, 0.5, (200, 400), other_weight=0.4),
        }
        for number in range(12)
    }
    subjects["lost"] = {"rest": subject(random)}
    study = neurolab.analyse_study(subjects, levels=["task", "rest"], **GRANGER)
    assert links(study.contrast) == {("A", "B")}
    row = study.contrast.iloc[0]
    assert row.low < np.log1p(0.5**2) - np.log1p(0.1**2) < row.high
    assert row["mean"] == pytest.approx(row.mean_task - row.mean_rest)
    assert links(study.group) == {("A", "B"), ("C", "D")}
    assert (study.group.subjects == 12).all()
    assert "Left out the subjects without both task and rest: lost." in study.notes
    # Uncut, the task's bias of 1/300 would exceed that of rest by 0.003.
    absent = study.contrast.drop([0, 8])
    assert abs(absent["mean"].mean()) < 0.0015


def test_a_planted_difference_between_groups_of_unequal_length():
    random = np.random.default_rng(4)
    patients = [subject(random, 0, (300, 500), 0.4) for _ in range(6)]
    controls = [subject(random, 0.6, (900, 2000), 0.4) for _ in range(6)]
    groups = dict(enumerate(["patient"] * 6 + ["control"] * 6))
    study = neurolab.analyse_study(patients + controls, groups=groups, **GRANGER)
    assert links(study.contrast) == {("A", "B")}
    assert study.contrast["mean"][0] > 0
    assert "A difference is control minus patient" in repr(study)
    assert study.subjects.group.tolist() == list(groups.values())


def test_a_signed_measure_is_tested_both_ways():
    random = np.random.default_rng(5)
    subjects = [
        random.normal(size=(200, 3)) @ [[1, -0.5, 0], [0, 1, 0], [0, 0, 1]] for _ in range(9)
    ]
    study = neurolab.analyse_study(subjects, connectivity={"measures": ["pearson"]}, progress=False)
    assert links(study.group) == {("0", "1"), ("1", "0")}
    assert study.group["mean"][0] == pytest.approx(-0.5 / 1.25**0.5, abs=0.06)
    assert "1 of 3 pairs" in repr(study)


@pytest.mark.slow
def test_mixing_in_every_subject_is_listed_and_makes_no_link():
    random = np.random.default_rng(6)
    subjects = []
    for _ in range(10):
        noise = random.normal(size=(1500, 3))
        sources = [
            lfilter([1], [1, -memory], noise[:, at]) for at, memory in enumerate((0.9, 0, 0.4))
        ]
        subjects.append(np.transpose(sources) @ (np.eye(3) + 0.4))
    study = neurolab.analyse_study(subjects, **GRANGER)
    assert not links(study.group)
    assert {warning["subject"] for warning in study.warnings} == set("0123456789")
    assert study.subjects.warnings.str.contains("mixing").all()
    unremedied = neurolab.analyse_study(subjects, remedies="none", **GRANGER)
    assert links(unremedied.group)
    assert "uncalibrated" in unremedied.notes[0]


@pytest.mark.slow
def test_a_covariate_is_conditioned_on_and_is_no_node():
    random = np.random.default_rng(7)
    subjects = []
    for _ in range(8):
        stimulus = random.normal(size=503)
        x = subject(random, lengths=(500, 501), other_weight=0.5)
        x = x / x.std()
        subjects.append(x.assign(A=x.A + stimulus[2:-1], B=x.B + stimulus[1:-2], S=stimulus[3:]))
    without = neurolab.analyse_study([x[NAMES] for x in subjects], **GRANGER)
    assert ("A", "B") in links(without.group)
    study = neurolab.analyse_study(subjects, covariates=["S"], **GRANGER)
    assert links(study.group) == {("C", "D")}
    assert set(study.group.source) == set(NAMES)


@pytest.mark.slow
def test_a_lag_that_no_subject_shows_alone_is_fitted_for_the_group():
    random = np.random.default_rng(9)
    x = random.normal(size=(16, 500, 10))
    x[..., 0] = lfilter([1], [1, -0.9, 0.5], x[..., 0])
    x[:, 1:, 1] += 0.5 * x[:, :-1, 0]
    x[..., 1] = lfilter([1], [1, -0.5], x[..., 1])
    assert {neurolab.connectivity.select_order(one).order for one in x} == {1}
    assert ("1", "0") in links(neurolab.analyse_study(x, order=1, **GRANGER).group)
    study = neurolab.analyse_study(x, **GRANGER)
    assert links(study.group) == {("0", "1")}
    assert "needs 2 lags" in study.notes[0]


@pytest.mark.slow
def test_links_that_a_few_subjects_lack_are_found_among_many_channels():
    x = np.random.default_rng(10).normal(size=(12, 500, 24))
    for source in range(0, 12, 2):
        having = np.roll(np.arange(12), source)[2:]
        x[having, 1:, source + 1] += 0.3 * x[having, :-1, source]
    group = neurolab.analyse_study(x, **GRANGER).group
    assert links(group) == {(str(source), str(source + 1)) for source in range(0, 12, 2)}


def evoked(random, trials, samples, size):
    latency = samples / 3 + 2 * np.arange(4)
    response = size * np.exp(-(((np.arange(samples)[:, None] - latency) / 4) ** 2))
    return lfilter([1], [1, -0.5], random.normal(size=(trials, samples, 4)), axis=1) + response


def analyse_epochs(subjects, measure):
    keys = {"connectivity": {"measures": [measure]}, "pool_trials": True, "progress": False}
    return neurolab.analyse_study(subjects, **keys)


@pytest.mark.slow
def test_a_response_too_weak_for_one_subjects_check_makes_no_link_even_with_an_artefact():
    random = np.random.default_rng(11)
    subjects = [evoked(random, 10, 60, 1.2) for _ in range(24)]
    subjects[5][3, 50, :2] += 40
    study = analyse_epochs(subjects, "pearson")
    assert study.subjects.warnings.str.contains("evoked").sum() < 5
    assert study.subjects.warnings[5] == "artefact"
    assert study.group.low[0] > 0  # shifts alone would take it for a link
    assert not links(study.group)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measure", "rare", "samples", "size"), [("pearson", 10, 60, 1.2), ("coherence", 6, 200, 6)]
)
def test_the_same_response_in_few_and_in_many_trials_is_no_difference(measure, rare, samples, size):
    random = np.random.default_rng(12)
    counts = {"rare": rare, "common": 4 * rare}
    subjects = [
        {name: evoked(random, count, samples, size) for name, count in counts.items()}
        for _ in range(20)
    ]
    assert not links(analyse_epochs(subjects, measure).contrast)


def test_a_synapse_beyond_the_models_order_is_found():
    random = np.random.default_rng(13)
    spikes = random.random((8, 10_000, 3)) < 0.02
    spikes[:, 3:, 1] |= spikes[:, :-3, 0] & (random.random((8, 9997)) < 0.1)
    assert links(neurolab.analyse_study(spikes, **GRANGER).group) == {("0", "1")}


def test_too_few_subjects_for_any_link_are_said_to_be():
    random = np.random.default_rng(8)
    study = neurolab.analyse_study([subject(random, 0.8) for _ in range(4)], **GRANGER)
    assert "no p-value can be below 0.0625" in study.notes[0]
    assert study.group.p.min() == 0.0625
    with pytest.raises(InputError, match="Nothing was contrasted"):
        _ = study.contrast


X = np.random.default_rng(0).normal(size=(100, 3))


@pytest.mark.parametrize(
    ("recordings", "keys", "message"),
    [
        ([], {}, "a recording for each subject"),
        (3, {}, "a recording for each subject"),
        ([X], {}, "two or more subjects"),
        ([X, X[:, :2]], {}, "no names to be matched by"),
        ([X, Series(X, names="abc")], {}, "share under two channels"),
        ([X, X[:4]], {}, "Subject 1 has 4 samples"),
        ([X, np.stack([X, X])], {}, "Subject 1: .*pool_trials"),
        (
            [Series(X, sampling_rate=100), Series(X, sampling_rate=250)],
            {"sampling_rate": 100},
            "Resample",
        ),
        ([X, X], {"covariates": ["speed"]}, "Subject 0 has no channel speed"),
        ([X, X], {"group_measure": "wpli"}, "not among the measures"),
        ([X, X], {"ordr": 2}, "ordr"),
        ([X, X], {"levels": ["a", "b"]}, "needs conditions or groups"),
        ([X, X], {"groups": {0: "a"}}, "Subject 1 needs"),
        ([X, X], {"groups": {0: "a", 1: "a"}}, "all the data is of a"),
        ([X, X, X], {"groups": {0: "a", 1: "a", 2: "b"}}, "b has 1"),
        ([{"a": X, "b": X, "c": X}] * 2, {}, r"levels=\[a,b\]"),
        ([{"a": X, "b": X}, {"a": X}, {"b": X}], {}, "Only 0 has both"),
    ],
)
def test_a_study_that_cannot_work_is_refused(recordings, keys, message):
    with pytest.raises(InputError, match=message):
        neurolab.analyse_study(recordings, **keys)
