"""Coherence, imaginary coherence and the phase-lag indices."""

from functools import partial

import mne
import numpy as np
import pandas
import pytest
import torch
from mne_connectivity import spectral_connectivity_epochs
from scipy import signal

from neurolab import InputError
from neurolab.analysis.inference import infer
from neurolab.analysis.measures.settings import Measures
from neurolab.connectivity import Series, coherence, imaginary_coherence, surrogate_p, wpli
from neurolab.experiments import RecordingConfig, run_recording

mne.set_log_level("error")
BY_MNE_NAME = {
    "coh": coherence,
    "imcoh": imaginary_coherence,
    "wpli": wpli,
    "wpli2_debiased": partial(wpli, debiased=True),
}
each_measure = pytest.mark.parametrize("measure", BY_MNE_NAME.values(), ids=BY_MNE_NAME)
BAND = (0.1, 0.2)


def driven(*shape):
    """Channel 1 follows channel 0 by two samples."""
    x = np.random.default_rng(0).standard_normal(shape)
    x[..., 2:, 1] += 0.8 * x[..., :-2, 0]
    return x


def assert_same(one, other):
    torch.testing.assert_close(one.strength, other.strength, equal_nan=True, rtol=0, atol=1e-12)


@pytest.mark.filterwarnings("ignore:fmin=", "ignore:divide by zero")
@pytest.mark.parametrize(("taper", "mode"), [("multitaper", "multitaper"), ("hann", "fourier")])
@pytest.mark.parametrize("samples", [200, 257])
def test_every_band_agrees_with_mne_connectivity(taper, mode, samples):
    x = signal.lfilter([1e-6], [1, -0.9], driven(25, samples, 4), axis=1) + 1e-5
    epochs = mne.EpochsArray(x.transpose(0, 2, 1), mne.create_info(4, 200, "eeg"))
    bands = [(0, 100), (1, 4), (4, 8), (8, 12), (13, 30), (30, 100)]
    lows, highs = zip(*bands, strict=True)
    pairs = np.nonzero(~np.eye(4, dtype=bool))
    theirs = spectral_connectivity_epochs(
        epochs,
        method=[*BY_MNE_NAME],
        indices=pairs,
        mode=mode,
        fmin=lows,
        fmax=highs,
        faverage=True,
    )
    for measure, expected in zip(BY_MNE_NAME.values(), theirs, strict=True):
        ours = np.stack([measure(epochs, band, taper=taper).strength[pairs] for band in bands], 1)
        np.testing.assert_allclose(ours, expected.get_data(), rtol=0, atol=1e-12)


def test_imaginary_coherence_is_positive_from_the_leader():
    x = driven(3000, 2)
    estimate = imaginary_coherence(x, BAND)
    assert estimate.strength[0, 1] == -estimate.strength[1, 0] > 0.4
    assert estimate.magnitude[1, 0] == estimate.strength[0, 1]
    assert estimate.strength.diagonal().isnan().all()
    assert imaginary_coherence(x[:, ::-1], BAND).strength[1, 0] > 0.4


@each_measure
def test_the_size_of_the_blocks_changes_nothing(measure, monkeypatch):
    x = driven(1000, 3)
    whole = measure(x, BAND)
    monkeypatch.setattr("neurolab.connectivity.cross_spectra._BLOCK", 30)
    assert_same(measure(x, BAND), whole)


@each_measure
def test_a_continuous_recording_is_cut_by_the_stated_rule(measure):
    x = driven(5100, 2)
    in_hertz = partial(measure, band=(8, 12), sampling_rate=250)
    two_seconds = in_hertz(x[:5000].reshape(10, 500, 2), pool_trials=True)
    assert_same(in_hertz(x), two_seconds)
    assert in_hertz(x).notes == ()
    assert_same(in_hertz([x[:1000], x[1000:]], pool_trials=True), two_seconds)
    short = in_hertz(x[:2000])
    assert_same(short, in_hertz(x[:2000], segment=250))
    assert "8 segments of 250 samples" in short.notes[0]


def test_a_trial_with_a_gap_is_cut_around_it_or_dropped():
    x = driven(20, 60, 2)
    x[3, 30] = np.nan
    estimate = wpli(x, BAND, pool_trials=True)
    assert_same(estimate, wpli(np.delete(x, 3, 0), BAND, pool_trials=True))
    assert "19 segments of 60 samples" in estimate.notes[1]


def test_a_member_of_a_batch_that_has_no_segments_is_undefined():
    x = driven(2, 1000, 2)
    x[1, ::3] = np.nan
    estimate = coherence(x, BAND)
    assert estimate.strength[1].isnan().all()
    assert estimate.strength[0, 0, 1] == coherence(x[0], BAND).strength[0, 1]
    assert "Recording [1] is undefined" in estimate.notes[1]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("debiased", [False, True])
