"""Files with bytes changed or cut off are read or refused, and never crash, hang or print."""

import time

import numpy as np
import pytest

from neurolab import InputError
from neurolab.readers import ReadOptions, read_recording
from recording_files import CONTINUOUS, X, export, fieldtrip, make_epochs, save_matlab

SPIKES = {"times": np.sort(np.abs(X[:40, 0])) * 1e5, "ids": np.arange(40) % 3}
TRIALS = fieldtrip([X[:8], X[8:14]], trialinfo=np.eye(2))


def interrupted_edf(folder):
    path = CONTINUOUS["edf"](folder)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    return path


def npz(folder):
    np.savez(folder / "x.npz", **SPIKES)
    return folder / "x.npz"


FILES = {
    "fieldtrip 6": lambda folder: save_matlab(folder / "x.mat", "6", data=TRIALS),
    "fieldtrip 7": lambda folder: save_matlab(folder / "x.mat", "7", **TRIALS),
    "fieldtrip 7.3": lambda folder: save_matlab(folder / "x.mat", "7.3", data=TRIALS),
    "spikes": npz,
    "matlab spikes": lambda folder: save_matlab(folder / "x.mat", "6", **SPIKES),
    "interrupted edf": interrupted_edf,
    "fif epochs": lambda folder: export(make_epochs(), folder / "x-epo.fif"),
    "markers": lambda folder: CONTINUOUS["brainvision"](folder).with_suffix(".vmrk"),
} | {form: CONTINUOUS[form] for form in ("bdf", "fif", "fif.gz", "brainvision", "eeglab fdt")}


def damaged(content, rng):
    if rng.random() < 0.2:
        return content[: rng.integers(len(content))]
    changed = bytearray(content)
    reach = len(content) if rng.random() < 0.5 else min(len(content), 1500)  # the headers
    for place in rng.integers(reach, size=rng.integers(1, 4)):
        changed[place] = rng.choice([rng.integers(256), 0, 255, *b"09-"])
    return bytes(changed)


@pytest.mark.parametrize("count", [10, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("form", FILES)
def test_damage_gets_one_line_at_most(tmp_path, capfd, form, count):
    path = FILES[form](tmp_path)
    content = path.read_bytes()
    rng = np.random.default_rng(count)
    around = ReadOptions(events=("left",), epoch=(0, 0.5))
    has_events = not form.startswith(("fieldtrip", "spikes", "matlab"))
    complaints = []
    for attempt in range(count):
        path.write_bytes(damaged(content, rng))
        start = time.process_time()
        try:
            read_recording(path, around if has_events and attempt % 2 else ReadOptions())
        except InputError as error:
            complaints.append(str(error))
        assert time.process_time() - start < 10
    assert complaints
    assert not [complaint for complaint in complaints if "\n" in complaint]
    assert capfd.readouterr() == ("", "")
