"""The spectrum of a sampled series, from its autocorrelation at a few hundred whole lags.

    2 pi f(w) = 1 + 2 sum_{k >= 1} r(k) cos(kw)

Under long memory the series hardly converges. Beyond a head of lags, r is smooth, and is replaced
by its polynomial interpolant on each octave. One smooth window then hands the sum over to an
integral, which by Poisson's formula equals it, and a second ends the integral after some twenty
turns of the cosine, as what is smooth over many turns adds nothing. Each window is an erfc wide
enough to lose only exp(-36). The result is a weighted sum whose weights don't depend on r.
"""

import math
from collections.abc import Callable

import numpy as np

from lrdkit._support.cache import cached
from lrdkit._support.interpolation import NODES, gauss_legendre
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats

SHORTEST_HEAD = 64
_HEADS = (SHORTEST_HEAD, 512, 4096, 32_768)
_HANDOVER = 4.0  # the first window's width, in lags
_FADE = 12.0  # the second's, in radians
_SIDE = 6.0  # widths from the middle of a window to either end
_TURN = 16.0  # radians that one quadrature rule covers


def fourier_rule(freqs: Floats, head: int) -> tuple[Floats, Floats]:
    """Give lags, and the matrix from the autocorrelation there to 2 pi f at each frequency."""
    return _rule(freqs.tobytes(), head)


@cached
def _rule(packed: bytes, head: int) -> tuple[Floats, Floats]:
    freqs = np.frombuffer(packed).copy()
    reach = head + 2 * _SIDE * (_HANDOVER + _FADE / freqs.min())
    nodes = _octave_nodes(head, math.ceil(math.log2(reach / head)))
    near = 2 * np.cos(np.outer(freqs, np.arange(head)))
    near[:, 0] = 1
    far = _tail_weights(freqs, head, nodes, *gauss_legendre(32))
    return np.r_[np.arange(head), nodes.ravel()], np.hstack([near, far.reshape(len(freqs), -1)])


def smooth_from(autocorrelation: Callable[[Floats], Floats]) -> int | None:
    """Give a head beyond which an autocorrelation equals its interpolants, if there is one."""
    for head in _HEADS:
        nodes = _octave_nodes(head, 40)
        # Odd lags between the nodes, where an alternating sign or a ripple would show.
        between = 2 * np.floor((nodes[:, 1:] + nodes[:, :-1]) / 4) + 1
        known, wanted = (autocorrelation(k.ravel()).reshape(k.shape) for k in (nodes, between))
        miss = np.abs(_interpolate(nodes, known, between) - wanted).max(axis=1)
        if (miss <= 1e-9 * np.abs(known).max(axis=1) + 1e-13).all():
            return head
    return None


def _octave_nodes(head: int, octaves: int) -> Floats:
    return np.round(np.outer(head * 2.0 ** np.arange(octaves), (NODES + 3) / 2))


@kernel
def _barycentric(nodes: Floats) -> Floats:
    """Give the weights 1 / prod(x_i - x_j) of the barycentric formula, up to a factor."""
    weights = np.ones(nodes.size)
    for i in range(nodes.size):
        for j in range(nodes.size):
            if j != i:
                weights[i] /= (nodes[i] - nodes[j]) / nodes[0]
    largest = 0.0  # loops, as array expressions take a second to compile
    for weight in weights:
        largest = max(largest, abs(weight))
    for i in range(nodes.size):
        weights[i] /= largest
    return weights


@kernel
def _add_lagrange(nodes: Floats, weights: Floats, x: float, factor: float, out: Floats) -> None:
    """Add a multiple of each Lagrange polynomial at x (Berrut and Trefethen, 2004)."""
    total = 0.0
    for i in range(nodes.size):
        if x == nodes[i]:
            out[i] += factor
            return
        total += weights[i] / ((x - nodes[i]) / nodes[0])
    for i in range(nodes.size):
        out[i] += factor * (weights[i] / total / ((x - nodes[i]) / nodes[0]))


@kernel
def _interpolate(nodes: Floats, values: Floats, points: Floats) -> Floats:
    """Evaluate each row's interpolant at that row's points."""
    out = np.empty(points.shape)
    for row in range(len(nodes)):
        weights = _barycentric(nodes[row])
        for j in range(points.shape[1]):
            basis = np.zeros(nodes.shape[1])
            _add_lagrange(nodes[row], weights, points[row, j], 1.0, basis)
            out[row, j] = (basis * values[row]).sum()
    return out


@kernel
def _tail_weights(freqs: Floats, head: int, nodes: Floats, at: Floats, shares: Floats) -> Floats:
    """Sum and integrate 2 cos(wx) against each Lagrange polynomial, under the two windows."""
    out = np.zeros((freqs.size, nodes.shape[0], nodes.shape[1]))
    middle = head + _SIDE * _HANDOVER
    handed = middle + _SIDE * _HANDOVER
    for octave in range(len(nodes)):
        own, start = nodes[octave], head * 2.0**octave
        weights = _barycentric(own)
        for i in range(freqs.size):
            w, row = freqs[i], out[i, octave]
            for k in range(head, int(handed) if octave == 0 else head):
                window = math.erfc((k - middle) / _HANDOVER) / 2
                _add_lagrange(own, weights, float(k), 2 * window * math.cos(w * k), row)
            left, stop = start, min(2 * start, handed + 2 * _SIDE * _FADE / w)
            while left < stop:
                right = min(left + _TURN / w, stop)
                if left < handed:
                    right = min(right, left + 4 * _HANDOVER)
                for j in range(at.size):
                    x = left + (right - left) * at[j]
                    window = math.erfc((middle - x) / _HANDOVER) / 2
                    window *= math.erfc((x - handed) * w / _FADE - _SIDE) / 2
                    term = 2 * window * math.cos(w * x) * shares[j] * (right - left)
                    _add_lagrange(own, weights, x, term, row)
                left = right
    return out
