"""The threads that long columns are shared among, and the memory that they reuse."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from threading import current_thread
from typing import TYPE_CHECKING, TypeVar

import numpy as np

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
U = TypeVar("U")
_NAME = "stataish"


def on_threads(compute: Callable[[T], U], parts: Iterable[T], threads: int) -> Iterator[U]:
    """Results in the order of the parts. One of these threads never waits for the others."""
    if threads == 1 or current_thread().name.startswith(_NAME):
        return map(compute, parts)
    return _pool(threads).map(compute, parts)


@cache
def keep_freed_memory() -> None:
    """Else glibc returns temporary arrays to the system, and faults them in for the next.

    It keeps up to twice the largest array that has been freed, and this one is never touched.
    """
    np.empty(2**25 - 2**13, np.uint8)


@cache
def _pool(threads: int) -> "Executor":
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(threads, thread_name_prefix=_NAME)


if hasattr(os, "register_at_fork"):  # a forked child has the pool, but none of its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
