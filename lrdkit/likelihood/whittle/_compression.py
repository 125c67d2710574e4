"""Sums over all Fourier frequencies, as sums over about 200 nodes.

Functions of a spectrum are smooth on every octave, so on each panel they equal their interpolant
at 12 Chebyshev nodes. One pass over the periodogram gives each node the weight that it then has
in every such sum.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats, Ints

_ORDER = 12
_DIRECT = 31  # the lowest frequencies are their own nodes
_NODES = chebyshev.chebpts1(_ORDER)
_FROM_MOMENTS = np.linalg.inv(np.vander(_NODES, increasing=True))


class Grid(NamedTuple):
    """The nodes for one length. `shares` are the weights of a plain mean over frequencies."""

    edges: Ints
    freqs: Floats
    shares: Floats

    def compress(self, ordinates: Floats) -> Floats:
        """Give the weights of a mean weighted by the ordinates; a row for each row."""
        return _compress(ordinates, self.edges, _FROM_MOMENTS, len(self.freqs))


@cached
def grid(n: int, widest: float = math.inf) -> Grid:
    """Cut the frequencies into octaves, and those into panels of at most `widest` radians."""
    m, most = (n - 1) // 2, max(widest * n / (2 * np.pi), 1)
    edges, nodes = [0], []
    while (start := edges[-1]) < m:
        size = int(min(min(start + 1, most) if start else _DIRECT, m - start))
        if start == 0 or size <= _ORDER:
            size = min(max(size, _ORDER), m - start)
            nodes.append(start + 1.0 + np.arange(size))
        else:
            nodes.append(start + 1 + (size - 1) / 2 * (1 + _NODES))
        edges.append(start + size)
    freqs, bounds = 2 * np.pi / n * np.concatenate(nodes), np.array(edges)
    return Grid(bounds, freqs, _compress(np.ones((1, m)), bounds, _FROM_MOMENTS, len(freqs))[0])


@kernel
def _compress(ordinates: Floats, edges: Ints, from_moments: Floats, nodes: int) -> Floats:
    """Give each node the mean of its Lagrange polynomial times the ordinates, by their moments."""
    count, m = ordinates.shape
    weights = np.zeros((count, nodes))
    moments = np.empty(_ORDER)
    for row in range(count):
        done = 0
        for panel in range(edges.size - 1):
            values = ordinates[row, edges[panel] : edges[panel + 1]]
            if panel == 0 or values.size <= _ORDER:
                for j in range(values.size):
                    weights[row, done + j] = values[j] / m
                done += values.size
                continue
            step = 2 / (values.size - 1)
            for k in range(0, _ORDER, 4):  # four sums at a time stay in registers
                s0 = s1 = s2 = s3 = 0.0
                for j in range(values.size):
                    u = j * step - 1
                    u2 = u * u
                    u4 = u2 * u2
                    term = values[j] * (1.0 if k == 0 else u4 if k == 4 else u4 * u4)
                    s0 += term
                    s1 += term * u
                    s2 += term * u2
                    s3 += term * u2 * u
                moments[k], moments[k + 1], moments[k + 2], moments[k + 3] = s0, s1, s2, s3
            for k in range(_ORDER):
                for j in range(_ORDER):
                    weights[row, done + j] += moments[k] / m * from_moments[k, j]
            done += _ORDER
    return weights
