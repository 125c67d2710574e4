"""An endless Gaussian stream for a spectrum that is too steep for the bank of recursions.

Each value is drawn from its law given the past, by Schur's algorithm on a realization of the
autocorrelation. That is several times slower than the bank.
"""

from collections.abc import Iterator

import numpy as np

from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats
from lrdkit.processes._base import Process
from lrdkit.processes._realization import ApproximationError, Realization, realize
from lrdkit.synthesis._base import Source, segment_lengths
from lrdkit.synthesis._filter_design import HORIZON
from lrdkit.synthesis._normals import normals


@cached
def innovations(process: Process) -> tuple[Source | None, float]:
    """Give a source, and the largest error in its autocorrelation out to the horizon."""
    try:
        system = realize(process, 20_000, int(HORIZON)).system
    except ApproximationError:
        return None, np.inf
    if system.lags.size:
        return None, np.inf
    K, beyond = system.head, np.unique(np.geomspace(1, HORIZON, 1000).round()) - 1
    tail = system.decay[K:] ** beyond[:, None] @ system.start[K:]
    error = float(abs(tail - process.autocorrelation(K + beyond)).max())

    def segments(rng: np.random.Generator) -> Iterator[Floats]:
        state = np.stack([system.start, system.start, np.zeros(len(system.start))])
        for length in segment_lengths(2**16):
            x = normals(rng, length)
            _colour(system, state[0], state[1], state[2], x)
            yield x

    return segments, error


@kernel
def _colour(system: Realization, g: Floats, b: Floats, m: Floats, x: Floats) -> None:
    """Overwrite standard normal values z by a path: x = m[0] + z sqrt(v), with v = g[0].

    Then m <- A (m + g z / sqrt(v)), b <- A b, k = b[0] / v, and g, b <- g - k b, b - k g.
    """
    K, rho = system.head, system.decay[system.head :]
    for t in range(x.size):
        step = x[t] / np.sqrt(g[0])
        x[t] = m[0] + step * g[0]
        for i in range(m.size):
            m[i] += step * g[i]
        for vector in m, b:
            tail, following, fed = vector[K:], vector[1:K], 0.0
            for i in range(tail.size):
                fed += tail[i]
                tail[i] *= rho[i]
            for i in range(K - 1):
                vector[i] = following[i]
            vector[K - 1] = fed
        k = b[0] / g[0]
        for i in range(g.size):
            g[i], b[i] = g[i] - k * b[i], b[i] - k * g[i]
