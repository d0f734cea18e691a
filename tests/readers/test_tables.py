"""One recording as a wide table, a long table and spike times, and what only looks like them."""

import gzip
import io
import itertools
import json
import subprocess
import sys

import numpy as np
import pandas
import pytest

from neurolab import InputError
from neurolab.readers import ReadOptions, read_recording

RNG = np.random.default_rng(0)
X = RNG.standard_normal((2, 30, 3)).round(4)  # [trial, time, channel]
FLAT = X.reshape(60, 3)
NAMES = ["Área 4", "MT", "V1"]
WIDE = pandas.DataFrame(FLAT, columns=NAMES)
TRIAL, STEP, CHANNEL = np.indices(X.shape).reshape(3, -1)
LONG = pandas.DataFrame(
    {"trial": TRIAL + 1, "time": STEP / 250, "channel": np.take(NAMES, CHANNEL), "value": X.ravel()}
)
NUMBERED = LONG.assign(channel=CHANNEL + 1)
ONE_TRIAL = NUMBERED[TRIAL == 0].drop(columns="trial")

COUNTS = (RNG.random((1000, 3)) < 0.03).astype(float)
COUNTS[[499, 999], 0] = 1
BINS, UNITS = np.nonzero(COUNTS)
SPIKES = pandas.DataFrame({"unit": UNITS + 1, "time": (BINS * 0.002 + 0.0007).round(4)})
TRAINS = {f"n{unit}": spikes.time.tolist() for unit, spikes in SPIKES.groupby("unit")}
RAGGED = pandas.DataFrame({name: pandas.Series(times) for name, times in TRAINS.items()})


@pytest.fixture
def read(tmp_path):
    def read(content, labels=(), **options):
        file = tmp_path / "data"
        if isinstance(content, pandas.DataFrame):
            content = csv(content)
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(file, ReadOptions(**options), labels=labels)

    return read


def csv(table, **keywords):
    return table.to_csv(index=False, **keywords)


def bare(table, **keywords):
    return csv(table, header=False, **keywords)


def shuffled(table):
    return table.sample(frac=1, random_state=0)


def sheet(table):
    file = io.BytesIO()
    table.to_excel(file, index=False)
    return file.getvalue()


def npy(table):
    file = io.BytesIO()
    np.save(file, np.asarray(table, float))
    return file.getvalue()


def each_train(pattern, separator):
    return "".join(
        pattern.format(name=name, number=name[1:], times=separator.join(map(str, times)))
        for name, times in TRAINS.items()
    )


