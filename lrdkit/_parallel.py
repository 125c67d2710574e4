"""Running GIL-free work on threads.

The work is always cut into the same pieces, so results don't depend on the number of threads.
No thread outlives a call, which makes calls safe from several threads and after a fork.
"""

import operator
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

A = TypeVar("A")
T = TypeVar("T")

_DEFAULT_LIMIT = 8  # the work is bound by memory beyond this


def thread_count(workers: int | None) -> int:
    """Turn a ``workers`` argument into a number of threads."""
    if workers is None or workers == -1:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, _DEFAULT_LIMIT) if workers is None else cores or 1
    if not hasattr(workers, "__index__") or workers < 1:
        raise ValueError(f"workers must be 1 or more, or -1 for all cores; got {workers!r}")
    return operator.index(workers)


def thread_map(function: Callable[[A], T], items: Sequence[A], workers: int | None) -> list[T]:
    """Apply a function to every item, on the calling thread and up to ``workers - 1`` others."""
    helpers = min(thread_count(workers), len(items)) - 1
    if helpers < 1:
        return [function(item) for item in items]
    results: list[Any] = [None] * len(items)
    queue = iter(range(len(items)))

    def drain() -> None:
        try:
            for i in queue:
                results[i] = function(items[i])
        finally:
            for _ in queue:  # after an error or Ctrl-C, leave nothing for the others
                pass

    with ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(drain) for _ in range(helpers)]
        drain()
    for future in futures:
        future.result()
    return results


def pieces(total: int, size: int) -> list[slice]:
    """Cut ``range(total)`` into slices of at most `size`."""
    size = max(size, 1)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def split_rng(rng: np.random.Generator) -> Callable[[int], np.random.Generator]:
    """Give a function from a piece's number to its own stream, drawn from the state of `rng`."""
    entropy = rng.integers(2**63, size=2).tolist()
    return lambda i: np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(i,)))
