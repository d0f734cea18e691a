"""The samples of an NWB time series, and the spike counts of its units, a stretch at a time."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neurolab._core.errors import InputError, require_size
from neurolab.readers.channel_types import wanted_channels
from neurolab.readers.names import distinct_names
from neurolab.readers.options import ReadOptions, refuse_keys
from neurolab.readers.recording_file import MAX_CHANNELS, Samples
from neurolab.readers.spikes import BIN_EDGE
from neurolab.readers.stored import label_text
from neurolab.readers.stream import CHUNK_VALUES, Stream

_NAME_COLUMNS = ("label", "channel_name", "unit_name", "roi_name", "name")
_UNEVEN_SHARE = 0.01  # of the steps between timestamps


def column(table: Any, name: str) -> NDArray[Any] | None:
    """A column that has one number or text in each row."""
    if name not in table.colnames or hasattr(table[name], "target"):  # a target makes it ragged
        return None
    data = table[name].data
    if len(getattr(data, "shape", ())) != 1:
        return None
    require_size(f"the column {name}", 8 * len(data), "Save a part.")
    values = np.asarray(data[:])
    is_text = values.dtype.kind == "O" and all(isinstance(cell, str | bytes) for cell in values)
    return values if is_text or values.dtype.kind in "fiubSU" else None


def _chosen_rows(
    table: Any, rows: list[int], options: ReadOptions
) -> tuple[list[str], list[int], list[str]]:
    """The names of the channels to read, their places in `rows`, and notes."""
    given = [""] * len(rows)
    is_bad = np.zeros(len(rows), bool)
    if table is not None:
        candidates = (column(table, name) for name in _NAME_COLUMNS)
        row_names = next((names for names in candidates if names is not None), table.id[:])
        given = [label_text(row_names[row]) for row in rows]
        for name, bad_value in (("bad", True), ("good", False)):
            flags = column(table, name)
            if flags is not None and flags.dtype.kind in "biu":
                is_bad |= flags[rows].astype(bool) == bad_value
    all_names, repeats = distinct_names(given)
    bad = {name for name, flag in zip(all_names, is_bad, strict=True) if flag}
    names, notes = wanted_channels(dict.fromkeys(all_names, "eeg"), bad, options)
    if len(names) > MAX_CHANNELS:
        raise InputError(
            f"it has {len(names):,} channels, and the limit is {MAX_CHANNELS:,}. "
            "Pick some with read.channels."
        )
    return names, [all_names.index(name) for name in names], repeats + notes


def series_stream(series: Any, name: str, options: ReadOptions) -> Stream:
    """The values are in the series' own unit, after its conversion factors and offset."""
    length, width = series.data.shape
    region = getattr(series, "electrodes", getattr(series, "rois", None))
    if width > 100 * MAX_CHANNELS or (region is not None and len(region.data) != width):
        raise InputError(
            f"{name} is {length:,} × {width:,}, which is not time × its channels, as NWB demands. "
            "Save it again that way round."
        )
    if region is None:
        names, places, notes = _chosen_rows(None, list(range(width)), options)
    else:
        names, places, notes = _chosen_rows(region.table, region.data[:].tolist(), options)
    scales = np.full(width, float(series.conversion))
    if getattr(series, "channel_conversion", None) is not None:
        scales *= series.channel_conversion[:]
    first, last = min(places), max(places)
    columns = np.array(places) - first

    def read(start: int, stop: int) -> Samples:
        stored = series.data[start:stop, first : last + 1][:, columns]
        return np.asarray(stored * scales[places] + series.offset)

    timestamps = series.timestamps
    joins: list[float] = []
    if timestamps is None:
        rate = float(series.rate)
    elif len(timestamps) == length:
        rate, joins = _scan(timestamps, name)
    else:
        raise InputError(f"{name} has {len(timestamps):,} times for {length:,} samples. Mend it.")

    @cache
    def time_of(sample: int) -> float:
        if timestamps is None:
            return float(series.starting_time or 0) + sample / rate
        return float(timestamps[sample])

    return Stream(names, notes, rate, length, last + 1 - first, read, time_of, list, joins=joins)


