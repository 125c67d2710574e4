"""Rescaled range (Hurst, 1951): the range of a block's running total grows as m^H."""

from typing import Any

import numpy as np

from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats
from lrdkit.hurst._base import Data, Diagram, block_sizes, log_spread, match_slope, regress

# The shortfall over c. Simulated fGn gives 0.78 to 0.89 for H from 0.1 to 0.9, on blocks from 16.
_SHORTFALL = 0.85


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


@kernel
def _mean_ratio(x: Floats, path: Floats, size: int) -> float:
    """Average R / S over blocks: the range of a block's bridge, over its standard deviation."""
    total, used = 0.0, 0
    for start in range(0, x.size - size + 1, size):
        block, walk = x[start : start + size], path[start : start + size + 1]
        first = second = 0.0
        for t in range(size):
            first += block[t] - block[0]
            second += (block[t] - block[0]) ** 2
        variance = second / size - (first / size) ** 2
        if variance > 0:  # an idle block has no ratio
            drift, high, low = (walk[size] - walk[0]) / size, walk[0], walk[0]
            for t in range(size):
                level = walk[t] - drift * t
                high = level if level > high else high  # max and min are slower, to mind NaN
                low = level if level < low else low
            total += (high - low) / np.sqrt(variance)
            used += 1
    return total / used
