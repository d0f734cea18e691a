"""A recording from a pandas DataFrame, or from a Series with a level for the channel.

Only a name, a type or a repeated time sets a column apart, so signals are read as they stand.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab.connectivity.labelled.axes import (
    Clock,
    Labelled,
    Values,
    clock_of,
    is_temporal,
    role_of,
    settled_rate,
    trials_in_order,
)
from neurolab.readers.frame import Column
from neurolab.readers.headings import CHANNEL, IDENTIFIER
from neurolab.readers.label_columns import is_stepwise, steps_like_labels
from neurolab.readers.names import listed

_CONDITION = re.compile(r"conditions?|trial_type", re.IGNORECASE)
_BLOCK = re.compile(r"(run|block|session|segment)s?(_?(id|no|nr|num|number))?", re.IGNORECASE)
_SUBJECT = re.compile(r"(subject|subj|participant)s?(_?(id|no|nr|num|number))?", re.IGNORECASE)
# What reset_index and read_csv leave behind, and what MNE adds to a long frame.
_ROW_NUMBER = re.compile(r"index|Unnamed: 0")
_CHANNEL_TYPE = "ch_type"
_FIRST_LOOK = 100  # rows, which show that most signals are no labels


@dataclass
class _Keys:
    """The columns and the levels of the index that say what each row is. Each is a Series."""

    times: list[Any] = field(default_factory=list)
    trials: list[Any] = field(default_factory=list)
    recordings: list[Any] = field(default_factory=list)  # such as subjects
    channels: list[Any] = field(default_factory=list)


def from_pandas(given: Any, pool_trials: bool) -> Labelled:
    frame = _with_time_in_rows(given)
    keys = _index_keys(frame.index)
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    signals = [column for column in columns if not _is_taken_as_key(column, keys)]
    for recording in keys.recordings:
        if recording.nunique() > 1 and not pool_trials:
            raise InputError(
                f"The frame holds several recordings, told apart by {recording.name}. Analyse each "
                "by itself, with groupby, or set pool_trials=True to pool them."
            )
    if len(signals) > 2:
        identifiers = [column for column in signals if _identifies_trials(column)]
        keys.trials += identifiers
        signals = _without(signals, identifiers)
    trial = _numbered([*keys.recordings, *keys.trials])
    clock = _clock(keys.times)
    if (channel := _channel_column(signals, trial, clock)) is not None:
        keys.channels.append(channel)
        signals = _without(signals, [channel])
    if not signals or (given.ndim == 1 and not keys.channels):
        raise InputError("Give a data frame with a column of numbers for each channel.")
    require_size("The series in float64", len(frame) * len(signals) * 8, "Analyse it in parts.")
    if keys.channels:
        values, names, rows = _pivoted(signals, keys.channels, trial, clock)
        trial = None if trial is None else trial[rows]
        clock = clock and clock._replace(ticks=clock.ticks[rows])
    else:
        values = np.stack([_numbers(column) for column in signals], 1)
        names = [str(column.name) for column in signals]
    trials, timed_rate, notes = trials_in_order(values, trial, clock)
    sampling_rate, rate_notes = settled_rate(timed_rate, given.attrs)
    if not keys.channels:
        notes += _stepwise_notes(signals)
    if left_out := [str(column.name) for column in _without(columns, signals)]:
        notes.insert(
            0, f"These columns label the rows, and are not channels: {', '.join(left_out)}."
        )
    return Labelled(trials, names, sampling_rate, notes + rate_notes)


def _without(columns: list[Any], unwanted: list[Any]) -> list[Any]:
    identities = {id(column) for column in unwanted}
    return [column for column in columns if id(column) not in identities]


def _with_time_in_rows(given: Any) -> Any:
    frame = given.to_frame("value") if given.ndim == 1 else given
    if frame.empty:
        raise InputError("The data frame is empty. Check what was selected from it.")
    across = {role_of(name) for name in frame.columns.names}
    has_time_across = is_temporal(frame.columns) or bool(across & {"time", "count"})
    if frame.index.nlevels == frame.columns.nlevels == 1:
        has_channels_down = role_of(frame.index.name) == "channel" and frame.index.is_unique
        if has_time_across or (has_channels_down and given.ndim == 2):
            return frame.T
    if has_time_across or "trial" in across:
        raise InputError(
            "The frame's columns run over time or trials. Move those into its index, with stack."
        )
    return frame


def _index_keys(index: Any) -> _Keys:
    keys = _Keys()
    unknown = []
    for place in range(index.nlevels):
        level = index.get_level_values(place).to_series()
        name = str(level.name)
        if role_of(name) == "trial" or _CONDITION.fullmatch(name) or _BLOCK.fullmatch(name):
            keys.trials.append(level)
        elif _SUBJECT.fullmatch(name):
            keys.recordings.append(level)
        elif is_temporal(level) or role_of(name) in ("time", "count"):
            keys.times.append(level)
        elif role_of(name) == "channel":
            keys.channels.append(level)
        else:
            unknown.append(level)
    if keys.times:
        keys.recordings += unknown
    elif len(unknown) > 1:  # one would merely number the rows
        raise InputError(
            f"The index has the levels {list(index.names)}, and it is not clear which is which. "
            "With rename_axis, call them trial and time."
        )
    return keys


def _is_taken_as_key(column: Any, keys: _Keys) -> bool:
    """Add a column to the `keys` if it is one. A signal that only shares such a name is not."""
    name = str(column.name)
    role = role_of(name)
    is_named_time = role == "time" and name.lower() != "t"
    is_counter = role in ("time", "count") and _mostly_rises(column)
    is_trial = (role == "trial" or _CONDITION.fullmatch(name)) and _is_label(column)
    is_block = _BLOCK.fullmatch(name) and _marks_blocks(column)
    if is_temporal(column) or is_named_time or is_counter:
        keys.times.append(column)
    elif is_trial or is_block:
        keys.trials.append(column)
    elif _SUBJECT.fullmatch(name) and _is_label(column):
        keys.recordings.append(column)
    elif _ROW_NUMBER.fullmatch(name):
        return _is_label(column) and _mostly_rises(column)
    else:
        return name == _CHANNEL_TYPE and not _is_numeric(column)
    return True


def _is_numeric(column: Any) -> bool:
    return column.dtype.kind in "biuf"


def _is_label(column: Any) -> bool:
    """Text, or whole numbers."""
    if not _is_numeric(column):
        return True
    return not (np.nan_to_num(_numbers(column).astype(float)) % 1).any()


def _mostly_rises(column: Any) -> bool:
    if not _is_numeric(column):
        return False
    steps = np.diff(_numbers(column).astype(float))
    return bool((steps > 0).sum() > 3 * (steps < 0).sum())


def _marks_blocks(column: Any) -> bool:
    """A signal, such as whether the animal runs, comes back to its values again and again."""
    changes = np.count_nonzero(np.diff(column.factorize()[0]))
    is_steady = changes < 2 * column.nunique() and 2 * changes < len(column)
    return not _is_numeric(column) or (_is_label(column) and bool(is_steady))


def _names_channels(column: Any) -> bool:
    return role_of(column.name) == "channel" or bool(CHANNEL.fullmatch(str(column.name)))


def _steps_like_labels(column: Any) -> bool:
    """By the rules for a table in a file."""
    if not _is_numeric(column) or not _is_label(column.iloc[:_FIRST_LOOK]):
        return False
    in_table = Column(str(column.name), [], _numbers(column).astype(float))
    return is_stepwise(in_table) and steps_like_labels(in_table, [])


def _identifies_trials(column: Any) -> bool:
    """As stim_id does, and cell_id does not."""
    is_named = bool(IDENTIFIER.fullmatch(str(column.name))) and not _names_channels(column)
    return is_named and not column.isna().any() and _steps_like_labels(column)


def _stepwise_notes(signals: list[Any]) -> list[str]:
    stepwise = [str(column.name) for column in signals if _steps_like_labels(column)]
    if not 0 < len(stepwise) <= len(signals) - 2:
        return []
    return [
        f"These columns are constant in long stretches, and were kept as channels: "
        f"{listed(stepwise)}. If one marks the trials, rename it to trial."
    ]


def _numbers(column: Any) -> Values:
    """Floats keep their precision, from which the rounding error is judged."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufc":
        return np.asarray(column)
    try:
        numbers: Values = column.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError(
            f"Column {column.name} does not hold numbers. Drop it, or if it marks the trials, "
            "rename it to trial."
        ) from None
    return numbers


