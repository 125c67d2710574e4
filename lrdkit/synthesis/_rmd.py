"""Random midpoint displacement (Lau, Erramilli, Wang and Willinger, 1995)."""

import numpy as np

from lrdkit._support.typing import Floats
from lrdkit.processes._base import Process
from lrdkit.synthesis._base import Sampler, fgn_exponent
from lrdkit.synthesis._normals import normals


def rmd(process: Process, n: int) -> Sampler:
    """Halve every increment of a Brownian path in turn, with an independent displacement."""
    H = fgn_exponent(process)
    depth = (n - 1).bit_length()

    def sample(rng: np.random.Generator, count: int, workers: int | None) -> Floats:
        x = normals(rng, count, 1) * 2 ** (depth * H)
        for level in reversed(range(depth)):
            shift = normals(rng, *x.shape) * (2 ** (level * H) * np.sqrt(1 - 4 ** (H - 1)))
            x /= 2
            halves = np.stack([x + shift, x - shift], axis=-1)
            x = halves.reshape(count, -1)[:, : -(-n // 2**level)]
        return x

    return sample
