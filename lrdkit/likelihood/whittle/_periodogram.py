"""The periodogram, at the Fourier frequencies 1 to (n - 1) // 2.

Ordinates are |DFT|^2 / (n variance), so that they estimate 2 pi times the unit-variance spectrum.
"""

import math

import numpy as np
import scipy.fft

from lrdkit._series.sample import Sample, frozen
from lrdkit._support import fft
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Complexes, Floats
from lrdkit.likelihood.whittle._gridding import gridded_power


def frequencies(n: int, count: int | None = None) -> Floats:
    """Give the frequencies of the first `count` ordinates, or of all."""
    return 2 * np.pi / n * np.arange(1, ((n - 1) // 2 if count is None else count) + 1)


def periodogram(sample: Sample, workers: int | None = None) -> Floats:
    """Compute the ordinates of a series of any length."""
    x, n = sample.values, len(sample.values)
    if n < fft.LONG:
        return periodograms(x[None], np.array([sample.mean]), np.array([sample.variance]))[0]
    scale = 1 / math.sqrt(n * sample.variance)
    if scipy.fft.next_fast_len(n) != n:
        return gridded_power(x, sample.mean, scale, workers)
    plan = fft.plan(n)
    matrix, power = frozen(x).reshape(plan.n1, plan.n2), np.empty((n + 1) // 2)
    plan.forward(
        lambda columns, out: _centre(matrix, columns.start, sample.mean, out),
        workers,
        lambda first, rows: _square_in_order(rows, first, plan.n1, n, scale, power),
    )
    return power[1:]


def periodograms(rows: Floats, means: Floats, variances: Floats) -> Floats:
    """Compute the ordinates of several short series."""
    return _square_rows(scipy.fft.rfft(rows - means[:, None]), variances, rows.shape[1])


def log_binned(*series: Floats, first: int = 1, bins: int = 48) -> list[Floats]:
    """Average series over bins that are equally wide in the logarithm of the frequency's number."""
    size = len(series[0])
    edges = np.unique(np.geomspace(first, first + size, bins + 1).round().astype(int)) - first
    return [np.add.reduceat(values, edges[:-1]) / np.diff(edges) for values in series]


@kernel
def _centre(matrix: Floats, start: int, mean: float, out: Floats) -> None:
    """Copy some columns, less the mean."""
    for i in range(out.shape[0]):
        row = matrix[i, start:]
        for j in range(out.shape[1]):
            out[i, j] = row[j] - mean


@kernel
def _square_in_order(
    rows: Complexes, first: int, n1: int, n: int, scale: float, out: Floats
) -> None:
    """Put the power of a plan's rows at their frequencies, or at the mirror images of those."""
    for k2 in range(n // n1):
        for i in range(rows.shape[0]):
            k = first + i + n1 * k2
            j, z = np.uint64(min(k, n - k)), rows[i, k2]
            if j < out.size:
                out[j] = (z.real * scale) ** 2 + (z.imag * scale) ** 2


@kernel
def _square_rows(z: Complexes, variances: Floats, n: int) -> Floats:
    """Give |transform|^2 / (n variance) for each row, without frequencies 0 and pi."""
    out = np.empty((len(z), (n - 1) // 2))
    for i in range(len(z)):
        row, scale = z[i, 1:], 1 / np.sqrt(n * variances[i])
        for j in range(out.shape[1]):
            out[i, j] = (row[j].real * scale) ** 2 + (row[j].imag * scale) ** 2
    return out
