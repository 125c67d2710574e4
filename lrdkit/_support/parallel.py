"""Running GIL-free work on threads.

The work is always cut into the same pieces, so results don't depend on the number of threads.
Each call starts its own threads, which makes calls safe from several threads and after a fork.
"""

import _thread
import operator
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future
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

    def help_out(future: Future[None]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                drain()
                future.set_result(None)
            except BaseException as error:
                future.set_exception(error)

    # threading.Thread waits for each thread to start and to end, which on a busy machine can take
    # longer than the work. Here a helper that comes too late is not waited for.
    futures: list[Future[None]] = [Future() for _ in range(helpers)]
    try:
        for future in futures:
            _thread.start_new_thread(help_out, (future,))
        drain()
    finally:
        errors = [future.exception() for future in futures if not future.cancel()]
    for error in filter(None, errors):
        raise error
    return results


def pieces(total: int, size: int) -> list[slice]:
    """Cut ``range(total)`` into slices of at most `size`."""
    size = max(size, 1)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def split_rng(rng: np.random.Generator) -> Callable[[int], np.random.Generator]:
    """Give a function from a piece's number to its own stream, drawn from the state of `rng`."""
    entropy = rng.integers(2**63, size=2).tolist()
    return lambda i: np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(i,)))
