"""Rescaled range (Hurst, 1951): the range of a block's running total grows as m^H."""

from typing import Any

import numpy as np

from lrdkit._support.jit import inlined, kernel
from lrdkit._support.simd import LANES, first, greatest, load, maximum, splat
from lrdkit._support.typing import Floats
from lrdkit.hurst._base import Data, Diagram, block_sizes, log_spread, match_slope, regress

# The shortfall over c. Simulated fGn gives 0.78 to 0.89 for H from 0.1 to 0.9, on blocks from 16.
_SHORTFALL = 0.85
_STEPS = np.arange(float(LANES))


def rs(data: Data, *, scales: Any = None, nscales: int = 12, corrected: bool = True) -> Diagram:
    """Regress the mean ratio, allowing by default for how short blocks bend the line."""
    sizes, path = block_sizes(data.n, scales, 4, 8, nscales), data.path
    ratios = data.by_size(lambda m: _mean_ratio(data.sample.values, path, m), sizes)
    x, y = np.log(sizes), np.log(ratios)
    if corrected:
        H, line = match_slope(x, y, data.n // sizes * 1.0, lambda H: _expected(x, H))
    else:
        H, line, _ = regress(x, y)
    return Diagram(H, (int(sizes[0]), int(sizes[-1])), sizes * 1.0, ratios, np.exp(line))


def _expected(log_size: Floats, H: float) -> Floats:
    """Give log E(R/S) for fGn, up to a constant.

    The range of a sampled path falls short of the continuous one, c m^H, by about a constant, and
    S is too small because a block's own mean is taken out.
    """
    held = min(max(H, 0.1), 1.0)
    shortfall = np.log1p(-_SHORTFALL * np.exp(-held * log_size))
    return H * log_size + shortfall - log_spread(log_size, held) / 2


@kernel(allocates=False)
def _mean_ratio(x: Floats, path: Floats, size: int) -> float:
    """Average R / S over blocks: the range of a block's bridge, over its standard deviation."""
    total, used = 0.0, 0
    for start in range(0, x.size - size + 1, size):
        block, walk = x[start : start + size], path[start : start + size + 1]
        sums = squares = 0.0
        for t in range(size):
            offset = block[t] - block[0]
            sums, squares = sums + offset, squares + offset * offset
        variance = (squares - sums * sums / size) / size
        if variance > 0:  # an idle block has no ratio
            total += _range(walk, (walk[size] - walk[0]) / size) / np.sqrt(variance)
            used += 1
    return total / used


@inlined
def _range(walk: Floats, drift: float) -> float:
    """Give the range of walk[t] - drift t. The compiler won't vectorise a maximum by itself."""
    high, depth, whole = splat(walk[0]), splat(-walk[0]), walk.size - walk.size % LANES
    for t in range(0, whole, LANES):
        level = load(walk, t) - splat(drift) * (splat(float(t)) + load(_STEPS, 0))
        high, depth = maximum(level, high), maximum(splat(0.0) - level, depth)
    for t in range(whole, walk.size):
        last = walk[t] - drift * t
        high, depth = maximum(splat(last), high), maximum(splat(-last), depth)
    return first(greatest(high) + greatest(depth))
