"""Spike times, counted in bins."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neurolab._core.errors import InputError, require_size
from neurolab.readers.label_columns import natural_order
from neurolab.readers.names import selected
from neurolab.readers.options import ReadOptions, ticks_per_second
from neurolab.readers.recording_file import MAX_CHANNELS, RecordingFile

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

BIN_EDGE = 1e-6  # of a bin: a spike on an edge must not be rounded into the bin before it
_UNIT_KEY = "read.time_unit=s, ms, us, or for samples their rate, as 30000Hz"


def bin_spikes(
    units: ArrayLike,
    times: ArrayLike,
    options: ReadOptions,
    *,
    time_unit: str | None = None,
    names: Sequence[str] = (),
    labels: Mapping[str, Sequence[str]] | None = None,
) -> RecordingFile:
    """Count each unit's spikes in bins of `options.bin_width`, within `options.span`.

    Args:
        units: the unit of each spike [spike], as numbers or text.
        times: the time of each spike [spike], in any order. NaN is padding, and is passed over.
        options: the bins, the unit of time, and which units to keep.
        time_unit: the unit that the file states, such as "s". `options.time_unit` overrules it.
        names: every unit in the file's order, silent ones too. Otherwise the units are sorted.
        labels: for each kind of label that marks trials, the label of each spike.
    """
    all_names, unit_of = _numbered(np.ravel(units), names)
    ticks = np.ravel(times).astype(np.float64)
    if len(ticks) != len(unit_of):
        raise InputError(
            f"it has {len(ticks):,} spike times and {len(unit_of):,} unit labels. "
            "Give one label for each spike."
        )
    if np.isinf(ticks).any() or np.isnan(ticks).all():
        raise InputError("its spike times are missing or infinite. Give a number for each spike.")
    trial_labels, trial_of = _trials(labels or {}, len(ticks))
    timed = ~np.isnan(ticks)
    ticks, unit_of, trial_of = ticks[timed], unit_of[timed], trial_of[timed]

    notes = []
    time_unit = options.time_unit or time_unit
    if time_unit is None:
        time_unit = _guess_unit(ticks, trial_of * len(all_names) + unit_of)
        notes.append(f"The spike times were taken to be in {time_unit}; if not, set {_UNIT_KEY}.")
    with np.errstate(over="ignore"):
        bins = np.floor(ticks / ticks_per_second(time_unit) / options.bin_width + BIN_EDGE)
    if not (abs(bins) < 2**53).all():
        raise InputError(f"its spike times are too large for their bins. Set {_UNIT_KEY}.")
    starts, stops = _extents(bins, trial_of, options)
    kept_trials = np.flatnonzero(stops > starts)
    lengths = np.maximum(stops - starts, 0)

    kept_names = _kept(all_names, options)
    require_size(
        f"{len(kept_names):,} units in {lengths.sum():,.0f} bins",
        8 * lengths.sum() * len(kept_names),
        "Raise read.bin_width, take a part with read.span or read.channels, "
        "or check read.time_unit.",
    )
    places = {name: place for place, name in enumerate(kept_names)}
    columns = np.array([places.get(name, -1) for name in all_names])[unit_of]
    counted = (columns >= 0) & (bins >= starts[trial_of]) & (bins < stops[trial_of])
    if not counted.any():
        raise InputError("no spike lies within read.span. Give it in seconds, as the spikes count.")
    offsets = (lengths.cumsum() - lengths).astype(np.intp)
    rows = offsets[trial_of] + (bins - starts[trial_of]).astype(np.intp)
    counts = np.zeros((int(lengths.sum()), len(kept_names)))
    np.add.at(counts, (rows[counted], columns[counted]), 1)
    notes.append(
        f"Counted {counted.sum():,} spikes of {len(kept_names):,} units in {len(counts):,} bins of "
        f"{1000 * options.bin_width:g} ms; read.bin_width sets another width, in seconds."
    )
    return RecordingFile(
        np.split(counts, offsets[kept_trials[1:]]),
        kept_names,
        notes,
        sampling_rate=1 / options.bin_width,
        labels={kind: [texts[at] for at in kept_trials] for kind, texts in trial_labels.items()},
    )


def _numbered(units: NDArray[Any], names: Sequence[str]) -> tuple[list[str], Integers]:
    """The units' names, and each spike's place among them."""
    if units.dtype.kind in "SO":
        units = np.array([u.decode(errors="replace") if isinstance(u, bytes) else u for u in units])
    distinct, unit_of = np.unique(units, return_inverse=True)
    if units.dtype.kind == "f":
        texts = [f"{unit:.15g}" for unit in distinct]
    else:
        texts = [str(unit) for unit in distinct]
    ordered = texts if units.dtype.kind in "fiu" else sorted(texts, key=natural_order)
    places = {name: place for place, name in enumerate(dict.fromkeys([*names, *ordered]))}
    return list(places), np.array([places[text] for text in texts], np.intp)[unit_of]


def _trials(
    labels: Mapping[str, Sequence[str]], spikes: int
) -> tuple[dict[str, list[str]], Integers]:
    """The labels of each trial, and the trial of each spike."""
    if not labels:
        return {}, np.zeros(spikes, np.intp)
    keys = list(zip(*labels.values(), strict=True))
    ordered = sorted(dict.fromkeys(keys), key=lambda key: list(map(natural_order, key)))
    places = {key: place for place, key in enumerate(ordered)}
    trial_labels = {kind: [key[at] for key in ordered] for at, kind in enumerate(labels)}
    return trial_labels, np.array([places[key] for key in keys], np.intp)


def _guess_unit(ticks: Floats, train_of: Integers) -> str:
    """The unit in which the neurons would fire at a believable rate."""
    order = np.lexsort((ticks, train_of))
    in_one_train = np.diff(train_of[order]) == 0
    intervals = np.diff(ticks[order])[in_one_train]
    if len(intervals) == 0:
        raise InputError(f"no unit fires twice, so its unit of time is unclear. Set {_UNIT_KEY}.")
    usual = intervals.mean()
    whole = not (ticks % 1).any()
    if not whole and usual < 10:
        return "s"
    # In samples, the refractory period alone would be more than 10.
    may_be_samples = whole and usual > 500 and np.quantile(intervals, 0.005) > 10
    if usual < 10_000 and not may_be_samples:
        return "ms"
    raise InputError(
        f"a unit's spikes lie about {usual:.4g} apart, in an unknown unit. Set {_UNIT_KEY}."
    )


def _extents(bins: Floats, trial_of: Integers, options: ReadOptions) -> tuple[Floats, Floats]:
    """Each trial's first bin, and the bin after its last: [trial] each."""
    starts = np.full(trial_of.max() + 1, np.inf)
    stops = -starts
    np.minimum.at(starts, trial_of, bins)
    np.maximum.at(stops, trial_of, bins + 1)
    first, last = bins.min(), bins.max() + 1
    # Trials that overlap each count time from their own start, and share their extent.
    if len(starts) == 1 or np.maximum(stops - starts, 0).sum() > last - first:
        # A clock that began long before the first spike says nothing of silence.
        if 0 < first < (last - first) / 10:
            first = 0
        starts[:] = first
        stops[:] = last
    if options.span is not None:
        span_start, span_stop = np.floor(np.array(options.span) / options.bin_width + BIN_EDGE)
        starts = np.maximum(starts, span_start)
        stops = np.minimum(stops, span_stop)
    return starts, stops


def _kept(names: list[str], options: ReadOptions) -> list[str]:
    """The units to count. The excluded ones stay, as the caller looks for them to drop them."""
    wanted = selected(names, options)
    if len(wanted) > MAX_CHANNELS:
        raise InputError(
            f"it has {len(wanted):,} units, and the limit is {MAX_CHANNELS:,}. "
            "Pick some with read.channels."
        )
    return [*wanted, *dict.fromkeys(options.exclude)]
