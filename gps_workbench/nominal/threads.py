"""Spreading work over the cores of the machine.

Threads pay where the work is on large arrays, since numpy and scipy then release Python's lock.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# The environment variable that is set for a process that shares the machine with others of its kind.
ONE_THREAD = "GPS_ONE_THREAD"
# The cores that this process may run on.
AVAILABLE = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# The threads that it uses.
CORES = 1 if os.environ.get(ONE_THREAD) else min(AVAILABLE, 8)
# Points that are worked on at once: few enough to stay in the processor's cache.
CHUNK = 60_000

# This array is made only to be freed. Once glibc has freed a block this large, it reuses smaller ones. Otherwise it
# maps and clears each temporary array anew, which can take longer than the arithmetic.
np.empty(31 * 2**20, np.uint8)


def each(
    work: Callable[[Item], Outcome], items: Sequence[Item], tick: Callable[[], None] = lambda: None, large: bool = True
) -> list[Outcome]:
    """Call `work` on each item, and return the outcomes in the order of the items.

    tick:  is called in the caller's thread after each outcome. It may raise, which cancels the work that is left.
    large: whether there is enough work to be worth starting threads for.
    """
    pool = None
    if large and len(items) > 1 and CORES > 1:
        pool = ThreadPoolExecutor(CORES)
    try:
        arriving = pool.map(work, items) if pool else map(work, items)
        outcomes = []
        for outcome in arriving:
            outcomes.append(outcome)
            tick()
        return outcomes
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def chunks(count: int, size: int = CHUNK) -> list[slice]:
    """Cut `range(count)` into consecutive slices of at most `size`.

    >>> chunks(5, 3)
    [slice(0, 3, None), slice(3, 5, None)]
    """
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
