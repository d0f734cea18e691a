"""A user's function, given itself or by its address, as a connectivity measure."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import torch

from neurolab._core import own_code
from neurolab._core.errors import InputError
from neurolab.analysis.measures.base import Measure, Request
from neurolab.connectivity import Estimate
from neurolab.connectivity.arrays import without_diagonal

# From a list of trials [time, channel] to a matrix [source, target], larger for stronger.
OwnFunction: TypeAlias = Callable[..., Any]


def name_of(measure: str | OwnFunction) -> str:
    if isinstance(measure, str):
        return own_code.split(measure)[1]
    return getattr(measure, "__name__", type(measure).__name__)


@functools.cache
def own_measure(measure: str | OwnFunction) -> Measure:
    """An address is looked up once, until `forget_own_measures`."""
    name = name_of(measure)
    function = _import_function(measure) if isinstance(measure, str) else measure
    return Measure(
        name,
        name.replace("_", " ").capitalize(),
        "own units",
        "what your function makes it ask",
        functools.partial(_estimate, function, name),
    )


def forget_own_measures() -> None:
    own_measure.cache_clear()
    own_code.forget_files()


def _import_function(address: str) -> OwnFunction:
    place, name = own_code.split(address)
    if place:
        print(f"Importing {own_code.shown(address)} for connectivity.own.", flush=True)
    function: OwnFunction = own_code.find(address, "connectivity.own", "function")
    if not callable(function):
        raise InputError(f"connectivity.own: {place} has no function {name}.")
    return function


def _estimate(function: OwnFunction, name: str, request: Request) -> Estimate:
    series = request.series
    trials = [trial.numpy().copy() for trial in series.trials()]
    try:
        values = np.array(function(trials), np.float64)
    except Exception as error:
        raise own_code.OwnCodeError(
            f"Your measure {name} failed. {own_code.describe(error)}"
        ) from error
    if values.shape != (series.channels, series.channels):
        raise InputError(
            f"Your measure {name} gave the shape {list(values.shape)}. Return a [source, target] "
            f"matrix of the {series.channels} channels."
        )
    values[~np.isfinite(values)] = np.nan
    directed = not np.allclose(values, values.T, rtol=1e-9, atol=0, equal_nan=True)
    strength = without_diagonal(torch.from_numpy(values))
    return Estimate(strength=strength, names=series.names, notes=(), directed=directed)
