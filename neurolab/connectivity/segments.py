"""The segments of equal length over which a spectral measure averages, and their tapers."""

import functools
import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from neurolab.connectivity.memory import Floats, Integers

Taper: TypeAlias = Literal["multitaper", "hann"]

SHORTEST = 4  # samples
ENOUGH_SEGMENTS = 8
ENOUGH_CYCLES = 5
ENOUGH_USED = 0.75  # of the samples
_USUAL_LENGTH = 64
_HALF_BANDWIDTH = 4  # in steps of frequency
_LEAST_CONCENTRATION = 0.9


class Segments(NamedTuple):
    starts: Integers  # [segment]
    length: int

    def rows(self) -> Integers:
        """[segment, time]."""
        return self.starts[:, None] + np.arange(self.length)


def cut(stretches: Integers, length: int) -> Segments:
    """As many as fit, end to end, from the start of each of the `stretches` (start, stop)."""
    starts, stops = stretches.T
    counts = (stops - starts) // length
    place = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return Segments(np.repeat(starts, counts) + place * length, length)


def length_for_band(low: float, high: float) -> int:
    """Long enough for the tapers to blur no more than the band's width, and for its slowest cycles.

    The band is in cycles per sample.
    """
    lengths = [_USUAL_LENGTH, 2 * _HALF_BANDWIDTH / (high - low)]
    if low > 0:
        lengths.append(ENOUGH_CYCLES / low)
    return math.ceil(min(max(lengths), 2**40) - 1e-6)


def length_that_fits(stretches: Integers, wanted: int) -> int:
    """The longest, up to `wanted`, that gives enough segments and uses enough of the samples."""
    sizes, repeats = np.unique(np.diff(stretches), return_counts=True)
    samples = int(sizes @ repeats)
    longest = min(wanted, int(sizes.max(initial=0)), samples // ENOUGH_SEGMENTS)
    for length in range(longest, SHORTEST, -1):
        count = (sizes // length) @ repeats
        if count >= ENOUGH_SEGMENTS and count * length >= ENOUGH_USED * samples:
            return length
    return SHORTEST


@functools.lru_cache(maxsize=8)
def tapers(length: int, taper: Taper) -> Floats:
    """[taper, time], each weighted by its share of the estimate. Their squares add up to 1."""
    from scipy.signal.windows import dpss  # slow to import

    if taper == "hann":
        weighted = np.hanning(length)[None]
    else:
        half_bandwidth = _HALF_BANDWIDTH if length > 2 * _HALF_BANDWIDTH else length / 4
        windows, concentrations = dpss(
            length, half_bandwidth, int(2 * half_bandwidth), sym=False, return_ratios=True
        )
        is_kept = concentrations > _LEAST_CONCENTRATION
        weighted = windows[is_kept] * np.sqrt(concentrations[is_kept, None])
    normalised: Floats = weighted / np.linalg.norm(weighted)
    return normalised
