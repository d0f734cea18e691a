"""A long recording that stays on disk, of which only the part that is asked for is read."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab.readers.names import listed
from neurolab.readers.options import ReadOptions
from neurolab.readers.recording_file import RecordingFile, Samples

CHUNK_VALUES = 2**22
TAKE_LESS = "Take a part, with read.channels, read.span, or read.events and read.epoch."


class Event(NamedTuple):
    time: float  # in seconds
    name: str
    labels: Mapping[str, str] = {}


@dataclass(frozen=True)
class Stream:
    """The chosen channels of a continuous recording. Times are in seconds on the file's clock."""

    names: list[str]
    notes: list[str]
    rate: float
    length: int
    width: int  # how many channels the library loads to read the chosen ones
    read: Callable[[int, int], Samples]  # [time, channel], from one sample up to another
    time_of: Callable[[int], float]
    events: Callable[[], list[Event]]
    bad: Sequence[tuple[float, float]] = ()  # the times at which each bad stretch starts and stops
    joins: Sequence[float] = ()  # the times at which pieces were joined

    def sample_at(self, time: float, slack: float = 0.5) -> int:
        """The first sample that is less than `slack` steps before `time`, or the length."""
        return bisect_left(range(self.length), time - slack / self.rate, key=self.time_of)


class _Gaps:
    """A stream's bad stretches and joins, in samples."""

    def __init__(self, stream: Stream) -> None:
        stretches = [list(map(stream.sample_at, times)) for times in stream.bad]
        self._bad = np.array(stretches, np.int64).reshape(-1, 2)
        # EEGLAB puts a boundary half way between two samples.
        joins = {stream.sample_at(time, slack=0.25) for time in stream.joins}
        instants = {start for start, stop in stretches if stop <= start}
        self._joins = sorted(joins | instants)

    def bad(self, window: range) -> list[list[int]]:
        """The parts of the bad stretches that lie in the window."""
        inside = self._bad.clip(window.start, window.stop)
        return list(inside[inside[:, 1] > inside[:, 0]].tolist())

    def joins(self, window: range) -> list[int]:
        first = bisect_right(self._joins, window.start)
        return self._joins[first : bisect_left(self._joins, window.stop)]


def read_stream(stream: Stream, options: ReadOptions) -> RecordingFile:
    """The whole stream, its `span`, or an `epoch` around each of its `events`."""
    notes = list(stream.notes)
    span = _span(stream, options, notes)
    if options.epoch is None:
        trials = _read_windows(stream, [span], notes)
        return RecordingFile(trials, stream.names, notes, stream.rate)
    events = _chosen_events(stream.events(), options.events)
    windows, events = _epochs(stream, events, options.epoch, span, notes)
    trials = _read_windows(stream, windows, notes)
    return RecordingFile(trials, stream.names, notes, stream.rate, _labels(events))


def read_intervals(
    stream: Stream, starts: list[Event], stops: Sequence[float], options: ReadOptions
) -> RecordingFile:
    """A trial from each start to its stop, for those that lie within the `span`."""
    notes = list(stream.notes)
    span = _span(stream, options, notes)
    windows, kept = [], []
    for start, stop in zip(starts, stops, strict=True):
        window = range(stream.sample_at(start.time), stream.sample_at(stop))
        if start.time < stop and len(window) and span.start <= window[0] <= window[-1] < span.stop:
            windows.append(window)
            kept.append(start)
    if not windows:
        raise InputError("none of its trials lies within the samples. Check read.span.")
    notes.append(f"Cut {len(kept):,} of the {len(starts):,} trials of the trials table.")
    trials = _read_windows(stream, windows, notes)
    return RecordingFile(trials, stream.names, notes, stream.rate, _labels(kept))


def _labels(events: list[Event]) -> dict[str, list[str]]:
    keys = dict.fromkeys(key for event in events for key in event.labels)
    labels = {key: [event.labels.get(key, "") for event in events] for key in keys}
    return {"condition": [event.name for event in events]} | labels


def _span(stream: Stream, options: ReadOptions, notes: list[str]) -> range:
    if not stream.length:
        raise InputError("it holds no samples. Save it again.")
    if not 0 < stream.rate < np.inf:
        raise InputError(f"its sampling rate is {stream.rate:g} Hz. Save it with the right one.")
    if options.span is None:
        return range(stream.length)
    span = range(*map(stream.sample_at, options.span))
    if not span:
        raise InputError(
            f"it has no samples in read.span. It runs {_extent(stream, range(stream.length))}."
        )
    notes.append(f"Read the span {_extent(stream, span)}.")
    return span


def _extent(stream: Stream, window: range) -> str:
    stop = stream.time_of(window[-1]) + 1 / stream.rate
    return f"from {stream.time_of(window[0]):g} to {stop:g} s"


