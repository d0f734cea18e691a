from functools import partial

import numpy as np
import pandas
import pytest
import torch

from neurolab import InputError
from neurolab.connectivity import (
    KSG,
    Bins,
    Gaussian,
    Series,
    coherence,
    fit_var,
    granger,
    imaginary_coherence,
    mutual_information,
    partial_correlation,
    pearson,
    spectral_granger,
    state_space_granger,
    transfer_entropy,
    wpli,
)

DIRECTED = {
    "binned transfer": partial(transfer_entropy, estimator=Bins(count=3)),
    "ksg transfer": partial(transfer_entropy, estimator=KSG()),
    "conditional transfer": partial(transfer_entropy, estimator=Gaussian(), conditional=True),
    "granger": partial(granger, order=1),
    "pairwise": partial(granger, order=1, conditional=False),
    "state space": lambda x, **trials: state_space_granger(fit_var(x, 1, **trials)),
    "spectral": lambda x, **trials: spectral_granger(fit_var(x, 1, **trials)).band(),
}
MEASURES = {
    "pearson": pearson,
    "partial": partial_correlation,
    "shifted information": partial(mutual_information, estimator=Bins(count=4, shifts=2)),
    "gaussian information": partial(mutual_information, estimator=Gaussian()),
    "coherence": partial(coherence, band=(0, 0.5)),
    "imaginary coherence": partial(imaginary_coherence, band=(0.1, 0.3)),
    "wpli": partial(wpli, band=(0.1, 0.3)),
    "debiased wpli": partial(wpli, band=(0.1, 0.3), debiased=True, taper="hann"),
    **DIRECTED,
}
each_measure = pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)
each_directed = pytest.mark.parametrize("measure", DIRECTED.values(), ids=DIRECTED)


@pytest.fixture
def x():
    x = np.random.default_rng(0).standard_normal((1000, 3))
    x[1:, 1] += 0.8 * x[:-1, 0]
    return x


def assert_same(one, other):
    torch.testing.assert_close(one, other, equal_nan=True)


def test_pearson_matches_numpy(x):
    pooled = pearson(x.reshape(10, 100, 3), pool_trials=True).strength
    np.testing.assert_allclose(pooled, np.corrcoef(x.T), atol=1e-12)


@each_directed
def test_rows_are_sources(measure, x):
    assert measure(x).strength.nan_to_num().argmax() == 1
    assert_same(measure(x[:, ::-1]).strength, measure(x).strength.flip(0, 1))


@each_measure
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-12, 0), (1e6, 0), ([1e-9, 1, 1e5], 0), (1, 9000)]
)
def test_units_of_measurement_do_not_matter(measure, x, scale, offset):
    assert_same(measure(x * scale + offset).strength, measure(x).strength)


@each_measure
@pytest.mark.parametrize("level", [0, 0.1, 9000])
def test_a_constant_channel_is_named_and_the_rest_is_computed(measure, x, level):
    result = measure(np.c_[x, np.full(len(x), level)])
    assert result.notes == ("Channel 3 is constant, so its links are undefined.",)
    assert result.strength[3].isnan().all()
    assert result.strength[:, 3].isnan().all()
    assert_same(result.strength[:3, :3], measure(x).strength)


@each_measure
@pytest.mark.parametrize("pool_trials", [False, True])
def test_a_batch_is_its_members_one_by_one(measure, x, pool_trials):
    batch = x.reshape(2, 2, 5, 50, 3) if pool_trials else x.reshape(2, 2, 250, 3)
    batch[1, 0, ..., 2] = 1
    together = measure(batch, pool_trials=pool_trials)
    for index in np.ndindex(2, 2):
        assert_same(
            together.strength[index], measure(batch[index], pool_trials=pool_trials).strength
        )
    assert "Channel 2 of recording [1, 0] is constant" in together.notes[0]


