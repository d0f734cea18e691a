"""Elementary functions on lanes. A call to libm would take them one lane at a time."""

from neurolab.engine.kernels.compiler import inlined
from neurolab.engine.kernels.lanes import Lanes, from_bits, to_bits, where

_MANTISSA_BITS = 23
# Adding this rounds a float32 to a whole number n, and leaves n + 127 in its lowest bits.
_ROUNDER = 1.5 * 2**_MANTISSA_BITS + 127
# Keeps results, and their products with weights, clear of the slow subnormal range.
_MAX_POWER = 100.0


@inlined
def clip(value: Lanes, low: float, high: float) -> Lanes:
    value = where(value < low, low, value)
    return where(value > high, high, value)


@inlined
def binary_logistic(power: Lanes) -> Lanes:
    """1/(1 + 2^power), to within 2e-7. The logistic of x has power = −x/ln 2."""
    power = clip(power, -_MAX_POWER, _MAX_POWER)
    rounded = power + _ROUNDER
    rest = power - (rounded - _ROUNDER)
    # A minimax fit of 2^rest on [−½, ½], exact at 0.
    series = 0.00132647291 * rest + 0.00967151264
    series = series * rest + 0.0555073374
    series = series * rest + 0.240222421
    series = series * rest + 0.693146978
    series = series * rest + 1.0
    return 1.0 / (series * from_bits(to_bits(rounded) << _MANTISSA_BITS) + 1.0)