def _numbered(labels: list[Any]) -> Values | None:
    """A number for each row's combination of labels, in the order in which they first appear."""
    if not labels:
        return None
    for label in labels:
        if label.isna().any():
            raise InputError(f"Some values of {label.name} are missing. Give one in every row.")
    return _first_appearances([label.factorize()[0] for label in labels])[0]


def _first_appearances(columns: list[Values]) -> tuple[Values, Values]:
    """Each row's number among the different rows [row], and the first row of each number."""
    combined = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        levels, codes = np.unique(column, return_inverse=True)
        _, first, combined = np.unique(
            combined * len(levels) + codes, return_index=True, return_inverse=True
        )
    return first.argsort().argsort()[combined], np.sort(first)


def _clock(times: list[Any]) -> Clock | None:
    """The first that tells the sampling rate, or else the first."""
    clocks = []
    for column in times:
        # NumPy has no time zones, and a difference of dates needs none.
        values = column - column.iloc[0] if is_temporal(column) else column
        if clock := clock_of(column.name or "time", values.to_numpy()):
            clocks.append(clock)
    return min(clocks, key=lambda clock: clock.seconds is None, default=None)


def _channel_column(signals: list[Any], trial: Values | None, clock: Clock | None) -> Any:
    """The column that says which channel each row's value is of, or None."""
    is_pair = len(signals) == 2
    candidates = [c for c in signals if (is_pair or _names_channels(c)) and _is_label(c)]
    for column in candidates:
        is_named = is_pair and _names_channels(column)
        if not _is_numeric(column):
            if is_named:
                return column
        elif clock:
            moment, rows = _moments(trial, clock)
            if len(rows) < len(column) and (is_named or _fills_a_grid(column, moment)):
                return column
    return None


