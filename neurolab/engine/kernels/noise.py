"""Random draws in the kernels. The torch twin is `neurolab.randomness.uniform`."""

from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import Lanes, Words, load, to_bits, to_number
from neurolab.engine.kernels.workspace import Workspace
from neurolab.randomness import FRACTION_BITS, MULTIPLIERS, SHIFTS, STEP_STRIDE


@inlined
def moment_key(work: Workspace, step: int) -> Words:
    """The part of the hash that all the draws of one step share."""
    return _scramble(to_bits(load(work.keys, 0)) + step * STEP_STRIDE)


@inlined
def uniform(moment: Words, salt: int) -> Lanes:
    return to_number(_scramble(moment ^ salt) >> (32 - FRACTION_BITS)) * 2.0**-FRACTION_BITS


@inlined
def _scramble(words: Words) -> Words:
    words = (words ^ words >> SHIFTS[0]) * MULTIPLIERS[0]
    words = (words ^ words >> SHIFTS[1]) * MULTIPLIERS[1]
    return words ^ words >> SHIFTS[2]
