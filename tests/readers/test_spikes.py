import numpy as np
import pytest

from neurolab import InputError
from neurolab.readers import ReadOptions
from neurolab.readers.spikes import bin_spikes

COUNTS = (np.random.default_rng(0).random((1500, 3)) < 0.02).astype(float)
COUNTS[-1, 0] = 1
BINS, UNITS = np.nonzero(COUNTS)
SECONDS = (BINS * 0.002).round(3)  # on the bins' edges


@pytest.mark.parametrize(
    ("times", "unit", "note"),
    [
        (SECONDS, None, "to be in s;"),
        (SECONDS * 1000 + 0.5, None, "to be in ms;"),
        (BINS * 2, None, "to be in ms;"),
        (BINS * 60, "30kHz", "bins of 2 ms"),
    ],
)
def test_spikes_are_counted_in_any_unit_of_time(times, unit, note):
    recording = bin_spikes(UNITS + 9.0, times, ReadOptions(time_unit=unit))
    np.testing.assert_array_equal(recording.trials, [COUNTS])
    assert (recording.names, recording.sampling_rate) == (["9", "10", "11"], 500)
    assert note in " ".join(recording.notes)


def test_a_part_is_counted_in_wider_bins():
    options = ReadOptions(bin_width=0.01, span=(1, 2), channels=("2", "0"))
    expected = COUNTS[500:1000, [2, 0]].reshape(100, 5, 2).sum(1)
    np.testing.assert_array_equal(bin_spikes(UNITS, SECONDS, options).trials, [expected])


def test_a_clock_that_began_long_before_adds_no_silence():
    recording = bin_spikes(UNITS, SECONDS + 5000, ReadOptions())
    np.testing.assert_array_equal(recording.trials, [COUNTS[BINS[0] :]])


@pytest.mark.parametrize(
    ("units", "times", "options", "message"),
    [
        (UNITS, BINS * 60, {}, "read.time_unit"),
        (UNITS, SECONDS * 1e6, {"time_unit": "s"}, "GiB.*read.bin_width"),
        (UNITS, SECONDS * 1e300, {"time_unit": "s"}, "too large"),
        (UNITS, SECONDS, {"span": (50, 60)}, "no spike lies within"),
        (UNITS[1:], SECONDS, {}, "one label for each spike"),
        ([], [], {}, "missing"),
    ],
)
def test_spikes_that_cannot_be_counted_name_the_cause(units, times, options, message):
    with pytest.raises(InputError, match=message):
        bin_spikes(units, times, ReadOptions(**options))