def _scan(timestamps: Any, name: str) -> tuple[float, list[float]]:
    """The sampling rate, and the time of each sample that follows a gap."""
    usual = np.median(np.diff(timestamps[:CHUNK_VALUES])) if len(timestamps) > 1 else 1.0
    joins: list[float] = []
    seconds = 0.0
    steps_taken = short_steps = 0
    for start in range(0, len(timestamps) - 1, CHUNK_VALUES):
        times = timestamps[start : start + CHUNK_VALUES + 1].astype(np.float64)
        steps = np.diff(times)
        if not (np.isfinite(steps) & (steps > 0)).all():
            raise InputError(f"the timestamps of {name} do not always increase. Mend them.")
        is_gap = steps > 1.5 * usual
        joins += times[1:][is_gap].tolist()
        seconds += steps[~is_gap].sum()
        steps_taken += int((~is_gap).sum())
        short_steps += int((steps < 0.5 * usual).sum())
    if not steps_taken or short_steps > _UNEVEN_SHARE * steps_taken:
        raise InputError(f"{name} is not sampled at even steps, as lags need. Resample it.")
    return float(f"{steps_taken / seconds:.9g}"), joins


def units_stream(units: Any, trials: Any, options: ReadOptions) -> Stream:
    """Counts in bins, from the first spike or trial to the last."""
    refuse_keys(options, "NWB's spike times, which are in seconds", "time_unit")
    names, rows, notes = _chosen_rows(units, list(range(len(units))), options)
    index = units["spike_times"]
    ends = np.r_[0, index.data[:].astype(np.int64)]
    spikes = int(np.diff(ends)[rows].sum())
    require_size(f"{spikes:,} spikes", 8 * spikes, "Take fewer units with read.channels.")
    width = options.bin_width
    trains = [_bins(index.target.data[ends[row] : ends[row + 1]], width) for row in rows]
    edges = [edge for train in trains if len(train) for edge in (train[0], train[-1] + 1)]
    if not edges:
        raise InputError("its units have no spikes. Check read.channels.")
    if trials is not None:
        edges += [*_bins(trials["start_time"][:], width), *_bins(trials["stop_time"][:], width)]
    first, last = int(min(edges)), int(max(edges))
    # A clock that began long before the first spike says nothing of silence.
    if 0 < first < (last - first) / 10:
        first = 0

    def read(start: int, stop: int) -> Samples:
        counts = np.empty((stop - start, len(trains)))
        for unit, train in enumerate(trains):
            inside = train[slice(*np.searchsorted(train, [first + start, first + stop]))]
            counts[:, unit] = np.bincount(inside - first - start, minlength=stop - start)
        return counts

    notes.append(
        f"Counted the spikes of {len(names):,} units in bins of {1000 * width:g} ms; "
        "read.bin_width sets another width, in seconds."
    )
    return Stream(
        names,
        notes,
        rate=1 / width,
        length=last - first,
        width=len(names),
        read=read,
        time_of=lambda sample: (first + sample) * width,
        events=list,
        bad=_unobserved(units, rows),
    )


def _bins(times: NDArray[np.float64], width: float) -> NDArray[np.int64]:
    """The sorted numbers of the bins in which these times fall."""
    bins = np.floor(times[~np.isnan(times)] / width + BIN_EDGE)
    if not (abs(bins) < 2**53).all():
        raise InputError("its spike times are too large for their bins. Raise read.bin_width.")
    return np.sort(bins.astype(np.int64))


def _unobserved(units: Any, rows: list[int]) -> list[tuple[float, float]]:
    """When any of the units was not observed. Counted as silence, that would link them all."""
    if "obs_intervals" not in units.colnames:
        return []
    stretches: set[tuple[float, float]] = set()
    for row in rows:
        observed_until = -np.inf
        for start, stop in sorted(np.reshape(units["obs_intervals"][row], (-1, 2)).tolist()):
            if start > observed_until:
                stretches.add((observed_until, start))
            observed_until = max(observed_until, stop)
        if observed_until > -np.inf:
            stretches.add((observed_until, np.inf))
    return sorted(stretches)
