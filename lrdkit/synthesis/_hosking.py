"""Exact simulation, one value at a time from its past (Hosking, 1984)."""

import numpy as np

from lrdkit._support.linalg import levinson
from lrdkit._support.typing import Floats
from lrdkit.processes._base import Process
from lrdkit.synthesis._base import Sampler, UnservedError
from lrdkit.synthesis._normals import normals


def hosking(process: Process, n: int) -> Sampler:
    """Run the Durbin-Levinson recursion, in n^2 time and n memory."""
    r = process.autocorrelation(np.arange(float(n)))

    def sample(rng: np.random.Generator, count: int, workers: int | None) -> Floats:
        paths, log_determinant = levinson(r, normals(rng, count, n), False)
        if not np.isfinite(log_determinant):
            raise UnservedError("its covariance matrix is singular to working precision")
        return paths

    return sample
