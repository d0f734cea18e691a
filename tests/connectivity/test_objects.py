"""The objects of MNE, xarray and pandas go in by the names of their axes, and results come out."""

import subprocess
import sys
from itertools import permutations
from unittest.mock import MagicMock

import mne
import numpy as np
import pandas
import pytest
import torch
import xarray
from matplotlib import pyplot
from mne_connectivity import spectral_connectivity_epochs
from mne_connectivity.viz import plot_connectivity_circle, plot_sensors_connectivity

from neurolab import InputError
from neurolab import connectivity as c
from neurolab.connectivity import Series

mne.set_log_level("error")
NAMES = ("Fz", "Cz", "Pz")
RATE = 250
TIMES = np.arange(100) / RATE
X = np.random.default_rng(0).standard_normal((8, 100, 3))
X[:, 1:, 1] += 0.8 * X[:, :-1, 0]
X.flags.writeable = False
ARRAY = xarray.DataArray(
    X, {"time": TIMES, "channel": list(NAMES)}, dims=("epoch", "time", "channel")
)
WIDE = ARRAY.to_series().unstack("channel")[list(NAMES)]
ONE = pandas.DataFrame(X[0], columns=NAMES)


def make_epochs(x=X):
    """With a bad channel and a stimulus channel, and two conditions in turn."""
    info = mne.create_info([*NAMES, "Oz", "STI"], RATE, ["eeg"] * 4 + ["stim"])
    info["bads"] = ["Oz"]
    values = np.concatenate([x, x[:, ::-1, :2]], -1).transpose(0, 2, 1)
    events = np.c_[100 * np.arange(len(x)), np.zeros(len(x), int), np.arange(len(x)) % 2]
    return mne.EpochsArray(values, info, events, event_id={"left": 0, "right": 1})


def make_raw(x, rate=RATE):
    return mne.io.RawArray(x.T.copy(), mne.create_info(list(NAMES), rate, "eeg"))


def mne_frame(**keys):
    return make_epochs().pick(NAMES).to_data_frame(scalings={"eeg": 1}, **keys)


def assert_holds(series, trials, rate=RATE):
    assert (series.names, series.sampling_rate) == (NAMES, rate)
    assert len(series.lengths) == len(trials)
    for found, expected in zip(series.trials(), trials, strict=True):
        np.testing.assert_array_equal(found, expected)


TRIALS = {
    "epochs": make_epochs,
    "dataset": lambda: ARRAY.to_dataset(name="eeg").assign(reaction=("epoch", np.ones(8))),
    "dataset of channels": lambda: ARRAY.to_dataset("channel"),
    "other spellings": lambda: ARRAY.rename(epoch="Trials", time="times", channel="roi"),
    "milliseconds": lambda: ARRAY.assign_coords(time=("time", 1000 * TIMES, {"units": "ms"})),
    "samples": lambda: ARRAY.drop_vars("time").rename(time="sample").assign_attrs(sfreq=RATE),
    "backwards": lambda: ARRAY.isel(time=slice(None, None, -1)),
    "stacked": lambda: ARRAY.stack(sample=("epoch", "time")),
    "multi-index": lambda: WIDE,
    "time first": lambda: WIDE.swaplevel().sort_index(),
    "columns": lambda: WIDE.reset_index().reset_index(),
    "time starts again": lambda: WIDE.droplevel("epoch"),
    "pandas series": lambda: ARRAY.to_series(),
    "mne frame": mne_frame,
    "mne index": lambda: mne_frame(index=["condition", "epoch", "time"], time_format="timedelta"),
    "mne long": lambda: mne_frame(long_format=True),
}


@pytest.mark.parametrize("make", TRIALS.values(), ids=TRIALS)
@pytest.mark.parametrize("pool_trials", [False, True])
def test_named_trials_are_one_recording(make, pool_trials):
    assert_holds(Series(make(), pool_trials=pool_trials), X)


def test_dims_go_by_name_in_any_order_and_the_rest_are_a_batch():
    for dims in permutations(ARRAY.dims):
        assert_holds(Series(ARRAY.transpose(*dims)), X)
    subjects = xarray.concat([ARRAY, -ARRAY], "subject").transpose("channel", "subject", ...)
    assert_holds(Series(subjects), np.stack([X, -X], 1))
    runs = ARRAY.rename(epoch="run")
    assert_holds(Series(runs), [X])
    assert_holds(Series(runs, pool_trials=True), X)
    assert Series(xarray.DataArray(X), pool_trials=True).lengths == [100] * 8


@pytest.mark.parametrize(
    "make",
    [
        lambda: make_raw(X[0]),
        lambda: mne.EvokedArray(X[0].T, mne.create_info(list(NAMES), RATE, "eeg")),
        lambda: ONE.assign(time=TIMES),
        lambda: ONE.assign(time_ms=4 * np.arange(100)),
        lambda: ONE.set_index(pandas.date_range("2020-01-01", periods=100, freq="4ms", tz="UTC")),
        lambda: ONE.set_index(pandas.to_timedelta(TIMES, "s")).T,
        lambda: ARRAY[0].to_pandas().T,
    ],
)
def test_a_continuous_recording_keeps_its_names_and_rate(make):
    assert_holds(Series(make()), X[:1])


