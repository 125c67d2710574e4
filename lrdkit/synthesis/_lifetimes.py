"""Lifetimes that give a renewal or an M/G/infinity process a chosen autocorrelation r.

A lifetime S has P(S > k) = (r(k) - r(k+1)) / (1 - r(1)), and what remains of one that is under way
has P(R > k) = r(k). Lifetimes are floats, as they can pass 2^63.
"""

import numpy as np

from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats, Ints
from lrdkit.processes._base import Process
from lrdkit.synthesis._base import UnservedError

_HEAD = 4096  # lifetimes up to this are looked up
_ROUNDING = 1e-14


class DiscreteLaw:
    """A law on 0, 1, 2, ..., drawn by inversion with a guide into its distribution function."""

    def __init__(self, cdf: Floats) -> None:
        self.cdf = np.append(np.maximum.accumulate(cdf), np.inf)
        self.guide = np.searchsorted(self.cdf, np.arange(4096) / 4096, side="right")

    def draw(self, rng: np.random.Generator, count: int) -> Ints:
        """Draw values; the table's length stands for all that lies beyond it."""
        return _invert(rng, self.cdf, self.guide, count)


@kernel
def _invert(rng: np.random.Generator, cdf: Floats, guide: Ints, count: int) -> Ints:
    """Draw by inversion, with a guide table to start the search (Chen and Asau, 1974)."""
    out = np.empty(count, np.int64)
    for i in range(count):
        u = rng.random()
        k = guide[int(u * guide.size)]
        while cdf[k] <= u:
            k += 1
        out[i] = k
    return out


class Lifetime:
    """A law on 1, 2, ...: a table for its head, and its inverted survival function beyond.

    `head` is P(S > k) for k = 1, 2, ..., and `tail` the same at `lags`, which start at the head's
    last. The tail is nearly straight on log-log axes, and is followed to any length.
    """

    def __init__(self, head: Floats, lags: Floats, tail: Floats) -> None:
        from scipy.interpolate import CubicSpline

        self.head, self._table = head, DiscreteLaw(1 - head)
        # Stop where the tail is too thin for any draw to reach it.
        falling = np.r_[True, tail[1:] < tail[:-1]] & (tail > max(tail[0] * 1e-40, 1e-200))
        size = int(np.logical_and.accumulate(falling).sum())
        self._inverse = None
        if size > 1:
            depth = -np.log(tail[:size] / tail[0])
            self._inverse = CubicSpline(depth, np.log(lags[:size]), extrapolate=False)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw lifetimes. Those past 2^200, which no run outlasts, are infinite."""
        lives = self._table.draw(rng, count) + 1.0
        long = np.flatnonzero(lives > self.head.size)
        if long.size and self._inverse is not None:
            found = np.ceil(np.exp(self._inverse(rng.standard_exponential(long.size))))
            lives[long] = np.where(np.isnan(found), np.inf, np.maximum(found, lives[long]))
        return lives


class Lifetimes:
    """The whole and the remaining lifetimes for an autocorrelation."""

    def __init__(self, process: Process) -> None:
        acf, head = process.autocorrelation, _HEAD + 2 * process._transient
        r = acf(np.arange(head + 2.0))
        drop = -np.diff(r)
        faults = (r[:-2] < -_ROUNDING) | (drop[:-1] < -_ROUNDING) | (np.diff(drop) > _ROUNDING)
        if faults.any() or drop[0] <= 0:
            raise UnservedError(
                "a non-convex autocorrelation has no law of lifetimes; it must be non-negative, "
                f"decreasing and convex, and this one is not convex at lag {faults.argmax() + 1}"
            )
        lags = np.round(np.geomspace(head, 2.0**200, 2048))
        # Differences over spans of h and 3h steps keep their digits; together they give one step's.
        h = 2 * np.floor(lags / 1024) + 1
        near, far = ((acf(lags - (s - 1) / 2) - acf(lags + (s + 1) / 2)) / s for s in (h, 3 * h))
        self._lags, self._tail = lags, near - (far - near) * (1 - h**-2) / 8
        self._head = np.maximum(drop[1:], 0) / drop[0]
        self.mean = 1 / drop[0]
        self.whole = self.longer_than(0)
        self.remaining = Lifetime(r[1:-1], lags, acf(lags))

    def longer_than(self, k: int) -> Lifetime:
        """Give the law of a whole lifetime that is known to exceed k."""
        head = np.minimum(self._head / max(self._head[k - 1], 1e-300), 1) if k else self._head
        return Lifetime(head, self._lags, self._tail)


@cached
def lifetimes_of(process: Process) -> Lifetimes:
    """Give the lifetimes that reproduce a process's autocorrelation."""
    return Lifetimes(process)
