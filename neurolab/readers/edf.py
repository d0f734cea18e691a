"""EDF, EDF+ and BDF files.

MNE reads the samples. The header is read here too, because MNE only warns of a file that is cut
short, upsamples slower channels, and joins the pieces of an interrupted recording without a word.
"""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from neurolab._core.errors import InputError
from neurolab.readers.channel_types import type_by_name, wanted_channels
from neurolab.readers.containers import with_suffix
from neurolab.readers.mne_objects import (
    Annotation,
    annotated,
    raw_stream,
    reading_with_mne,
    stimulus_events,
)
from neurolab.readers.names import distinct_names, listed
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile
from neurolab.readers.stream import Event, Stream, read_stream

_BLOCK = 256  # the bytes of the header's fixed part, and of each signal's part
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
_TRIGGER_BITS = 0xFFFF  # BioSemi's higher bits tell the amplifier's state


@dataclass(frozen=True)
class _Header:
    labels: list[str]
    counts: list[int]  # each signal's samples in a record
    sample_bytes: int
    records: int
    record_seconds: float
    interrupted: bool

    def rate(self, signal: int) -> float:
        return self.counts[signal] / self.record_seconds


def read_edf(path: Path, kind: str, options: ReadOptions) -> RecordingFile:
    """`kind` is "edf" or "bdf"."""
    described = "an EDF file" if kind == "edf" else "a BDF file"
    with reading_with_mne(described) as mne, with_suffix(path, f".{kind}") as named:
        header = _read_header(path, sample_bytes=2 if kind == "edf" else 3)
        places = [place for place, label in enumerate(header.labels) if label not in _ANNOTATIONS]
        all_names, repeats = distinct_names([header.labels[place] for place in places])
        signals = dict(zip(all_names, places, strict=True))
        types = _types({name: header.labels[place] for name, place in signals.items()})
        names, notes = wanted_channels(types, (), options)
        names = _of_one_rate({name: header.rate(signals[name]) for name in names}, options, notes)
        read_raw = mne.io.read_raw_edf if kind == "edf" else mne.io.read_raw_bdf
        raw, mne_names = _open(read_raw, named, header, [signals[name] for name in names])
        stream = replace(raw_stream(raw, mne_names, repeats + notes), names=names)
        if header.interrupted:
            stream = _interrupted(stream, path, header)

        def events() -> list[Event]:
            stimuli = [name for name, channel_type in types.items() if channel_type == "stim"]
            pulses = []
            for name in stimuli:  # each is opened alone, as it may have a rate of its own
                channel, (mne_name,) = _open(read_raw, named, header, [signals[name]])
                prefix = f"{name}/" if len(stimuli) > 1 else ""
                pick = {name: channel.ch_names.index(mne_name)}
                for pulse in stimulus_events(channel, pick, _TRIGGER_BITS):
                    sample = min(round(pulse.time * stream.rate), stream.length - 1)
                    pulses.append(Event(stream.time_of(sample), prefix + pulse.name))
            return stream.events() + pulses

        return read_stream(replace(stream, events=events), options)


def _read_header(path: Path, sample_bytes: int) -> _Header:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if len(fixed) < _BLOCK:
            raise ValueError("it is cut short in its header")
        signals = int(_field(fixed[252:256]))
        each = file.read(_BLOCK * max(signals, 0))
    if len(each) < _BLOCK * signals:
        raise ValueError("it is cut short in its header")
    labels = [each[16 * at : 16 * at + 16].strip().decode("latin-1") for at in range(signals)]
    counts = [int(_field(each[216 * signals + 8 * at :][:8])) for at in range(signals)]
    if set(labels) <= set(_ANNOTATIONS):
        raise InputError("it holds no signals, at most annotations. Give the recording's own file.")
    seconds = float(_field(fixed[244:252]))
    if min(counts) < 1 or not 0 < seconds < math.inf:
        raise ValueError("its header gives no sampling rate")
    declared = int(_field(fixed[236:244]))
    records = (path.stat().st_size - _BLOCK * (signals + 1)) // (sum(counts) * sample_bytes)
    if records < max(declared, 1):
        raise InputError(
            f"it is cut short: it holds {records * seconds:g} s, and its header declares "
            f"{max(declared, 1) * seconds:g} s. Copy or export it again."
        )
    if 0 < declared < records:  # a recorder that was not stopped leaves -1 or 0
        raise InputError(
            f"it holds {records * seconds:g} s, and its header declares only "
            f"{declared * seconds:g} s, so one of them is damaged. Export it again."
        )
    return _Header(labels, counts, sample_bytes, records, seconds, fixed[195:197] == b"+D")


