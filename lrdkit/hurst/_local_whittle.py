"""The local Whittle estimator (Robinson, 1995)."""

import math
from typing import Any

import numpy as np

from lrdkit.hurst._base import Data, Diagram, band, spectral_diagram
from lrdkit.likelihood.whittle import _local
from lrdkit.likelihood.whittle._periodogram import frequencies


def local_whittle(data: Data, *, bandwidth: Any = None) -> Diagram:
    """Fit a power law to the lowest frequencies by likelihood."""
    used = band(data, bandwidth, data.n**0.65)
    log_w, ordinates = np.log(frequencies(data.n, used.stop)[used]), data.ordinates[used]
    d = _local.local_whittle(ordinates, log_w)
    level = (ordinates * np.exp(2 * d * log_w)).mean()
    error = 0.5 / math.sqrt(log_w.var() * len(log_w))  # the finite-sample form of 1 / (2 sqrt m)
    return spectral_diagram(data, used, d + 0.5, error, lambda w: level * w ** (-2 * d))
