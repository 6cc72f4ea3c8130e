"""Threads for compiled loops. `NUMBA_NUM_THREADS` sets how many, up to the cores there are."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Value = TypeVar("Value")

_SMALLEST_SHARE = 200_000  # operations; less is done sooner than it is handed over
_MOST_SUMS = 16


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
    return map_threads(function, _slices(rows, min(thread_count(), operations // _SMALLEST_SHARE)))


def sum_rows(
    function: Callable[[slice], np.ndarray], rows: int, operations: int, size: int
) -> np.ndarray:
    """The sum of the arrays, of `size` values, that `function` gives for such slices.

    The slices do not depend on the number of threads, so neither does the rounding, which
    conjugate gradients would magnify.
    """
    worthwhile = max(operations // max(_SMALLEST_SHARE, 4 * size), 1)
    parts = min(2 ** (worthwhile.bit_length() - 1), _MOST_SUMS)
    total, *others = map_threads(function, _slices(rows, parts))
    for other in others:
        total += other
    return total


def _slices(rows: int, parts: int) -> list[slice]:
    parts = max(min(parts, rows), 1)
    return [slice(*pair) for pair in pairwise(rows * part // parts for part in range(parts + 1))]


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)