def test_copies_of_one_signal_have_no_phase_lag(dtype, debiased):
    x = driven(1000, 2)
    copies = np.c_[x[:, 0], x[:, 0], 3.3 * x[:, 0] + 7].astype(dtype)
    assert wpli(copies, BAND, debiased=debiased).strength[0, 1:].tolist() == [0, 0]


@each_measure
def test_an_exact_delay_is_a_strong_link(measure):
    x = driven(2001, 2)[:, 0]
    assert measure(np.c_[x[1:], x[:-1]], (0.2, 0.3)).strength[0, 1] > 0.9


@each_measure
def test_very_short_trials_are_pooled_and_never_joined(measure):
    trials = np.random.default_rng(0).standard_normal((2000, 5, 2))
    trials[1:, 0, 1] = trials[:-1, -1, 0]
    assert measure(trials.reshape(-1, 2), (0.1, 0.4)).magnitude[0, 1] > 0.12
    assert measure(trials, (0.1, 0.4), pool_trials=True).magnitude[0, 1] < 0.06


@each_measure
def test_a_channel_that_is_flat_within_each_trial_is_undefined(measure):
    x = driven(10, 60, 3)
    x[..., 2] = 0.1 * np.arange(10)[:, None]
    estimate = measure(x, BAND, pool_trials=True)
    assert estimate.strength[2].isnan().all()
    assert estimate.notes == (
        "Channel 2 is without power in this band, so its links are undefined.",
    )


def test_few_segments_and_few_cycles_are_noted():
    first, second = coherence(driven(3, 40, 2), BAND, pool_trials=True).notes
    assert "only 3 segments" in first
    assert "under 5 cycles" in second


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"band": (8, 12)}, "has no sampling rate"),
        ({"band": (8, 12), "sampling_rate": 20}, "only up to 10 Hz"),
        ({"band": (0.2, 0.1)}, "a lower frequency and then"),
        ({"band": "alpha"}, "give two frequencies"),
        ({"band": (0.11, 0.12), "segment": 10}, "Widen the band"),
        ({"band": BAND, "segment": 600}, "Shorten the segment"),
        ({"band": BAND, "segment": 2.5}, "whole number"),
        ({"band": BAND, "taper": "boxcar"}, "multitaper or hann"),
    ],
)
def test_what_cannot_be_met_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        coherence(driven(1000, 2), **arguments)


@each_measure
def test_strengths_are_differentiable(measure):
    x = torch.tensor(driven(3, 12, 2), requires_grad=True)
    assert torch.autograd.gradcheck(
        lambda x: measure(x, (0.1, 0.3), taper="hann", pool_trials=True).strength.nan_to_num(), x
    )


def test_surrogates_hold_their_level_in_a_band_that_a_filter_has_weakened():
    noise = np.random.default_rng(0).standard_normal((8, 800, 12))
    x = signal.sosfilt(signal.butter(4, 0.3, output="sos"), noise, axis=1)[:, 300:]
    p = surrogate_p(partial(coherence, band=(0.3, 0.4)), x, 4, pool_trials=True)
    assert (p[np.triu_indices(12, 1)] <= 0.4).double().mean() < 0.55
    assert 0.45 < p.nanmean() < 0.75


def test_a_run_gives_the_librarys_values_and_tests_them(tmp_path, monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "disabled")
    x = driven(3000, 3)
    np.save(tmp_path / "x.npy", x)
    names = ["coherence", "imaginary_coherence", "wpli", "wpli_debiased"]
    keys = {"band_hz": [10, 20], "segment": 100, "taper": "hann", "surrogates": 19}
    config = RecordingConfig(
        data=tmp_path / "x.npy",
        out=tmp_path / "run",
        sampling_rate=100,
        connectivity={"measures": names, **keys},
    )
    folder = run_recording(config).folder
    edges = pandas.read_csv(folder / "edges.csv")
    for name, measure in zip(names, BY_MNE_NAME.values(), strict=True):
        expected = measure(x, BAND, segment=100, taper="hann").strength.flatten()
        np.testing.assert_allclose(edges[name], expected, rtol=1e-5)
        assert edges[f"{name}_surrogate_p"][[1, 3]].tolist() == [0.05, 0.05]
    assert "Imaginary coherence asks" in (folder / "report.html").read_text("utf-8")


def test_the_band_key_is_in_cycles_whatever_the_series_rate():
    x = driven(1000, 2)
    settings = Measures(measures=("spectral_granger", "wpli"), band=BAND)
    plain = infer(Series(x), settings, 2, None).estimates
    timed = infer(Series(x, sampling_rate=250), settings, 2, None).estimates
    for measure, estimate in plain.items():
        assert_same(timed[measure], estimate)


def test_a_users_own_coherence_keeps_its_name():
    assert Measures(own=("mine.py:coherence",)).own == ("mine.py:coherence",)
    with pytest.raises(ValueError, match="rename your function"):
        Measures(measures=("coherence",), own=("mine.py:coherence",))
