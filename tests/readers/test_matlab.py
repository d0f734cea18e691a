import struct
import tracemalloc
import zlib

import h5py
import numpy as np
import pytest
from scipy import sparse

from neurolab import InputError
from neurolab.connectivity import granger
from neurolab.readers import ReadOptions, read_links, read_recording
from recording_files import EPOCHS, NAMES, RATE, X, cells, fieldtrip, save_matlab

TRIALS = [X[:300], X[300:500], X[500:502]]
TRIALINFO = np.array([[1.0, 0.5], [2.0, 0.25], [1.0, 3.0]])


@pytest.fixture(params=["6", "7", "7.3"])
def read(request, tmp_path):
    def read(variables, **options):
        (tmp_path / "x.mat").unlink(missing_ok=True)
        path = save_matlab(tmp_path / "x.mat", request.param, **variables)
        return read_recording(path, ReadOptions(**options))

    return read


def assert_trials(recording, expected):
    for actual, trial in zip(recording.trials, expected, strict=True):
        np.testing.assert_array_equal(actual, trial)


@pytest.mark.parametrize("as_struct", [True, False])
def test_fieldtrip_trials_are_read_and_trialinfo_only_labels_them(read, as_struct):
    fields = fieldtrip(TRIALS, trialinfo=TRIALINFO, cfg={"previous": {"x": TRIALINFO}})
    recording = read({"data": fields, "other": TRIALINFO} if as_struct else fields)
    assert_trials(recording, TRIALS)
    assert (recording.names, recording.sampling_rate) == (NAMES, RATE)
    assert recording.labels == {"trialinfo_1": ["1", "2", "1"], "trialinfo_2": ["0.5", "0.25", "3"]}


def test_one_fieldtrip_trial_gives_the_arrays_result(read):
    recording = read({"data": fieldtrip([X], fsample=None, trialinfo=7.0)}, variable="data.trial")
    assert (recording.sampling_rate, recording.labels) == (RATE, {"trialinfo": ["7"]})
    expected = granger(X, order=2).strength
    np.testing.assert_allclose(granger(recording.trials[0], order=2).strength, expected)


def test_fieldtrip_channels_of_other_types_and_jumps_in_time(read):
    header = {"label": cells(*NAMES), "chantype": cells("eeg", "digital trigger", "unknown")}
    time = cells(np.r_[0:100, 150:350][None] / RATE)
    variables = {"data": fieldtrip(TRIALS[:1], hdr=header, time=time)}
    assert_trials(read(variables), [np.insert(X[:300, [0, 2]], 100, np.nan, axis=0)])
    assert read(variables, channels=("Cz", "Fz", "Pz"), exclude=("Pz",)).names == ["Cz", "Fz"]


def timelock(dimord, **fields):
    return {"label": cells(*NAMES), "time": np.arange(100) / RATE, "dimord": dimord, **fields}


def test_timelock_axes_follow_the_dimord(read):
    stacked = EPOCHS.transpose(0, 2, 1)
    both = {"erp": timelock("rpt_chan_time", trial=stacked, avg=stacked.mean(0))}
    assert_trials(read(both), EPOCHS)
    average = read(both, variable="erp.avg")
    assert_trials(average, [stacked.mean(0).T])
    assert "average over trials" in average.notes[-1]
    subjects = read(timelock("subj_chan_time", individual=stacked))
    assert subjects.labels == {"subject": ["0", "1", "2", "3"]}


def test_a_field_of_any_struct_is_listed_and_picked(read):
    variables = {"data": {"X": X, "inner": {"Y": X[:50].T}, "rate": RATE}}
    with pytest.raises(InputError, match=r"data\.X \(2000 × 3\).*data\.inner\.Y.*read\.variable"):
        read(variables)
    assert_trials(read(variables, variable="data.X"), [X])
    assert_trials(read(variables, variable="data.inner.Y"), [X[:50]])
    with pytest.raises(InputError, match=r"there is no data\.Z"):
        read(variables, variable="data.Z")


def test_cells_of_trials_are_not_passed_over_for_a_small_matrix(read):
    variables = {"lfp": cells(*(trial.T for trial in TRIALS)), "design": TRIALINFO}
    with pytest.raises(InputError, match=r"lfp \(a cell array of trials\), design"):
        read(variables)
    assert_trials(read(variables, variable="lfp"), TRIALS)
    assert_trials(read({"x": X, "small": cells(TRIALINFO), "names": cells(*NAMES)}), [X])


