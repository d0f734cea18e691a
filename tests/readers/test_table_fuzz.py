"""Whatever a text file or a sheet holds, it is read or refused in one line, and soon."""

import gzip
import io
import itertools
import random
import re
import time
import zipfile

import numpy as np
import pandas
import pytest

from neurolab import InputError
from neurolab.readers import ReadOptions, read_recording

RNG = np.random.default_rng(0)
TRIAL, STEP, CHANNEL = np.indices((2, 6, 2)).reshape(3, -1)
WIDE = pandas.DataFrame(
    {
        "time_s": np.arange(24) % 12 / 10,
        "subject": TRIAL,
        "stim_id": np.arange(24) // 6,
        "SUB": RNG.poisson(0.5, 24),
        "V1": RNG.normal(size=24).round(3),
        "V4": RNG.normal(size=24).round(3),
    }
)
LONG = pandas.DataFrame({"trial": TRIAL, "t": STEP, "cell": CHANNEL, "value": WIDE.V1})
SPIKES = pandas.DataFrame({"unit": CHANNEL, "time": RNG.exponential(0.02, 24).cumsum().round(4)})
TRAINS = RNG.exponential(0.02, (3, 12)).cumsum(1).round(4)
TEXTS = [
    *(table.to_csv(index=False) for table in (WIDE, LONG, SPIKES)),
    *(table.to_csv(index=False, header=False, sep=" ") for table in (WIDE, LONG, SPIKES)),
    *(table.to_csv(sep=";", decimal=",") for table in (WIDE, LONG, WIDE.T)),
    "# fs = 250 Hz\n#a\t#b\n250\t250\n" + WIDE[["V1", "V4"]].to_csv(sep="\t", header=False),
    WIDE.set_index(pandas.date_range("2020", periods=24, freq="s")).iloc[:, 3:].to_csv(),
    "".join(f"n{n}," + ",".join(map(str, times[n:])) + "\n" for n, times in enumerate(TRAINS)),
    "".join(f"unit {n}\n" + "\n".join(map(str, times)) + "\n" for n, times in enumerate(TRAINS)),
    pandas.DataFrame(TRAINS.T).to_csv(index=False),
]
WORDS = [
    *',;\t |"#%\n\r\0-.',
    *(
        "",
        "0",
        "1",
        "-1",
        "nan",
        "inf",
        "1e308",
        "-1e308",
        "1e-320",
        "9" * 5000,
        "²",
        "٣",
        "\u2028",
    ),
    *("time", "trial", "unit", "channel", "value", "Total", "fs", "Sub-brick", "3[?]", 'sep="'),
    *("1:00:00", "0001-01-01", "\n\n", "\n# trial 2\n", '"a\nb"'),
]
OPTIONS = [
    *[{}] * 12,
    *({"table": table} for table in ("wide", "long", "spikes")),
    {"header": True},
    {"header": False},
    {"decimal": "comma"},
    {"layout": ("channel", "time")},
    {"exclude": ("trial",)},
    {"channels": ("0", "1")},
    {"columns": ("unit", "time")},
    {"empty_rows": "gap"},
    {"time_unit": "ms"},
]


def mutated(text, rng):
    parts = re.split(r"([,;\t \n])", text)
    start, stop = sorted(rng.choices(range(len(parts)), k=2))
    match rng.randrange(7):
        case 0:
            parts[start] = rng.choice(WORDS)
        case 1:
            parts = parts[:stop]
        case 2:
            del parts[start:stop]
        case 3:
            other = rng.choice(TEXTS)
            parts[start:] = other[rng.randrange(len(other)) :]
        case 4:
            word = rng.choice(WORDS)
            parts = [word if part == parts[start] else part for part in parts]
        case 5:
            lines = text.splitlines(keepends=True) or [""]
            parts = lines[:1] + rng.choices(lines, k=rng.choice([1, 2, 5, 30]))
        case _:
            parts = rng.choices(WORDS + parts, k=rng.randrange(40))
    return "".join(parts)


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.randrange(4)):
        content[rng.randrange(len(content))] = rng.randrange(256)
    return content[: rng.choice([len(content), rng.randrange(len(content))])]


def sheet(text, rng):
    """The text's cells in a workbook, whose XML may then be damaged."""
    cells = [re.sub(r"[\0\r]", "", line).split(",") for line in text.split("\n")]
    whole, result = io.BytesIO(), io.BytesIO()
    pandas.DataFrame(itertools.zip_longest(*cells)).T.to_excel(whole, index=False, header=False)
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            spoil = "sheet1" in name and rng.random() < 0.4
            target.writestr(name, damaged(source.read(name), rng) if spoil else source.read(name))
    return result.getvalue()


def random_file(rng):
    text = rng.choice(TEXTS)
    for _ in range(rng.randint(1, 3)):
        text = mutated(text, rng)
    kind = rng.random()
    if kind < 0.03:
        return sheet(text, rng)
    if kind < 0.06:
        return damaged(gzip.compress(text.encode(), mtime=0), rng)
    if kind < 0.09:
        return damaged(text.encode("utf-16"), rng)
    return rng.randbytes(rng.randrange(200)) if kind < 0.11 else text.encode()


def outcome(file, seed):
    """The refusal, or None if the file was read."""
    rng = random.Random(seed)
    file.write_bytes(random_file(rng))
    try:
        recording = read_recording(file, ReadOptions(**rng.choice(OPTIONS)), labels=("group",))
    except InputError as error:
        return str(error)
    assert {trial.shape[1] for trial in recording.trials} == {len(recording.names)}
    assert all(len(texts) == len(recording.trials) for texts in recording.labels.values())
    return None


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "seeds", [range(300), pytest.param(range(300, 5000), marks=pytest.mark.slow)], ids=len
)
def test_any_file_is_read_or_refused_in_one_line(tmp_path, seeds):
    read = 0
    for seed in seeds:
        start = time.process_time()
        refusal = outcome(tmp_path / "data", seed)
        assert time.process_time() - start < 5, seed
        assert refusal is None or len(refusal.splitlines()) == 1, seed
        read += refusal is None
    assert len(seeds) / 10 < read < len(seeds)
