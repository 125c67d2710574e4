"""A bank of first-order recursions whose output has a given spectrum.

One white noise drives recursions with poles exp(-s), s geometric over fourteen decades, and a few
plain taps. The transfer function G is linear in their weights, and Gauss-Newton solves
|G|^2 = 2 pi f on a logarithmic grid. What lies below the slowest pole is one random constant.
"""

from typing import NamedTuple

import numpy as np

from lrdkit._support.cache import cached
from lrdkit._support.typing import Complexes, Floats
from lrdkit.processes._base import Process

TAPS = 9
HORIZON = 1e10
RATES = np.geomspace(1e-14, 2.0, 56)
#: The covariance of the recursions' states, each scaled to variance 1.
GAINS = np.sqrt(-np.expm1(-2 * RATES))
CORRELATION = np.outer(GAINS, GAINS) / -np.expm1(-np.add.outer(RATES, RATES))


class Design(NamedTuple):
    """The weights of the unit-variance recursions and of the taps, and the constant's variance."""

    poles: Floats
    taps: Floats
    constant: float

    def response(self, length: int) -> Floats:
        """Give the start of the impulse response."""
        h = np.exp(-np.outer(np.arange(length), RATES)) @ (self.poles * GAINS)
        h[:TAPS] += self.taps
        return h

    def autocovariance(self, lags: Floats) -> Floats:
        """Give the autocovariance in closed form."""
        decay = np.exp(-np.outer(np.arange(TAPS), RATES))
        amplitudes = self.poles * (CORRELATION @ self.poles + GAINS * (self.taps @ decay))
        short = np.append(np.correlate(self.taps, self.response(TAPS), "full")[TAPS - 1 :], 0)
        slow = (np.exp(-np.outer(lags, RATES)) * amplitudes).sum(axis=1)
        return slow + short[np.minimum(lags, TAPS).astype(int)] + self.constant


@cached
def design(process: Process) -> Design:
    """Fit the weights to the spectrum of a process with variance 1."""
    w = np.concatenate([np.geomspace(RATES[0] / 10, 0.3, 280), np.linspace(0.33, np.pi, 50)])
    # A target that levels off at the slowest pole pins the slow weights and loses some variance,
    # so the constant that makes it up is never negative.
    f = process._spectrum(np.hypot(w, 2 * RATES[0]).clip(max=np.pi))
    delay = np.exp(-1j * np.outer(w, np.arange(TAPS)))
    basis = np.hstack([GAINS / -np.expm1(-RATES - 1j * w[:, None]), delay])
    # Errors count by the variance at stake, and hardly at all beyond the horizon.
    stake = f * np.minimum(w, 0.3)
    weight = np.clip(stake / stake.max(), 1e-4, 1) ** 0.5 * np.clip(w * HORIZON * 3, 1e-3, 1)

    slope = np.gradient(np.log(f), np.log(2 * np.sin(w / 2) + 1e-3 * w)).clip(-1.5, 1.5)
    guess = np.sqrt(f) * np.exp(1j * slope * (np.pi - w) / 4)
    # For H below 1/2 the weights nearly cancel, and now and then the search stalls at one cutoff.
    tries = []
    for cutoff in 1e-11, 1e-13, 1e-12:
        tries.append(_gauss_newton(basis, guess, weight, cutoff))
        if tries[-1][0] < 5e-7:
            break
    _, weights = min(tries, key=lambda outcome: outcome[0])
    bank = Design(weights[:-TAPS], weights[-TAPS:], 0.0)
    return bank._replace(constant=max(1 - bank.autocovariance(np.zeros(1))[0], 0.0))


def _gauss_newton(
    basis: Complexes, guess: Complexes, weight: Floats, cutoff: float
) -> tuple[float, Floats]:
    """Match the modulus of a guess, with any phase; give the largest misfit and the weights."""

    def solve(matrix: Floats, target: Floats) -> Floats:
        scale = np.linalg.norm(matrix, axis=0)
        return np.linalg.lstsq(matrix / scale, target, rcond=cutoff)[0] / scale

    rows = basis * (weight / guess)[:, None]
    weights = solve(np.vstack([rows.real, rows.imag]), np.r_[weight, np.zeros_like(weight)])
    for _ in range(12):
        G = (basis * weights).sum(axis=1)
        misfit = weight * np.log(abs(guess / G))
        step = solve((basis * (weight / G)[:, None]).real, misfit)
        weights += step
        if np.abs(weight * ((basis * step).sum(axis=1) / G).real).max() < 1e-8:
            break
    return float(abs(misfit).max()), weights
