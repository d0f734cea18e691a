"""Results turn into data frames and plots that hold their own numbers and names."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_array_equal

from neurolab import InputError
from neurolab.connectivity import (
    Series,
    compare,
    diagnose,
    fit_var,
    granger,
    pearson,
    select_order,
    spectral_granger,
)

NAMES = ["V1", "$x_$", "_hidden"]


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def series():
    x = np.random.default_rng(0).normal(size=(300, 3))
    x[1:, 0] += x[:-1, 2]
    return Series(x, names=NAMES)


def test_an_estimate_is_a_row_and_a_cell_for_each_link(series, ax):
    estimate = granger(series, 1)
    frame = estimate.to_frame().set_index(["source", "target"])
    assert frame["strength"].idxmax() == ("_hidden", "V1")
    assert_array_equal(frame["p"], estimate.p.flatten())
    assert estimate.plot(ax) is ax
    assert_array_equal(ax.images[0].get_array().filled(np.nan), estimate.strength)
    assert [label.get_text() for label in ax.get_yticklabels()] == NAMES


def test_a_correlation_is_drawn_with_its_sign(ax):
    estimate = pearson([[0, 0], [1, -1], [2, -2]])
    (image,) = estimate.plot(ax).images
    assert image.get_array()[0, 1] == pytest.approx(-1)
    assert image.get_clim() == pytest.approx((-1, 1))


def test_a_spectrum_is_rows_and_a_curve_for_each_link(series, ax):
    spectrum = spectral_granger(fit_var(series, 2), 9, sampling_rate=100)
    curve = np.stack([spectrum.frequencies, spectrum.strength[:, 2, 0]], 1)
    frame = spectrum.to_frame()
    assert len(frame) == 6 * 9
    link = frame.query("source == '_hidden' and target == 'V1'")
    assert_array_equal(link[["frequency", "strength"]], curve)
    assert_array_equal(spectrum.plot(ax).lines[0].get_xydata(), curve)
    assert ax.get_legend().get_texts()[0].get_text() == "_hidden → V1"


def test_a_batch_is_refused(ax):
    batch = np.random.default_rng(0).normal(size=(2, 50, 2))
    for result in (granger(batch, 1), spectral_granger(fit_var(batch, 1), 5)):
        with pytest.raises(InputError, match="this is a batch"):
            result.to_frame()
        with pytest.raises(InputError, match="this is a batch"):
            result.plot(ax)


def test_an_order_selection_is_a_score_for_each_order(series, ax):
    selection = select_order(series, max_order=3)
    expected = np.stack([range(4), selection.scores], 1)
    assert_array_equal(selection.to_frame()[["order", "score"]], expected)
    assert_array_equal(selection.plot(ax).lines[0].get_xydata(), expected)
    with pytest.raises(InputError, match="too few to compare orders"):
        select_order(series.values[:7]).plot(ax)


def test_diagnostics_are_a_row_for_each_channel(series):
    diagnostics = diagnose(series, 1)
    frame = diagnostics.to_frame()
    assert frame["channel"].tolist() == NAMES
    assert_array_equal(frame["ljung_box_p"], diagnostics.ljung_box_p)


def test_a_comparison_is_a_row_for_each_statistic():
    result = compare([4, 3, 2, 1], [0.5, 0, 0.2, 0])
    frame = result.to_frame().set_index("statistic")
    assert frame.loc["rank_correlation", "value"] == result.rank_correlation.value
    low, high = result.auc.chance_range
    expected = {"chance": result.auc.chance, "chance_low": low, "chance_high": high}
    assert frame.loc["auc"].to_dict() == {"value": 0.75, **expected, "p": result.auc.p}


def test_a_series_keeps_its_sampling_rate():
    series = Series(np.random.default_rng(0).normal(size=(40, 2)), sampling_rate=250)
    derived = [series.with_values(-series.values), series.differenced(), series.windows(10, 10)]
    assert [other.sampling_rate for other in derived] == [250] * 3
    with pytest.raises(InputError, match="positive number of Hz"):
        Series(series.values, sampling_rate=0)
