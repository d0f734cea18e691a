"""EEGLAB's .set, a MATLAB file that holds the samples or names the .fdt file that does."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab._core.extras import require
from neurolab.readers.channel_types import wanted_channels
from neurolab.readers.containers import with_suffix
from neurolab.readers.hdf5 import require_self_contained
from neurolab.readers.mne_objects import from_epochs, from_raw, likely_types, reading_with_mne
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.stored import OTHER, Stored, Variables, floats, texts

_FIELDS = {"data", "srate", "nbchan", "pnts", "chanlocs"}
_FDT_BYTES = 4  # for each value
_WHOLE = "Only a continuous data set with an .fdt file can be read in part; save it so."


def is_eeglab(fields: Variables) -> bool:
    return fields.keys() >= _FIELDS


def read_eeglab(
    path: Path, variables: Variables, options: ReadOptions, labels: Sequence[str]
) -> RecordingFile:
    """`variables` are the data set's fields, or have them in the struct EEG."""
    fields = variables["EEG"].load() if "EEG" in variables else variables
    with reading_with_mne("an EEGLAB file") as mne, ExitStack() as stack:
        trials = int(_number(fields, "trials")) if "trials" in fields else 1
        count = int(_number(fields, "nbchan")) * int(_number(fields, "pnts")) * trials
        is_inside = fields["data"].kind != "text"
        if is_inside or trials > 1:
            require_size("its samples, which are loaded whole,", 8 * count, _WHOLE)
        if is_inside and fields["data"].size != count:
            raise ValueError("its data do not have the size nbchan × pnts × trials")
        if not is_inside:
            _require_fdt(path, "".join(texts(fields["data"])), count)
        _require_loadable(path, variables)
        named = stack.enter_context(with_suffix(path, ".set")) if is_inside else path
        if trials == 1:
            raw = mne.io.read_raw_eeglab(named)
            return from_raw(raw, likely_types(raw), options)
        # MNE's own events join all the names in an epoch, and fail on an epoch without any.
        events = np.c_[np.arange(trials), np.zeros(trials, int), np.ones(trials, int)]
        epochs = mne.read_epochs_eeglab(named, events, {"unknown": 1})
        names, notes = wanted_channels(likely_types(epochs), (), options)
        return from_epochs(epochs, names, notes, options, _epoch_labels(fields, trials, labels))


def _number(fields: Variables, name: str) -> float:
    return float(floats(fields[name], name).item())


def _require_fdt(path: Path, name: str, count: int) -> None:
    """It is looked for as MNE does: by the name in the data set, then by the data set's own."""
    named = path.parent / name
    file = named if named.exists() else path.with_suffix(".fdt")
    if not file.is_file():
        raise InputError(f"its samples are in {name}, which is not beside it. Put it there.")
    size = file.stat().st_size
    if size != _FDT_BYTES * count:
        raise InputError(
            f"{file.name} is cut short, or belongs to another data set: it has {size:,} bytes, "
            f"and should have {_FDT_BYTES * count:,}. Copy or save it again."
        )


def _require_loadable(path: Path, variables: Variables) -> None:
    """MNE loads every variable, without a look at its size or at where it is stored."""
    import h5py

    if not h5py.is_hdf5(path):
        for entry in variables.values():
            entry.load()  # which checks it first
        return
    require("pymatreader", "eeg", "reading an EEGLAB file of version 7.3")
    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        require_self_contained(file)
        file.visititems(lambda _, node: sizes.append(getattr(node, "nbytes", 0)))
    require_size("its fields", sum(sizes), _WHOLE)


def _epoch_labels(fields: Variables, trials: int, labels: Sequence[str]) -> dict[str, list[str]]:
    """The type, and the fields named in `labels`, of the event to which each epoch is locked."""
    events = fields["event"].load() if fields.get("event", OTHER).kind == "struct" else {}
    if "type" not in events or "latency" not in events:
        return {}
    length = _number(fields, "pnts")
    latencies = np.array([float(text or "nan") - 1 for text in _each(events["latency"])])
    epoch_of = (latencies + 0.5) // length
    zero = -_number(fields, "xmin") * _number(fields, "srate")
    distances = np.abs(latencies - epoch_of * length - zero)
    # The nearest to time zero is entered last, and of those equally near the first.
    order = np.argsort(distances, kind="stable")[::-1]
    locking = {epoch_of[event]: event for event in order}
    columns = {"condition": "type"} | {name: name for name in labels if name in events}
    epoch_labels = {}
    for label, field in columns.items():
        values = _each(events[field])
        epoch_labels[label] = [values[locking[at]] if at in locking else "" for at in range(trials)]
    return epoch_labels


def _each(field: Stored) -> list[str]:
    """A text for each event. MATLAB stores a lone event's field bare, and not as a cell."""
    return texts(field) if field.kind == "cell" else ["".join(texts(field))]
