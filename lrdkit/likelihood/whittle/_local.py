"""The local Whittle likelihood, which models only the lowest frequencies (Robinson, 1995)."""

import numpy as np

from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats

BOUNDS = (-1.0, 2.2)


def local_whittle(ordinates: Floats, log_freqs: Floats) -> float:
    """Give the d for which a spectrum proportional to w^(-2d) fits best."""
    return _solve(np.ascontiguousarray(ordinates), log_freqs - log_freqs.mean())


@kernel
def _solve(ordinates: Floats, centred: Floats) -> float:
    """Run Newton's method on a convex function, with bisection as a safeguard."""
    (low, high), d = BOUNDS, 0.0
    for _ in range(60):
        total = first = second = 0.0
        for j in range(ordinates.size):
            weight = ordinates[j] * np.exp(2 * d * centred[j])
            total += weight
            first += weight * centred[j]
            second += weight * centred[j] ** 2
        step = -first * total / (2 * (second * total - first**2))
        if abs(step) < 1e-11:
            break
        if first > 0:
            high = d
        else:
            low = d
        d = d + step if low < d + step < high else (low + high) / 2
    return d
