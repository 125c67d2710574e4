"""Drawing a periodic Gaussian series from the eigenvalues of its covariance."""

from functools import partial

import numpy as np
import scipy.fft

from lrdkit._support import fft
from lrdkit._support.parallel import split_rng
from lrdkit._support.typing import Complexes, Floats
from lrdkit.synthesis._base import Sampler
from lrdkit.synthesis._normals import normals


def even_length(least: int) -> int:
    """Give the smallest even length from `least` up that transforms quickly."""
    return 2 * scipy.fft.next_fast_len(max((least + 1) // 2, 1), real=True)


def circulant_sampler(eigenvalues: Floats, n: int) -> Sampler:
    """Sample the first n values, given the eigenvalues at frequencies 0 to pi."""
    period = 2 * (len(eigenvalues) - 1)
    amplitudes = np.sqrt(eigenvalues / (2 * period))
    if period < fft.LONG:
        amplitudes[[0, -1]] *= np.sqrt(2)  # the inverse transform drops their imaginary parts
        return partial(_short, amplitudes, n)
    plan = fft.plan(period)
    amplitudes = plan.arrange(amplitudes)
    amplitudes[[0] if plan.n1 % 2 else [0, -1]] *= np.sqrt(2)
    return partial(_long, amplitudes, period, n)


def _short(
    amplitudes: Floats, n: int, rng: np.random.Generator, count: int, workers: int | None
) -> Floats:
    spectrum = np.empty((count, len(amplitudes)), np.complex128)
    _excite(rng, amplitudes, spectrum)
    return scipy.fft.irfft(spectrum, norm="forward")[:, :n]


def _long(
    amplitudes: Floats,
    period: int,
    n: int,
    rng: np.random.Generator,
    count: int,
    workers: int | None,
) -> Floats:
    plan = fft.plan(period)

    def path() -> Floats:
        streams = split_rng(rng)
        return plan.inverse(
            lambda i, rows: _excite(streams(i), amplitudes[plan.rows[i]], rows), n, workers
        )

    return path()[None] if count == 1 else np.stack([path() for _ in range(count)])


def _excite(rng: np.random.Generator, amplitudes: Floats, out: Complexes) -> None:
    size = amplitudes.shape[-1]
    noise = normals(rng, len(out), 2 * size).view(np.complex128)
    np.multiply(noise, amplitudes, out=out[:, :size])