def test_whole_numbers_of_time_give_no_rate_and_a_given_rate_wins():
    assert_holds(Series(mne_frame(time_format="ms")), X, rate=None)
    assert_holds(Series(ARRAY, sampling_rate=10), X, rate=10)
    thinned = Series(ARRAY.assign_attrs(sfreq=RATE)[:, ::2])
    assert thinned.sampling_rate == RATE / 2
    assert "although the attribute sfreq says 250" in thinned.reading_notes[0]


def test_a_skip_in_time_is_a_gap():
    expected = X.copy()
    expected[:, 50] = np.nan
    assert_holds(Series(ARRAY.drop_isel(time=50)), expected)
    series = Series(ONE.assign(time=TIMES).drop(50))
    assert_holds(series, expected[:1])
    assert "Time skips ahead at 1 of its steps" in series.reading_notes[1]


def test_signals_that_only_share_a_name_with_a_label_stay_channels():
    random = np.random.default_rng(0)
    frame = pandas.DataFrame(
        random.normal(size=(200, 4)), columns=["t", "volume", "index", "trial"]
    )
    frame[["SUB", "run", "unit"]] = random.poisson(2, (200, 3))
    series = Series(frame)
    assert (series.names, series.lengths, series.reading_notes) == (tuple(frame), [200], ())
    assert Series(frame[["unit", "SUB"]].assign(time=np.arange(200))).names == ("unit", "SUB")


def test_a_label_that_comes_back_starts_another_trial():
    frame = ONE.assign(condition=np.repeat(["rest", "task", "rest", "task"], 25))
    assert Series(frame).lengths == [25] * 4


def test_lists_are_pooled_or_else_a_batch():
    raws = [make_raw(X[0]), make_raw(X[1, :60])]
    assert_holds(Series(raws, pool_trials=True), [X[0], X[1, :60]])
    halves = [make_epochs(X[:4]), make_epochs(X[4:])]
    assert_holds(Series(halves, pool_trials=True), X)
    assert_holds(Series(halves), np.stack([X[:4], X[4:]], 1))
    raws[1].info["bads"] = ["Cz"]
    series = Series(raws, pool_trials=True)
    assert series.names == ("Fz", "Pz")
    np.testing.assert_array_equal(series.trials()[0], X[0][:, ::2])


