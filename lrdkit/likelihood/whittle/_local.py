"""The local Whittle likelihood, which models only the lowest frequencies (Robinson, 1995)."""

from functools import lru_cache

import numpy as np

from lrdkit._support.jit import inlined, kernel
from lrdkit._support.typing import Floats

BOUNDS = (-1.0, 2.2)


def local_whittle(ordinates: Floats, log_freqs: Floats) -> float:
    """Give the d for which a spectrum proportional to w^(-2d) fits best."""
    return _solve(np.ascontiguousarray(ordinates), log_freqs - log_freqs.mean())


def qu_statistics(ordinates: Floats) -> Floats:
    """Give Qu's (2011) W for each row, with 2% trimmed: the greatest partial sum of the score."""
    return _greatest_sums(np.ascontiguousarray(ordinates), _centred_logs(ordinates.shape[1]))


@lru_cache(8)
def _centred_logs(m: int) -> Floats:
    logs = np.log(np.arange(1, m + 1))
    return logs - logs.mean()


@kernel
def _greatest_sums(ordinates: Floats, centred: Floats) -> Floats:
    """Give max over k of |sum to k of v (I / f - 1)| / |v|, with v the centred log frequency."""
    out, ratios, squares = np.empty(len(ordinates)), np.empty(centred.size), 0.0
    for v in centred:
        squares += v * v
    for row in range(len(ordinates)):
        d, total, partial, greatest = _solve(ordinates[row], centred), 0.0, 0.0, 0.0
        for j in range(centred.size):
            ratios[j] = ordinates[row, j] * _exp(2 * d * centred[j])
            total += ratios[j]
        for j in range(centred.size if total > 0 else 0):  # a pure high tone has nothing down here
            partial += centred[j] * (ratios[j] * (centred.size / total) - 1)
            if j >= int(0.02 * centred.size) - 1:
                greatest = max(greatest, abs(partial))
        out[row] = greatest / np.sqrt(squares)
    return out


@inlined
def _exp(x: float) -> float:
    """Give exp(x) for |x| up to 80, as the 1,024th power of a Taylor series, which vectorises."""
    u, y = x / 1024, 1.0
    for k in range(9, 0, -1):
        y = 1 + y * u * (1 / k)
    for _ in range(10):
        y *= y
    return y


@kernel
def _solve(ordinates: Floats, centred: Floats) -> float:
    """Run Newton's method on a convex function, with bisection as a safeguard."""
    (low, high), d = BOUNDS, 0.0
    for _ in range(60):
        total = first = second = 0.0
        for j in range(ordinates.size):
            weight = ordinates[j] * _exp(2 * d * centred[j])
            total += weight
            first += weight * centred[j]
            second += weight * centred[j] ** 2
        step = -first * total / (2 * (second * total - first**2))
        if abs(step) < 1e-6:  # the next would be about its square
            return min(max(d + step, low), high)
        if first > 0:
            high = d
        else:
            low = d
        d = d + step if low < d + step < high else (low + high) / 2
    return d
