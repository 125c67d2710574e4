"""Drawing a periodic Gaussian series from the eigenvalues of its covariance."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.fft

from lrdkit._support import fft
from lrdkit._support.jit import kernel
from lrdkit._support.parallel import pieces, split_rng, thread_map
from lrdkit._support.simd import LANES
from lrdkit._support.typing import Complexes, Floats
from lrdkit.synthesis._base import Sampler
from lrdkit.synthesis._normals import fill_normals, normals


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
    amplitudes = _arranged(amplitudes, plan)
    amplitudes[[0] if plan.n1 % 2 else [0, -1]] *= np.sqrt(2)
    return partial(_long, amplitudes, period, n)


def _arranged(half: Floats, plan: fft.Plan) -> Floats:
    """Lay out a symmetric spectrum, given at 0 to n / 2, with frequency k1 + n1 k2 at [k1, k2]."""
    out = np.empty((plan.height, plan.n2))
    for k1, row in enumerate(out):
        k = np.arange(k1, plan.n, plan.n1)
        row[:] = half[np.minimum(k, plan.n - k)]
    return out


def _short(
    amplitudes: Floats, n: int, rng: np.random.Generator, count: int, workers: int | None
) -> Floats:
    spectrum = normals(rng, count, 2 * len(amplitudes)).view(np.complex128)
    spectrum *= amplitudes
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
    parts = pieces(plan.height, max(fft.BLOCK // (2 * plan.n2), 8))  # each has its own stream
    table, paths = plan.empty(), np.empty((count, -(-n // plan.n2), plan.n2))
    noise = table.reshape(-1, plan.n2)[: plan.height]

    def draw(streams: Callable[[int], np.random.Generator], i: int) -> None:
        fill_normals(streams(i), noise[parts[i]].view(float))

    def excite(i: int, group: Complexes) -> None:
        rows = slice(i * LANES, (i + 1) * LANES)
        _excite(noise[rows], amplitudes[rows], group)

    for path in paths:
        thread_map(partial(draw, split_rng(rng)), range(len(parts)), workers)
        plan.inverse(table, excite, path, workers)
    return paths.reshape(count, -1)[:, :n]


@kernel(allocates=False)
def _excite(noise: Complexes, amplitudes: Floats, group: Complexes) -> None:
    """Put the conjugates of rows of noise times amplitudes in a group's lanes; 0 in the rest."""
    for k2 in range(len(group)):
        for i in range(len(noise)):
            z, amplitude = noise[i, k2], amplitudes[i, k2]
            group[k2, i] = complex(amplitude * z.real, -amplitude * z.imag)
        for i in range(len(noise), LANES):
            group[k2, i] = 0
