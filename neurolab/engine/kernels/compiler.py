"""How kernel code is compiled, composed and cached."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba import extending

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they go without reference counting (_nrt).
_OPTIONS = {"error_model": "numpy", "_nrt": False}

# A tuple's length is part of its type, so a loop over `range(len(count))` is unrolled.
Count: TypeAlias = tuple[bool, ...]


def count_of(number: int) -> Count:
    """A number that is known at compile time. Each new value costs a compilation."""
    return (True,) * number


def inlined(function: _Function) -> _Function:
    """Make a function callable from kernels, where it is merged into its caller."""
    return cast(_Function, extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def method(name: str) -> Callable[..., Any]:
    """A kernel function `f(part, …)` that calls `part.name(…)`, which numba cannot do itself.

    The part is a NamedTuple, and its class picks the code at compile time.
    """

    def call(part: Any, *arguments: Any) -> Any:
        raise NotImplementedError(f"{name} runs only inside a kernel")

    def select(part: Any, *arguments: Any) -> Any:
        return getattr(part.instance_class, name)

    extending.overload(call, strict=False, jit_options={"forceinline": True, **_OPTIONS})(select)
    return call


@functools.cache
def compile_cached(function: _Function, variant: str) -> _Function:
    """Compile on first call, and keep the machine code on disk where a folder is writable."""
    # numba files its cache under the function's name and watches only that function's file.
    copy = FunctionType(function.__code__, function.__globals__)
    copy.__qualname__ = f"{function.__name__}_{variant}_{source_fingerprint()}"
    try:
        return cast(_Function, numba.njit(copy, nogil=True, cache=True, **_OPTIONS))
    except RuntimeError:
        return cast(_Function, numba.njit(copy, nogil=True, **_OPTIONS))


def source_fingerprint(package: Path = Path(__file__).parents[2]) -> str:
    """A hash of the kernels' code and of the modules whose constants are compiled into it."""
    patterns = ("engine/kernels/*.py", "circuits/*.py", "tasks/*.py", "_core/randomness.py")
    files = sorted(file for pattern in patterns for file in package.glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]