@each_directed
def test_no_lag_crosses_from_one_trial_into_the_next(measure):
    trials = np.random.default_rng(0).standard_normal((2000, 3, 2))
    trials[1:, 0, 1] = trials[:-1, -1, 0]
    assert measure(trials.reshape(-1, 2)).strength[0, 1] > 0.04
    assert measure(trials, pool_trials=True).strength[0, 1] < 0.03


@each_measure
def test_the_input_is_left_alone(measure, x):
    tensor = torch.tensor(x)
    x.flags.writeable = False
    assert_same(measure(tensor).strength, measure(x).strength)
    np.testing.assert_array_equal(tensor, x)


@each_measure
def test_what_is_not_a_series_is_refused(measure, x):
    with pytest.raises(InputError, match=r"give \[\.\.\., time, channel\]"):
        measure(x[:, 0])
    x[50, 1] = np.inf
    with pytest.raises(InputError, match="Channel 1 holds infinity"):
        measure(x)


def test_partial_correlation_is_the_correlation_of_residuals(x):
    x = x.cumsum(1)
    rest = np.c_[x[:, 1], np.ones(len(x))]
    residuals = x[:, ::2] - rest @ np.linalg.lstsq(rest, x[:, ::2])[0]
    assert float(partial_correlation(x).strength[0, 2]) == pytest.approx(
        np.corrcoef(residuals.T)[0, 1]
    )


@each_measure
def test_a_gap_is_never_closed_and_the_loss_is_counted(measure, x):
    as_trials = measure([x[:50], x[51:]], pool_trials=True)
    x[50, 2] = np.nan
    result = measure(x)
    assert_same(result.strength, as_trials.strength)
    lost = "2 of 999 lag windows" if result.directed else "1 of 1000 samples"
    assert result.notes == (f"{lost} hold a missing value and were dropped.",)
    assert not as_trials.notes


@each_measure
@pytest.mark.parametrize("digits", [4, 15])
def test_dependent_channels_are_named(measure, x, digits):
    twice, averaged = np.c_[x, x[:, 2]], (x - x.mean(1, keepdims=True)).round(digits)
    assert any("channels c, d is" in note for note in measure(Series(twice, names="abcd")).notes)
    assert any("channels 0, 1, 2 is" in note for note in measure(averaged).notes)


@each_directed
def test_a_directed_measure_has_no_diagonal(measure, x):
    assert measure(x).strength.diagonal().isnan().all()


@pytest.mark.parametrize(
    "name",
    [
        "pearson",
        "partial",
        "gaussian information",
        "conditional transfer",
        "state space",
        "spectral",
    ],
)
def test_strengths_are_differentiable(name, x):
    short = torch.tensor(x[:20], requires_grad=True)
    assert torch.autograd.gradcheck(lambda x: MEASURES[name](x).strength.nan_to_num(), short)


def test_results_convert_to_a_labelled_table_and_graph(x):
    result = granger(pandas.DataFrame(x, columns=["V1", "V2", "MT"]), 1)
    first, second = result.to_table().records()[:2]
    assert (first["p"], second["source"], second["target"]) == (None, "V1", "V2")
    graph = result.to_networkx(result.p < 1e-6)
    assert (list(graph), list(graph.edges)) == (["V1", "V2", "MT"], [("V1", "V2")])
    assert graph["V1"]["V2"]["weight"] == second["strength"] == float(result.strength[0, 1])


def test_differencing_stays_within_trials(x):
    differenced = Series([x[:10], x[10:40]], pool_trials=True).differenced()
    for found, trial in zip(differenced.trials(), (x[:10], x[10:40]), strict=True):
        np.testing.assert_array_equal(found, np.diff(trial, axis=0))


def test_data_frames_whose_columns_differ_are_not_pooled(x):
    frame = pandas.DataFrame(x, columns=["a", "b", "c"]).convert_dtypes()
    assert_same(pearson([frame[:500], frame[500:]], pool_trials=True).strength, pearson(x).strength)
    with pytest.raises(InputError, match="columns differ"):
        pearson([frame, frame[["b", "a", "c"]]], pool_trials=True)