SAVED_AS = {
    "csv": csv,
    "tabs in utf-16": lambda table: csv(table, sep="\t").encode("utf-16"),
    "cp1252": lambda table: csv(table).encode("cp1252"),
    "decimal commas": lambda table: csv(table, sep=";", decimal=","),
    "quoted decimal commas": lambda table: csv(table, decimal=","),
    "spaces": lambda table: csv(table, sep=" "),
    "upper case": lambda table: csv(table.rename(columns=str.upper)),
    "title case": lambda table: csv(table.rename(columns=str.title)),
    "gzip": lambda table: gzip.compress(csv(table).encode()),
    "xlsx": sheet,
    "shuffled with an index": lambda table: shuffled(table).to_csv(),
    "columns reversed": lambda table: csv(table.iloc[:, ::-1]),
    "no header": bare,
    "no header, reversed": lambda table: bare(table.iloc[:, ::-1], sep=" "),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_long_table_gives_the_array(read, form):
    recording = read(SAVED_AS[form](LONG))
    np.testing.assert_array_equal(recording.trials, X)
    assert recording.names == NAMES
    assert list(recording.labels.values()) == [["1", "2"]]
    assert recording.sampling_rate is None


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_spike_list_gives_the_array(read, form):
    recording = read(SAVED_AS[form](SPIKES))
    np.testing.assert_array_equal(recording.trials, [COUNTS])
    assert (recording.names, recording.sampling_rate) == (["1", "2", "3"], 500)


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
@pytest.mark.parametrize("names", [None, ["t", "cell", "dff"], ["when", "where", "what"]])
def test_a_long_table_is_told_by_its_shape(read, order, names):
    table = shuffled(ONE_TRIAL.set_axis(names or range(3), axis=1).iloc[:, list(order)])
    np.testing.assert_array_equal(read(csv(table, header=bool(names))).trials, X[:1])


LONG_FORMS = {
    "numbers only": bare(NUMBERED),
    "an array": npy(NUMBERED),
    "whole times": bare(NUMBERED.assign(time=STEP)),
    "channel by channel": csv(NUMBERED.sort_values(["channel", "trial", "time"])),
    "time first": csv(NUMBERED.sort_values(["time", "channel", "trial"])),
    "a clock that runs on": csv(NUMBERED.assign(time=STEP + 30 * TRIAL)),
    "stim_id": csv(NUMBERED.set_axis(["stim_id", "t", "site", "uV"], axis=1)),
    "stim_id on one clock": csv(
        NUMBERED.assign(time=STEP + 30 * TRIAL).rename(columns={"trial": "stim_id"})
    ),
    "a no-break space": csv(LONG).replace("Área 4", "Área\xa04", 1),
    "more columns": csv(LONG.assign(depth=CHANNEL * 0.1, lobe=CHANNEL // 2, sample=STEP)),
    "a channel in text among numbers": csv(LONG.assign(channel=np.take([1, 2, "EOG"], CHANNEL))),
    "channels named like bookkeeping": csv(
        LONG.assign(channel=np.take(["SUB", "t", "SD"], CHANNEL))
    ),
}


@pytest.mark.parametrize("form", LONG_FORMS)
def test_other_long_tables(read, form):
    np.testing.assert_array_equal(read(LONG_FORMS[form]).trials, X)


@pytest.mark.parametrize("save", [csv, bare])
def test_a_long_table_of_sparse_counts(read, save):
    counts = np.random.default_rng(1).poisson(0.2, 90)
    recording = read(save(ONE_TRIAL.assign(value=counts).set_axis(["t", "site", "n"], axis=1)))
    np.testing.assert_array_equal(recording.trials, [counts.reshape(30, 3)])


def test_a_missing_row_of_a_long_table_is_a_gap(read):
    expected = X.copy()
    expected[0, 3, 1] = expected[1, 7] = np.nan
    np.testing.assert_array_equal(read(LONG[~np.isnan(expected.ravel())]).trials, expected)


def test_a_long_table_has_labels_a_rate_and_a_choice_of_channels(read):
    table = LONG.assign(Group=np.take(["a", "b"], TRIAL), raw=X.ravel() + 1)
    table = table.rename(columns={"time": "time_s", "value": "dff"})
    recording = read(table, labels=["group"], exclude=["raw", "MT"])
    np.testing.assert_array_equal(recording.trials, X[..., ::2])
    assert recording.labels == {"trial": ["1", "2"], "Group": ["a", "b"]}
    assert recording.sampling_rate == 250


def test_the_keys_settle_what_the_shape_does_not(read):
    columns = ("trial", "time", "channel", "value")
    np.testing.assert_array_equal(read(bare(shuffled(NUMBERED)), columns=columns).trials, X)
    np.testing.assert_array_equal(read(bare(shuffled(SPIKES)), table="spikes").trials, [COUNTS])
    np.testing.assert_array_equal(read(bare(SPIKES), table="wide").trials, [SPIKES])


SPIKE_FORMS = {
    "unit by unit": bare(SPIKES.sort_values(["unit", "time"])),
    "an array": npy(SPIKES),
    "named units": bare(SPIKES.assign(unit="n" + SPIKES.unit.astype(str))),
    "milliseconds": csv(pandas.DataFrame({"sender": UNITS, "time_ms": BINS * 2})),
    "whole milliseconds": bare(SPIKES.assign(time=BINS * 2)),
    "with amplitudes": csv(SPIKES.assign(amplitude=RNG.normal(size=len(SPIKES)))),
    "columns": csv(RAGGED),
    "columns with an index": RAGGED.to_csv(),
    "columns beside remarks": csv(RAGGED.assign(remark="good")),
    "columns in a sheet": sheet(RAGGED),
    "columns padded with zeros": bare(RAGGED.fillna(0)),
    "a padded array": npy(RAGGED.T),
    "rows": each_train("{times}\n", " "),
    "named rows": each_train("{name},{times}\n", ","),
    "numbered rows": each_train("{number}\t{times}\n", "\t"),
    "rows after a colon": each_train("unit {number}: {times}\n", " "),
    "padded rows": RAGGED.T.to_csv(),
    "blocks": each_train("{times}\n\n", "\n"),
    "named blocks": each_train("unit {number}\n{times}\n", "\n"),
    "blocks under comments": each_train("# {name}\n{times}\n", "\n"),
    "blocks with decimal commas": each_train("{name}\n{times}\n", "\n").replace(".", ","),
}


@pytest.mark.parametrize("form", SPIKE_FORMS)
def test_other_spike_times(read, form):
    np.testing.assert_array_equal(read(SPIKE_FORMS[form]).trials, [COUNTS])


@pytest.mark.parametrize("save", [csv, bare])
def test_spikes_in_trials(read, save):
    recording = read(save(SPIKES.assign(trial=BINS // 500, time=(SPIKES.time % 1).round(4))))
    np.testing.assert_array_equal(recording.trials, COUNTS.reshape(2, 500, 3))
    assert list(recording.labels.values()) == [["0", "1"]]


SLOW = np.sin(np.arange(60) / 12)
SIGNALS = {
    "dense counts": RNG.poisson(3, 60),
    "sparse counts": RNG.poisson(0.15, 60),
    "one spike": np.arange(60) == 17,
    "one spike at the end": np.arange(60) == 59,
    "a burst": np.isin(np.arange(60), [17, 18, 40]),
    "silence": np.zeros(60),
}
STEPWISE_SIGNALS = {
    "constant": np.full(60, 3),
    "coarse and slow": (SLOW * 1.4).round() + 5,
    "a coarse drift": (np.arange(60) + 5) // 14 + 20,
    "held": np.repeat((SLOW[::5] * 40).round(), 5),
    "saturating": np.clip(SLOW * 20, 0, 1),
    "saturated": np.sign(SLOW + 0.01),
    "on and off": np.arange(60) // 10 % 2,
}


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("clock", [{}, {"time": np.arange(60)}])
def test_the_subiculum_is_a_channel(read, signal, clock):
    table = WIDE.assign(SUB=SIGNALS[signal].astype(int))
    np.testing.assert_array_equal(read(table.assign(**clock)).trials, [table])


@pytest.mark.parametrize("signal", SIGNALS | STEPWISE_SIGNALS)
def test_an_awkward_signal_is_no_label(read, signal):
    table = WIDE.assign(CA1=(SIGNALS | STEPWISE_SIGNALS)[signal].astype(float))
    np.testing.assert_array_equal(read(table).trials, [table])


@pytest.mark.parametrize("rate", [0.05, 0.5, 5])
@pytest.mark.parametrize("width", [2, 3, 4])
def test_channels_of_counts_are_no_list(read, rate, width):
    counts = np.random.default_rng(width).poisson(rate, (3, 100, width))
    table = pandas.DataFrame(counts.reshape(300, width)).add_prefix("V")
    np.testing.assert_array_equal(read(npy(table)).trials, [table])
    table.insert(0, "time", np.tile(np.arange(100), 3))
    np.testing.assert_array_equal(read(table).trials, counts)
    np.testing.assert_array_equal(read(npy(table)).trials, counts)


def test_an_unnamed_drift_through_zero_counts_no_trials(read):
    values = np.c_[(np.arange(60) + 5) // 14 - 2, FLAT]
    np.testing.assert_array_equal(read(bare(pandas.DataFrame(values))).trials, [values])


def test_channels_that_rise_are_no_spike_times(read):
    offset = WIDE.assign(**{f"c{n}": FLAT[:, 0] + 10 * n**2 for n in range(1, 9)}).iloc[:, 3:]
    np.testing.assert_array_equal(read(offset).trials, [offset])
    trends = pandas.DataFrame(np.arange(1, 61)[:, None] ** [2, 3], columns=["a", "b"])
    np.testing.assert_array_equal(read(trends).trials, [trends])


@pytest.mark.parametrize("subjects", [2, 25])
@pytest.mark.parametrize("order", ["in turn", "at random"])
def test_labels_that_go_round_are_still_labels(read, subjects, order):
    rng = np.random.default_rng(0)
    values = np.dstack([rng.normal(size=(subjects, 12)), rng.poisson(0.4, (subjects, 12))])
    subject, step = np.indices(values.shape[:2]).reshape(2, -1)
    table = pandas.DataFrame(values.reshape(-1, 2), columns=["CA1", "SUB"])
    table = table.assign(time=step, subject=subject, condition=subject % 2)
    table = shuffled(table) if order == "at random" else table
    recording = read(table.sort_values("time", kind="stable"))
    places = list(map(int, recording.labels["subject"]))
    np.testing.assert_array_equal(recording.trials, values[places])
    assert recording.labels["condition"] == [str(place % 2) for place in places]


def test_labels_may_mix_numbers_and_text_or_sound_like_totals(read):
    table = WIDE.assign(condition=["1"] * 20 + ["2"] * 20 + ["max"] * 20).iloc[:, [3, 0, 1, 2]]
    recording = read(table)
    np.testing.assert_array_equal(recording.trials, FLAT.reshape(3, 20, 3))
    assert recording.labels == {"condition": ["1", "2", "max"]}


@pytest.mark.parametrize(
    ("name", "levels", "lengths"),
    [
        ("stim_id", [0, 1], [25, 35]),
        ("stim", [1, 2, 1, 2], 15),
        ("stim", [1, 2, 3], [18, 22, 20]),
        ("image", [17, 4, 23, 4], [12, 18, 14, 16]),
        ("orientation", [0, 45, 90, 135], 15),
    ],
)
def test_a_trial_column_is_noticed_under_any_name(read, name, levels, lengths):
    table = WIDE.assign(**{name: np.repeat(levels, lengths)})
    recording = read(table)
    stretches = np.split(FLAT, np.flatnonzero(np.diff(table[name])) + 1)
    expected = [(str(level), part.tolist()) for level, part in zip(levels, stretches, strict=True)]
    labelled = zip(recording.labels[name], map(np.ndarray.tolist, recording.trials), strict=True)
    assert sorted(labelled) == sorted(expected)
    assert "read.channels" in " ".join(recording.notes)
    assert read(table, table="wide").names == read(table, channels=list(table)).names == list(table)


def rows(separator, pattern="{values}"):
    return "".join(
        pattern.format(step=step, values=separator.join(map(str, row))) + "\n"
        for step, row in enumerate(FLAT)
    )


MEANS = "Mean_1  \tMean_2  \tMean_3  \n"


@pytest.mark.parametrize(
    "content",
    [
        "#Mean_1\t#Mean_2\t#Mean_3\n" + rows("\t"),
        "#Mean_1 #Mean_2 #Mean_3\n" + rows("\t"),
        "# Mean_1 # Mean_2 # Mean_3\n" + rows(" "),
        '"#Mean_1","#Mean_2","#Mean_3"\n' + rows(","),
        "File\tSub-brick\t" + MEANS + rows("\t", "sub-01.nii\t{step}[?]\t{values}"),
        "#File\t#Sub-brick\t#Mean_1\t#Mean_2\t#Mean_3\n" + rows("\t", "a.nii\t{step}\t{values}"),
        "#File\tSub-brick\n#\t" + MEANS + rows("\t", "#sub-01.nii\t{step}[?]\n\t\t{values}"),
    ],
    ids=range(7),
)
def test_afni_headers(read, content):
    recording = read(content)
    np.testing.assert_array_equal(recording.trials, [FLAT])
    assert recording.names == ["Mean_1", "Mean_2", "Mean_3"]


@pytest.mark.parametrize(
    ("top", "pattern", "rate", "note"),
    [
        ("a,b,c\n250,250,250", "{values}", None, "read.header=false keeps it"),
        ("a,b,c\n250,250,1000", "{values}", None, "read.header=false keeps it"),
        ("n,a,b,c\n,250,250,250", "{step},{values}", None, "read.header=false keeps it"),
        ("n,a,b,c\nfs,250,250,250", "{step},{values}", 250, "row of rates"),
        ("a,b,c\n250 Hz,250 Hz,250 Hz", "{values}", 250, "250 Hz"),
        ("# Sampling rate: 1.5 kHz\na,b,c", "{values}", 1500, "1500 Hz"),
        ("Time (ms),a,b,c", "{step},{values}", 1000, ""),
        ("time,a,b,c", "{step},{values}", None, ""),
        ("times,a,b,c", "{step},{values}", None, ""),
    ],
)
def test_a_rate_is_no_sample_and_is_kept_only_where_stated(read, top, pattern, rate, note):
    recording = read(f"{top}\n{rows(',', pattern)}")
    np.testing.assert_array_equal(recording.trials, [FLAT])
    assert recording.sampling_rate == rate
    assert note in " ".join(recording.notes)


def test_an_odd_first_sample_is_kept(read):
    bright = WIDE + 9000
    bright.iloc[0] += 300
    recording = read(bright)
    np.testing.assert_array_equal(recording.trials, [bright])
    assert "read.header=true skips it" in " ".join(recording.notes)
    np.testing.assert_array_equal(read(bright, header=True).trials, [bright[1:]])
    walk = (100 + WIDE.cumsum() - WIDE.iloc[0]).round(4)
    assert read(walk).notes == ["Took the names from line 1."]
    assert len(read("a,b,c\n250,250,250\n" + rows(","), header=False).trials[0]) == 61


def test_a_bids_table_takes_its_names_and_rate_from_beside_it(tmp_path):
    table, sidecar = tmp_path / "sub-01_physio.tsv.gz", tmp_path / "sub-01_physio.json"
    table.write_bytes(gzip.compress(rows("\t").encode()))
    sidecar.write_text(json.dumps({"Columns": NAMES, "SamplingFrequency": 100, "StartTime": 0}))
    recording = read_recording(table)
    np.testing.assert_array_equal(recording.trials, [FLAT])
    assert (recording.names, recording.sampling_rate) == (NAMES, 100)
    for text in ('{"Columns": ["a", "b"]}', '{"Columns": 3}', '{"SamplingFrequency": -1}', "{"):
        sidecar.write_text(text)
        with pytest.raises(InputError, match=r"sub-01_physio\.json"):
            read_recording(table)


REFUSED = {
    "a duplicate": (pandas.concat([LONG, LONG[4:5]]), "'MT' has more than one value at time 0.004"),
    "no trial column": (LONG.drop(columns="trial"), "add a trial column"),
    "the same in numbers": (bare(NUMBERED.drop(columns="trial")), "add a trial column"),
    "two values": (LONG.rename(columns={"value": "dff"}).assign(raw=X.ravel() + 1), "dff, raw"),
    "trial or channel": (bare(shuffled(NUMBERED)), "read.columns"),
    "own times": (
        ONE_TRIAL.assign(time=np.arange(90) / 750).rename(columns={"channel": "cell"}),
        "do not share their times",
    ),
    "samples": (pandas.DataFrame({"cluster": UNITS, "sample": BINS * 60}), "read.time_unit"),
    "spikes in no order": (
        bare(pandas.DataFrame({0: RNG.integers(5, size=300), 1: RNG.uniform(0, 60, 300)})),
        "read.table=spikes",
    ),
    "a spoilt first row": ("1,#DIV/0!\n" + bare(SPIKES), "line 1, column 2"),
    "gzip cut short": (gzip.compress(csv(WIDE).encode())[:-20], "cut short"),
    "gzip of empty lines": (gzip.compress(b"\n" * 10**7, 1), "over the limit"),
    "gzip of empty cells": (gzip.compress(b"1,2" + b"," * 2 * 10**7, 1), "over the limit"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_what_does_not_fit_names_the_cause(read, form):
    content, message = REFUSED[form]
    with pytest.raises(InputError, match=message):
        read(content)


UNDER_A_CAP = """
import resource, sys, time
from neurolab import InputError
from neurolab.readers import read_recording

in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**28, in_use + 2**28))
start = time.process_time()
try:
    read_recording(sys.argv[1])
except InputError as error:
    print(f"{time.process_time() - start}|{error}")
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_gzip_file_of_gigabytes_is_refused_under_a_memory_cap(tmp_path):
    file = tmp_path / "huge.csv.gz"
    file.write_bytes(gzip.compress(b"0,0\n" * 2**22) * 256)  # 4 GiB in 4 MiB
    command = [sys.executable, "-c", UNDER_A_CAP, str(file)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    seconds, message = output.split("|")
    assert "unpacks to over the limit of 64 MiB" in message
    assert float(seconds) < 5


@pytest.mark.parametrize("heading", ["channel", "cell"])
@pytest.mark.parametrize("values", [X, np.ceil(abs(X))])
def test_the_row_numbers_of_joined_long_frames_are_left_out(read, heading, values):
    table = NUMBERED.assign(value=values.ravel()).rename(columns={"channel": heading, "value": "f"})
    joined = pandas.concat(part.reset_index(drop=True) for _, part in table.groupby("trial"))
    recording = read(joined.to_csv())
    assert recording.names == ["1", "2", "3"]
    np.testing.assert_array_equal(recording.trials, values)


def test_the_row_numbers_of_joined_spike_frames_are_left_out(read):
    joined = pandas.concat(part.reset_index(drop=True) for _, part in SPIKES.groupby("unit"))
    np.testing.assert_array_equal(read(joined.to_csv()).trials, [COUNTS])


def test_an_unnamed_index_of_trials_still_marks_them(read):
    np.testing.assert_array_equal(
        read(NUMBERED.set_index("trial").rename_axis("").to_csv()).trials, X
    )


@pytest.mark.parametrize("lengths", [[4] * 15, [20, 19, 19, 2]])
def test_short_trials_under_the_name_of_an_identifier(read, lengths):
    stimuli = np.repeat(np.arange(len(lengths)) * 7 % 16, lengths)
    recording = read(WIDE.assign(stim_id=stimuli))
    assert recording.names == NAMES
    assert list(map(len, recording.trials)) == lengths


def test_short_pulses_under_the_name_of_an_identifier_stay_a_channel(read):
    pulses = np.tile(np.repeat([0, 5], [17, 3]), 3)
    assert read(WIDE.assign(event_code=pulses)).names == [*NAMES, "event_code"]


def test_blocks_mark_trials_although_the_last_is_cut_short(read):
    recording = read(WIDE.assign(orientation=np.repeat([0, 45, 90], [22, 22, 16])))
    assert recording.labels == {"orientation": ["0", "45", "90"]}
