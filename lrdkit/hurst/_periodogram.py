"""Log-periodogram regression (Geweke and Porter-Hudak, 1983)."""

import math
from typing import Any

import numpy as np

from lrdkit._support.typing import Floats
from lrdkit.exceptions import DataError
from lrdkit.hurst._base import Data, Diagram, band, regress, spectral_diagram
from lrdkit.likelihood.whittle._periodogram import frequencies


def periodogram(data: Data, *, bandwidth: Any = None) -> Diagram:
    """Regress log I on log 4 sin^2(w / 2), whose slope is 1/2 - H."""
    used = band(data, bandwidth, data.n**0.7)
    w, ordinates = frequencies(data.n, used.stop)[used], data.ordinates[used]
    if not ordinates.all():
        raise DataError("the periodogram has zeros, so the series repeats itself exactly")
    x, y = _regressor(w), np.log(ordinates)
    slope, _, variance = regress(x, y)
    # The logarithm of an ordinate has variance pi^2 / 6, and a mean too low by Euler's constant.
    error, level = np.pi * math.sqrt(variance / 6), (y - slope * x).mean() + np.euler_gamma
    return spectral_diagram(
        data, used, 0.5 - slope, error, lambda w: np.exp(level + slope * _regressor(w))
    )


def _regressor(w: Floats) -> Floats:
    return 2 * np.log(2 * np.sin(w / 2))
