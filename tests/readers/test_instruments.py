import gzip
import shutil
import subprocess
import sys
import tracemalloc

import edfio
import h5py
import mne
import numpy as np
import pytest

from neurolab import InputError
from neurolab.connectivity import granger
from neurolab.readers import ReadOptions, read_recording
from neurolab.wiring import load_network
from recording_files import (
    CONTINUOUS,
    EPOCHS,
    EVENTS,
    NAMES,
    RATE,
    X,
    export,
    make_epochs,
    make_raw,
    resave_eeglab,
)

AROUND = {"events": ("left", "right"), "epoch": (-0.2, 0.8)}


def read(path, labels=(), **options):
    return read_recording(path, ReadOptions(**options), labels=labels)


def assert_same(actual, expected, form="edf"):
    precision = 2**-15 if form == "edf" else 2**-22
    np.testing.assert_allclose(actual, expected, rtol=0, atol=precision * np.abs(X).max())


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return {form: save(tmp_path_factory.mktemp("files")) for form, save in CONTINUOUS.items()}


def copied(path, folder):
    return shutil.copytree(path.parent, folder / "copy") / path.name


@pytest.mark.parametrize("form", CONTINUOUS)
def test_each_format_gives_the_array_and_its_result_in_silence(files, form, capfd):
    recording = read(files[form])
    assert (recording.names, recording.sampling_rate) == (NAMES, RATE)
    assert_same(recording.trials, [X], form)
    expected = granger(X, order=2).strength
    np.testing.assert_allclose(granger(recording.trials[0], order=2).strength, expected, atol=1e-4)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("form", CONTINUOUS)
