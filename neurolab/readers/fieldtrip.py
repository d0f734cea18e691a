"""FieldTrip's raw and timelock data, as a struct or as a file's variables."""

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab.readers.channel_types import type_by_name, wanted_channels
from neurolab.readers.names import distinct_names
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile, Samples
from neurolab.readers.stored import OTHER, Stored, Variables, floats, number_as_text, texts

SAMPLE_FIELDS = ("trial", "individual", "avg")
_AXES = {"rpt": "trial", "subj": "trial", "chan": "channel", "time": "time"}
# The types in a header that are not brain signals, and MNE's names for them
_NON_DATA = {"trigger": "stim", "refmag": "ref_meg", "refgrad": "ref_meg"} | {
    kind: kind for kind in ("eog", "ecg", "emg", "misc", "clock", "headloc", "adc")
}


def is_fieldtrip(fields: Variables) -> bool:
    if "label" not in fields:
        return fields.get("trial", OTHER).kind == "cell" and "fsample" in fields
    return fields.get("trial", OTHER).kind == "cell" or "dimord" in fields


def from_fieldtrip(fields: Variables, field: str | None, options: ReadOptions) -> RecordingFile:
    """`field` is the one of `SAMPLE_FIELDS` to read. Without it, the first that there is."""
    field = field or next((name for name in SAMPLE_FIELDS if name in fields), None)
    if field is None or "timestamp" in fields:
        raise InputError(
            "it holds FieldTrip's spectra, statistics or spikes, and no time series. "
            "Save the output of ft_preprocessing."
        )
    labels: dict[str, list[str]] = {}
    if fields[field].kind == "cell":
        trials = _raw_trials(fields[field].load())
    else:
        trials, labels = _timelock_trials(fields, field)
    all_names, notes = _channel_names(fields, trials)
    names, left_out = wanted_channels(_channel_types(fields, all_names), (), options)
    if names != all_names:
        places = [all_names.index(name) for name in names]
        trials = [trial[:, places] for trial in trials]
    trials, rate = _timed(trials, fields, notes)
    if field == "avg":
        notes.append("The samples are an average over trials, which hides most of their links.")
    else:
        labels |= _trialinfo(fields, len(trials), notes)
    return RecordingFile(trials, names, notes + left_out, rate, labels)


def _raw_trials(cells: list[Stored]) -> list[Samples]:
    require_size("the trials", 8 * sum(cell.size for cell in cells), "Save a part.")
    if not cells:
        raise InputError("it holds no trials. Save the data again.")
    for number, cell in enumerate(cells, 1):
        if len(cell.shape) != 2 or not cell.size:
            raise InputError(f"trial {number} is not a matrix of channels × time. Remove it.")
    return [floats(cell, f"trial {number}").T for number, cell in enumerate(cells, 1)]


def _timelock_trials(fields: Variables, field: str) -> tuple[list[Samples], dict[str, list[str]]]:
    dimord = "".join(texts(fields["dimord"]))
    parts = dimord.split("_")
    if field == "avg":  # older versions keep an average beside the trials, under the same dimord
        parts = [part for part in parts if _AXES.get(part) != "trial"]
    axes = [_AXES.get(part, part) for part in parts]
    known = sorted(axes) in (["channel", "time"], ["channel", "time", "trial"])
    if not known or len(axes) != len(fields[field].shape) or not fields[field].size:
        raise InputError(
            f"its {field} is {fields[field].dimensions} with the dimord {dimord}. "
            "Give time series, whose dimord is chan_time, rpt_chan_time or subj_chan_time."
        )
    order = [axes.index(axis) for axis in ("trial", "time", "channel") if axis in axes]
    values = floats(fields[field], field).transpose(order)
    trials = list(values) if "trial" in axes else [values]
    labels = {"subject": list(map(str, range(len(trials))))} if "subj" in parts else {}
    return trials, labels


def _channel_names(fields: Variables, trials: list[Samples]) -> tuple[list[str], list[str]]:
    given = texts(fields.get("label", OTHER))
    count = len(given) or trials[0].shape[1]
    for number, trial in enumerate(trials, 1):
        if trial.shape[1] != count:
            raise InputError(
                f"trial {number} has {trial.shape[1]:,} rows, and there are {count:,} channels. "
                "Give each trial as channels × time, with a label for each channel."
            )
    return distinct_names(given or [""] * count)


def _channel_types(fields: Variables, names: list[str]) -> dict[str, str]:
    header = fields["hdr"].load() if fields.get("hdr", OTHER).kind == "struct" else {}
    header_names = texts(header.get("label", OTHER))
    stated = dict(zip(header_names, texts(header.get("chantype", OTHER)), strict=False))
    # Neuromag's are "digital trigger" and "analog trigger".
    last_words = {name: kind.rpartition(" ")[2] for name, kind in stated.items()}
    return {name: _NON_DATA.get(last_words.get(name, ""), type_by_name(name)) for name in names}


def _timed(
    trials: list[Samples], fields: Variables, notes: list[str]
) -> tuple[list[Samples], float | None]:
    """The trials with a gap wherever time jumps, and the sampling rate."""
    stated = floats(fields["fsample"], "fsample").ravel() if "fsample" in fields else np.empty(0)
    rate = float(stated[0]) if len(stated) and 0 < stated[0] < np.inf else None
    time = fields.get("time", OTHER)
    if time.kind not in ("cell", "numbers"):
        return trials, rate
    axes = time.load() if time.kind == "cell" else [time] * len(trials)
    if [axis.size for axis in axes] != [len(trial) for trial in trials]:
        raise InputError("its time does not give one time for each sample of each trial. Mend it.")
    steps = [np.diff(floats(axis, "time").ravel().astype(np.float64)) for axis in axes]
    all_steps = np.concatenate(steps)
    if not len(all_steps):
        return trials, rate
    if not (np.isfinite(all_steps) & (all_steps > 0)).all():
        raise InputError("its time does not increase within each trial. Mend it.")
    longest = 1.5 * np.median(all_steps)
    timed_rate = float(f"{1 / all_steps[all_steps <= longest].mean():.9g}")
    if rate is not None and abs(timed_rate / rate - 1) > 0.01:
        raise InputError(
            f"its fsample is {rate:g} Hz, and its time, in seconds, gives {timed_rate:g} Hz. "
            "Mend the one that is wrong."
        )
    if (all_steps > longest).any():
        notes.append(f"Time jumps at {(all_steps > longest).sum():,} places, which are gaps.")
        trials = [
            np.insert(trial, np.flatnonzero(step > longest) + 1, np.nan, axis=0)
            for trial, step in zip(trials, steps, strict=True)
        ]
    return trials, rate or timed_rate


def _trialinfo(fields: Variables, trials: int, notes: list[str]) -> dict[str, list[str]]:
    if "trialinfo" not in fields or not fields["trialinfo"].size:
        return {}
    entry = fields["trialinfo"]
    if entry.kind == "cell" and entry.size == trials:
        return {"trialinfo": texts(entry)}
    if entry.kind != "numbers" or trials not in (entry.shape[0], entry.size):
        notes.append("trialinfo is not a matrix with a row for each trial, and was not read.")
        return {}
    table = floats(entry, "trialinfo").reshape(trials, -1)
    columns = [list(map(number_as_text, column)) for column in table.T]
    if len(columns) == 1:
        return {"trialinfo": columns[0]}
    return {f"trialinfo_{number}": column for number, column in enumerate(columns, 1)}
