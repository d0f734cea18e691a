import itertools

import numpy as np
import pytest

from neurolab import InputError
from neurolab.readers import ReadOptions, read_recording

STUDY = np.random.default_rng(0).normal(size=(3, 2, 40, 4))
AXES = ("subject", "trial", "time", "channel")


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[::5])
def test_a_subject_axis_labels_every_trial(tmp_path, order):
    np.save(tmp_path / "study.npy", STUDY.transpose(order))
    layout = tuple(AXES[axis] for axis in order)
    recording = read_recording(tmp_path / "study.npy", ReadOptions(layout=layout))
    np.testing.assert_array_equal(recording.trials, STUDY.reshape(6, 40, 4))
    assert recording.labels == {"subject": ["0", "0", "1", "1", "2", "2"]}


@pytest.mark.parametrize("save", [np.save, np.savez])
@pytest.mark.parametrize("dtype", [np.float32, np.int16])
def test_subjects_without_trials_have_one_each(tmp_path, save, dtype):
    values = (100 * STUDY[:, 0]).astype(dtype)
    with (tmp_path / "study").open("wb") as file:
        save(file, values)
    options = ReadOptions(layout=("subject", "time", "channel"))
    recording = read_recording(tmp_path / "study", options)
    np.testing.assert_array_equal(recording.trials, values)
    assert recording.labels == {"subject": ["0", "1", "2"]}
    recording.trials[0][:] = 0
    np.testing.assert_array_equal(read_recording(tmp_path / "study", options).trials, values)


def test_four_axes_are_not_guessed(tmp_path):
    np.save(tmp_path / "study.npy", STUDY)
    with pytest.raises(InputError, match=r"read.layout=\[subject,trial,time,channel\]"):
        read_recording(tmp_path / "study.npy")


@pytest.mark.parametrize("name", ["two.npy", "three.npy", "wide.csv", "long.csv"])
@pytest.mark.parametrize("keys", [{"span": (0, 1)}, {"events": ("a",), "epoch": (0, 1)}])
def test_a_part_of_plain_samples_is_refused_and_not_ignored(tmp_path, name, keys):
    np.save(tmp_path / "two.npy", STUDY[0, 0])
    np.save(tmp_path / "three.npy", STUDY[0])
    np.savetxt(tmp_path / "wide.csv", STUDY[0, 0], delimiter=",")
    rows = [f"{time},c{channel},{value}" for (time, channel), value in np.ndenumerate(STUDY[0, 0])]
    (tmp_path / "long.csv").write_text("\n".join(["time,channel,value", *rows]))
    with pytest.raises(InputError, match=f"read.{next(iter(keys))} does not apply"):
        read_recording(tmp_path / name, ReadOptions(**keys))
