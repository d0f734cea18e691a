"""Counter-based random streams."""

import numpy as np


def stream(seed: int, purpose: str, counter: int = 0) -> np.random.Generator:
    """The random numbers for one purpose and one count, whatever else was drawn before."""
    key = np.random.SeedSequence(seed, spawn_key=(counter, *purpose.encode()))
    return np.random.Generator(np.random.Philox(key))
