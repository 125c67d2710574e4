"""Long real Fourier transforms, done as two-dimensional ones.

A series of length n = n1 n2 is an n1 by n2 matrix. Transforming its columns, turning each entry
by exp(-2 pi i k1 t2 / n) and transforming the rows leaves frequency k1 + n1 k2 at [k1, k2]. The
short transforms stay in cache and run on any number of threads. A real series needs only the
rows k1 <= n1 / 2.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy.fft

from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.parallel import pieces, thread_map
from lrdkit._support.typing import Complexes, Floats

LONG = 2**17  # below this one plain transform is faster
BLOCK = 2**16  # values in a piece of work: about a core's own cache
_PAD = 4  # rows a power of two apart would evict each other from cache


class Plan:
    """The split of one length, which must have small factors only."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.n1 = next(d for d in range(math.isqrt(n) // 4, 0, -1) if n % d == 0)
        self.n2 = n // self.n1
        self.height = self.n1 // 2 + 1
        width = max(BLOCK // self.n1, 16) + _PAD
        self.columns = pieces(self.n2, width)
        self.rows = pieces(self.height, max(BLOCK // (2 * self.n2), 8))
        angle = -2j * np.pi / n * np.arange(self.height)
        self._within = np.exp(np.outer(angle, np.arange(width)))
        self._between = np.exp(np.outer(np.arange(0, self.n2, width), angle))

    def _empty(self) -> Complexes:
        return np.empty((self.height, self.n2 + _PAD), np.complex128)

    def forward(
        self,
        load: Callable[[slice, Floats], object],
        workers: int | None,
        use: Callable[[int, Complexes], object] | None = None,
    ) -> Complexes:
        """Transform the series whose columns ``load(columns, out)`` writes; `read` takes it.

        ``use(first, rows)`` sees the finished rows while they are still in cache.
        """
        table = self._empty()

        def down(i: int) -> None:
            columns = self.columns[i]
            block = np.empty((self.n1, columns.stop - columns.start + 2 * _PAD))[:, : -2 * _PAD]
            load(columns, block)
            spectra = scipy.fft.rfft(block, axis=0)
            _turn_in(spectra, self._between[i], self._within, table, columns.start)

        def across(rows: slice) -> None:
            _in_place(scipy.fft.fft, table[rows, : self.n2], "backward")
            if use is not None:
                use(rows.start, table[rows])

        thread_map(down, range(len(self.columns)), workers)
        thread_map(across, self.rows, workers)
        return table

    def read(self, table: Complexes, start: int, stop: int) -> Complexes:
        """Give the frequencies ``start`` to ``stop - 1`` in order; they wrap around."""
        first, last = start // self.n1, -(-stop // self.n1)
        out = np.empty((last - first, self.n1), np.complex128)
        _unscramble(table, self.n2, first, out)
        return out.ravel()[start - first * self.n1 : stop - first * self.n1]

    def arrange(self, half: Floats) -> Floats:
        """Lay out a symmetric spectrum, given at 0 to n / 2, as the rows that `inverse` fills."""
        out = np.empty((self.height, self.n2))
        for rows in self.rows:
            k = np.arange(rows.start, rows.stop)[:, None] + self.n1 * np.arange(self.n2)
            out[rows] = half[np.minimum(k, self.n - k)]
        return out

    def inverse(
        self, fill: Callable[[int, Complexes], None], length: int, workers: int | None
    ) -> Floats:
        """Give the first values of the unscaled inverse; ``fill(i, out)`` writes ``rows[i]``."""
        table = self._empty()
        out = np.empty((-(-length // self.n2), self.n2))

        def across(i: int) -> None:
            fill(i, table[self.rows[i]])
            _in_place(scipy.fft.ifft, table[self.rows[i], : self.n2], "forward")

        def down(i: int) -> None:
            columns = self.columns[i]
            block = np.empty((self.height, columns.stop - columns.start), np.complex128)
            _turn_out(block, self._between[i], self._within, table, columns.start)
            out[:, columns] = scipy.fft.irfft(block, self.n1, axis=0, norm="forward")[: len(out)]

        thread_map(across, range(len(self.rows)), workers)
        thread_map(down, range(len(self.columns)), workers)
        return out.ravel()[:length]


@cached
def plan(n: int) -> Plan:
    """Give the plan for a length."""
    return Plan(n)


def _in_place(transform: Callable[..., Complexes], rows: Complexes, norm: str) -> None:
    result = transform(rows, norm=norm, overwrite_x=True)
    if not np.may_share_memory(result, rows):  # SciPy may decline to overwrite
        rows[...] = result


@kernel
def _turn_in(
    block: Complexes, between: Complexes, within: Complexes, table: Complexes, start: int
) -> None:
    """Store a block of columns in the table, times the twiddle factors exp(-2 pi i k j / n)."""
    for k in range(block.shape[0]):
        row, turn = table[k, start:], between[k]
        for j in range(block.shape[1]):
            row[j] = block[k, j] * (turn * within[k, j])


@kernel
def _turn_out(
    block: Complexes, between: Complexes, within: Complexes, table: Complexes, start: int
) -> None:
    """Fetch a block of columns from the table, and undo `_turn_in`'s factors."""
    for k in range(block.shape[0]):
        row, turn = table[k, start:], between[k]
        for j in range(block.shape[1]):
            block[k, j] = row[j] * (turn * within[k, j]).conjugate()


@kernel
def _unscramble(table: Complexes, n2: int, first: int, out: Complexes) -> None:
    """Transpose the table, and fill in the half that a real series' symmetry left out."""
    n1 = out.shape[1]
    for top in range(0, n1, 16):  # strips of rows, so that both sides stay in cache
        for j in range(out.shape[0]):
            k2 = (first + j) % n2
            for k1 in range(top, min(top + 16, n1)):
                if 2 * k1 <= n1:
                    out[j, k1] = table[k1, k2]
                else:
                    out[j, k1] = table[n1 - k1, n2 - 1 - k2].conjugate()
