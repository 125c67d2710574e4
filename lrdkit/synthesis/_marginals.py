"""Giving a path another marginal law while it keeps its spectrum."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import scipy.fft
from scipy.special import gammaincinv, ndtr, ndtri

from lrdkit._support.typing import Floats, Ints
from lrdkit._support.validation import choice

Quantiles: TypeAlias = Callable[[Floats], Floats]

MARGINALS = ("gaussian", "empirical", "lognormal", "gamma")
_RANKS = 8192
_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Empirical:
    """The law of a trace's values: each distinct one, and how often it occurs."""

    values: Floats
    counts: Ints

    @classmethod
    def of(cls, x: Floats) -> Self:
        """Tabulate a trace; one with too many distinct values is thinned, least in its tails."""
        ordered = np.sort(x)
        edges = np.r_[0, np.flatnonzero(np.diff(ordered)) + 1, len(x)]
        if len(edges) > _RANKS + 1:
            tail = np.geomspace(1, len(x) / 2, _RANKS // 8)
            wanted = np.r_[np.linspace(0, len(x), _RANKS // 2), tail, len(x) - tail].round()
            # Cut only between distinct values, so that an atom such as the idle bins stays whole.
            after = np.searchsorted(edges, wanted)
            atom = np.diff(edges)[after - 1] > 1
            edges = edges[np.union1d(after, after[atom & (after > 0)] - 1)]
        return cls(ordered[(edges[:-1] + edges[1:]) // 2], np.diff(edges))

    def ppf(self, p: Floats) -> Floats:
        """Give the quantiles."""
        cumulative = np.cumsum(self.counts)
        return self.values[np.searchsorted(cumulative[:-1], p * cumulative[-1], side="right")]


def quantile_function(marginal: Any, mean: float, variance: float) -> Quantiles | None:
    """Turn a ``marginal`` argument into its quantile function; None stands for Gaussian."""
    if hasattr(marginal, "ppf") or hasattr(marginal, "icdf"):
        return marginal.ppf if hasattr(marginal, "ppf") else marginal.icdf
    if np.ndim(marginal) == 1:
        values = np.asarray(marginal, dtype=float)
        if not (values.size and np.isfinite(values).all()):
            raise ValueError("a marginal given as values needs some, and all of them finite")
        return Empirical.of(values).ppf
    name = choice("marginal", marginal, MARGINALS)
    if name == "gaussian":
        return None
    if name == "empirical":
        raise ValueError(
            "the empirical marginal needs a trace: simulate from a fit, or pass the values "
            "themselves as marginal"
        )
    if mean <= 0:
        raise ValueError(f"a {name} marginal needs a mean above 0, and this one is {mean:g}")
    if name == "gamma":
        return lambda p: gammaincinv(mean**2 / variance, p) * (variance / mean)
    spread = math.sqrt(math.log1p(variance / mean**2))
    return lambda p: mean * np.exp(spread * ndtri(p) - spread**2 / 2)


def reshape(z: Floats, quantiles: Quantiles, rng: np.random.Generator, center: bool) -> Floats:
    """Give a path of mean 0 and variance 1 the law of `quantiles`.

    A centred path takes one value from each of n equally likely slices of the law. Mapping rank
    for rank would weaken the dependence, so the path's Fourier amplitudes and then the values are
    restored in turn (Schreiber and Schmitz's IAAFT).
    """
    n = len(z)
    p = (np.arange(n) + rng.random(n)) / n if center else np.sort(ndtr(z))
    try:
        values = np.asarray(quantiles(p.clip(1e-16, 1 - 1e-16)), dtype=float)
    except TypeError:
        raise ValueError("give the marginal its parameters, as in scipy.stats.gamma(2)") from None
    if values.shape != (n,) or not np.isfinite(values).all():
        raise ValueError("the marginal's quantiles aren't finite numbers; check its parameters")
    x = np.empty(n)
    x[np.lexsort((rng.random(n), z))] = values  # counts have ties, which mustn't sort by time
    if n > 3 and z.min() < z.max():
        _restore_spectrum(x, values, np.abs(scipy.fft.rfft(z - z.mean())))
    return x


def _restore_spectrum(x: Floats, values: Floats, amplitudes: Floats) -> None:
    """Reorder x, whose sorted values are given, towards these Fourier amplitudes.

    Restoring the values whitens a skewed path a little each time, so every octave's shortfall is
    fed back into what is asked for.
    """
    starts = np.r_[0, 2 ** np.arange(3, (len(amplitudes) // 2).bit_length())]
    sizes, gains = np.diff(starts, append=len(amplitudes)), np.ones(len(starts))

    def shares(moduli: Floats) -> Floats:
        power = np.add.reduceat(moduli**2, starts) + 1e-300
        return power / power.sum()

    wanted, centre = shares(amplitudes), x.mean()
    for turn in range(_ROUNDS):
        spectrum = scipy.fft.rfft(x - centre)
        moduli = np.abs(spectrum)
        if turn > 1:
            gains = (gains * (wanted / shares(moduli)) ** 0.25).clip(1 / 3, 3)
        spectrum *= amplitudes * np.repeat(gains, sizes) / np.maximum(moduli, 1e-150)
        x[np.argsort(scipy.fft.irfft(spectrum, len(x)))] = values
