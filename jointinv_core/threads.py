"""Threads for compiled loops. `NUMBA_NUM_THREADS` sets how many, up to the cores there are."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

_SMALLEST_SHARE = 200_000  # operations; less is done sooner than it is handed over


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    return min(int(os.environ.get("NUMBA_NUM_THREADS") or cores()), cores())


def map_threads(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`function` of each item, in order. `function` must not itself start threaded work."""
    items = list(items)
    if thread_count() == 1 or len(items) < 2:
        return [function(item) for item in items]
    return list(_pool(thread_count()).map(function, items))


def map_rows(function: Callable[[slice], Value], rows: int, operations: int) -> list[Value]:
    """`function` of consecutive slices of `rows` rows that take `operations` in all."""
    parts = max(1, min(thread_count(), rows, operations // _SMALLEST_SHARE))
    edges = [rows * part // parts for part in range(parts + 1)]
    return map_threads(function, [slice(*pair) for pair in pairwise(edges)])


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)
