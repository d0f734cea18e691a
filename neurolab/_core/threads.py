"""Who may use several threads.

torch and BLAS share out a sum by their number of threads, which changes its last digits. The
kernels and `share_out` share out whole pieces of work, which changes nothing.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from itertools import chain, islice
from threading import Event
from typing import TypeVar

import torch
from threadpoolctl import threadpool_limits

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_granted: ContextVar[int | None] = ContextVar("granted", default=None)
# One for each `share_out` that this thread works for, set once it wants no more results.
_unwanted: ContextVar[tuple[Event, ...]] = ContextVar("unwanted", default=())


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


def serial_blas() -> AbstractContextManager[object]:
    """It takes some milliseconds to find. The limit holds for the whole process, so a thread of
    `share_out` leaves it to the caller."""
    return nullcontext() if _unwanted.get() else threadpool_limits(1, "blas")


@contextmanager
def serial_sums() -> Iterator[None]:
    with serial_torch(), serial_blas():
        yield


def share_out(
    work: Callable[[_Job], _Result], jobs: Iterable[_Job], shared: bool = True
) -> Generator[_Result, None, None]:
    """`work(job)` for each job in order, on `thread_count()` threads if `shared`, or on this one.

    Jobs are drawn on this thread, a few ahead of the results. If the caller may stop early, it must
    close the generator. Work under way then ends at its next `stop_if_unwanted`.
    """
    waiting = iter(jobs)
    first = list(islice(waiting, 2 * thread_count())) if shared else []
    threads = min(thread_count(), len(first))
    is_unwanted = Event()

    def do(job: _Job) -> _Result:
        stop_if_unwanted()
        return work(job)

    if threads < 2:
        yield from map(do, chain(first, waiting))
        return
    state = thread_count() // threads, (*_unwanted.get(), is_unwanted), torch.is_grad_enabled()
    with ThreadPoolExecutor(threads, "neurolab", _start_thread, state) as pool:
        try:
            futures = deque(pool.submit(do, job) for job in first)
            for job in waiting:
                futures.append(pool.submit(do, job))
                yield futures.popleft().result()
            while futures:
                yield futures.popleft().result()
        finally:
            is_unwanted.set()


@contextmanager
def meanwhile(work: Callable[[], _Result]) -> Iterator[Callable[[], _Result]]:
    """Do `work` on one more thread during the block, which gets a function to await the result.

    If the block ends first, the work ends at its next `stop_if_unwanted`.
    """
    is_unwanted = Event()
    state = 1, (*_unwanted.get(), is_unwanted), torch.is_grad_enabled()
    with ThreadPoolExecutor(1, "neurolab", _start_thread, state) as pool:
        try:
            yield pool.submit(work).result
        finally:
            is_unwanted.set()


def stop_if_unwanted() -> None:
    """For long work on a thread of `share_out`, which no Ctrl-C reaches."""
    if any(event.is_set() for event in _unwanted.get()):
        raise CancelledError


def _start_thread(granted: int, unwanted: tuple[Event, ...], has_gradients: bool) -> None:
    _granted.set(granted)
    _unwanted.set(unwanted)
    torch.set_grad_enabled(has_gradients)
    torch.get_num_threads()  # only this call makes a new thread take over torch's present count
