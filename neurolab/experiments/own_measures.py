"""A user's function, named as FILE.py:FUNCTION or MODULE:FUNCTION, as a connectivity measure."""

import importlib
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch

from neurolab._core.errors import InputError
from neurolab.connectivity import Estimate, Series
from neurolab.connectivity.arrays import without_diagonal


def find_function(address: str) -> Callable[..., Any]:
    """This runs the user's file, as importing it would."""
    place, _, name = address.rpartition(":")
    if not place or not name.isidentifier():
        raise InputError(f"Give the measure {address} as FILE.py:FUNCTION or MODULE:FUNCTION.")
    try:
        is_file = place.endswith(".py")
        path = str(Path(place).expanduser())
        names = runpy.run_path(path) if is_file else vars(importlib.import_module(place))
    except Exception as error:
        raise InputError(
            f"connectivity.own: cannot load {place} ({type(error).__name__}: {error})."
        ) from None
    function: Callable[..., Any] | None = names.get(name)
    if not callable(function):
        raise InputError(f"connectivity.own: {place} has no function {name}.")
    return function


def source_of(address: str) -> Path:
    """The file that holds a function which has been found."""
    place = address.rpartition(":")[0]
    return Path(getattr(sys.modules.get(place), "__file__", None) or place).expanduser()


def own_estimate(function: Callable[..., Any], name: str, series: Series) -> Estimate:
    """It maps a list of trials [time, channel] to [source, target], larger for stronger."""
    try:
        values = np.array(function([one.numpy().copy() for one in series.trials()]), np.float64)
    except Exception as error:
        raise InputError(
            f"Your measure {name} failed ({type(error).__name__}: {error})."
        ) from error
    if values.shape != (series.channels,) * 2:
        raise InputError(
            f"Your measure {name} gave the shape {list(values.shape)}. Return a [source, target] "
            f"matrix of the {series.channels} channels."
        )
    values[~np.isfinite(values)] = np.nan
    directed = not np.allclose(values, values.T, rtol=1e-9, atol=0, equal_nan=True)
    strength = without_diagonal(torch.from_numpy(values))
    return Estimate(strength=strength, names=series.names, notes=(), directed=directed)