REFUSED = {
    "transposed": (fieldtrip(TRIALS, trial=cells(*TRIALS)), {}, "300 rows, and there are 3"),
    "two rates": (fieldtrip(TRIALS, fsample=250.0), {}, "250 Hz.*100 Hz"),
    "two structs": ({"a": fieldtrip(TRIALS), "b": fieldtrip(TRIALS)}, {}, r"b \(FieldTrip data\)"),
    "spectra": (timelock("chan_freq", powspctrm=X.T), {}, "no time series"),
    "trialinfo": (
        {"data": fieldtrip(TRIALS, trialinfo=TRIALINFO)},
        {"variable": "data.trialinfo"},
        "holds no samples",
    ),
    "only trialinfo": ({"trialinfo": TRIALINFO, "fsample": RATE}, {}, "no matrix"),
    "span": (fieldtrip(TRIALS), {"span": (0, 1)}, "read.span does not apply"),
    "events": ({"x": X}, {"events": ("a",), "epoch": (0, 1)}, "read.events does not apply"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_read_rightly_is_refused(read, case):
    variables, options, complaint = REFUSED[case]
    with pytest.raises(InputError, match=complaint):
        read(variables, **options)


def test_version_4(tmp_path):
    from scipy.io import savemat

    savemat(tmp_path / "x.mat", {"x": X, "who": "me"}, format="4")
    assert_trials(read_recording(tmp_path / "x.mat"), [X])


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_a_sparse_matrix(tmp_path, version):
    links = sparse.csc_array(np.array([[0, 2.0, 0], [0, 0, 3], [0, 0, 0]]))
    path = save_matlab(
        tmp_path / "x.mat", version, **{"links": links} if version == "7" else {"n": 3}
    )
    if version == "7.3":  # as MATLAB stores it; hdf5storage cannot
        with h5py.File(path, "a") as file:
            group = file.create_group("links")
            group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(3))
            group.update(
                data=links.data, ir=links.indices.astype("u8"), jc=links.indptr.astype("u8")
            )
    np.testing.assert_array_equal(read_links(path, NAMES)[0], links.toarray())


def test_values_that_are_stored_in_another_file_are_not_read(tmp_path):
    other = save_matlab(tmp_path / "other.mat", "7.3", x=X)
    path = save_matlab(tmp_path / "x.mat", "7.3", data={"rate": RATE})
    with h5py.File(path, "a") as file:
        file["data/linked"] = h5py.ExternalLink(other, "x")
        file.create_dataset("data/stored", (3, 20), "u1", external=[(other, 0, 60)])
    for name in ("data.linked", "data.stored"):
        with pytest.raises(InputError, match=f"there is no {name}"):
            read_recording(path, ReadOptions(variable=name))


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def array(array_class, shape, name, *contents):
    flags = element(6, struct.pack("<II", array_class, 0))
    dimensions = element(5, struct.pack("<2i", *shape)) if shape else b""
    return element(14, flags + dimensions + element(1, name) + b"".join(contents))


def append_variable(path, variable):
    packed = zlib.compress(variable)
    with path.open("ab") as file:
        file.write(struct.pack("<II", 15, len(packed)) + packed)


def test_a_struct_is_measured_before_it_is_loaded(tmp_path):
    path = save_matlab(tmp_path / "x.mat", "7", x=X)
    huge = array(6, (10**5, 10**5), b"", struct.pack("<II", 9, 2**32 - 8))
    names = element(5, struct.pack("<i", 8)), element(1, b"trial\0\0\0")
    append_variable(path, array(2, (1, 1), b"data", *names, huge))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="the limit is 1 GiB"):
            read_recording(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert_trials(read_recording(path, ReadOptions(variable="x")), [X])


def test_a_matlab_table_as_trialinfo_is_passed_over(tmp_path):
    path = save_matlab(tmp_path / "x.mat", "7", **fieldtrip(TRIALS))
    reference = array(13, (1, 1), b"", element(6, bytes(4)))
    table = array(17, None, b"trialinfo", element(1, b"MCOS"), element(1, b"table"), reference)
    append_variable(path, table)
    recording = read_recording(path)
    assert_trials(recording, TRIALS)
    assert "trialinfo is not a matrix" in recording.notes[-1]
