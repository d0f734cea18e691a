"""A SIMD value for numba: one float32 for each of 64 trials.

Kernels are written as if for one trial, with `Lanes` in place of floats. Every operation here
is one LLVM vector instruction, so a kernel cannot quietly lose its vectorisation.
`Words` are the same in unsigned 32-bit integers. Scalars broadcast.
NaN propagates as it does on torch.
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
_CACHE_LINE = 64  # bytes

Lanes: TypeAlias = Any  # exists only inside compiled code
Words: TypeAlias = Any  # likewise
Floats: TypeAlias = NDArray[np.float32]
Indices: TypeAlias = NDArray[np.int64]
Rows: TypeAlias = NDArray[np.float32]  # [row, LANES], contiguous

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)


def empty_rows(count: int) -> Rows:
    """Zeros that begin on a cache line. They are not torch's, which would give up the GIL."""
    spare = np.zeros(count * LANES + _CACHE_LINE // 4, np.float32)
    first = -spare.ctypes.data % _CACHE_LINE // 4
    return spare[first : first + count * LANES].reshape(count, LANES)


def floats(tensor: torch.Tensor) -> Floats:
    return tensor.detach().float().contiguous().numpy()


def in_blocks(table: NDArray[Any]) -> NDArray[Any]:
    """[trial, row] → [block, row, LANES]. The last trial fills the lanes that are left over."""
    padded = np.pad(table, [(0, -len(table) % LANES), (0, 0)], mode="edge")
    return padded.reshape(-1, LANES, table.shape[1]).swapaxes(1, 2).copy()


class _LanesType(types.Type):  # type: ignore[misc]
    """Numbers, words, or the truth values that comparing numbers gives."""


_NUMBERS, _WORDS, _MASK = _LanesType("Lanes"), _LanesType("Words"), _LanesType("Mask")


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, {_NUMBERS: _FLOATS, _WORDS: _INTEGERS, _MASK: _BITS}[kind])


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any, words: bool = False) -> Any:
    if isinstance(kind, _LanesType):
        return value
    scalar, vector = (types.uint32, _INTEGERS) if words else (types.float32, _FLOATS)
    return _splat(builder, vector, context.cast(builder, value, kind, scalar))


def _splat(builder: Any, vector: Any, number: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _instruction(result: Any, emit: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """The signature and code of `emit(builder, *operands)`, with scalar operands broadcast."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, words = zip(values, signature.args, strict=True), _WORDS in signature.args
        return emit(builder, *(_as_lanes(context, builder, *pair, words) for pair in pairs))

    return result(*kinds), generate


def _scalar(result: Any, emit: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """As `_instruction`, for code that serves lanes and single numbers alike."""
    operands = (kind if isinstance(kind, types.Boolean) else result for kind in kinds)
    return result(*operands), lambda context, builder, signature, values: emit(builder, *values)


def _define_operator(symbol: Any, emit: Callable[..., Any], result: Any = None) -> None:
    """The result is of the operands' kind unless given."""

    def type_of(left: Any, right: Any) -> Any:
        kinds = (left, right)
        fits = all(isinstance(kind, _LanesType | types.Number) for kind in kinds)
        own = {kind for kind in kinds if isinstance(kind, _LanesType)}
        return (result or own.pop()) if fits and len(own) == 1 else None

    extending.type_callable(symbol)(lambda context: type_of)
    _, generate = _instruction(_NUMBERS, emit, ())
    for kinds in ((_LanesType,) * 2, (_LanesType, types.Number), (types.Number, _LanesType)):
        extending.lower_builtin(symbol, *kinds)(generate)


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        if left.type == _INTEGERS:
            return getattr(builder, name)(left, right)
        # "contract" allows fused multiply-adds, and none of fast-math's other liberties.
        return getattr(builder, f"f{name}")(left, right, flags=["contract"])

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _llvm(name: str, builder: Any, value: Any) -> Any:
    shape = ir.FunctionType(_FLOATS, [_FLOATS])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, [value])


_define_operator(operator.add, _arithmetic("add"))
_define_operator(operator.iadd, _arithmetic("add"))
_define_operator(operator.sub, _arithmetic("sub"))
_define_operator(operator.mul, _arithmetic("mul"))
_define_operator(operator.truediv, _arithmetic("div"))
_define_operator(operator.lt, _comparison("<"), _MASK)
_define_operator(operator.le, _comparison("<="), _MASK)
_define_operator(operator.gt, _comparison(">"), _MASK)
_define_operator(operator.ge, _comparison(">="), _MASK)
_define_operator(operator.eq, _comparison("=="), _MASK)
_define_operator(operator.and_, ir.IRBuilder.and_)
_define_operator(operator.xor, ir.IRBuilder.xor)
_define_operator(operator.lshift, ir.IRBuilder.shl)
_define_operator(operator.rshift, ir.IRBuilder.lshr)

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Lanes]] = extending.intrinsic


