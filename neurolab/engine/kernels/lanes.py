"""A SIMD value for numba: one float32 for each of 64 trials.

Kernels are written as if for one trial, with `Lanes` in place of floats. Every operation here
is one LLVM vector instruction, so a kernel cannot quietly lose its vectorisation.
Scalars broadcast. NaN propagates as it does on torch.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import torch
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

# Four AVX-512 registers: enough independent work to hide the latency of a multiply-add.
LANES = 64

Lanes: TypeAlias = Any  # exists only inside compiled code
Floats: TypeAlias = NDArray[np.float32]
Indices: TypeAlias = NDArray[np.int64]
Rows: TypeAlias = NDArray[np.float32]  # [row, LANES], contiguous

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)


def empty_rows(count: int) -> Rows:
    # torch aligns to cache lines and NumPy does not.
    return torch.zeros(count, LANES, dtype=torch.float32, device="cpu").numpy()


def floats(tensor: torch.Tensor) -> Floats:
    return tensor.detach().float().contiguous().numpy()


class _LanesType(types.Type):  # type: ignore[misc]
    """Numbers, or the truth values that comparing them gives."""


_NUMBERS, _MASK = _LanesType("Lanes"), _LanesType("Mask")


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _NUMBERS else _BITS)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _LanesType):
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _instruction(result: Any, emit: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """The signature and code of `emit(builder, *operands)`, with scalar operands broadcast."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    return result(*kinds), generate


def _define_operator(symbol: Any, result: _LanesType, emit: Callable[..., Any]) -> None:
    def type_of(left: Any, right: Any) -> Any:
        kinds = (left, right)
        fits = all(isinstance(kind, _LanesType | types.Number) for kind in kinds)
        return result if fits and any(isinstance(kind, _LanesType) for kind in kinds) else None

    extending.type_callable(symbol)(lambda context: type_of)
    _, generate = _instruction(result, emit, ())
    for kinds in ((_LanesType,) * 2, (_LanesType, types.Number), (types.Number, _LanesType)):
        extending.lower_builtin(symbol, *kinds)(generate)


def _arithmetic(name: str) -> Callable[..., Any]:
    # "contract" allows fused multiply-adds, and none of fast-math's other liberties.
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _llvm(name: str, builder: Any, value: Any) -> Any:
    shape = ir.FunctionType(_FLOATS, [_FLOATS])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, [value])


_define_operator(operator.add, _NUMBERS, _arithmetic("fadd"))
_define_operator(operator.iadd, _NUMBERS, _arithmetic("fadd"))
_define_operator(operator.sub, _NUMBERS, _arithmetic("fsub"))
_define_operator(operator.mul, _NUMBERS, _arithmetic("fmul"))
_define_operator(operator.truediv, _NUMBERS, _arithmetic("fdiv"))
_define_operator(operator.lt, _MASK, _comparison("<"))
_define_operator(operator.le, _MASK, _comparison("<="))
_define_operator(operator.gt, _MASK, _comparison(">"))
_define_operator(operator.ge, _MASK, _comparison(">="))
_define_operator(operator.and_, _MASK, ir.IRBuilder.and_)

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Lanes]] = extending.intrinsic


@_intrinsic
def broadcast(typing: Any, number: Any) -> Any:
    return _instruction(_NUMBERS, lambda builder, lanes: lanes, (number,))


@_intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _instruction(_NUMBERS, ir.IRBuilder.select, (mask, chosen, otherwise))


@_intrinsic
def anywhere(typing: Any, mask: Any) -> Any:
    def emit(builder: Any, bits: Any) -> Any:
        word = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(bits, word), word(0))

    return _instruction(types.boolean, emit, (mask,))


@_intrinsic
def absolute(typing: Any, lanes: Any) -> Any:
    return _instruction(_NUMBERS, lambda builder, value: _llvm("fabs", builder, value), (lanes,))


@_intrinsic
def square_root(typing: Any, lanes: Any) -> Any:
    return _instruction(_NUMBERS, lambda builder, value: _llvm("sqrt", builder, value), (lanes,))


@_intrinsic
def shift_bits_left(typing: Any, lanes: Any, places: Any) -> Any:
    """Shift each float's bit pattern by a constant number of places."""
    if not isinstance(places, types.IntegerLiteral):
        return None

    def emit(builder: Any, value: Any, _: Any) -> Any:
        shifted = builder.shl(builder.bitcast(value, _INTEGERS), _INTEGERS(places.literal_value))
        return builder.bitcast(shifted, _FLOATS)

    return _instruction(_NUMBERS, emit, (lanes, places))


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [row])


@_intrinsic
def load(typing: Any, rows: Any, row: Any) -> Any:
    """`rows[row]`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=4)

    return _NUMBERS(types.float32[:, ::1], row), generate


@_intrinsic
def store(typing: Any, rows: Any, row: Any, lanes: Any) -> Any:
    """`rows[row] = lanes`, unchecked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        value = _as_lanes(context, builder, values[2], signature.args[2])
        builder.store(value, _row_pointer(context, builder, signature, values), align=4)

    return types.none(types.float32[:, ::1], row, lanes), generate
