"""Who may use several threads.

torch and BLAS share out a sum by their number of threads, which changes its last digits. The
kernels share out whole trials, which changes nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import torch
from threadpoolctl import threadpool_limits

_granted: ContextVar[int | None] = ContextVar("granted", default=None)


def thread_count() -> int:
    """For work whose result does not depend on it: torch's count before `serial_torch`."""
    return _granted.get() or torch.get_num_threads()


@contextmanager
def serial_torch() -> Iterator[None]:
    before, token = torch.get_num_threads(), _granted.set(thread_count())
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
        _granted.reset(token)


@contextmanager
def serial_sums() -> Iterator[None]:
    """BLAS too, which takes some milliseconds to find."""
    with serial_torch(), threadpool_limits(1, "blas"):
        yield
