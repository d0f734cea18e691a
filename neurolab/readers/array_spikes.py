"""Spikes in an npz or MATLAB file: their times and units, or a cell of times for each unit."""

import re
from dataclasses import replace

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab.readers.options import ReadOptions, refuse_keys
from neurolab.readers.recording_file import RecordingFile, Samples
from neurolab.readers.spikes import bin_spikes
from neurolab.readers.stored import OTHER, Stored, Variables, floats, look_up, real_numbers, texts

# Matched in lower case and without underscores
_TIMES = r"(spikes?|spk)?(times?|timestamps|ts)|st"
_UNITS = r"(spikes?|spk)?(g?ids?|(unit|cluster|neuron|cell|node)(s|ids?|index)?|clu|senders)"
_TRAINS = r"(spikes?|spk)(times?|trains?)?"


def find_spikes(variables: Variables, options: ReadOptions) -> RecordingFile | None:
    """The binned spikes, if the variables' names and sizes say that they are the recording."""
    wanted = options.variable
    if wanted is None and len(variables) == 1:
        wanted = next((name for name in variables if variables[name].kind == "struct"), None)
    if wanted is not None and look_up(variables, wanted).kind == "struct":
        variables = look_up(variables, wanted).load()
        wanted = None
    is_asked_for = wanted is not None or options.table == "spikes"
    recording = _from_pair(variables, wanted, is_asked_for, options)
    recording = recording or _from_trains(variables, wanted, is_asked_for, options)
    if recording is not None:
        refuse_keys(options, "a list of spikes", "layout", "events", "epoch")
    return recording


def _named(variables: Variables, pattern: str) -> list[str]:
    return [name for name in variables if re.fullmatch(pattern, name.lower().replace("_", ""))]


def _from_pair(
    variables: Variables, wanted: str | None, is_asked_for: bool, options: ReadOptions
) -> RecordingFile | None:
    pairs = [
        (time_name, unit_name)
        for time_name in (_named(variables, _TIMES) if wanted is None else [wanted])
        for unit_name in _named(variables, _UNITS)
        if variables.get(time_name, OTHER).is_vector
        and time_name != unit_name
        and not variables[unit_name].is_table
        and variables[unit_name].size == variables[time_name].size
    ]
    if not pairs:
        return None
    time_name, unit_name = pairs[0]
    times = floats(variables[time_name], time_name).ravel()
    if not is_asked_for and (_is_time_axis(times) or _has_rival(variables, len(times))):
        return None
    if len(pairs) > 1:
        listed = ", or ".join(" with ".join(pair) for pair in pairs)
        raise InputError(f"its spikes could be {listed}. Save one pair as times and ids.")
    units = variables[unit_name]
    ids = real_numbers(units, unit_name) if units.kind == "numbers" else np.array(texts(units))
    recording = bin_spikes(ids, times, options)
    note = f"Read spikes: their times from {time_name}, and their units from {unit_name}."
    return replace(recording, notes=[note, *recording.notes])


def _is_time_axis(times: Samples) -> bool:
    """Whether the times go in even steps, as those of samples do."""
    with np.errstate(all="ignore"):
        steps = np.diff(times)
        usual = np.median(steps)
        return bool((abs(steps - usual) < usual / 10).mean() > 0.9)


def _from_trains(
    variables: Variables, wanted: str | None, is_asked_for: bool, options: ReadOptions
) -> RecordingFile | None:
    names = _named(variables, _TRAINS) if wanted is None else [wanted]
    entry = look_up(variables, names[0]) if len(names) == 1 else OTHER
    cells: list[Stored] = entry.load() if entry.kind == "cell" else []
    if not cells or any(cell.kind != "numbers" or cell.is_table for cell in cells):
        return None
    count = sum(cell.size for cell in cells)
    require_size(names[0], 8 * count, "Save a part.")
    trains = [floats(cell, names[0]).ravel() for cell in cells]
    if any((train[1:] < train[:-1]).any() for train in trains):
        return None
    if not is_asked_for and _has_rival(variables, count):
        return None
    if sum(length > 1 for length in entry.shape) > 1:
        raise InputError(f"{names[0]} is {entry.dimensions} cells. Give one cell for each unit.")
    units = np.repeat(np.arange(len(trains)), [len(train) for train in trains])
    numbers = list(map(str, range(len(trains))))
    recording = bin_spikes(units, np.concatenate(trains), options, names=numbers)
    note = f"Read each cell of {names[0]} as the spike times of a unit."
    return replace(recording, notes=[note, *recording.notes])


def _has_rival(variables: Variables, spikes: int) -> bool:
    """Whether a matrix is the recording, such as an LFP or the same spikes in bins.

    A small one, or one with a row for each spike, only describes the spikes or the units.
    """
    matrices = [entry for entry in variables.values() if entry.is_table]
    return any(entry.size > spikes and spikes not in entry.shape for entry in matrices)
