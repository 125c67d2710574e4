"""Sums of sources that hold a level for a heavy-tailed time: spatial renewal, and on/off."""

import math
from collections.abc import Iterator

import numpy as np

from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats
from lrdkit._support.validation import count
from lrdkit.processes._base import Process
from lrdkit.processes._gcauchy import GCauchy
from lrdkit.synthesis._base import Source, UnservedError, fgn_exponent, segment_lengths
from lrdkit.synthesis._lifetimes import Lifetimes, lifetimes_of
from lrdkit.synthesis._normals import normals

_MOST = 100_000


def srp(process: Process, *, sources: int = 10) -> Source:
    """Sum spatial renewal processes, which take a new normal level at each renewal."""
    return _superposition(lifetimes_of(process), sources, alternate=False)


def onoff(process: Process, *, sources: int = 50) -> Source:
    """Sum sources with Pareto on and off periods (Taqqu, Willinger and Sherman, 1997)."""
    H = fgn_exponent(process)
    if H <= 0.5:
        raise UnservedError("heavy-tailed on and off periods give H above 1/2 only")
    # What remains of a period exceeds k with chance (1 + k)^(2H - 2), which also gets lag 1 right.
    return _superposition(lifetimes_of(GCauchy(1, 2 - 2 * H)), sources, alternate=True)


def _superposition(lifetimes: Lifetimes, sources: int, *, alternate: bool) -> Source:
    sources = count("sources", sources)
    if sources > _MOST:
        raise ValueError(f"sources can't exceed {_MOST:,}: the cost grows with their number")
    rate = sources / lifetimes.mean

    def segments(rng: np.random.Generator) -> Iterator[Floats]:
        ends, levels = lifetimes.remaining.draw(rng, sources), normals(rng, sources)
        if alternate:
            levels = np.copysign(1.0, levels)
        for length in segment_lengths(int(np.clip(2**18 / rate, 16, 2**15))):
            change = np.zeros(length)
            change[0] = levels.sum()
            while ends.min() < length:
                lives = lifetimes.whole.draw(rng, int(rate * length / 4) + 16)
                _renew(rng, lives, alternate, ends, levels, change)
            ends -= length
            yield np.cumsum(change) / math.sqrt(sources)

    return segments


@kernel
def _renew(
    rng: np.random.Generator,
    lives: Floats,
    alternate: bool,
    ends: Floats,
    levels: Floats,
    change: Floats,
) -> None:
    """Renew the sources up to the end of the segment, or until the lifetimes run out."""
    used = 0
    for i in range(ends.size):
        while ends[i] < change.size and used < lives.size:
            level = -levels[i] if alternate else rng.standard_normal()
            change[int(ends[i])] += level - levels[i]
            levels[i] = level
            ends[i] += lives[used]
            used += 1
