"""The two-step exact local Whittle estimator, for an unknown mean and trend (Shimotsu, 2010).

Local Whittle multiplies the periodogram by w^2d, which fails as d nears 1, since the periodogram of
a wandering series is mostly leakage. This one differences the series itself d times.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft

from lrdkit._support.typing import Floats
from lrdkit._support.validation import choice
from lrdkit.exceptions import DataError
from lrdkit.hurst._base import Data, Diagram, band
from lrdkit.hurst._frac_diff import difference
from lrdkit.likelihood.whittle._local import BOUNDS, local_whittle
from lrdkit.likelihood.whittle._periodogram import frequencies, log_binned

TRENDS = ("c", "ct", "ctt")  # a constant, a line and a parabola


def exact_local_whittle(data: Data, *, bandwidth: Any = None, trend: str = "c") -> Diagram:
    """Find the order of differencing that best flattens the lowest frequencies."""
    used = band(data, bandwidth, data.n**0.65)
    x = _detrended(data, TRENDS.index(choice("trend", trend, TRENDS)))
    w = frequencies(data.n, used.stop)[used]
    log_w = np.log(w)

    def flattened(d: float) -> Floats:
        # The mean is the better guess at a steady level, and the first value at a wandering one.
        share = math.sin(2 * math.pi * (min(max(d, 0.5), 0.75) - 0.5)) ** 2
        return np.abs(scipy.fft.rfft(difference(x - share * x[0], d))[1:][used]) ** 2

    def objective(d: float) -> float:
        return math.log(flattened(d).mean()) - 2 * d * log_w.mean()

    error = 0.5 / math.sqrt(log_w.var() * len(w))  # the finite-sample form of 1 / (2 sqrt m)
    d = _nearest_minimum(objective, _first_step(x, used), 3 * error)
    # The diagram gives the differenced series its slope back, and so is free of leakage too.
    ordinates = flattened(d) * data.sample.variance / (2 * np.pi * data.n)
    centres, binned = log_binned(w, ordinates * w ** (-2 * d), first=used.start + 1)
    fitted = ordinates.mean() * centres ** (-2 * d)
    return Diagram(d + 0.5, (used.start + 1, used.stop), centres, binned, fitted, error)


def _detrended(data: Data, degree: int) -> Floats:
    """Give the residuals from a polynomial, in units of the series' standard deviation."""
    x = (data.sample.values - data.sample.mean) / math.sqrt(data.sample.variance)
    t = np.linspace(-1, 1, data.n)
    for term in (t, t**2 - np.mean(t**2))[:degree]:  # orthogonal to 1 and to each other
        x -= term * (term @ x) / (term @ term)
    if x.std() < 1e-12:
        raise DataError("the series is a trend and nothing else, so it has no dependence")
    return x


def _first_step(x: Floats, used: slice) -> float:
    """Estimate d from the differences under a complex taper (Hurvich and Chen, 2000)."""
    steps = np.diff(x)
    n = len(steps)
    taper = 1 - np.exp(-2j * np.pi * (np.arange(n) + 0.5) / n)
    ordinates = np.abs(scipy.fft.fft(taper * steps)[1:][used]) ** 2
    w = 2 * np.pi / n * (np.arange(used.start, used.stop) + 1.5)
    # The solver's range is centred on stationary series, so the difference is undone first.
    return local_whittle(ordinates / w**2, np.log(w))


def _nearest_minimum(objective: Callable[[float], float], start: float, reach: float) -> float:
    """Search within `reach` of a consistent estimate, and move on only while it is downhill.

    The objective may have other minima far away, of which the theory says nothing.
    """
    from scipy.optimize import minimize_scalar

    d = start
    for _ in range(math.ceil((BOUNDS[1] - BOUNDS[0]) / reach)):
        low, high = max(d - reach, BOUNDS[0]), min(d + reach, BOUNDS[1])
        found = minimize_scalar(objective, bounds=(low, high), options={"xatol": 1e-7})
        moved, d = abs(found.x - d), float(found.x)
        if moved < 0.99 * reach:
            break
    return d
