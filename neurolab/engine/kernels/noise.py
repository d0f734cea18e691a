"""Random draws in the kernels. The torch twin is `neurolab._core.randomness.uniform`.

Keys are `Words`, or one integer.
"""

from neurolab._core.randomness import FRACTION_BITS, STEP_STRIDE, scramble
from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import Lanes, Words, to_number

inlined(scramble)


@inlined
def moment_key(keys: Words, step: int) -> Words:
    """The part of the hash that all the draws of one step share."""
    return scramble(keys + step * STEP_STRIDE)


@inlined
def uniform(moment: Words, salt: int) -> Lanes:
    return to_number(scramble(moment ^ salt) >> (32 - FRACTION_BITS)) * 2.0**-FRACTION_BITS
