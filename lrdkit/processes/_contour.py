"""The spectrum of a sampled series, from its autocorrelation alone.

When r is analytic to the right of lag K - 1, the slowly converging tail of the Fourier series is
an integral up the line Re z = c = K - 1/2:

    2 pi f(w) = 1 + 2 sum_{k<K} r(k) cos(kw) + 2 Re T(w)
    T(w) = i exp(icw) integral r(c + it) exp(-wt) / (1 + exp(-2 pi t)) dt

The trapezoid rule in u, with t = 0.3 sinh(u), has weights that don't depend on r.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import expit

from lrdkit._support.jit import kernel
from lrdkit._support.linalg import inner
from lrdkit._support.typing import Complexes, Floats
from lrdkit.processes._base import Process, Spectra

_K = 16
_STEP = 0.2
_NODES = chebyshev.chebpts1(18)


@dataclass(frozen=True, repr=False)
class AnalyticProcess(Process):
    """A process that gets its spectrum from an analytic autocorrelation."""

    @staticmethod
    @abstractmethod
    def _continued(log_z: Complexes, shapes: Floats) -> Complexes:
        """Compute r at complex lags z, a row for each row of shape parameters."""

    def _spectra(self, freqs: Floats) -> Spectra:
        u = np.arange(-math.asinh(12 / 0.3), math.asinh(40 / 0.3 / freqs.min()) + _STEP, _STEP)
        t, dt = 0.3 * np.sinh(u), 0.3 * np.cosh(u) * _STEP
        w, lags, c = freqs[:, None], np.arange(1, _K), _K - 0.5
        tail = 1j * np.exp(1j * c * w) * (np.exp(-w * t) * (expit(2 * np.pi * t) * dt))
        weights = 2 * np.hstack([np.cos(w * lags), tail]).conj()
        log_z = np.log(np.concatenate([lags, c + 1j * t]))
        return partial(_apply, self._continued, log_z, weights.view(float))

    def _spectrum(self, freqs: Floats) -> Floats:
        if not freqs.size:
            return freqs.copy()
        if freqs.size <= 256:
            return super()._spectrum(freqs)
        # The spectrum is smooth on every octave, so a long grid is interpolated.
        position, exponent = np.frexp(freqs * (1 - 1e-16) / np.pi)
        depth = np.maximum(-exponent, 0)
        used = np.flatnonzero(np.bincount(depth))
        nodes = np.pi * np.outer(0.5**used, (_NODES + 3) / 4)
        values = super()._spectrum(nodes.ravel()).reshape(nodes.shape)
        series = np.zeros((used[-1] + 1, _NODES.size))
        series[used] = chebyshev.chebfit(_NODES, values.T, _NODES.size - 1).T
        return _clenshaw(series, depth, np.where(exponent > 0, 1.0, 4 * position - 3))


def _apply(
    r: Callable[[Complexes, Floats], Complexes], log_z: Complexes, weights: Floats, shapes: Floats
) -> Floats:
    return 1 + inner(r(log_z, shapes).view(float), weights)


@kernel
def _clenshaw(series: Floats, row: np.ndarray, x: Floats) -> Floats:
    out = np.empty(x.size)
    for i in range(x.size):
        this = last = 0.0
        for j in range(series.shape[1] - 1, 0, -1):
            this, last = series[row[i], j] + 2 * x[i] * this - last, this
        out[i] = series[row[i], 0] + x[i] * this - last
    return out