def match_events(present: Sequence[str], wanted: Sequence[str] | None) -> dict[str, str]:
    """For each name in the file that is wanted, the name by which it was asked for.

    A name that is not there as it stands is matched without its spaces, and against each part
    between slashes, so that S1 finds BrainVision's "Stimulus/S  1".
    """
    names = sorted(set(present))
    if not names:
        raise InputError("it has no events. Drop read.events and read.epoch; see read.span.")
    if not wanted:
        raise InputError(f"read.epoch needs read.events. Its events are {listed(names)}.")
    matches: dict[str, str] = {}
    for asked in wanted:
        bare = asked.replace(" ", "")
        alike = [name for name in names if f"/{bare}/" in f"/{name.replace(' ', '')}/"]
        if not alike:
            raise InputError(f"it has no event {asked}. Its events are {listed(names)}.")
        for name in [asked] if asked in names else alike:
            if matches.setdefault(name, asked) != asked:
                raise InputError(f"{matches[name]} and {asked} both match {name}. Drop one.")
    return matches


def _chosen_events(events: list[Event], wanted: Sequence[str] | None) -> list[Event]:
    matches = match_events([event.name for event in events], wanted)
    # An event is often both an annotation and a pulse on a stimulus channel.
    chosen = {
        (round(event.time, 6), matches[event.name]): event._replace(name=matches[event.name])
        for event in events
        if event.name in matches and np.isfinite(event.time)
    }
    return [chosen[key] for key in sorted(chosen)]


def _epochs(
    stream: Stream, events: list[Event], epoch: tuple[float, float], span: range, notes: list[str]
) -> tuple[list[range], list[Event]]:
    """The windows that lie wholly in good samples, and their events."""
    length = round(min((epoch[1] - epoch[0]) * stream.rate, stream.length + 1))
    if length < 2:
        raise InputError(f"read.epoch is under two samples long at {stream.rate:g} Hz. Widen it.")
    gaps = _Gaps(stream)
    windows, kept = [], []
    for event in events:
        start = stream.sample_at(event.time + epoch[0])
        window = range(start, start + length)
        if window.start < span.start or window.stop > span.stop:
            continue
        was_recorded = stream.time_of(start) - (event.time + epoch[0]) < 0.9 / stream.rate
        if was_recorded and not gaps.bad(window) and not gaps.joins(window):
            windows.append(window)
            kept.append(event)
    reason = "a bad stretch, a gap, or an end of the recording or of read.span"
    if not windows:
        raise InputError(f"every epoch overlaps {reason}. Check read.epoch, which is in seconds.")
    notes.append(f"Cut {len(windows):,} epochs of {length:,} samples around the events.")
    if len(windows) < len(events):
        notes.append(f"Left out {len(events) - len(windows):,} epochs, which overlap {reason}.")
    return windows, kept


def _read_windows(stream: Stream, windows: list[range], notes: list[str]) -> list[Samples]:
    """[time, channel] for each, with NaN in each bad stretch and a sample of NaN at each join."""
    length = sum(map(len, windows))
    size = f"{length:,} samples of {len(stream.names):,} channels"
    require_size(size, 8 * length * len(stream.names), TAKE_LESS)
    gaps = _Gaps(stream)
    trials = []
    bad_samples = joins = 0
    for window in windows:
        bad = np.zeros(len(window), bool)
        for start, stop in gaps.bad(window):
            bad[start - window.start : stop - window.start] = True
        inner_joins = gaps.joins(window)
        trial = np.full((len(window) + len(inner_joins), len(stream.names)), np.nan)
        for inserted, piece in enumerate(pairwise([window.start, *inner_joins, window.stop])):
            start, stop = (sample - window.start for sample in piece)
            rows = trial[start + inserted : stop + inserted]
            _fill(rows, stream, piece[0])
            rows[bad[start:stop]] = np.nan
        trials.append(trial)
        bad_samples += int(bad.sum())
        joins += len(inner_joins)
    if bad_samples:
        notes.append(f"{bad_samples:,} of {length:,} samples are annotated as bad, and are gaps.")
    if joins:
        notes.append(f"Each of the {joins:,} boundaries in the recording is treated as a gap.")
    if overlaps := sum(later.start < earlier.stop for earlier, later in pairwise(windows)):
        notes.append(
            f"{overlaps:,} trials overlap the one before. Their shared samples count twice, "
            "which makes p-values too small."
        )
    return trials


def _fill(rows: Samples, stream: Stream, first: int) -> None:
    step = max(1, CHUNK_VALUES // stream.width)
    for start in range(0, len(rows), step):
        stop = min(start + step, len(rows))
        rows[start:stop] = stream.read(first + start, first + stop)
