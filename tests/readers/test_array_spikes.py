import numpy as np
import pytest

from neurolab.readers import ReadOptions, read_recording
from recording_files import X, cells, save_matlab

RNG = np.random.default_rng(0)
TIMES = np.sort(np.r_[RNG.uniform(0, 10, 599), 9.999])
IDS = RNG.integers(0, 3, 600)
TRAINS = [TIMES[unit == IDS] for unit in range(3)]
COUNTS = np.stack([np.histogram(train, np.arange(1001) / 100)[0] for train in TRAINS], 1)


def read(path, **options):
    return read_recording(path, ReadOptions(bin_width=0.01, **options))


def npz(folder, **arrays):
    np.savez(folder / "x.npz", **arrays)
    return folder / "x.npz"


@pytest.mark.parametrize(
    "arrays",
    [
        {"times": TIMES, "ids": IDS, "nodes": np.arange(3), "marked_edges": np.ones((6, 3))},
        {"spike_times": TIMES[:, None], "spike_clusters": IDS, "waveforms": np.ones((600, 32))},
        {"spikeTimes": TIMES, "unit": IDS.astype(str)},
    ],
)
def test_times_and_ids_are_spikes_whatever_describes_them(tmp_path, arrays):
    recording = read(npz(tmp_path, **arrays))
    np.testing.assert_array_equal(recording.trials, [COUNTS])
    assert (recording.names, recording.sampling_rate) == (["0", "1", "2"], 100)


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize(
    "variables",
    [{"times": TIMES, "ids": IDS}, {"sp": {"st": TIMES, "clu": IDS}}, {"spikes": cells(*TRAINS)}],
)
def test_matlab_spikes_in_part(tmp_path, version, variables):
    path = save_matlab(tmp_path / "x.mat", version, **variables)
    recording = read(path, span=(2, 5), exclude=("1",))
    np.testing.assert_array_equal(recording.trials, [COUNTS[200:500, [0, 2]]])


def test_a_time_axis_with_ids_beside_a_matrix_is_not_spikes(tmp_path):
    path = npz(tmp_path, data=X, times=np.arange(2000) / 100, ids=np.arange(2000) // 500)
    np.testing.assert_array_equal(read(path).trials, [X])


def test_spikes_beside_a_recording_are_picked_by_name(tmp_path):
    path = npz(tmp_path, lfp=X, times=TIMES, ids=IDS)
    np.testing.assert_array_equal(read(path).trials, [X])
    assert "Read the variable lfp" in read(path).notes[0]
    np.testing.assert_array_equal(read(path, variable="times").trials, [COUNTS])
