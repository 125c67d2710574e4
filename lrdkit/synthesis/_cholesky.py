"""Exact simulation from the Cholesky factor of the covariance matrix."""

import numpy as np

from lrdkit.processes._base import Process
from lrdkit.synthesis._base import Sampler, UnservedError
from lrdkit.synthesis._normals import normals


def cholesky(process: Process, n: int) -> Sampler:
    """Factor the dense matrix, in n^3 time and n^2 memory."""
    from scipy import linalg

    matrix = linalg.toeplitz(process.autocorrelation(np.arange(float(n))))
    try:
        upper = linalg.cholesky(matrix.T, overwrite_a=True, check_finite=False)
    except linalg.LinAlgError:
        raise UnservedError("its covariance matrix is singular to working precision") from None
    return lambda rng, count, workers: normals(rng, count, n) @ upper
