"""What chance alone does to a multifractal analysis, from seeded paths of fGn.

The points of a fluctuation function all come from the same values, so a regression's standard
errors would be far too small; and a multifractal's windows are too dependent to resample. What can
be simulated is the hypothesis that one H describes every moment.
"""

import numpy as np

from lrdkit._series.sample import as_sample
from lrdkit._support.typing import Floats, Ints
from lrdkit.hurst._base import Data, regress
from lrdkit.hurst._multifractal_moments import measure
from lrdkit.plots._multifractal import Bands
from lrdkit.processes._fgn import FGN
from lrdkit.synthesis._simulate import simulate

_LONGEST = 2**20  # values; the paths of a longer series would take many seconds
_VALUES = 2**22  # simulated in all, within these numbers of paths
_FEWEST, _MOST = 39, 199  # 39 are the fewest that have a 95% range


def fgn_bands(n: int, sizes: Ints, q: Floats, h: Floats, order: int) -> Bands | None:
    """Give the ranges of 95% of paths that have the series' length, and its h nearest q = 2.

    Each path's exponents are shifted to agree with that h, which was taken from the series.
    """
    known = np.flatnonzero(~np.isnan(h))
    if n > _LONGEST or not len(known):
        return None
    anchor = known[np.abs(q[known] - 2).argmin()]
    rng, log_sizes = np.random.default_rng(0), np.log(sizes)
    residuals, exponents, singularities = [], [], []
    for _ in range(min(max(_VALUES // n, _FEWEST), _MOST)):
        moments, _ = measure(Data(as_sample(_path(h[anchor], n, rng)), None), sizes, q, order)
        logs, derivatives = moments[:, 0].T, moments[:, 1].T
        slopes, lines, _ = zip(*(regress(log_sizes, y) for y in logs), strict=True)
        shift = h[anchor] - slopes[anchor]
        residuals.append(logs - lines)
        exponents.append(np.add(slopes, shift))
        singularities.append([regress(log_sizes, y)[0] + shift for y in derivatives[known]])
    least, greatest = _range(np.min(singularities, 1))[0], _range(np.max(singularities, 1))[1]
    return Bands(np.exp(_range(residuals)), _range(exponents), (float(least), float(greatest)))


def _path(h: float, n: int, rng: np.random.Generator) -> Floats:
    """Draw fGn; or for h above 1 its running total, whose h is H + 1."""
    H = h - 1 if h > 1 else h
    noise = simulate(FGN(min(max(H, 0.02), 0.99)), n, rng=rng)
    return noise.cumsum() if h > 1 else noise


def _range(values: list[Floats] | Floats) -> Floats:
    return np.quantile(values, (0.025, 0.975), axis=0, method="weibull")
