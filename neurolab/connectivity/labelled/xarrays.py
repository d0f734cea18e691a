"""A recording from an xarray DataArray or Dataset."""

import re
from typing import Any

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab.connectivity.labelled.axes import (
    Clock,
    Labelled,
    Role,
    Values,
    clock_of,
    is_temporal,
    role_of,
    settled_rate,
    trials_in_order,
)


def from_xarray(given: Any, pool_trials: bool) -> Labelled:
    array, notes = _as_array(given) if hasattr(given, "data_vars") else (given, [])
    if array.size == 0:
        raise InputError("The array is empty. Check what was selected from it.")
    trial, time, channel = _axes(array, pool_trials)
    require_size("The series in float64", array.size * 8, "Analyse it in parts.")
    if trial is None:
        blocks = array.transpose(..., time, channel).to_numpy()[None]
    else:
        blocks = array.transpose(trial, ..., time, channel).to_numpy()
    if blocks.dtype.kind not in "biufc":
        raise InputError(f"The array holds {blocks.dtype}; give numbers.")
    clock = _clock(array, time)
    marks = _along(array, time, "trial")
    numbers = np.unique(marks[0].to_numpy(), return_inverse=True)[1] if marks else None
    pieces, timed_rate, time_notes = trials_in_order(blocks, numbers, clock)
    sampling_rate, rate_notes = settled_rate(timed_rate, {**given.attrs, **array.attrs})
    trials = [piece[block] for block in range(len(blocks)) for piece in pieces]
    return Labelled(trials, _names(array, channel), sampling_rate, notes + time_notes + rate_notes)


def _as_array(dataset: Any) -> tuple[Any, list[str]]:
    """A dataset's one recording, or else its variables as the channels."""
    signals = {
        name: variable
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind in "biufc" and _dims(variable, "time", "count")
    }
    recordings = [name for name, variable in signals.items() if _dims(variable, "channel")]
    shapes = {frozenset(variable.dims) for variable in signals.values()}
    if len(recordings) == 1:
        kept = recordings
        array = dataset[recordings[0]]
    elif not recordings and len(shapes) == 1:
        marks = [name for name in signals if role_of(name) in ("time", "trial")]
        kept = [name for name in signals if name not in marks]
        array = dataset.set_coords(marks)[kept].to_dataarray("channel")
    else:
        raise InputError(
            f"The dataset has the variables {_listed(dataset.data_vars)}. Choose one with the dims "
            "time and channel, as dataset[name], or give each channel a variable along time."
        )
    others = [name for name in dataset.data_vars if name not in kept]
    return array, [f"These variables are not channels: {_listed(others)}."] if others else []


def _axes(array: Any, pool_trials: bool) -> tuple[Any, Any, Any]:
    """The dims of the trials (or None), of time and of the channels."""
    dims = list(array.dims)
    if len(dims) >= 2 and all(re.fullmatch(r"dim_\d+", str(dim)) for dim in dims):
        return dims[-3] if pool_trials and len(dims) > 2 else None, dims[-2], dims[-1]
    times = _dims(array, "time", "count")
    channels = _dims(array, "channel")
    trials = _dims(array, "trial")
    if pool_trials and not trials:
        trials = [dim for dim in dims if dim not in (*times, *channels)]
    if len(times) != 1 or len(channels) != 1 or len(trials) > 1:
        raise InputError(
            f"The dims are {_listed(dims)}, and it is not clear which is which. With rename, call "
            "just one of them time, one channel, and any that holds the trials trial."
        )
    return trials[0] if trials else None, times[0], channels[0]


def _dims(array: Any, *roles: Role) -> list[Any]:
    """The dims that have one of these roles. Dates mark time, if no dim is named so."""
    named = [dim for dim in array.dims if role_of(dim) in roles]
    if named or "time" not in roles:
        return named
    return [dim for dim in array.dims if role_of(dim) is None and is_temporal(array[dim])]


def _along(array: Any, dim: Any, role: Role) -> list[Any]:
    """The coordinates that run along one dim and whose names have this role."""
    coordinates = array.coords.values()
    return [each for each in coordinates if each.dims == (dim,) and role_of(each.name) == role]


def _clock(array: Any, time: Any) -> Clock | None:
    candidates = _along(array, time, "time")
    if time in array.coords:
        candidates.append(array[time])
    if not candidates:
        return None
    times = candidates[0]
    return clock_of(times.name, times.to_numpy(), times.attrs.get("units", times.attrs.get("unit")))


def _names(array: Any, channel: Any) -> list[str]:
    names: Values = array[channel].to_numpy()  # numbers from 0, if there is no coordinate
    if channel not in array.coords:
        for coordinate in _along(array, channel, "channel"):
            if len(set(coordinate.to_numpy())) == len(names):
                names = coordinate.to_numpy()
                break
    return [
        name.decode(errors="replace") if isinstance(name, bytes) else str(name) for name in names
    ]


def _listed(names: Any) -> str:
    return ", ".join(map(str, names)) or "none"
