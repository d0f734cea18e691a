"""Counter-based random numbers: what is drawn never depends on what was drawn before.

`stream` serves everything outside a rollout. Inside one, `uniform` hashes a trial's key, the step
and a salt, so that both engines and all lesions meet the same noise.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor

KEYS = 2**32  # keys and salts are below this
STEP_STRIDE = 0x9E3779B9  # 2³² over the golden ratio
FRACTION_BITS = 24  # all that a float32 holds


def stream(seed: int, purpose: str, counter: int = 0) -> np.random.Generator:
    """The random numbers for one purpose and one count."""
    key = np.random.SeedSequence(seed, spawn_key=(counter, *purpose.encode()))
    return np.random.Generator(np.random.Philox(key))


def salt(seed: int, purpose: str) -> int:
    """What sets one use of `uniform` apart from the others."""
    return int(stream(seed, purpose).integers(KEYS))


def scramble(words: Any) -> Any:
    """Hash the lowest 32 bits of an integer or an int64 tensor, one to one: Wellons's lowbias32."""
    words = words & (KEYS - 1)
    words = (words ^ words >> 16) * 0x7FEB352D & (KEYS - 1)
    words = (words ^ words >> 15) * 0x846CA68B & (KEYS - 1)
    return words ^ words >> 16


def uniform(keys: Tensor, step: int, salts: Tensor | int) -> Tensor:
    """float32 draws from [0, 1), in the shape that the int64 `keys` and `salts` broadcast to."""
    words: Tensor = scramble(scramble(keys + step * STEP_STRIDE) ^ salts)
    return (words >> (32 - FRACTION_BITS)).to(torch.float32) * 2.0**-FRACTION_BITS
