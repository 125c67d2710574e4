"""The peaks of a periodogram that is padded, so as to show what lies between its ordinates."""

import math

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from lrdkit.likelihood.mean._lines import Residual

_PADDING = 4
_WEAKEST = 0.002  # the share of the prediction error below which a line is not worth its terms


def padded_power(residual: Residual) -> tuple[float, NDArray[np.float32], float]:
    """Give the spacing of a finer grid in Fourier frequencies, the power on it, and its unit.

    Single precision halves the memory, and its rounding is far below the ordinates' floor.
    """
    n, unit = residual.length, float(residual.ordinates.mean())
    padded = np.zeros(2 * scipy.fft.next_fast_len(_PADDING * n // 2, real=True), np.float32)
    np.divide(residual.values, math.sqrt(n * unit), out=padded[:n])
    spacing, transform = n / len(padded), scipy.fft.rfft(padded)
    del padded
    power = abs(transform)
    return spacing, np.square(power, out=power), unit


def highest_peaks(residual: Residual, lowest: float, highest: float) -> list[float]:
    """Give the few peaks, in Fourier frequencies, that are furthest above their surroundings."""
    n, (spacing, power, unit) = residual.length, padded_power(residual)
    is_peak = np.ones(len(power), bool)
    is_peak[1:] &= power[1:] >= power[:-1]
    is_peak[:-1] &= power[:-1] >= power[1:]
    peaks = np.flatnonzero(is_peak)
    centres = spacing * peaks
    anchors = np.union1d(np.geomspace(lowest, n / 2, 64), np.linspace(0, n / 2, 65)[1:])
    levels = residual.background(2 * np.pi / n * anchors)[0].clip(max=1e300)
    ratios = power[peaks] / np.exp(np.interp(centres, anchors, np.log(levels) - math.log(unit)))
    kept = (centres >= lowest) & (centres <= highest)
    # A slow line does harm beyond its size, as the few ordinates down there decide H.
    kept &= ratios > np.maximum(3 + np.log(centres + 1), _WEAKEST * np.minimum(n / 2, 20 * centres))
    centres, ratios = centres[kept], ratios[kept]
    for cycle in residual.waves.cycles:  # a cycle that drifts has power right beside its lines
        repeats = n / cycle.period
        apart = abs(centres - repeats * np.maximum(np.round(centres / repeats), 1))
        kept = apart > np.maximum(2.5, np.minimum(0.01 * centres, repeats / 8))
        centres, ratios = centres[kept], ratios[kept]
    return centres[np.argsort(np.log(centres) - ratios)[:3]].tolist()
