"""The periodogram, at the Fourier frequencies 1 to (n - 1) // 2.

Ordinates are |DFT|^2 / (n variance), so that they estimate 2 pi times the unit-variance spectrum.
"""

import math

import numpy as np
import scipy.fft

from lrdkit import _fft
from lrdkit._jit import kernel
from lrdkit._parallel import pieces, thread_map
from lrdkit._sample import Sample
from lrdkit._typing import Complexes, Floats
from lrdkit.likelihood._gridding import gridded_power


def frequencies(n: int, count: int | None = None) -> Floats:
    """Give the frequencies of the first `count` ordinates, or of all."""
    return 2 * np.pi / n * np.arange(1, ((n - 1) // 2 if count is None else count) + 1)


def periodogram(sample: Sample, workers: int | None = None) -> Floats:
    """Compute the ordinates of a series of any length."""
    x, n = sample.values, len(sample.values)
    if n < _fft.LONG:
        return periodograms(x[None], np.array([sample.mean]), np.array([sample.variance]))[0]
    scale = 1 / math.sqrt(n * sample.variance)
    if scipy.fft.next_fast_len(n) != n:
        return gridded_power(x, sample.mean, scale, workers)
    plan = _fft.plan(n)
    matrix = x.reshape(plan.n1, plan.n2)
    table = plan.forward(lambda columns: matrix[:, columns] - sample.mean, workers)
    power = np.empty((n + 1) // 2)

    def square(part: slice) -> None:
        _square(plan.read(table, part.start, part.stop), scale, power[part])

    thread_map(square, pieces(len(power), max(_fft.BLOCK // 2 // plan.n1, 16) * plan.n1), workers)
    return power[1:]


def periodograms(rows: Floats, means: Floats, variances: Floats) -> Floats:
    """Compute the ordinates of several short series."""
    return _square_rows(scipy.fft.rfft(rows - means[:, None]), variances, rows.shape[1])


@kernel
def _square(z: Complexes, scale: float, out: Floats) -> None:
    for j in range(out.size):
        out[j] = (z[j].real * scale) ** 2 + (z[j].imag * scale) ** 2


@kernel
def _square_rows(z: Complexes, variances: Floats, n: int) -> Floats:
    out = np.empty((len(z), (n - 1) // 2))
    for i in range(len(z)):
        _square(z[i, 1:], 1 / np.sqrt(n * variances[i]), out[i])
    return out
