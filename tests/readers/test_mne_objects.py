import mne
import numpy as np
import pytest

from neurolab import InputError
from neurolab.readers import ReadOptions
from neurolab.readers.mne_objects import from_mne, is_mne

mne.set_log_level("error")
NAMES = ["Fz", "Cz", "Pz", "EOG", "STI"]
TYPES = ["eeg", "eeg", "eeg", "eog", "stim"]
VALUES = np.random.default_rng(0).normal(size=(5, 1000))


def make_raw(types=TYPES, first_samp=0):
    info = mne.create_info(NAMES, 100.0, types)
    return mne.io.RawArray(VALUES.copy(), info, first_samp=first_samp)


def test_bad_and_non_data_channels_are_left_out_and_named():
    raw = make_raw()
    raw.info["bads"] = ["Cz"]
    recording = from_mne(raw)
    assert is_mne(raw)
    assert not is_mne(raw.info)
    assert (recording.names, recording.sampling_rate) == (["Fz", "Pz"], 100)
    assert np.array_equal(recording.trials[0], VALUES[[0, 2]].T)
    assert recording.notes == [
        "Left out the stimulus and other non-data channels: EOG (eog), STI (stim).",
        "Left out the channels that are marked bad: Cz.",
    ]
    asked = from_mne(raw, ReadOptions(channels=("EOG", "Cz")))
    assert np.array_equal(asked.trials[0], VALUES[[3, 1]].T)


def test_channels_of_the_default_type_are_data_when_there_are_no_others():
    assert from_mne(make_raw(["misc"] * 4 + ["stim"])).names == NAMES[:4]
    with pytest.raises(InputError, match="No channel is left"):
        from_mne(make_raw("stim"))


@pytest.mark.parametrize("first_samp", [0, 730])
def test_bad_stretches_are_gaps_where_mne_puts_them(first_samp):
    raw = make_raw(first_samp=first_samp)
    raw.set_annotations(mne.Annotations([1, 4, 6], [0.5, 1, 1], ["BAD_blink", "go", "bad"]))
    expected = raw.get_data("eeg", reject_by_annotation="nan").T
    recording = from_mne(raw)
    assert np.array_equal(recording.trials[0], expected, equal_nan=True)
    assert "150 of 1,000 samples" in recording.notes[-1]
    assert np.array_equal(raw.get_data(), VALUES)


def test_no_lag_crosses_the_join_of_two_raws():
    (values,) = from_mne(mne.concatenate_raws([make_raw(), make_raw()])).trials
    assert np.flatnonzero(np.isnan(values[:, 0])).tolist() == [1000]
    assert np.array_equal(values[1001:], VALUES[:3].T)


def test_unloaded_epochs_keep_their_bad_epochs():
    raw = make_raw()
    raw.set_annotations(mne.Annotations([3.1], [0.1], ["BAD"]))
    events = np.array([[100, 0, 1], [300, 0, 2], [500, 0, 2]])
    epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, 0, 0.49, baseline=None)
    recording = from_mne(epochs)
    assert (len(epochs.events), epochs.preload, epochs.drop_log) == (3, False, ((), (), ()))
    assert recording.labels == {"condition": ["left", "right"]}
    assert np.array_equal(recording.trials[1], VALUES[:3, 500:550].T)
    assert "1 of 3 epochs" in recording.notes[-1]


def test_the_size_is_checked_before_anything_is_loaded(monkeypatch):
    raw = make_raw()
    monkeypatch.setattr("neurolab._core.errors.MAX_ARRAY_BYTES", 20_000)
    assert from_mne(raw, ReadOptions(exclude=("Fz",))).names == ["Cz", "Pz"]
    monkeypatch.setattr(raw, "get_data", None)
    with pytest.raises(InputError, match="Take fewer channels"):
        from_mne(raw)
