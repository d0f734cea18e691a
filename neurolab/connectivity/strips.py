"""KSG's compiled searches, in the maximum norm. Importing this file imports numba.

The samples are sorted by their first column, so those near a sample lie in a strip around it. A
strip is searched 64 samples at a time, with a bit for each. That does more comparisons than a tree
would, but in much less time, and each is the exact comparison of the definition.

`points` is [column, sample] and `clock` [sample], both padded with infinity to whole blocks. A call
serves the samples from `start` to `stop`, and `places` [sample] says where each stands in `reach`
and `counts`. Nothing here checks an index.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from neurolab.connectivity.memory import Floats, Integers

BLOCK = 64
_TINY = float(np.finfo(float).smallest_subnormal)
_OPTIONS = {"error_model": "numpy", "_nrt": False}  # nothing is allocated

_Bits: TypeAlias = Any  # an int64 with a bit for each sample of a block
_Function = TypeVar("_Function", bound=Callable[..., Any])
_intrinsic: Callable[[Callable[..., Any]], Callable[..., _Bits]] = extending.intrinsic


def _compiled(function: _Function) -> _Function:
    """Compile on first call, and keep the machine code on disk where a folder is writable."""
    try:
        return cast(_Function, numba.njit(function, nogil=True, cache=True, **_OPTIONS))
    except RuntimeError:
        return cast(_Function, numba.njit(function, nogil=True, **_OPTIONS))


def _inlined(function: _Function) -> _Function:
    return cast(_Function, extending.register_jitable(forceinline=True, **_OPTIONS)(function))


@_intrinsic
def _within(typing: Any, values: Any, first: Any, centre: Any, radius: Any) -> Any:
    """Which of the 64 values from `values[first]` on are less than `radius` from `centre`."""
    vector = ir.VectorType(ir.DoubleType(), BLOCK)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def repeated(number: Any) -> Any:
            one = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), BLOCK)(None))

        data = context.make_array(values)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        steps = builder.fsub(builder.load(address, align=8), repeated(arguments[2]))
        shape = ir.FunctionType(vector, [vector])
        absolute = cgutils.get_or_insert_function(builder.module, shape, f"llvm.fabs.v{BLOCK}f64")
        is_near = builder.fcmp_ordered("<", builder.call(absolute, [steps]), repeated(arguments[3]))
        return builder.bitcast(is_near, ir.IntType(BLOCK))

    return types.int64(types.float64[::1], types.intp, types.float64, types.float64), generate


@_intrinsic
def _how_many(typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(*values)


@_inlined
def _near(
    bits: _Bits, points: Floats, columns: range, first: int, sample: int, radius: float
) -> _Bits:
    """Those of `bits` that are less than `radius` from the sample in all of these columns."""
    for column in columns:
        if not bits:
            break
        bits &= _within(points[column], first, points[column, sample], radius)
    return bits


@_inlined
def _offer(nearest: Floats, distance: float) -> None:
    """Put a distance in its place among the rising `nearest`, and drop the largest."""
    for place in range(len(nearest)):
        held = nearest[place]
        nearest[place] = min(held, distance)
        distance = max(held, distance)


@_inlined
def _search_block(
    points: Floats, clock: Floats, window: float, first: int, sample: int, nearest: Floats
) -> None:
    bits = _near(-1, points, range(1, len(points)), first, sample, nearest[-1])
    while bits:
        other = first + _how_many(~bits & (bits - 1))  # the lowest bit
        bits &= bits - 1
        if abs(clock[other] - clock[sample]) > window:
            distance = 0.0
            for column in range(len(points)):
                distance = max(distance, abs(points[column, other] - points[column, sample]))
            _offer(nearest, distance)


@_inlined
def _search(
    points: Floats, clock: Floats, window: float, sample: int, bound: float, nearest: Floats
) -> None:
    """Go outwards on both sides, until the first column alone is too far."""
    nearest[:] = bound
    lead = points[0]
    below = above = sample - sample % BLOCK
    while True:
        goes_up = above < len(lead) and lead[above] - lead[sample] < nearest[-1]
        if goes_up:
            _search_block(points, clock, window, above, sample, nearest)
            above += BLOCK
        goes_down = below > 0 and lead[sample] - lead[below - 1] < nearest[-1]
        if goes_down:
            below -= BLOCK
            _search_block(points, clock, window, below, sample, nearest)
        if not goes_up and not goes_down:
            return


@_compiled
def find_reach(
    points: Floats,
    clock: Floats,
    window: float,
    places: Integers,
    start: int,
    stop: int,
    nearest: Floats,
    reach: Floats,
) -> None:
    """Put in `reach` the distance to the k-th neighbour. `nearest` [k] is room to work in."""
    bound = np.inf
    for sample in range(start, stop):
        # A bound spares much of the work, and the last sample's distance suggests one.
        _search(points, clock, window, sample, bound, nearest)
        if nearest[-1] == bound:
            _search(points, clock, window, sample, np.inf, nearest)
        reach[places[sample]] = nearest[-1]
        bound = 2 * nearest[-1]


@_compiled
def count_within(
    points: Floats,
    clock: Floats,
    window: float,
    places: Integers,
    start: int,
    stop: int,
    a: int,
    b: int,
    reach: Floats,
    counts: Integers,
) -> None:
    """Put in `counts` [3, place] how many others are nearer than `reach` in c, in ac and in bc.

    The columns are c's, which are one or more, then `a` columns of a, and last `b` columns of b.
    """
    lead = points[0]
    of_c = range(len(points) - a - b)
    of_a = range(len(points) - a - b, len(points) - b)
    of_b = range(len(points) - b, len(points))
    for sample in range(start, stop):
        place = places[sample]
        radius = max(reach[place], _TINY)  # at a reach of 0, the sample's copies count
        first = sample - sample % BLOCK
        while first > 0 and lead[sample] - lead[first - 1] < radius:
            first -= BLOCK
        in_c = in_ac = in_bc = 0
        while first < len(lead) and lead[first] - lead[sample] < radius:
            visible = ~_within(clock, first, clock[sample], window + 0.5)
            bits = _near(visible, points, of_c, first, sample, radius)
            in_c += _how_many(bits)
            in_ac += _how_many(_near(bits, points, of_a, first, sample, radius))
            in_bc += _how_many(_near(bits, points, of_b, first, sample, radius))
            first += BLOCK
        counts[0, place] = in_c
        counts[1, place] = in_ac
        counts[2, place] = in_bc
