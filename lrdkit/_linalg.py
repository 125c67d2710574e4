"""Small products, kept out of threaded BLAS, whose threads cost more than they save here."""

import numpy as np

from lrdkit._jit import kernel
from lrdkit._typing import Floats


@kernel
def inner(a: Floats, b: Floats) -> Floats:
    """Compute ``a @ b.T``."""
    out = np.empty((a.shape[0], b.shape[0]))
    for j in range(b.shape[0]):
        for i in range(a.shape[0]):
            total = 0.0
            for k in range(a.shape[1]):
                total += a[i, k] * b[j, k]
            out[i, j] = total
    return out
