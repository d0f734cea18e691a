"""NWB files: one time series or the units' spikes, with the events of the interval tables."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from neurolab._core.errors import InputError
from neurolab._core.extras import require
from neurolab.readers.containers import pick, unreadable
from neurolab.readers.hdf5 import require_self_contained
from neurolab.readers.nwb_streams import column, series_stream, units_stream
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.stored import label_text
from neurolab.readers.stream import Event, read_intervals, read_stream

_MAX_KINDS = 50  # a column of text with more values holds ids or remarks, and no events


def read_nwb(path: Path, options: ReadOptions, labels: Sequence[str]) -> RecordingFile:
    import h5py

    with unreadable("an NWB file"), h5py.File(path, "r") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if "nwb_version" not in file.attrs:
            raise InputError(
                "it is an HDF5 file, but not NWB 2 or MATLAB. Save its array with numpy.save."
            )
        require_self_contained(file)
        pynwb = require("pynwb", "nwb", "reading an NWB file")
        with pynwb.NWBHDF5IO(file=file, mode="r") as reader:
            return _from_session(pynwb, reader.read(), options, labels)


def _from_session(
    pynwb: Any, session: Any, options: ReadOptions, labels: Sequence[str]
) -> RecordingFile:
    name, source, notes = _pick_source(pynwb, session, options.variable)
    trials = session.trials
    if isinstance(source, pynwb.misc.Units):
        stream = units_stream(source, trials, options)
    else:
        stream = series_stream(source, name, options)
    invalid = session.invalid_times
    if invalid is not None:
        stretches = zip(invalid["start_time"][:], invalid["stop_time"][:], strict=True)
        stream = replace(stream, bad=[*stream.bad, *stretches])
    notes += stream.notes
    stream = replace(stream, notes=notes, events=partial(_events, session, labels))
    if trials is not None and options.epoch is None:
        if any(column(trials, label) is not None for label in labels):
            starts = _row_events(trials, "start_time", ["trials"] * len(trials), labels)
            return read_intervals(stream, starts, trials["stop_time"][:], options)
        notes.append("The trials table was not used; read.events and read.epoch cut trials by it.")
    return read_stream(stream, options)


def _pick_source(pynwb: Any, session: Any, wanted: str | None) -> tuple[str, Any, list[str]]:
    """The wanted series or units. Unasked, the only neural one, or else the only one."""
    by_path = {_path(item): item for item in session.objects.values() if _is_source(pynwb, item)}
    if not by_path:
        raise InputError("it holds no time series of several channels, and no units with spikes.")
    uses = Counter(item.name for item in by_path.values())
    sources = {
        item.name if uses[item.name] == 1 and path != wanted else path: item
        for path, item in sorted(by_path.items())
    }
    neural_types = (pynwb.ecephys.ElectricalSeries, pynwb.ophys.RoiResponseSeries, pynwb.misc.Units)
    neural = [name for name, item in sources.items() if isinstance(item, neural_types)]
    if wanted is None and len(neural) == 1:
        wanted = neural[0]
    descriptions = {name: _describe(pynwb, item) for name, item in sources.items()}
    name = pick(descriptions, wanted)
    return name, sources[name], [f"Read {name} ({descriptions[name]})."]


def _is_source(pynwb: Any, item: Any) -> bool:
    if isinstance(item, pynwb.misc.Units):
        return "spike_times" in item.colnames
    if not isinstance(item, pynwb.TimeSeries) or isinstance(item, pynwb.ecephys.SpikeEventSeries):
        return False
    shape: tuple[int, ...] = getattr(item.data, "shape", ())
    return len(shape) == 2 and shape[1] > 1 and item.data.dtype.kind in "fiub"


def _path(item: Any) -> str:
    if item.parent is None or item.parent.parent is None:
        return str(item.name)
    return f"{_path(item.parent)}/{item.name}"


def _describe(pynwb: Any, item: Any) -> str:
    if isinstance(item, pynwb.misc.Units):
        return f"the spikes of {len(item):,} units"
    return f"{type(item).__name__}, {' × '.join(map(str, item.data.shape))}"


def _events(session: Any, labels: Sequence[str]) -> list[Event]:
    """Each row of an interval table starts an event with the table's name.

    In the trials table, so does each column of times, and each text names its trial's start.
    """
    tables = dict(session.intervals) | {"trials": session.trials, "epochs": session.epochs}
    events = []
    for name, table in tables.items():
        if table is not None and name != "invalid_times":
            events += _row_events(table, "start_time", [name] * len(table), labels)
    trials = session.trials
    for name in trials.colnames if trials is not None else ():
        values = column(trials, name)
        if values is None:
            continue
        if values.dtype.kind == "f" and name.endswith(("time", "times", "onset")):
            events += _row_events(trials, name, [name] * len(trials), labels)
        elif values.dtype.kind in "OSU" and len(set(values)) <= _MAX_KINDS:
            texts = [f"{name}/{label_text(value)}" for value in values]
            events += _row_events(trials, "start_time", texts, labels)
    return events


def _row_events(table: Any, times: str, names: list[str], labels: Sequence[str]) -> list[Event]:
    columns = {label: values for label in labels if (values := column(table, label)) is not None}
    return [
        Event(time, name, {label: label_text(values[row]) for label, values in columns.items()})
        for row, (time, name) in enumerate(zip(np.asarray(table[times][:]), names, strict=True))
    ]
