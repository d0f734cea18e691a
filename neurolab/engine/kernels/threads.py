"""The pool on which kernels run. They release the GIL."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from neurolab._core.threads import stop_if_unwanted, thread_count

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")
# A thread comes back for more after this many steps, so that bars move and Ctrl-C is prompt.
_STEPS_PER_SHARE = 20_000


def even_shares(jobs: int, steps: float) -> list[range]:
    """Near-equal runs of jobs, the same number for every thread. A job is `steps` of a block."""
    threads = thread_count()
    count = min(jobs, threads * math.ceil(jobs * steps / (threads * _STEPS_PER_SHARE)))
    return [range(jobs * share // count, jobs * (share + 1) // count) for share in range(count)]


def on_threads(work: Callable[[_Job], _Result], jobs: Iterable[_Job]) -> Iterator[_Result]:
    """The results in order, from `thread_count()` threads."""
    threads = thread_count()
    results = map(work, jobs) if threads == 1 else _pool(threads, os.getpid()).map(work, jobs)
    for result in results:
        stop_if_unwanted()
        yield result


@functools.lru_cache(maxsize=1)
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Kept between rollouts. A forked process inherits no threads, so it gets its own."""
    return ThreadPoolExecutor(threads, "neurolab")
