"""The state of a `cma` strategy as numbers and arrays. The package itself can only pickle it."""

from typing import Any

import numpy as np

from neurolab._core.resuming import State

# The strategy and those of its parts that change, by their attributes.
_PARTS = ("", "sm", "sigma_vec", "adapt_sigma", "fit", "best", "_stoptolxstagnation")


def state_of(strategy: Any) -> State:
    return {
        path: {
            name: list(value) if isinstance(value, range) else value
            for name, value in vars(_part(strategy, path)).items()
            if _plain(value)
        }
        for path in _PARTS
    }


def restore(strategy: Any, state: State) -> None:
    """`strategy` is new, and has the options of the one that gave `state`."""
    # The package makes some of its parts only in the first generation.
    strategy.tell(strategy.ask(), list(range(strategy.popsize)))
    for path, values in state.items():
        vars(_part(strategy, path)).update(values)


def _part(strategy: Any, path: str) -> Any:
    return getattr(strategy, path) if path else strategy


def _plain(value: Any) -> bool:
    if type(value) in (list, range):
        return all(map(_plain, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "biuf"
    return isinstance(value, int | float | None)
