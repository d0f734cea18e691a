import io

import h5py
import numpy as np
import openpyxl
import pandas
import pytest
from scipy.io import savemat

from neurolab import InputError
from neurolab.readers import ReadOptions, read_recording

X = np.random.default_rng(0).standard_normal((24, 3)).round(4)
NAMES = ["V1", "Área 4", "MT"]
TABLE = pandas.DataFrame(X, columns=NAMES)
CSV = TABLE.to_csv(index=False)
HEAD, *LINES = CSV.splitlines()
TIME = np.arange(24) / 250


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        file = tmp_path / "data"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(file, ReadOptions(**options))

    return read


def lines(*parts):
    return "\n".join(parts) + "\n"


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    return saved(book.save)


def matlab_73(**variables):
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, values in variables.items():
            root[name] = values.T
            root[name].attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]


NAMED = {
    "plain": (CSV, ""),
    "bom": (CSV.encode("utf-8-sig"), ""),
    "utf-16": (CSV.replace(",", "\t").encode("utf-16"), ""),
    "unmarked utf-16": (CSV.encode("utf-16-le"), ""),
    "code page": (CSV.encode("cp1252"), "read.encoding"),
    "crlf": (CSV.replace("\n", "\r\n"), ""),
    "cr": (CSV.replace("\n", "\r"), ""),
    "decimal commas": (TABLE.to_csv(index=False, sep=";", decimal=","), "commas as decimal"),
    "quoted decimal commas": (TABLE.to_csv(index=False, decimal=","), "commas as decimal"),
    "sep line": ("sep=|\n" + CSV.replace(",", "|"), ""),
    "spaces": (TABLE.to_csv(index=False, sep=" "), ""),
    "padding": (CSV.replace(",", " , "), ""),
    "last separator": (CSV.replace("\n", ",\n"), ""),
    "unicode minus": (CSV.replace("-", "−"), ""),
    "blank lines": (lines("", HEAD, "", *LINES[:5], "", *LINES[5:], "", ",,"), "empty rows"),
    "title": (lines("Session 3, day 2", "Rate,250,", "", HEAD, *LINES), "line 1, 2"),
    "units": (lines(HEAD, "mV,mV,mV", *LINES), "line 2"),
    "dashes as units": (lines(HEAD, "-,-,-", *LINES), "line 2"),
    "comments": (lines("# a, b, c", HEAD, *LINES[:3], "% later", *LINES[3:]), "2 comment lines"),
    "numpy header": (saved(np.savetxt, X, delimiter=",", header=HEAD, encoding="utf-8"), "line 1"),
    "pandas index": (TABLE.to_csv(), "Column 1 counts"),
    "r labels": (lines(HEAD, *(f'"{n}",{line}' for n, line in enumerate(LINES, 1))), "counts"),
    "time": (TABLE.assign(**{"Time (s)": TIME}).to_csv(index=False), "Column Time (s) counts"),
    "dates": (
        TABLE.set_index(pandas.date_range("2020", periods=24, freq="h")).to_csv(),
        "Column 1 counts",
    ),
    "totals": (
        lines("time," + HEAD, *(f"{n},{x}" for n, x in enumerate(LINES)), "Total,1,2,3"),
        "totals",
    ),
    "unlabelled sums": (lines(HEAD, *LINES, ",".join(map(str, X.sum(0)))), "sum of the others"),
    "untimed footer": (TABLE.to_csv() + ",1,2,3", "no time"),
    "events": (TABLE.assign(event=[7] + [None] * 23).to_csv(index=False), "mostly empty: event"),
    "commented units": (lines("# " + HEAD, "# uV,uV,uV", *LINES), "line 1"),
    "jittered time": (
        TABLE.assign(lsl_timestamp=TIME + X[:, 0] / 4000).to_csv(index=False),
        "counts",
    ),
    "labelled rows": (TABLE.T.to_csv(), "read.layout"),
    "xlsx": (
        workbook(notes=[["Read me"]], data=[["A title"], [], NAMES, *X.tolist()]),
        "sheet data",
    ),
}
UNNAMED = {
    "no header": (lines(*LINES), ""),
    "pandas header": (pandas.DataFrame(X).to_csv(), "line 1"),
    "aligned": (saved(np.savetxt, X, fmt="%12.4f"), ""),
    "unnamed time": (saved(np.savetxt, np.c_[TIME, X]), "Column 1 counts"),
    "rows": (saved(np.savetxt, X.T), "read.layout"),
    "npy": (saved(np.save, X.astype(">f8")), ""),
    "npy rows": (saved(np.save, X.T), "read.layout"),
    "npy time": (saved(np.save, np.c_[TIME, X]), "Column 1 counts"),
    "npz": (saved(np.savez, x=X, rate=250, names=NAMES), "variable x"),
    "matlab 7": (saved(savemat, {"x": X, "rate": 250.0, "who": "me"}), "x (24 × 3)"),
    "matlab 7.3": (matlab_73(x=X, rate=np.ones((1, 1))), "x (24 × 3)"),
}


