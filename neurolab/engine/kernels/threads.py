"""The pool on which kernels run. They release the GIL."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import torch

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def on_threads(work: Callable[[_Job], _Result], jobs: Iterable[_Job]) -> Iterator[_Result]:
    """The results in order, from `torch.get_num_threads()` threads."""
    return _pool(torch.get_num_threads(), os.getpid()).map(work, jobs)


@functools.lru_cache(maxsize=1)
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Kept between rollouts. A forked process inherits no threads, so it gets its own."""
    return ThreadPoolExecutor(threads, "neurolab")
