"""The variance-time plot: the variance of block means falls as m^(2H - 2)."""

from typing import Any

import numpy as np

from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats
from lrdkit.hurst._base import Data, Diagram, block_sizes, log_spread, match_slope, regress


def variance_time(
    data: Data, *, scales: Any = None, nscales: int = 20, corrected: bool = True
) -> Diagram:
    """Regress, allowing by default for the variance that subtracting the sample mean hides."""
    # Starting from larger blocks, as the other methods do, doubles the scatter at high H.
    sizes, path = block_sizes(data.n, scales, 1, 16, nscales, start=2), data.path
    variances = data.by_size(lambda m: block_variance(path, m), sizes)
    x, y = np.log(sizes), np.log(variances)
    if corrected:
        H, line = match_slope(
            x, y, data.n // sizes - 1.0, lambda H: _expected(data.n // sizes, x, H)
        )
    else:
        slope, line, _ = regress(x, y)
        H = 1 + slope / 2
    return Diagram(H, (int(sizes[0]), int(sizes[-1])), sizes * 1.0, variances, np.exp(line))


def _expected(blocks: np.ndarray, log_size: Floats, H: float) -> Floats:
    return (2 * H - 2) * log_size + log_spread(np.log(blocks), H) + np.log(blocks / (blocks - 1))


@kernel
def block_variance(path: Floats, size: int) -> float:
    """Give the sample variance of the means of whole blocks, from the running total."""
    blocks = (path.size - 1) // size
    centre, total = path[blocks * size] / blocks, 0.0
    for b in range(blocks):
        total += (path[(b + 1) * size] - path[b * size] - centre) ** 2
    return total / (blocks - 1) / size**2
