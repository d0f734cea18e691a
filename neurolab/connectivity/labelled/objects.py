"""Any labelled object, or a list of them. No library is imported: their holder has done that."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neurolab._core.errors import InputError, require_size
from neurolab.connectivity.labelled.axes import Labelled
from neurolab.connectivity.labelled.frames import from_pandas
from neurolab.connectivity.labelled.xarrays import from_xarray
from neurolab.readers.mne_objects import from_mne, is_mne
from neurolab.readers.options import ReadOptions

_CONTAINERS = ("DataArray", "Dataset", "DataFrame", "Series")
_SAME_RATE = 1e-2  # rounded times give a rate only so well


def read_labelled(x: Any, pool_trials: bool, include: Sequence[str] = ()) -> Labelled | None:
    """None for what has no labels, such as an array or a list of arrays.

    MNE's channels that `include` names are kept, even if they are no brain signals.
    """
    if isinstance(x, Labelled):
        return x
    if not isinstance(x, list | tuple):
        return _read(x, pool_trials, include) if _library(x) else None
    if not x or not any(map(_library, x)):
        return None
    if not all(map(_library, x)):
        raise InputError("Only some of the list's items name their channels. Give all one type.")
    parts = []
    size = 0
    for item in x:
        parts.append(_read(item, pool_trials, include))
        size += sum(8 * trial.size for trial in parts[-1].trials)
        require_size("The series in float64", size, "Use fewer recordings.")
    notes = [note for part in parts for note in part.notes]
    if all(is_mne(item) and {*item.ch_names} == {*x[0].ch_names} for item in x):
        parts = _with_shared_channels(parts)
    if any(part.names != parts[0].names for part in parts):
        raise InputError("The trials' columns differ. Give each the same channels, in one order.")
    trials = [trial for part in parts for trial in part.trials] if pool_trials else _batched(parts)
    if len({trial.shape[:-2] for trial in trials}) > 1:
        raise InputError("The list's items differ in their other dims. Give each the same ones.")
    return Labelled(trials, parts[0].names, _shared_rate(parts), list(dict.fromkeys(notes)))


def is_data_frame(x: object) -> bool:
    """Or a list of them."""
    return _library(x[0] if isinstance(x, list | tuple) and x else x) == "pandas"


def _library(x: object) -> str | None:
    for kind in type(x).__mro__:
        package = kind.__module__.partition(".")[0]
        if package == "mne":
            return package
        if package in ("xarray", "pandas") and kind.__name__ in _CONTAINERS:
            return package
    return None


def _read(x: Any, pool_trials: bool, include: Sequence[str]) -> Labelled:
    if _library(x) == "xarray":
        return from_xarray(x, pool_trials)
    if _library(x) == "pandas":
        return from_pandas(x, pool_trials)
    if not is_mne(x):
        raise InputError(f"Of MNE's objects, give Raw, Epochs or Evoked, not {type(x).__name__}.")
    options = ReadOptions(include=tuple(name for name in x.ch_names if name in include))
    recording = from_mne(x, options)
    return Labelled(recording.trials, recording.names, recording.sampling_rate, recording.notes)


def _with_shared_channels(parts: list[Labelled]) -> list[Labelled]:
    """Each run has bad channels of its own, which its notes name."""
    names = [name for name in parts[0].names if all(name in part.names for part in parts)]
    if not names:
        raise InputError("No channel is good in all of the recordings. Leave out the worst.")
    shared = []
    for part in parts:
        places = [part.names.index(name) for name in names]
        trials = part.trials if part.names == names else [each[:, places] for each in part.trials]
        shared.append(replace(part, trials=trials, names=names))
    return shared


def _batched(parts: Sequence[Labelled]) -> list[Any]:
    """The trials, with the parts as a new first axis."""
    if len({tuple(trial.shape for trial in part.trials) for part in parts}) > 1:
        raise InputError(
            "A list is a batch of recordings, and these differ in size. Set pool_trials=True to "
            "pool them as one recording, or analyse each by itself."
        )
    return [np.stack(trial) for trial in zip(*(part.trials for part in parts), strict=True)]


def _shared_rate(parts: Sequence[Labelled]) -> float | None:
    rates = [part.sampling_rate for part in parts if part.sampling_rate]
    if rates and not math.isclose(min(rates), max(rates), rel_tol=_SAME_RATE):
        raise InputError(
            f"The sampling rates differ, from {min(rates):g} to {max(rates):g} Hz. "
            "Resample the recordings to one rate."
        )
    return rates[0] if rates else None