@pytest.mark.parametrize("form", [*NAMED, *UNNAMED])
def test_every_form_gives_the_clean_result_and_says_what_was_done(read, form):
    content, note = (NAMED | UNNAMED)[form]
    found = read(content)
    np.testing.assert_array_equal(found.trials, [X])
    assert found.names == (NAMES if form in NAMED else ["0", "1", "2"])
    assert note in " ".join(found.notes)


@pytest.mark.parametrize("mark", ["", "NaN", "NA", "#N/A"])
@pytest.mark.parametrize("row", [0, 5])
def test_a_missing_cell_is_nan(read, mark, row):
    found = read(CSV.replace(f"{X[row, 0]},", f"{mark},"))
    assert np.argwhere(np.isnan(found.trials[0])).tolist() == [[row, 0]]


@pytest.mark.parametrize(
    "content",
    [
        TABLE.assign(trial=["a"] * 10 + ["b"] * 14).to_csv(index=False),
        TABLE.assign(Epoch=["1"] + [""] * 9 + ["2"] + [""] * 13).to_csv(index=False),
        TABLE.assign(t=np.r_[TIME[:10], TIME[:14]]).to_csv(index=False),
        TABLE.assign(Subject_Name=[3] * 10 + [1] * 14).to_csv(index=False),
        TABLE.assign(time=pandas.to_timedelta(np.r_[TIME[:10], TIME[:14]], "s")).to_csv(
            index=False
        ),
        TABLE.set_axis(np.r_[TIME[:10], TIME[:14]]).T.to_csv(),
        saved(np.savetxt, np.c_[[1] * 10 + [2] * 14, X]),
    ],
    ids=[
        "labels",
        "sparse labels",
        "time restarts",
        "subjects",
        "durations",
        "times in the header",
        "unnamed",
    ],
)
def test_trials_are_told_apart(read, content):
    first, second = read(content).trials
    np.testing.assert_array_equal(first, X[:10])
    np.testing.assert_array_equal(second, X[10:])


def test_each_trial_has_its_labels(tmp_path):
    subjects = ["1"] * 6 + ["1.0"] * 6 + ["2"] * 12
    table = TABLE.assign(Subject=subjects, Dose=[0.5] * 18 + [2] * 6, t=np.tile(TIME[:6], 4))
    table.to_csv(tmp_path / "study.csv", index=False)
    recording = read_recording(tmp_path / "study.csv", labels=("dose", "absent"))
    np.testing.assert_array_equal(recording.trials, X.reshape(4, 6, 3))
    assert recording.labels == {"Subject": list("1122"), "Dose": ["0.5", "0.5", "0.5", "2"]}


def test_a_gap_stays_a_gap(read):
    skipped = TABLE.assign(time=TIME).drop(index=7).to_csv(index=False)
    emptied = lines(HEAD, *LINES[:7], ",,", *LINES[8:])
    expected = np.where(np.arange(24)[:, None] == 7, np.nan, X)
    np.testing.assert_array_equal(read(skipped).trials, [expected])
    dated = TABLE.set_index(pandas.date_range("2020", periods=24, freq="s")).drop(
        "2020-01-01 00:00:07"
    )
    np.testing.assert_array_equal(read(dated.to_csv()).trials, [expected])
    np.testing.assert_array_equal(read(emptied.replace(",,", "# trial 2")).trials, [expected])
    np.testing.assert_array_equal(read(emptied, empty_rows="gap").trials, [expected])