def test_a_part_of_each_format(files, form):
    part = read(files[form], channels=("Pz", "Fz"), span=(3, 4.5))
    assert part.names == ["Pz", "Fz"]
    assert_same(part.trials, [X[300:450, [2, 0]]], form)
    epochs = read(files[form], exclude=("Cz",), **AROUND)
    assert_same(epochs.trials, EPOCHS[..., [0, 2]], form)
    assert epochs.labels == {"condition": list(EVENTS.values())}


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"events": ("up",), "epoch": (0, 1)}, "no event up. Its events are left, right"),
        ({"epoch": (0, 1)}, "needs read.events. Its events are left, right"),
        ({"events": ("left",), "epoch": (-200, 800)}, "in seconds"),
        ({"events": ("left",), "epoch": (0, 0.01)}, "under two samples"),
        ({"span": (30, 40)}, "from 0 to 20 s"),
        ({"channels": ("Fz", "Oz")}, "no channel Oz"),
        ({"layout": ("channel", "time")}, "read.layout does not apply"),
        ({"variable": "x"}, "read.variable does not apply"),
    ],
)
def test_a_part_that_is_not_there_is_refused(files, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read(files["edf"], **options)


@pytest.mark.parametrize("name", ["x.edf", "x_raw.fif", "x.vhdr", "x.set"])
def test_bad_stretches_and_boundaries_are_gaps_and_spoil_their_epochs(tmp_path, name):
    raw = make_raw(annotations=[(5.5, 1, "BAD_blink"), (12.3, 0, "boundary")])
    path = export(raw, tmp_path / name)
    expected = X.copy()
    expected[550:650] = np.nan
    expected = np.insert(expected, 1230, np.nan, axis=0)
    assert_same(read(path).trials, [expected])
    assert_same(read(path, span=(6, 13)).trials, [expected[600:1301]])
    epochs = read(path, **AROUND)
    assert_same(epochs.trials, EPOCHS[[0, 2]])
    assert "Left out 2 epochs" in epochs.notes[-1]


@pytest.mark.parametrize("name", ["x.bdf", "x_raw.fif", "x.vhdr", "x.set"])
def test_other_channels_are_left_out_unless_they_are_named(tmp_path, name):
    extra = {"VEOG": ("eog", X[::-1, 0]), "Temp_L": ("eeg", X[::-1, 1])}
    path = export(make_raw(extra), tmp_path / name)
    recording = read(path)
    assert recording.names == [*NAMES, "Temp_L"]
    assert "VEOG (eog)" in recording.notes[0]
    assert_same(read(path, channels=("VEOG", "Fz")).trials[0], np.c_[X[::-1, 0], X[:, 0]])


def pulses(rate=RATE):
    codes = np.zeros(round(20 * rate))
    for time, name in EVENTS.items():
        codes[round(time * rate) :][:3] = 1 if name == "left" else 2
    return codes


def test_events_from_a_stimulus_channel_after_a_late_first_sample(tmp_path):
    raw = make_raw({"STI 014": ("stim", pulses())}, [(15, 1, "BAD")]).crop(1)
    raw.info["bads"] = ["Pz"]
    path = export(raw, tmp_path / "x_raw.fif")
    recording = read(path, events=("1", "2"), epoch=(-0.2, 0.8))
    assert_same(recording.trials, EPOCHS[..., :2])
    assert recording.labels["condition"] == ["1", "2", "1", "2"]
    assert np.flatnonzero(np.isnan(read(path).trials[0][:, 0]))[[0, -1]].tolist() == [1400, 1499]


def edf(path, *more, annotations=None):
    signals = [
        edfio.EdfSignal(column * 1e6, RATE, label=name, physical_dimension="uV")
        for name, column in zip(NAMES, X.T, strict=True)
    ]
    edfio.Edf([*signals, *more], annotations=annotations).write(path)
    return path


def test_channels_of_another_rate_are_never_resampled(tmp_path):
    slow = [edfio.EdfSignal(X[:200, at], 10, label=f"slow{at}") for at in (0, 1)]
    fast = edfio.EdfSignal(X.ravel(), 300, label="mic")
    full_range = (-32768, 32767)
    trigger = edfio.EdfSignal(pulses(200), 200, label="Trigger", physical_range=full_range)
    path = edf(tmp_path / "x.edf", *slow, fast, trigger)
    recording = read(path)
    assert_same(recording.trials, [X])
    assert "slow0, slow1 at 10 Hz; mic at 300 Hz" in recording.notes[-1]
    assert read(path, channels=("slow0", "slow1")).sampling_rate == 10
    assert_same(read(path, events=("1", "2"), epoch=(-0.2, 0.8)).trials, EPOCHS)
    with pytest.raises(InputError, match="Fz at 100 Hz; slow0 at 10 Hz"):
        read(path, channels=("Fz", "slow0"))


def test_repeated_edf_labels_are_told_apart(tmp_path):
    twin = edfio.EdfSignal(X[::-1, 0] * 1e6, RATE, label="Fz", physical_dimension="uV")
    recording = read(edf(tmp_path / "x.edf", twin), channels=("Fz (2)", "Cz"))
    assert_same(recording.trials[0], np.c_[X[::-1, 0], X[:, 1]])


def test_a_pause_in_an_interrupted_edf_is_a_gap_and_moves_later_events(tmp_path):
    path = edf(tmp_path / "x.edf", annotations=[edfio.EdfAnnotation(12, None, "go")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(10, 20):
        content = content.replace(b"+%d\x14" % second, b"+%d\x14" % (second + 50))
    path.write_bytes(content)
    assert_same(read(path).trials, [np.insert(X, 1000, np.nan, axis=0)])
    assert_same(read(path, span=(61, 62)).trials, [X[1100:1200]])
    assert_same(read(path, events=("go",), epoch=(-0.2, 0.8)).trials, EPOCHS[3:])


EPOCHED = {
    "fif": lambda folder: export(make_epochs(), folder / "x-epo.fif"),
    "eeglab": lambda folder: export(make_epochs(), folder / "x.set"),
    "eeglab fdt": lambda folder: resave_eeglab(EPOCHED["eeglab"](folder), fdt=True, struct=True),
    "eeglab 7.3": lambda folder: resave_eeglab(EPOCHED["eeglab"](folder), "7.3"),
}


@pytest.mark.parametrize("form", EPOCHED)
def test_epochs_keep_their_conditions(tmp_path, form):
    path = EPOCHED[form](tmp_path)
    recording = read(path)
    assert_same(recording.trials, EPOCHS, form)
    assert recording.labels == {"condition": list(EVENTS.values())}
    part = read(path, events=("right",), epoch=(0, 0.5))
    assert_same(part.trials, EPOCHS[1::2, 20:70], form)
    assert part.labels == {"condition": ["right", "right"]}
    for options in ({"span": (0, 1)}, {"epoch": (0, 2)}):
        with pytest.raises(InputError, match=r"read\.epoch"):
            read(path, **options)


def test_metadata_labels_the_epochs(tmp_path):
    recording = read(EPOCHED["fif"](tmp_path), ("load", "absent"), events=("left",), epoch=(0, 0.5))
    assert recording.labels == {"condition": ["left", "left"], "load": ["1", "2"]}


def test_an_eeglab_epoch_is_named_by_the_event_at_its_time_zero(tmp_path):
    rows = [("fixation", 5.0, 0.0), (7.0, 21.0, 1.0), ("press", 60.0, 0.0), ("go", 121.0, 2.0)]
    events = np.array(rows, [("type", object), ("latency", object), ("load", object)])
    recording = read(resave_eeglab(EPOCHED["eeglab"](tmp_path), event=events), ["load"])
    assert recording.labels == {"condition": ["7", "go", "", ""], "load": ["1", "2", "", ""]}


def test_an_evoked_response_is_read_with_a_warning(tmp_path):
    recording = read(export(make_epochs().average(), tmp_path / "x-ave.fif"))
    assert_same(recording.trials, [EPOCHS.mean(0)])
    assert "average over trials" in recording.notes[-1]


@pytest.mark.parametrize(
    ("form", "suffix"), [("brainvision", ".eeg"), ("brainvision", ".vmrk"), ("eeglab fdt", ".fdt")]
)
def test_any_part_leads_to_the_header_and_a_missing_part_is_named(files, tmp_path, form, suffix):
    header = copied(files[form], tmp_path)
    part = header.with_suffix(suffix)
    assert_same(read(part).trials, [X])
    part.rename(tmp_path / part.name)
    with pytest.raises(InputError, match=f"{part.name}, which is not beside it"):
        read(header)
    with pytest.raises(InputError, match=f"without {header.name}"):
        read(tmp_path / part.name)


@pytest.mark.parametrize("form", ["edf", "bdf", "fif", "fif.gz", "eeglab", "eeglab 7.3", "nwb"])
@pytest.mark.parametrize("name", ["data", "data.bdf"])
def test_the_content_tells_the_format(files, tmp_path, form, name):
    assert_same(read(shutil.copy(files[form], tmp_path / name)).trials, [X])


def test_a_table_that_begins_like_an_edf_file_is_a_table(tmp_path):
    rows = (f"{at:<8}{a:<12.4f}{b:<12.4f}\n" for at, (a, b) in enumerate(X[:50, :2] * 1e5))
    (tmp_path / "x.edf").write_text("".join(rows))
    assert read(tmp_path / "x.edf").trials[0].shape == (50, 2)


def one_line(path, complaint=None, **options):
    with pytest.raises(InputError, match=complaint) as caught:
        read(path, **options)
    assert "\n" not in str(caught.value)
    assert path.name in str(caught.value)


@pytest.mark.parametrize("form", CONTINUOUS)
@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_file_that_is_cut_short_gets_one_line(files, tmp_path, form, share):
    path = copied(files[form], tmp_path)
    parts = (path.with_suffix(".eeg"), path.with_suffix(".fdt"), path)
    samples = next(part for part in parts if part.exists())
    content = samples.read_bytes()
    samples.write_bytes(content[: int(share * len(content)) - 61])
    one_line(path)


def test_a_brainvision_file_cut_between_two_samples_is_told_by_its_markers(files, tmp_path):
    path = copied(files["brainvision"], tmp_path)
    path.with_suffix(".eeg").write_bytes(path.with_suffix(".eeg").read_bytes()[: 12 * 1000])
    one_line(path, "cut short")


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".fif", ".nwb", ".vhdr", ".set", ".mat"])
def test_a_mislabelled_file_gets_one_line(tmp_path, suffix):
    (tmp_path / f"x{suffix}").write_bytes(b"\x89PNG\r\n\x1a\n\0\0" + X.tobytes())
    one_line(tmp_path / f"x{suffix}", "damaged")


@pytest.mark.parametrize(
    ("form", "module", "extra"),
    [("edf", "mne", "eeg"), ("eeglab 7.3", "pymatreader", "eeg"), ("nwb", "pynwb", "nwb")],
)
def test_a_missing_extra_gets_its_command(files, monkeypatch, form, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    one_line(files[form], rf"pip install .*\[{extra}\]")


@pytest.mark.parametrize("form", ["eeglab 7.3", "nwb"])
@pytest.mark.parametrize("way", ["link", "storage"])
def test_pointers_into_other_files_are_not_followed(files, tmp_path, form, way):
    path = copied(files[form], tmp_path)
    with h5py.File(path, "a") as file:
        if way == "link":
            file["etc"] = h5py.ExternalLink(files[form], "/")
        else:
            file.create_dataset("etc", (8,), "u1", external=[(files["edf"], 0, 8)])
    one_line(path, "etc is a link to another file")


def lengthen(path, size):
    with path.open("r+b") as file:
        file.truncate(size)  # which takes no room on the disk


def long_file(form, folder):
    """Of 10⁹ samples, which would take 22 GiB, and which begins with the recording."""
    if form == "edf":
        path = edf(folder / "x.edf")
        content = path.read_bytes()
        path.write_bytes(content[:236] + b"10000000" + content[244:])
        lengthen(path, 4 * 256 + 6 * 10**9)
        return path
    path = CONTINUOUS[form](folder)
    if form == "nwb":
        with h5py.File(path, "a") as file:
            attributes = dict(file["acquisition/lfp/data"].attrs)
            del file["acquisition/lfp/data"]
            data = file.create_dataset("acquisition/lfp/data", (10**9, 3), "f8", chunks=(1000, 3))
            data[: len(X)] = X
            data.attrs.update(attributes)
    elif form == "brainvision":
        lengthen(path.with_suffix(".eeg"), 12 * 10**9)
    else:
        resave_eeglab(path, pnts=1e9)
        lengthen(path.with_suffix(".fdt"), 12 * 10**9)
    return path


@pytest.mark.parametrize("form", ["edf", "brainvision", "eeglab fdt", "nwb"])
def test_the_limit_applies_to_the_part_and_before_loading(tmp_path, form):
    path = long_file(form, tmp_path)
    tracemalloc.start()
    try:
        one_line(path, r"22\.4 GiB.*read\.span")
        part = read(path, span=(1, 11))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_same(part.trials, [X[100:1100]])
    assert peak < 50e6


@pytest.mark.parametrize("form", ["bdf", "fif"])
def test_the_limit_counts_only_the_epochs(files, monkeypatch, form):
    monkeypatch.setattr("neurolab._core.errors.MAX_ARRAY_BYTES", EPOCHS.nbytes)
    one_line(files[form], r"read\.span")
    assert_same(read(files[form], **AROUND).trials, EPOCHS)


def test_a_gzip_file_is_measured_before_it_is_unpacked(files, tmp_path, monkeypatch):
    monkeypatch.setattr("neurolab._core.errors.MAX_ARRAY_BYTES", 2**23)
    zeros = gzip.compress(bytes(2**22))
    (tmp_path / "x.fif.gz").write_bytes(files["fif.gz"].read_bytes() + zeros * 2000)
    one_line(tmp_path / "x.fif.gz", "gunzip")


def test_a_split_fif_file_is_read_whole(tmp_path):
    values = np.random.default_rng(0).normal(size=(3, 120_000))
    raw = mne.io.RawArray(values, mne.create_info(NAMES, 1000.0, "eeg"), verbose="error")
    first, second = raw.save(tmp_path / "x_raw.fif", split_size="2MB", verbose="error")
    np.testing.assert_allclose(read(first).trials[0], values.T, atol=1e-6)
    second.write_bytes(second.read_bytes()[:-20_000])
    one_line(first, "cut short")


@pytest.mark.slow
def test_importing_the_readers_imports_no_extra():
    code = "import sys, neurolab.readers; print({'mne', 'pynwb', 'h5py'} & set(sys.modules))"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert output.strip() == "set()"


@pytest.mark.parametrize("form", CONTINUOUS)
def test_each_format_is_a_network_of_time_series_without_being_told(files, form):
    network, notes = load_network(files[form])
    assert list(network.names) == NAMES
    assert "read as time series" in notes[0]


def test_a_brainvision_header_that_ends_within_its_last_channel_is_refused(tmp_path):
    path = tmp_path / "x.vhdr"
    mne.export.export_raw(path, make_raw(), verbose="error")
    header = path.read_bytes().partition(b"[Comment]")[0].rstrip()
    path.write_bytes(header)
    assert read(path).names == NAMES
    path.write_bytes(header[: header.rindex(b",") + 3])
    with pytest.raises(InputError, match="lacks some channels"):
        read(path)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("<!DOCTYPE html>\n<html><body>404</body></html>", "web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12\n", "git lfs pull"),
        ("../../.git/annex/objects/Xk/3f/MD5E-s12--ab.edf", "datalad get"),
    ],
)
def test_what_stands_in_for_a_file_that_was_never_fetched(tmp_path, text, advice):
    (tmp_path / "x.edf").write_text(text)
    with pytest.raises(InputError, match=advice):
        read(tmp_path / "x.edf")
