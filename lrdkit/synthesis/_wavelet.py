"""Wavelet synthesis, FGN-DW (Jeong and Lee, 2004)."""

import numpy as np

from lrdkit._support.interpolation import gauss_legendre
from lrdkit._support.typing import Floats
from lrdkit._support.validation import choice
from lrdkit.processes._base import Process
from lrdkit.synthesis._base import Sampler, fgn_exponent
from lrdkit.synthesis._normals import normals

DAUBECHIES = ["haar", *(f"db{order}" for order in range(1, 39))]


def wavelet(process: Process, n: int, *, wavelet: str = "db8", published: bool = False) -> Sampler:
    """Invert independent normal coefficients with a full-depth periodised transform."""
    import pywt

    filters = pywt.Wavelet(choice("wavelet", wavelet, DAUBECHIES))
    depth = (n - 1).bit_length()
    variances = _published(process, n, depth) if published else _by_level(process, depth)
    spread = np.sqrt(variances)

    def sample(rng: np.random.Generator, count: int, workers: int | None) -> Floats:
        coefficients = normals(rng, count, 2**depth)
        coefficients *= spread
        x = coefficients[:, :1]
        for level in range(depth):
            x = pywt.idwt(x, coefficients[:, 2**level : 2 ** (level + 1)], filters, "periodization")
        return x[:, :n]

    return sample


def _by_level(process: Process, depth: int) -> Floats:
    """Give each level the spectrum's mean on its octave, and the coarsest value what is left."""
    nodes, weights = gauss_legendre(int(np.clip(16 / process._detail, 12, 4096)))
    sizes = 2 ** np.arange(depth)
    freqs = np.outer(np.pi * sizes / 2**depth, 1 + nodes)
    levels = process._spectrum(freqs.ravel()).reshape(freqs.shape) @ weights if depth else sizes
    variances = np.r_[max(2**depth - levels @ sizes, 0.0), np.repeat(levels, sizes)]
    return variances / variances.mean()


def _published(process: Process, n: int, depth: int) -> Floats:
    """Give the i-th coefficient a variance proportional to i^(1 - 2H), as the paper does."""
    variances = np.arange(1.0, 2**depth + 1) ** (1 - 2 * fgn_exponent(process))
    # The variance drifts along the path, so scale by its mean over the part that is kept.
    total = variances[0]
    for size in 2 ** np.arange(depth):
        total += size * variances[size : size - (-size * n // 2**depth)].mean()
    return variances * (2**depth / total)
