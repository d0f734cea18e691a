"""A recording, from a table, an array, or the file of an EEG, MEG or physiology system."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from neurolab._core.errors import InputError
from neurolab.readers.array_file import read_array_file
from neurolab.readers.cells import read_sheet
from neurolab.readers.containers import naming
from neurolab.readers.formats import detect_format
from neurolab.readers.instruments import detect_instrument, header_of, read_instrument
from neurolab.readers.names import distinct_names, selected
from neurolab.readers.options import ReadOptions, refuse_keys
from neurolab.readers.recording_file import MAX_CHANNELS, RecordingFile
from neurolab.readers.table_recording import from_cells, from_text

_DEFAULT = ReadOptions()


def read_recording(
    path: str | Path, options: ReadOptions = _DEFAULT, *, labels: Sequence[str] = ()
) -> RecordingFile:
    """Read a recording from a file, and say what had to be guessed.

    The format is told from the content. Columns that count time, mark trials or hold text are
    not taken as channels. Channels that are mostly empty, marked bad, or of stimuli and other
    non-brain signals are left out, and bad stretches become gaps. Spikes are counted in bins.
    Where the file could be read in two ways, either a note says which was taken, or an
    `InputError` names the option that settles it.

    Args:
        path: a table in text or xlsx; an npy, npz or MATLAB file, which may hold FieldTrip's data;
            an EDF, BDF, FIF, BrainVision or EEGLAB file, which need the extra `eeg`; or an NWB
            file, which needs the extra `nwb`. It must give from 2 to 1,000 channels.
        options: how to read the file where it does not say, and which channels and which part of
            a long file to read. The size limit of 1 GiB applies to that part.
        labels: the names of further columns that label the trials, such as "group": of a table,
            of the metadata of MNE's epochs, of EEGLAB's events or of NWB's trials table. A name
            that the file does not have is passed over.

    Returns:
        A `RecordingFile` with the trials [time, channel], the channels' names, the notes, and
        the sampling rate and the trials' labels if the file has them. Channels that the file does
        not name are numbered from 0.

    Example:
        >>> from pathlib import Path
        >>> from neurolab.readers import read_recording
        >>> _ = Path("lfp.csv").write_text("time,V1,V4\\n0,0.3,1.2\\n1,0.1,0.7\\n2,0.4,0.9")
        >>> recording = read_recording("lfp.csv")
        >>> recording.names, recording.trials[0].shape
        (['V1', 'V4'], (3, 2))
        >>> recording.notes
        ['Took the names from line 1.', 'Column time counts time or rows, and is not a channel.']
    """
    path = Path(path).expanduser()
    with naming(path):
        recording, is_selected = _read(header_of(path), options, labels)
        if is_selected:  # by a reader that loads only the channels that are wanted
            channels = tuple(recording.names) if options.channels else None
            options = replace(options, channels=channels, include=(), exclude=())
        return _select(recording, options)


def _read(path: Path, options: ReadOptions, labels: Sequence[str]) -> tuple[RecordingFile, bool]:
    """The recording, and whether `options.channels` and `options.exclude` have been applied."""
    if instrument := detect_instrument(path):
        return read_instrument(path, instrument, options, labels), True
    kind = detect_format(path)
    if kind not in ("text", "xlsx"):
        return read_array_file(path, kind, options, labels)
    refuse_keys(options, "a table", "events", "epoch")
    if kind == "text":
        return from_text(path, options, labels), False
    return from_cells(read_sheet(path, options.variable), options, labels), False


def _select(recording: RecordingFile, options: ReadOptions) -> RecordingFile:
    if len(recording.names) > 10 * MAX_CHANNELS:
        raise InputError(
            f"it has {len(recording.names):,} channels. Check read.layout, or save a part."
        )
    all_names, notes = distinct_names(recording.names)
    wanted = selected(all_names, options)
    # A column of event codes is blank between events, and would turn every sample into a gap.
    given = np.sum([(~np.isnan(trial)).sum(0) for trial in recording.trials], 0)
    enough = 1 if options.channels else max(1, given.max() / 2)
    empty = [name for name in wanted if given[all_names.index(name)] < enough]
    if gappy := set(empty) & set(options.include):
        raise InputError(
            f"its channel {min(gappy)} is mostly empty. Fill it in, with 0 for no event."
        )
    names = [name for name in wanted if name not in empty]
    if not 2 <= len(names) <= MAX_CHANNELS:
        raise InputError(
            f"connectivity needs 2 to {MAX_CHANNELS:,} channels, and it gives {len(names):,}. "
            "Give a column for each channel; see read.layout and read.channels."
        )
    places = [all_names.index(name) for name in names]
    trials = recording.trials
    if names != all_names:
        trials = [trial[:, places] for trial in trials]
    first = trials[0]
    if len(first) == len(names) > 2 and np.allclose(first, first.T, equal_nan=True):
        raise InputError("it is a symmetric matrix, as of correlations. Give the time series.")
    if empty:
        notes.append(f"Left out the channels that are mostly empty: {', '.join(empty)}.")
    return replace(recording, trials=trials, names=names, notes=recording.notes + notes)
