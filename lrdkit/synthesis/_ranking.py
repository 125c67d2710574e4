"""Ranks of a long series, from the bits of its values in single precision."""

import numpy as np
from numpy.typing import NDArray

from lrdkit._support.jit import inlined, kernel
from lrdkit._support.parallel import pieces, thread_count, thread_map
from lrdkit._support.typing import Floats, Ints

_HALF = 2**15  # cells for each sign: 512 in each of 64 octaves
_LOWEST = (127 - 52) * 512  # the leading bits of 2^-52, below which floats share a cell
_DIGIT = 11  # bits in one pass of the sort
_STRETCH = 4096  # values whose cells stay in cache until they are counted


def by_histogram(
    y: Floats, totals: Floats, workers: int | None
) -> tuple[Floats, NDArray[np.uint16]]:
    """Map floats within 4,096 of 0, rank for rank, to the values that have these running totals.

    Floats that share their leading bits share a cell, which is 0.2% wide at any magnitude. Give
    the mean of the values at each cell's ranks, and each float's cell.
    """
    parts = pieces(len(y), -(-len(y) // thread_count(workers)))  # counts are exact, however cut
    cells, counts = np.empty(len(y), np.uint16), np.zeros((len(parts), 2 * _HALF), np.int64)
    thread_map(
        lambda i: _count(y[parts[i]], cells[parts[i]], counts[i]), range(len(parts)), workers
    )
    sizes = counts.sum(axis=0)
    sums = np.diff(totals[np.cumsum(sizes)], prepend=0)
    return (sums / np.maximum(sizes, 1)).astype(y.dtype), cells


@kernel(allocates=False)
def _count(y: Floats, cells: NDArray[np.uint16], counts: Ints) -> None:
    """Find each float's cell from its sign, its exponent and nine more bits, and count them."""
    for start in range(0, y.size, _STRETCH):
        values, own = y[start : start + _STRETCH], cells[start : start + _STRETCH]
        for t in range(values.size):
            bits = int(np.float32(values[t]).view(np.int32))
            size = min(max(((bits & 0x7FFFFFFF) >> 14) - _LOWEST, 0), _HALF - 1)
            own[t] = _HALF + size if bits >= 0 else _HALF - 1 - size
        for t in range(values.size):
            counts[own[t]] += 1


def order(y: Floats) -> Ints:
    """Do a stable argsort in single precision, by radix, which is several times as fast."""
    if len(y) > 2**32:
        return np.argsort(y, kind="stable")
    entries, spare = np.empty((2, len(y)), np.uint64)
    _radix_sort(y, entries, spare, np.empty(2**_DIGIT + 1, np.int64))
    return np.bitwise_and(spare, 0xFFFFFFFF, out=spare).view(np.int64)


@kernel(allocates=False)
def _radix_sort(y: Floats, a: NDArray[np.uint64], b: NDArray[np.uint64], starts: Ints) -> None:
    """Leave in b each key, with its position below it, sorted by one digit after another."""
    for t in range(y.size):
        a[t] = np.uint64(_key(y[t])) << np.uint64(32) | np.uint64(t)
    for shift in range(32, 64, _DIGIT):
        low, mask = np.uint64(shift), np.uint64(2**_DIGIT - 1)
        for digit in range(starts.size):
            starts[digit] = 0
        for entry in a:
            starts[(entry >> low & mask) + np.uint64(1)] += 1
        for digit in range(1, starts.size):
            starts[digit] += starts[digit - 1]
        for entry in a:
            b[np.uint64(starts[entry >> low & mask])] = entry
            starts[entry >> low & mask] += 1
        a, b = b, a


@inlined
def _key(x: float) -> np.uint32:
    """Give the bits of a single float, changed so that they rise as the floats do."""
    bits = np.int64(np.float32(x).view(np.int32))
    return np.uint32((bits ^ (bits >> 31 | -(2**31))) & 0xFFFFFFFF)
