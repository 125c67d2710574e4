"""Exact simulation by circulant embedding (Davies and Harte, 1987)."""

import numpy as np
import scipy.fft

from lrdkit._support import fft
from lrdkit._support.cache import cached
from lrdkit._support.parallel import pieces
from lrdkit._support.typing import Floats
from lrdkit.processes._base import Process
from lrdkit.synthesis._base import Sampler, UnservedError
from lrdkit.synthesis._circulant import circulant_sampler, even_length

_LARGEST = 2**24  # the period up to which a short embedding is enlarged


@cached
def davies_harte(process: Process, n: int) -> Sampler:
    """Embed the covariance in a circulant one, enlarged until it is a covariance too."""
    period = even_length(2 * (n - 1))
    while period <= max(_LARGEST, 8 * n):
        eigenvalues = _eigenvalues(process, period)
        rounding = 16 * np.finfo(float).eps * eigenvalues.max()
        if eigenvalues.min() >= -rounding:
            return circulant_sampler(np.maximum(eigenvalues, 0, out=eigenvalues), n)
        period *= 2
    raise UnservedError(f"its embedding has negative eigenvalues even at size {period // 2:,}")


def _eigenvalues(process: Process, period: int) -> Floats:
    r = process.autocorrelation(np.arange(period // 2 + 1.0))
    row = np.concatenate([r, r[-2:0:-1]])
    if period < fft.LONG:
        return scipy.fft.rfft(row).real.copy()
    plan = fft.plan(period)
    matrix = row.reshape(plan.n1, plan.n2)
    table = plan.forward(lambda columns, out: np.copyto(out, matrix[:, columns]), workers=1)
    for part in pieces(len(r), 4 * fft.BLOCK):
        r[part] = plan.read(table, part.start, part.stop).real
    return r
