"""A data frame's columns of whole numbers: channels' numbers, trials' labels, or signals."""

import numpy as np
import pandas
import pytest

from neurolab import InputError
from neurolab.connectivity import Series, pearson

X = np.random.default_rng(0).standard_normal((2, 30, 3))  # [trial, time, channel]
TRIAL, STEP, CHANNEL = np.indices(X.shape).reshape(3, -1)
LONG = pandas.DataFrame({"trial": TRIAL, "t": STEP, "site": CHANNEL + 11, "lfp": X.ravel()})
LONG = LONG.sort_values(["trial", "site", "t"])
WIDE = pandas.DataFrame(X.reshape(60, 3), columns=["a", "b", "c"])


@pytest.mark.parametrize(
    "headings", [{}, {"site": "probe"}, {"t": "TR", "site": "ROI"}, {"trial": "stim_id"}]
)
def test_channel_numbers_are_pivoted_under_any_heading(headings):
    frame = LONG.rename(columns=headings)
    assert Series(frame).names == ("11", "12", "13")
    assert Series(frame).lengths == [30, 30]
    np.testing.assert_allclose(pearson(frame).strength, pearson(X, pool_trials=True).strength)


def test_channel_numbers_beside_two_columns_of_values_are_refused():
    with pytest.raises(InputError, match="a row for each site"):
        Series(LONG.assign(power=LONG.lfp**2))


def test_two_channels_of_counts_whose_time_starts_again_stay_channels():
    counts = np.random.default_rng(0).poisson(1, (60, 2))
    series = Series(pandas.DataFrame(counts, columns=["a", "b"]).assign(t=np.arange(60) % 30))
    assert (series.names, series.lengths) == (("a", "b"), [30, 30])


def test_an_identifier_marks_the_trials():
    series = Series(WIDE.assign(stim_id=np.repeat([7, 3, 9], 20)))
    assert (series.names, series.lengths) == (("a", "b", "c"), [20, 20, 20])


def test_labels_under_another_name_are_noted_and_a_stimulus_is_not():
    series = Series(WIDE.assign(image=np.repeat([7, 3, 9], 20), light=np.arange(60) // 10 % 2))
    assert series.names == ("a", "b", "c", "image", "light")
    assert "kept as channels: image. " in series.reading_notes[0]