def _fills_a_grid(column: Any, moment: Values) -> bool:
    """Whether nearly every time has each of the column's values, and none has one twice."""
    codes, levels = column.factorize(use_na_sentinel=False)
    places = moment * len(levels) + codes
    size = (moment.max() + 1) * len(levels)
    return bool(len(np.unique(places)) == len(places) > 0.8 * size)


def _moments(trial: Values | None, clock: Clock) -> tuple[Values, Values]:
    return _first_appearances([clock.ticks] if trial is None else [trial, clock.ticks])


def _pivoted(
    signals: list[Any], channels: list[Any], trial: Values | None, clock: Clock | None
) -> tuple[Values, list[str], Values]:
    """A frame with one value to a row as [time, channel], the names, and a row of each time."""
    refusal = InputError(
        f"The frame has a row for each {channels[0].name}, so it needs a time, and just one value "
        "for each channel at each time of a trial. Or give each channel a column, with pivot."
    )
    if clock is None or len(signals) != 1 or len(channels) != 1:
        raise refusal
    moment, rows = _moments(trial, clock)
    channel, names = channels[0].factorize()
    if channel.min() < 0 or len(np.unique(moment * len(names) + channel)) < len(moment):
        raise refusal
    require_size("The series in float64", len(rows) * len(names) * 8, "Bin the times.")
    numbers = _numbers(signals[0])
    values = np.full((len(rows), len(names)), np.nan, np.result_type(numbers, np.float32))
    values[moment, channel] = numbers
    return values, [str(name) for name in names], rows
