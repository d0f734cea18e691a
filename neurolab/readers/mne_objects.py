"""A recording from MNE's Raw, Epochs or Evoked. The object is never changed."""

import re
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab._core.extras import require
from neurolab.readers.channel_types import type_by_name, wanted_channels
from neurolab.readers.containers import unreadable
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile, Samples
from neurolab.readers.stream import CHUNK_VALUES, Event, Stream, match_events, read_stream

Annotation = tuple[float, float, str]  # its onset and duration in seconds, and its text

_DEFAULT = ReadOptions()
# MNE, EEGLAB and BrainVision mark with these the places where two pieces were joined.
_JOIN = re.compile(r"(comment/)?((edge|boundary)( |$)|-99$)|new segment/", re.IGNORECASE)
_BAD = re.compile(r"(comment/)?bad", re.IGNORECASE)
_SUMS_OF_STIMULI = ("STI101", "STI 014")


def is_mne(x: object) -> bool:
    """Whether `x` is a Raw, an Epochs or an Evoked. Whoever holds one has imported mne."""
    if not any(kind.__module__.startswith("mne.") for kind in type(x).__mro__):
        return False
    mne = sys.modules["mne"]
    return isinstance(x, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked)


@contextmanager
def reading_with_mne(kind: str) -> Iterator[Any]:
    """The module mne, kept silent, with its failures put in one line. `kind` is "an EDF file"."""
    mne = require("mne", "eeg", f"reading {kind}")
    with unreadable(kind), mne.use_log_level("critical"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield mne


def from_mne(instance: Any, options: ReadOptions = _DEFAULT) -> RecordingFile:
    """The good brain channels of a Raw, an Epochs or an Evoked, loaded or not.

    A channel that `options.channels` names is read even if it is marked bad or is of another type.
    """
    mne = sys.modules["mne"]
    names, notes = wanted_channels(stated_types(instance), instance.info["bads"], options)
    with mne.use_log_level("error"):
        if isinstance(instance, mne.BaseEpochs):
            return from_epochs(instance, names, notes, options)
        if isinstance(instance, mne.Evoked):
            picks = [instance.ch_names.index(name) for name in names]
            trials = [_as_samples(instance.data[picks])]
            return RecordingFile(trials, names, notes, float(instance.info["sfreq"]))
        size = 8 * int(instance.n_times) * len(names)
        require_size("The recording", size, "Take fewer channels or a shorter span.")
        return read_stream(raw_stream(instance, names, notes), options)


def stated_types(instance: Any) -> dict[str, str]:
    return dict(zip(instance.ch_names, instance.get_channel_types(), strict=True))


def likely_types(instance: Any) -> dict[str, str]:
    """For formats in which MNE calls every channel EEG, unless the file says otherwise."""
    types = stated_types(instance)
    guesses = {name: type_by_name(name) for name in types if types[name] in ("eeg", "misc")}
    return types | {name: kind for name, kind in guesses.items() if kind != "eeg"}


def _as_samples(values: Samples) -> Samples:
    """From [..., channel, time] to [..., time, channel]."""
    if np.iscomplexobj(values):
        raise InputError("The samples are complex; give their real part or their magnitude.")
    return values.swapaxes(-1, -2)


def from_raw(raw: Any, types: Mapping[str, str], options: ReadOptions) -> RecordingFile:
    """The part of a file's Raw that the options ask for."""
    names, notes = wanted_channels(types, raw.info["bads"], options)
    stream = raw_stream(raw, names, notes)
    stimuli = {name: raw.ch_names.index(name) for name, kind in types.items() if kind == "stim"}
    with_stimuli = replace(stream, events=lambda: stream.events() + stimulus_events(raw, stimuli))
    return read_stream(with_stimuli, options)


def raw_stream(raw: Any, names: list[str], notes: list[str]) -> Stream:
    """These channels of a Raw, with its annotations."""
    picks = [raw.ch_names.index(name) for name in names]
    rate = float(raw.info["sfreq"])
    stream = Stream(
        names,
        notes,
        rate,
        length=int(raw.n_times),
        width=len(raw.ch_names),
        read=lambda start, stop: _as_samples(raw.get_data(picks, start, stop)),
        time_of=lambda sample: sample / rate,
        events=list,
    )
    annotations = [
        (annotation["onset"] - raw.first_time, annotation["duration"], annotation["description"])
        for annotation in raw.annotations
        if not set(names).isdisjoint(annotation.get("ch_names") or names)
    ]
    return annotated(stream, annotations)


def annotated(stream: Stream, annotations: Sequence[Annotation]) -> Stream:
    """The stream with the bad stretches, joins and events of these annotations for its own."""
    events, bad, joins = [], [], []
    for onset, duration, description in annotations:
        name = re.sub(r"^(-?\d+)\.0$", r"\1", description)  # EEGLAB's codes are floats
        if _BAD.match(name):
            bad.append((onset, onset + np.nan_to_num(duration)))
        elif _JOIN.match(name):
            joins.append(onset)
        else:
            events.append(Event(onset, name))
    return replace(stream, events=lambda: events, bad=bad, joins=joins)


def stimulus_events(raw: Any, channels: Mapping[str, int], mask: int = -1) -> list[Event]:
    """An event wherever a stimulus channel steps up, named by the code that it steps to.

    With several channels, and none that sums them, an event is named as "STI001/5".
    """
    sums = [name for name in _SUMS_OF_STIMULI if name in channels]
    names = sums[:1] or list(channels)
    if not names:
        return []
    picks = [channels[name] for name in names]
    prefixes = [f"{name}/" for name in names] if len(names) > 1 else [""]
    events = []
    step = max(1, CHUNK_VALUES // len(raw.ch_names))
    for start in range(1, raw.n_times, step):
        values = raw.get_data(picks, start - 1, min(start + step, raw.n_times))
        codes = np.nan_to_num(values).round().astype(np.int64) & mask
        for channel, before in np.argwhere(np.diff(codes) > 0).tolist():
            if code := codes[channel, before + 1]:
                time = (start + before) / raw.info["sfreq"]
                events.append(Event(time, f"{prefixes[channel]}{code}"))
    return events


def from_epochs(
    epochs: Any,
    names: list[str],
    notes: list[str],
    options: ReadOptions,
    labels: Mapping[str, list[str]] | None = None,
) -> RecordingFile:
    """The epochs that pass the object's own rejection rules, within `events` and `epoch`.

    `labels` has a text for each epoch. Its "condition" stands in for the events' names.
    """
    if options.span is not None:
        raise InputError("it is cut into epochs already. For a part of each, set read.epoch.")
    picks = [epochs.ch_names.index(name) for name in names]
    window = _window(epochs, options.epoch)
    event_names = {code: name for name, code in epochs.event_id.items()}
    conditions = [str(event_names.get(code, code)) for code in epochs.events[:, 2]]
    labels = {"condition": conditions, **(labels or {})}
    chosen = list(range(len(conditions)))
    if options.events is not None:
        matches = match_events(labels["condition"], options.events)
        chosen = [place for place in chosen if labels["condition"][place] in matches]
        labels["condition"] = [matches.get(name, name) for name in labels["condition"]]
    length = window.stop - window.start
    require_size(
        "The epochs", 8 * len(chosen) * length * len(picks), "Take fewer epochs or channels."
    )
    places = {number: place for place, number in enumerate(epochs.selection)}
    if chosen and not epochs.preload and epochs.filename is None:
        offered = {epochs.selection[place] for place in chosen}
        epochs = epochs.copy().drop_bad()  # reading would drop them from the user's own object
        chosen = [place for place, number in enumerate(epochs.selection) if number in offered]
        if len(chosen) < len(offered):
            notes = [
                *notes,
                f"Left out {len(offered) - len(chosen)} of {len(offered)} epochs, which overlap a "
                "bad stretch or an end of the recording, or fail the epochs' rejection limits.",
            ]
    if not chosen:
        raise InputError("Every epoch was dropped. The epochs' drop_log says why.")
    # MNE loads every channel before it picks, so a few epochs are read at a time.
    step = max(1, CHUNK_VALUES // (len(epochs.ch_names) * len(epochs.times)))
    trials: list[Samples] = []
    for start in range(0, len(chosen), step):
        values = epochs.get_data(picks, item=chosen[start : start + step])
        trials.extend(_as_samples(np.ascontiguousarray(values[..., window])))
    kept = [places[epochs.selection[place]] for place in chosen]
    labels = {key: [texts[place] for place in kept] for key, texts in labels.items()}
    return RecordingFile(trials, names, notes, float(epochs.info["sfreq"]), labels)


def _window(epochs: Any, epoch: tuple[float, float] | None) -> slice:
    length = len(epochs.times)
    if epoch is None:
        return slice(0, length)
    start, stop = ((time - epochs.tmin) * epochs.info["sfreq"] for time in epoch)
    if start < -0.5 or stop > length + 0.5 or stop - start < 2:
        raise InputError(
            f"its epochs run from {epochs.tmin:g} to {epochs.tmax:g} s. "
            "Set read.epoch to a part of that."
        )
    return slice(max(0, round(start)), min(length, round(stop)))
