"""Detrended fluctuation analysis (Peng and others, 1994)."""

from typing import Any

import numpy as np

from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats
from lrdkit.hurst._base import Data, Diagram, block_sizes, regress


def dfa(data: Data, *, scales: Any = None, nscales: int = 20, order: int = 1) -> Diagram:
    """Regress the running total's scatter about a line or a parabola in each window."""
    if order not in (1, 2):
        raise ValueError(f"order must be 1 or 2; got {order!r}")
    sizes, path = block_sizes(data.n, scales, 4, 32, nscales), data.path[1:]
    fluctuations = data.by_size(lambda m: _fluctuation(path, m, order == 2), sizes)
    H, line, _ = regress(np.log(sizes), np.log(fluctuations))
    return Diagram(H, (int(sizes[0]), int(sizes[-1])), sizes * 1.0, fluctuations, np.exp(line))


@kernel
def _fluctuation(path: Floats, size: int, parabola: bool) -> float:
    """Give F(s) = sqrt(mean((y - polyfit(y))^2)) over whole windows of s values.

    The residual sum of squares is the window's own, less its squared projections on the orthogonal
    polynomials 1, u and u^2 - c, for u centred on the window and c = mean(u^2).
    """
    u = np.arange(size) - (size - 1) / 2
    c = (size**2 - 1) / 12
    windows, total = path.size // size, 0.0
    for start in range(0, windows * size, size):
        y = path[start : start + size]
        squares = flat = linear = square = 0.0
        for t in range(size):
            value = y[t] - y[0]
            squares += value * value
            flat += value
            linear += value * u[t]
            square += value * u[t] * u[t]
        total += squares - (flat**2 + linear**2 / c) / size
        if parabola:
            total -= (square - c * flat) ** 2 / (size * c * (size**2 - 4) / 15)
    return np.sqrt(max(total, 0.0) / (windows * size))  # rounding can take an exact fit below 0