@pytest.mark.parametrize(
    ("make", "pool_trials", "message"),
    [
        (lambda: ARRAY.rename(channel="x"), False, "not clear which is which"),
        (lambda: ARRAY.rename(epoch="neuron"), False, "not clear which is which"),
        (lambda: ARRAY.rename(epoch="sample"), False, "not clear which is which"),
        (lambda: ARRAY[:0], False, "is empty"),
        (lambda: xarray.Dataset({"a": ARRAY, "b": ARRAY}), False, "Choose one"),
        (lambda: WIDE.rename_axis([None, None]), False, "call them trial and time"),
        (lambda: WIDE.rename_axis(["subject", "time"]), False, "several recordings"),
        (lambda: ONE.assign(mood="calm"), False, "Column mood does not hold numbers"),
        (lambda: ONE.assign(time=np.arange(100) // 2), False, "have the same time"),
        (lambda: ONE.assign(time=np.r_[TIMES[1:], np.nan]), False, "of time are missing"),
        (lambda: ONE.assign(trial=np.arange(100)), False, "a single sample"),
        (lambda: ONE["Fz"], False, "a column of numbers for each channel"),
        (lambda: make_epochs().compute_psd(), False, "give Raw, Epochs or Evoked"),
        (lambda: [make_raw(X[0]), make_raw(X[1, :60])], False, "Set pool_trials"),
        (lambda: [make_raw(X[0]), make_raw(X[1], 500)], True, "sampling rates differ"),
        (lambda: [make_raw(X[0]), X[1]], True, "Give all one type"),
    ],
)
def test_what_cannot_be_told_is_refused(make, pool_trials, message):
    with pytest.raises(InputError, match=message):
        Series(make(), pool_trials=pool_trials)


@pytest.mark.parametrize(
    "function",
    [
        c.pearson,
        c.partial_correlation,
        c.mutual_information,
        c.transfer_entropy,
        c.Granger("bic"),
        c.select_order,
        lambda x: c.diagnose(x, "bic"),
        lambda x: c.state_space_granger(c.fit_var(x, "bic")),
        lambda x: c.spectral_granger(c.fit_var(x, 1)).band(20, 40),
        lambda x: c.wpli(x, (20, 40)),
        lambda x: c.remedy(x).granger(),
    ],
)
def test_every_result_says_once_what_was_left_out(function):
    result = function(make_epochs())
    expected = function(Series(X, pool_trials=True, names=NAMES, sampling_rate=RATE))
    assert result.notes == (
        "Left out the stimulus and other non-data channels: STI (stim).",
        "Left out the channels that are marked bad: Oz.",
        *expected.notes,
    )
    pandas.testing.assert_frame_equal(result.to_frame(), expected.to_frame())


def test_the_tests_of_links_take_objects():
    expected = c.surrogate_p(c.pearson, X, 9, pool_trials=True)
    torch.testing.assert_close(c.surrogate_p(c.pearson, ARRAY.T, 9), expected, equal_nan=True)
    expected = c.spike_p(X > 1, pool_trials=True)
    torch.testing.assert_close(c.spike_p(ARRAY.T > 1), expected, equal_nan=True)


def test_the_sampling_rate_is_the_recordings_own_unless_given():
    raw = make_raw(X.reshape(-1, 3) + 2 * np.sin(2 * np.pi * 50 * np.arange(800) / RATE)[:, None])
    assert "50 Hz" in c.find_faults(raw)[0].text
    assert "50 Hz" in c.remedy(raw).done["line_noise"]
    assert "60 Hz" in c.find_faults(raw, sampling_rate=300)[0].text
    model = c.fit_var(raw, 1)
    assert c.spectral_granger(model).frequencies[-1] == 125
    assert c.spectral_granger(model, sampling_rate=1.0).frequencies[-1] == 0.5


@pytest.mark.slow
def test_arrays_import_none_of_these_libraries():
    program = (
        "import sys, numpy; from neurolab import connectivity as c;"
        "c.wpli(numpy.random.default_rng(0).normal(size=(600, 2)), (0.1, 0.2));"
        "assert not {'mne', 'xarray', 'pandas'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_results_become_labelled_arrays():
    estimate = c.granger(ARRAY, 1)
    assert estimate.to_xarray().sel(source="Fz", target="Cz") == float(estimate.strength[0, 1])
    assert estimate.to_xarray("p").sel(source="Cz", target="Fz") == float(estimate.p[1, 0])
    estimate.to_xarray()[:] = 0
    assert estimate.strength[0, 1] > 0.3
    spectra = c.spectral_granger(c.fit_var(ARRAY.rename(epoch="run"), 1), 6)
    assert spectra.to_xarray().dims == ("batch_0", "frequency", "source", "target")
    assert spectra.to_xarray().sel(frequency=25)[2, 0, 1] == float(spectra.strength[2, 1, 0, 1])
    with pytest.raises(InputError, match="this is a batch"):
        spectra.to_mne()


def test_the_source_is_mnes_seed():
    epochs = make_epochs().pick(NAMES)
    theirs = spectral_connectivity_epochs(epochs, method="imcoh", fmin=20, fmax=40, faverage=True)
    ours = c.imaginary_coherence(epochs, (20, 40)).to_mne()
    assert ours.names == theirs.names
    np.testing.assert_allclose(np.tril(ours.get_data()), theirs.get_data("dense")[..., 0])
    spectrum = c.spectral_granger(c.fit_var(epochs, 1), 6)
    assert spectrum.to_mne().freqs == pytest.approx([0, 25, 50, 75, 100, 125])
    np.testing.assert_array_equal(spectrum.to_mne().get_data()[0, 1], spectrum.strength[:, 0, 1])


def test_mnes_plots_draw_the_strongest_link(monkeypatch):
    epochs = make_epochs().pick(NAMES).set_montage("standard_1020")
    estimate = c.wpli(epochs, (20, 40))
    _, axes = plot_connectivity_circle(estimate.to_mne(), NAMES, n_lines=1, vmin=0, show=False)
    assert sum(type(patch).__name__ == "PathPatch" for patch in axes.patches) == 1
    pyplot.close("all")
    renderer = MagicMock()  # in place of a 3-D window
    monkeypatch.setattr("mne.viz.backends.renderer._get_renderer", lambda **_: renderer)
    plot_sensors_connectivity(epochs.info, c.granger(epochs, 1).to_mne(), n_con=1)
    tube = renderer.tube.call_args.kwargs
    np.testing.assert_array_equal(tube["origin"][0], epochs.info["chs"][0]["loc"][:3])
    np.testing.assert_array_equal(tube["destination"][0], epochs.info["chs"][1]["loc"][:3])


def test_a_data_frames_spectra_stay_in_cycles_per_sample():
    frame = pandas.DataFrame(X[0], index=pandas.Index(np.arange(len(X[0])) / RATE, name="time"))
    assert Series(frame).sampling_rate == pytest.approx(RATE)
    assert c.spectral_granger(c.fit_var(frame, 1)).frequencies[-1] == 0.5
    assert c.spectral_granger(c.fit_var(Series(frame, sampling_rate=8), 1)).frequencies[-1] == 4


def test_a_stimulus_channel_can_be_a_covariate():
    assert c.condition_on(make_epochs(), ["STI"]).names == tuple(NAMES)