@_intrinsic
def broadcast(typing: Any, number: Any) -> Any:
    return _instruction(_NUMBERS, lambda builder, lanes: lanes, (number,))


@_intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    if isinstance(mask, types.Boolean):
        return _scalar(otherwise, ir.IRBuilder.select, (mask, chosen, otherwise))
    return _instruction(_NUMBERS, ir.IRBuilder.select, (mask, chosen, otherwise))


@_intrinsic
def like(typing: Any, model: Any, number: Any) -> Any:
    """`number`, as lanes if `model` is."""
    emit = _instruction if model == _NUMBERS else _scalar
    return emit(model, lambda builder, _, value: value, (model, number))


@_intrinsic
def not_below(typing: Any, array: Any, first: Any, limit: Any) -> Any:
    """A bit for each of 64 values from `array[first]` on, unchecked. NaN is not below."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        vector = ir.VectorType(context.get_value_type(array.dtype), LANES)
        numbers = builder.load(
            builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer()), align=4
        )
        bits = builder.fcmp_unordered(">=", numbers, _splat(builder, vector, values[2]))
        return builder.bitcast(bits, ir.IntType(LANES))

    return types.uint64(array, types.intp, array.dtype), generate


@_intrinsic
def as_word(typing: Any, mask: Any) -> Any:
    """An int64 with a bit for each lane."""
    word = ir.IntType(LANES)
    return _instruction(types.int64, lambda builder, bits: builder.bitcast(bits, word), (mask,))


@_intrinsic
def absolute(typing: Any, lanes: Any) -> Any:
    return _instruction(_NUMBERS, lambda builder, value: _llvm("fabs", builder, value), (lanes,))


@_intrinsic
def square_root(typing: Any, lanes: Any) -> Any:
    return _instruction(_NUMBERS, lambda builder, value: _llvm("sqrt", builder, value), (lanes,))


@_intrinsic
def to_bits(typing: Any, lanes: Any) -> Any:
    return _instruction(_WORDS, lambda builder, value: builder.bitcast(value, _INTEGERS), (lanes,))


@_intrinsic
def from_bits(typing: Any, words: Any) -> Any:
    return _instruction(_NUMBERS, lambda builder, value: builder.bitcast(value, _FLOATS), (words,))


@_intrinsic
def to_number(typing: Any, words: Any) -> Any:
    """The value of words below 2³¹."""
    if isinstance(words, types.Integer):
        return _scalar(types.float64, lambda builder, value: value, (words,))
    return _instruction(_NUMBERS, lambda builder, value: builder.sitofp(value, _FLOATS), (words,))


@_intrinsic
def to_whole(typing: Any, lanes: Any) -> Any:
    """Numbers from 0 up to 2³¹ as words, rounded down."""
    return _instruction(_WORDS, lambda builder, value: builder.fptosi(value, _INTEGERS), (lanes,))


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


def _pointer_to(item: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(item).as_pointer())

    return types.CPointer(item)(types.float32[:, ::1]), generate


@_intrinsic
def as_bytes(typing: Any, rows: Any) -> Any:
    """A pointer to the first byte of `rows`, which can be indexed, unchecked."""
    return _pointer_to(types.int8)


@_intrinsic
def as_integers(typing: Any, rows: Any) -> Any:
    """Likewise, to the bits of its first number."""
    return _pointer_to(types.int32)


@_intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring `array[index]` into the cache. An index outside the array is harmless."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        arguments = [address, *map(ir.IntType(32), (0, 3, 1))]  # to read, to keep, as data
        shape = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(
            cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0"), arguments
        )

    return types.none(array, types.intp), generate
