"""What an npz or MATLAB file holds: FieldTrip's or EEGLAB's data, spikes, or a plain array."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from neurolab._core.errors import InputError, require_size
from neurolab.readers.array_recording import from_array
from neurolab.readers.array_spikes import find_spikes
from neurolab.readers.arrays import describe, map_npy, open_variables, pick_matrix
from neurolab.readers.containers import pick
from neurolab.readers.eeglab import is_eeglab, read_eeglab
from neurolab.readers.fieldtrip import SAMPLE_FIELDS, from_fieldtrip, is_fieldtrip
from neurolab.readers.options import ReadOptions, refuse_keys
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.stored import OTHER, Stored, Variables, floats, look_up

_BOOKKEEPING = ("trialinfo", "sampleinfo")


def read_array_file(
    path: Path, kind: str, options: ReadOptions, labels: Sequence[str]
) -> tuple[RecordingFile, bool]:
    """The recording, and whether `options.channels` and `options.exclude` have been applied."""
    if kind == "npy" and "subject" in (options.layout or ()):
        refuse_keys(options, "a plain array", "events", "epoch")
        return from_array(map_npy(path), kind, options, []), False
    with open_variables(path, kind) as variables:
        if kind == "mat" and _holds_eeglab(variables, options.variable):
            refuse_keys(options, "an EEGLAB file", "layout", "columns")
            return read_eeglab(path, variables, options, labels), True
        if kind == "mat" and (recording := _fieldtrip(variables, options)):
            return recording, True
        if recording := find_spikes(variables, options):
            return recording, False
        refuse_keys(options, "a plain array", "events", "epoch")
        variables = {name: entry for name, entry in variables.items() if name not in _BOOKKEEPING}
        if recording := _cells(variables, options):
            return recording, False
        name, entry = pick_matrix(variables, options.variable)
        if name.rpartition(".")[2] in _BOOKKEEPING:
            raise InputError(f"{name} describes the trials, and holds no samples. Pick another.")
        values = floats(entry, name)
    notes = [] if kind == "npy" else [f"Read the variable {name} ({entry.dimensions})."]
    return from_array(values, kind, options, notes), False


def _fields(entry: Stored) -> Variables:
    return entry.load() if entry.kind == "struct" else {}


def _holds_eeglab(variables: Variables, wanted: str | None) -> bool:
    if "EEG" in variables:
        return wanted in (None, "EEG") and is_eeglab(_fields(variables["EEG"]))
    return wanted is None and is_eeglab(variables)


def _fieldtrip(variables: Variables, options: ReadOptions) -> RecordingFile | None:
    """FieldTrip's data, if the file's variables, its only such struct or the wanted one are."""
    name, field = options.variable or "", None
    if name.rpartition(".")[2] in SAMPLE_FIELDS and look_up(variables, name).kind != "struct":
        if options.layout and look_up(variables, name).is_table:
            return None
        name, _, field = name.rpartition(".")
    if options.variable is None and not is_fieldtrip(variables):
        structs = [name for name, entry in variables.items() if is_fieldtrip(_fields(entry))]
        if not structs:
            return None
        name = pick(dict.fromkeys(structs, "FieldTrip data"), None)
    fields = _fields(look_up(variables, name)) if name else variables
    if not is_fieldtrip(fields) or (field is not None and field not in fields):
        return None
    if fields.get("label", OTHER).kind == "cell" and _is_struct_array(fields):
        raise InputError(f"{name} is an array of FieldTrip structs. Save a file for each.")
    refuse_keys(options, "FieldTrip data", "layout", "columns", "span", "events", "epoch")
    recording = from_fieldtrip(fields, field, options)
    note = f"Read FieldTrip's data from {name or 'the variables'}."
    return replace(recording, notes=[note, *recording.notes])


def _is_struct_array(fields: Variables) -> bool:
    return any(label.kind == "cell" and label.size > 1 for label in fields["label"].load())


def _cells(variables: Variables, options: ReadOptions) -> RecordingFile | None:
    """A cell array with a matrix for each trial, if it is wanted or is all that there is."""
    name = options.variable
    if name is None:
        largest = max((entry.size for entry in variables.values() if entry.is_table), default=0)
        # A small matrix beside such cells is more likely to describe the trials than to be them.
        cells = [name for name, entry in variables.items() if _values_in(entry) > largest]
        if not cells:
            return None
        name = pick(dict.fromkeys(cells, "a cell array of trials") | describe(variables), None)
    entry = look_up(variables, name)
    if not _values_in(entry):
        return None
    refuse_keys(options, "a cell array of trials", "span", "columns")
    require_size(name, 8 * _values_in(entry), "Save a part.")
    trials = [floats(cell, name) for cell in entry.load()]
    notes = [f"Read each of the {len(trials):,} cells of {name} as a trial."]
    layout: tuple[str, ...] = options.layout or ()
    if not layout:
        rows, columns = (max(trial.shape[axis] for trial in trials) for axis in (0, 1))
        layout = ("channel", "time") if columns > rows else ("time", "channel")
        notes.append(f"Their axes were taken as [{','.join(layout)}]; read.layout says otherwise.")
    if len(layout) != 2:
        raise InputError("each cell has two axes. Name only time and channel in read.layout.")
    if layout == ("channel", "time"):
        trials = [trial.T for trial in trials]
    if len({trial.shape[1] for trial in trials}) > 1:
        raise InputError(f"the cells of {name} differ in their channels. Check read.layout.")
    return RecordingFile(trials, [""] * trials[0].shape[1], notes)


def _values_in(entry: Stored) -> int:
    """How many values a cell array holds, if each cell is a matrix. Otherwise 0."""
    cells = entry.load() if entry.kind == "cell" else []
    if all(cell.is_table and len(cell.shape) == 2 for cell in cells):
        return sum(cell.size for cell in cells)
    return 0
