"""A recording from a NumPy or MATLAB array, whose axes have to be told apart."""

from neurolab._core.errors import InputError
from neurolab.readers.options import ReadOptions, refuse_keys
from neurolab.readers.recording_file import IN_ROWS, MAX_CHANNELS, RecordingFile, Samples
from neurolab.readers.table_recording import from_columns

_AXES = ("subject", "trial", "time", "channel")


def from_array(values: Samples, kind: str, options: ReadOptions, notes: list[str]) -> RecordingFile:
    layout = options.layout
    size = " × ".join(map(str, values.shape))
    if layout is None or len(layout) != values.ndim:
        values = values.squeeze()
    if layout is None and values.ndim == 2:
        if values.shape[1] > values.shape[0]:
            layout = ("channel", "time")
            notes.append(IN_ROWS)
        else:
            layout = ("time", "channel")
    # MATLAB's toolboxes each order three axes in their own way.
    elif (
        layout is None and values.ndim == 3 and kind != "mat" and values.shape[1] > values.shape[2]
    ):
        layout = ("trial", "time", "channel")
        notes.append("The axes were taken as [trial,time,channel]; read.layout says otherwise.")
    if layout is None or len(layout) != values.ndim:
        example = "subject,trial,time,channel" if values.ndim > 3 else "channel,time,trial"
        raise InputError(
            f"the array is {size}. Name its two to four axes in order, "
            f"as in read.layout=[{example}]."
        )
    values = values.transpose([layout.index(axis) for axis in _AXES if axis in layout])
    if values.ndim == 2 and values.shape[1] <= MAX_CHANNELS:
        return from_columns(values, options, notes)
    refuse_keys(options, "an array of this shape", "span", "columns")
    if "subject" in layout:
        return _by_subject(values if "trial" in layout else values[:, None], notes)
    trials = list(values.reshape(-1, *values.shape[-2:]))
    return RecordingFile(trials, [""] * values.shape[-1], notes)


def _by_subject(values: Samples, notes: list[str]) -> RecordingFile:
    """The trials of an array [subject, trial, time, channel], as views of it."""
    trials = [trial for subject in values for trial in subject]
    subjects = [str(number) for number, subject in enumerate(values) for _ in subject]
    return RecordingFile(trials, [""] * values.shape[-1], notes, labels={"subject": subjects})