@pytest.mark.parametrize("save", [matlab_73, lambda **variables: saved(savemat, variables)])
def test_matlab_versions_agree_on_three_axes(read, save):
    content = save(eeg=X.reshape(2, 12, 3).T, other=X)
    with pytest.raises(InputError, match=r"eeg \(3 × 12 × 2\), other \(24 × 3\).*read.variable"):
        read(content)
    with pytest.raises(InputError, match=r"read\.layout"):
        read(content, variable="eeg")
    found = read(content, variable="eeg", layout=("channel", "time", "trial"))
    np.testing.assert_array_equal(found.trials, X.reshape(2, 12, 3))


def test_channels_are_chosen_and_named_once(read):
    assert read(CSV, exclude=["V1"]).names == NAMES[1:]
    ramp = TABLE.assign(ramp=TIME).to_csv(index=False)
    np.testing.assert_array_equal(read(ramp, channels=["ramp", "V1"]).trials[0].T, [TIME, X[:, 0]])
    assert read(lines("a,a,b", *LINES)).names == ["a", "a (2)", "b"]


def test_channels_that_are_named_like_bookkeeping_stay_channels(read):
    spikes = (X[:, 0] > 1).astype(int)
    found = read(TABLE.assign(MS=spikes, run=X[:, 1] ** 2).to_csv(index=False))
    assert (found.names[3:], len(found.trials)) == (["MS", "run"], 1)


def test_numbers_that_label_rows_are_names(read):
    found = read(TABLE.set_axis([12, 17, 23], axis=1).T.to_csv())
    np.testing.assert_array_equal(found.trials, [X])
    assert found.names == ["12", "17", "23"]


def huge_header(file):
    shape = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 50)}
    np.lib.format.write_array_header_1_0(file, shape)


REFUSED = {
    "thousands": (lines("a;b", *["1,234;5,678"] * 9), "read.decimal"),
    "empty cells": (lines(HEAD, *LINES[:7], ",,", *LINES[7:]), "line 9.*read.empty_rows"),
    "numbered header": (lines("101,105,109", *LINES), "read.header"),
    "unit numbers over counts": (lines("101,102,103", *["0,2,1", "3,0,1"] * 9), "read.header"),
    "shuffled": (TABLE.assign(time=X[:, 0]).to_csv(index=False), "not in order"),
    "one value per row": (lines("channel,value", *["1,0.5", "2,0.7"] * 9), "a column of its own"),
    "struct": (saved(savemat, {"EEG": {"data": X}, "places": X}), r"EEG \(a struct\)"),
    "empty row in a sheet": (workbook(a=[*X.tolist(), [], *X.tolist()]), "read.empty_rows"),
    "typo": (lines(HEAD, *LINES, "1.0,2.O,3.0", *LINES), "line 26, column 2: '2.O'"),
    "typo in the first row": (lines(HEAD, "1.0,2.O,3.0", *LINES), "line 2, column 2"),
    "mixed decimals": (lines("a;b", *["0,5;0,25"] * 9, "0.5;0,1"), "line 11"),
    "infinity": (lines(HEAD, *LINES, "1,inf,2"), "not a finite number"),
    "short row": (lines(HEAD, *LINES, "1.0,2.0"), "line 26 has 2 cells"),
    "wide with names": (pandas.DataFrame(X.T).add_prefix("V").to_csv(index=False), "read.layout"),
    "backwards": (TABLE.assign(time=-TIME).to_csv(index=False), "backwards"),
    "correlations": (saved(np.savetxt, np.corrcoef(X.T)), "symmetric"),
    "empty": ("", "no numbers"),
    "two sheets": (workbook(a=X.tolist(), b=X.tolist()), "read.variable"),
    "pickled": (saved(np.save, X.astype(object)), "no matrix of real numbers"),
    "complex": (saved(np.save, X * 1j), "real numbers"),
    "cut short": (saved(np.save, X)[:-9], "cannot be read"),
    "broken zip": (saved(np.savez, x=X)[:90], "cannot be read"),
    "huge": (saved(huge_header), "the limit is 1 GiB"),
    "epochs": (saved(np.save, X.reshape(2, 3, 12)), "read.layout"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_is_ambiguous_or_broken_names_the_cause(read, form):
    content, message = REFUSED[form]
    with pytest.raises(InputError, match=message):
        read(content)
