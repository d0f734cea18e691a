"""Baccalá and Sameshima's five-node process: a recording whose links are known."""

import math

import numpy as np
from numpy.typing import NDArray

from neurolab._core.randomness import stream
from neurolab.readers import RecordingFile

_TRIALS, _SAMPLES, _SETTLING = 20, 500, 200


def five_nodes() -> NDArray[np.float64]:
    """The coefficients [lag, source, target]. Every node has unit noise."""
    root = math.sqrt(2)
    coefficients = np.zeros((3, 5, 5))
    coefficients[:2, 0, 0] = 0.95 * root, -0.9025
    coefficients[1, 0, 1] = 0.5
    coefficients[2, 0, 2] = -0.4
    coefficients[1, 0, 3] = -0.5
    coefficients[0, 3:, 3:] = 0.25 * root * np.array([[1, -1], [1, 1]])
    return coefficients


def simulate(seed: int) -> tuple[RecordingFile, NDArray[np.float64]]:
    """The recording, and its true links [source, target]."""
    coefficients = five_nodes()
    values = stream(seed, "example").standard_normal((_SETTLING + _SAMPLES, _TRIALS, 5))
    for time in range(len(coefficients), len(values)):
        past = values[time - len(coefficients) : time][::-1]
        values[time] += (past @ coefficients).sum(0)
    note = "No data=FILE was given, so this is a simulated example with five known links."
    trials = list(values[_SETTLING:].swapaxes(0, 1))
    names = [f"x{number}" for number in range(1, 6)]
    return RecordingFile(trials, names, [note]), coefficients.any(0) * (1 - np.eye(5))
