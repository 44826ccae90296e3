"""Using every core. It pays where the work is on large arrays, since numpy and scipy then release Python's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

ONE_THREAD = "GPS_ONE_THREAD"  # is set for a process that shares the machine with others of its kind
AVAILABLE = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
CORES = 1 if os.environ.get(ONE_THREAD) else min(AVAILABLE, 8)
CHUNK = 60_000  # points that are worked on at once: few enough to stay in the cache

# Once it has freed a block this large, glibc reuses smaller ones. Else it maps and clears each temporary array anew,
# which can take longer than the arithmetic.
np.empty(31 * 2**20, np.uint8)


def each(
    work: Callable[[Item], Outcome], items: Sequence[Item], tick: Callable[[], None] = lambda: None, large: bool = True
) -> list[Outcome]:
    """The outcomes, in order. `tick` is called in the caller's thread after each, and may raise to stop the rest."""
    pool = ThreadPoolExecutor(CORES) if large and len(items) > 1 and CORES > 1 else None
    try:
        outcomes = []
        for outcome in pool.map(work, items) if pool else map(work, items):
            outcomes.append(outcome)
            tick()
        return outcomes
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


def chunks(count: int, size: int = CHUNK) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
