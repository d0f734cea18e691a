import h5py
import numpy as np
import pynwb
import pytest

from neurolab import InputError
from neurolab.readers import ReadOptions, read_recording
from recording_files import EPOCHS, EVENTS, NAMES, RATE, X, make_session, save_session

TIMES = np.arange(len(X)) / RATE


@pytest.fixture
def save(tmp_path):
    def save(session):
        path = save_session(session, tmp_path / "x.nwb")
        return lambda labels=(), **options: read_recording(
            path, ReadOptions(**options), labels=labels
        )

    return save


def test_conversion_factors_and_bad_electrodes(save):
    stored = np.c_[X * 1e8, X[:, 0]].round().astype(np.int16)
    factors = {"conversion": 1e-8, "channel_conversion": [1.0, 2.0, 3.0, 1.0], "offset": 0.5}
    recording = save(make_session(data=stored, rows=[1, 2, 3, 4], **factors))()
    assert recording.names == NAMES
    assert "marked bad: broken" in recording.notes[1]
    np.testing.assert_allclose(recording.trials, [X * [1, 2, 3] + 0.5], rtol=0, atol=2e-8)


def test_a_jump_in_the_timestamps_and_invalid_times_are_gaps(save):
    kept = np.r_[100:480, 600:2000]
    jitter = np.random.default_rng(0).uniform(-5e-4, 5e-4, len(kept))
    session = make_session(data=X[kept], timestamps=TIMES[kept] + jitter)
    session.add_invalid_time_interval(15.0, 16.0)
    read = save(session)
    expected = X.copy()
    expected[1500:1600] = expected[480] = np.nan
    np.testing.assert_array_equal(read().trials, [expected[np.r_[100:481, 600:2000]]])
    assert read().sampling_rate == pytest.approx(RATE, rel=1e-3)
    np.testing.assert_array_equal(
        read(events=("trials",), epoch=(-0.2, 0.8)).trials, EPOCHS[[0, 2, 3]]
    )


def test_the_trials_table_gives_events_and_labels_on_the_sessions_clock(save):
    read = save(make_session(data=X[100:], starting_time=1.0))
    cued = read(["load", "absent"], events=("cue_time",), epoch=(-0.7, 0.3))
    np.testing.assert_array_equal(cued.trials, EPOCHS)
    assert cued.labels == {"condition": ["cue_time"] * 4, "load": ["0", "1", "2", "3"]}
    whole = read(["side"], span=(4, 20))
    assert whole.labels["side"] == list(EVENTS.values())[1:]
    np.testing.assert_array_equal(whole.trials[1], X[850:970])
    with pytest.raises(InputError, match=r"cue_time, side/left, side/right, start_time"):
        read(events=("up",), epoch=(0, 1))


def add_imaging(session):
    plane = session.create_imaging_plane(
        name="plane",
        optical_channel=pynwb.ophys.OpticalChannel(
            name="g", description="g", emission_lambda=510.0
        ),
        description="a plane",
        device=session.devices["probe"],
        excitation_lambda=920.0,
        indicator="GCaMP",
        location="V1",
    )
    module = session.create_processing_module("ophys", "imaging")
    module.add(segmentation := pynwb.ophys.ImageSegmentation())
    cells = segmentation.create_plane_segmentation("cells", plane, "cells")
    for number in (10, 20, 30):
        cells.add_roi(id=number, pixel_mask=[(number, 0, 1.0)])
    for kind in (pynwb.ophys.Fluorescence, pynwb.ophys.DfOverF):
        module.add(traces := kind())
        rois = cells.create_roi_table_region("two", region=[2, 0])
        traces.create_roi_response_series(
            name="cells", data=X[:, :2], rois=rois, unit="a", rate=30.0
        )


def test_one_series_is_picked_among_several(save):
    session = make_session()
    session.add_acquisition(pynwb.TimeSeries(name="paw", data=X[:, 1:], unit="m", rate=50.0))
    assert save(session)().names == NAMES
    session = make_session()
    session.add_acquisition(pynwb.TimeSeries(name="paw", data=X[:, 1:], unit="m", rate=50.0))
    add_imaging(session)
    read = save(session)
    with pytest.raises(InputError, match=r"lfp \(Electrical.*ophys/DfOverF/cells.*read\.variable"):
        read()
    imaging = read(variable="ophys/DfOverF/cells")
    assert (imaging.names, imaging.sampling_rate) == (["30", "10"], 30)
    np.testing.assert_array_equal(read(variable="paw").trials, [X[:, 1:]])


def test_units_are_counted_in_bins_and_unobserved_times_are_gaps(save):
    rng = np.random.default_rng(0)
    trains = [np.sort(np.r_[rng.uniform(0, 20, 300), 19.999]) for _ in range(3)]
    counts = np.stack([np.histogram(train, np.arange(2001) / RATE)[0] for train in trains], 1)
    session = make_session()
    for number, train in enumerate(trains):
        observed = [[0.0, 15.0], [17.0, 20.0]] if number == 2 else [[0.0, 20.0]]
        session.add_unit(id=number + 7, spike_times=train, obs_intervals=observed)
    read = save(session)
    keys = {"variable": "units", "bin_width": 0.01}
    two = read(exclude=("9",), **keys)
    assert (two.names, two.sampling_rate) == (["7", "8"], RATE)
    np.testing.assert_array_equal(two.trials, [counts[:, :2]])
    assert np.flatnonzero(np.isnan(read(**keys).trials[0][:, 0])).tolist() == [*range(1500, 1700)]
    epochs = read(events=("right",), epoch=(0, 1), **keys)
    np.testing.assert_array_equal(epochs.trials, [counts[500:600], counts[1200:1300]])


@pytest.mark.filterwarnings("ignore:.*transposed")
@pytest.mark.parametrize(
    ("series", "complaint"),
    [
        ({"data": X.T}, "not time × its channels"),
        ({"timestamps": TIMES[::-1]}, "do not always increase"),
        ({"timestamps": np.sort(np.random.default_rng(0).uniform(0, 20, 2000))}, "even steps"),
    ],
)
def test_a_series_that_would_be_misread_is_refused(save, series, complaint):
    with pytest.raises(InputError, match=complaint):
        save(make_session(**series))()


def test_other_hdf5_files_are_refused(tmp_path):
    with h5py.File(tmp_path / "x.nwb", "w") as file:
        file["x"] = X
    with pytest.raises(InputError, match="HDF5 file, but not NWB"):
        read_recording(tmp_path / "x.nwb")
