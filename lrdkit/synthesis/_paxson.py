"""Synthesis from the spectrum (Paxson, 1997)."""

import numpy as np

from lrdkit._support.cache import cached
from lrdkit.processes._base import Process
from lrdkit.processes._fgn import approximate
from lrdkit.synthesis._base import Sampler
from lrdkit.synthesis._circulant import circulant_sampler, even_length


@cached
def paxson(process: Process, n: int, *, approximation: str = "exact") -> Sampler:
    """Give each Fourier frequency a random amplitude, with the spectrum as its variance."""
    period = even_length(n)
    power = np.zeros(period // 2 + 1)
    freqs = np.linspace(0, np.pi, len(power))[1:]
    power[1:] = approximate(process, approximation)._spectrum(freqs)
    # As published a path sums to zero, which loses the variance of its level. Put that back.
    variance = (2 * power.sum() - power[-1]) / period
    power[0] = max(1 - variance, 0) * period
    return circulant_sampler(power / max(variance, 1), n)