def _field(content: bytes) -> str:
    return content.partition(b"\0")[0].decode("latin-1")


def _types(labels: dict[str, str]) -> dict[str, str]:
    """EDF+ begins a label with its type. Where some say EEG, an unknown type is not EEG."""
    types = {name: type_by_name(label) for name, label in labels.items()}
    unknown = [name for name, kind in types.items() if kind == "eeg"]
    stated = [name for name in unknown if re.match(r"EEG \D", labels[name])]
    if len(stated) > len(unknown) / 2:
        types |= {name: "misc" for name in unknown if not labels[name].startswith("EEG")}
    return types


def _of_one_rate(rates: dict[str, float], options: ReadOptions, notes: list[str]) -> list[str]:
    """The channels of the rate that has the most samples.

    An upsampled channel holds a part of its own future, which would look like a link.
    """
    groups = {rate: [name for name in rates if rates[name] == rate] for rate in rates.values()}
    best = max(groups, key=lambda rate: (len(groups[rate]) > 1, rate * len(groups[rate])))
    described = {rate: f"{listed(names)} at {rate:g} Hz" for rate, names in groups.items()}
    is_asked_for = options.channels or not set(options.include) <= set(groups[best])
    if len(groups) > 1 and (is_asked_for or len(groups[best]) < 2):
        raise InputError(
            f"its channels differ in their sampling rates: {'; '.join(described.values())}. "
            "Resampling would make false links, so name those of one rate in read.channels."
        )
    if len(groups) > 1:
        others = "; ".join(text for rate, text in described.items() if rate != best)
        notes.append(f"Left out the channels that are not sampled at {best:g} Hz: {others}.")
    return groups[best]


def _open(read_raw: Any, path: Path, header: _Header, signals: list[int]) -> tuple[Any, list[str]]:
    """A Raw at the rate of these signals, and its names for them."""
    labels = {header.labels[signal] for signal in signals}
    included = [signal for signal, label in enumerate(header.labels) if label in labels]
    if len({header.counts[signal] for signal in included}) > 1:
        raise InputError("two of its channels share a name and differ in rate. Rename one.")
    try:
        raw = read_raw(path, include=list(labels))
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        raw = read_raw(path, include=list(labels), encoding="latin-1")  # as older recorders write
    mne_names = dict(zip(included, raw.ch_names, strict=True))
    return raw, [mne_names[signal] for signal in signals]


def _interrupted(stream: Stream, path: Path, header: _Header) -> Stream:
    """EDF+D: each record's first annotation says when the record begins."""
    starts: list[float] = []
    annotations: list[Annotation] = []
    offsets = (np.cumsum([0, *header.counts]) * header.sample_bytes).tolist()
    signals = [signal for signal, label in enumerate(header.labels) if label in _ANNOTATIONS]
    with path.open("rb") as file:
        for record in range(header.records):
            position = _BLOCK * (len(header.labels) + 1) + record * offsets[-1]
            content = b""
            for signal in signals:
                file.seek(position + offsets[signal])
                content += file.read(offsets[signal + 1] - offsets[signal]) + b"\0"
            entries = _ANNOTATION.findall(content)
            if not entries:
                raise ValueError(f"record {record + 1} does not say when it begins")
            starts.append(float(entries[0][0]))
            for onset, duration, texts in entries:
                for text in filter(None, texts.decode(errors="replace").split("\x14")):
                    annotations.append((float(onset) - starts[0], float(duration or 0), text))
    times = np.array(starts) - starts[0]
    pauses = (np.diff(times) - header.record_seconds) * stream.rate
    if (pauses < -0.5).any():
        raise ValueError("its records overlap in time")
    per_record = stream.length // header.records
    stream = annotated(stream, annotations)
    return replace(
        stream,
        time_of=lambda sample: times[sample // per_record] + sample % per_record / stream.rate,
        joins=[*stream.joins, *times[1:][pauses > 0.5]],
    )
