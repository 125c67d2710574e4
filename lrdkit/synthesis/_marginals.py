"""Giving a path another marginal law while it keeps its spectrum."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import scipy.fft
from scipy.special import gammaincinv, ndtr, ndtri

from lrdkit._support.jit import kernel
from lrdkit._support.typing import Complexes, Floats, Ints
from lrdkit._support.validation import choice

Quantiles: TypeAlias = Callable[[Floats], Floats]

MARGINALS = ("gaussian", "empirical", "lognormal", "gamma")
_RANKS = 8192
_ROUNDS = 20
_LONG = 2**16  # values, from which a histogram is both fine enough and much faster than a sort
_CELL_BITS = 18  # a float's sign, its exponent and 9 more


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
    varies = n > 3 and z.min() < z.max() and values[0] < values[-1]
    if varies and n >= _LONG:
        return _placed(values, _order(_restore_long(z, values)))
    ranks = np.lexsort((rng.random(n), z))  # counts have ties, which mustn't sort by time
    if varies:
        ranks = np.argsort(_restore_short(z, values, ranks))
    return _placed(values, ranks)


def _placed(values: Floats, ranks: Ints) -> Floats:
    x = np.empty(len(values))
    x[ranks] = values
    return x


def _restore_short(z: Floats, values: Floats, ranks: Ints) -> Floats:
    """Give the path whose order `values` should take, and sort in every round."""
    centred = values - values.mean()
    return _restore(z - z.mean(), _placed(centred, ranks), lambda y: _placed(centred, y.argsort()))


def _restore_long(z: Floats, values: Floats) -> Floats:
    """Do the same in single precision, with a histogram for the sort.

    Only an order comes out of the rounds, so neither costs the values a digit.
    """
    totals = np.r_[0, np.cumsum(_scaled(values))]
    single = _scaled(z).astype(np.float32)

    def on_law(y: Floats) -> Floats:
        return _by_histogram(y.view(np.uint32), totals)

    return _restore(single, on_law(single), on_law)


def _scaled(x: Floats) -> Floats:
    """Centre values and bring them within 1, so that single precision holds any unit."""
    centred = x - x.mean()
    return centred / max(centred.max(), -centred.min())


def _restore(z: Floats, x: Floats, on_law: Callable[[Floats], Floats]) -> Floats:
    """Give x the Fourier amplitudes of z and the values of the law in turn, and end on the former.

    Restoring the values whitens a skewed path a little each time, so every octave's shortfall is
    fed back into what is asked for.
    """
    amplitudes = np.abs(scipy.fft.rfft(z))
    edges = np.r_[0, 2 ** np.arange(3, (len(amplitudes) // 2).bit_length()), len(amplitudes)]
    wanted, gains = _shares(amplitudes, edges), np.ones(len(edges) - 1)
    for turn in range(_ROUNDS):
        spectrum = scipy.fft.rfft(on_law(x) if turn else x)
        moduli = np.abs(spectrum)
        if turn > 1:
            gains = (gains * (wanted / _shares(moduli, edges)) ** 0.25).clip(1 / 3, 3)
        _set_moduli(spectrum, moduli, amplitudes, gains, edges)
        x = scipy.fft.irfft(spectrum, len(z), overwrite_x=True)
    return x


@kernel
def _shares(moduli: Floats, edges: Ints) -> Floats:
    """Give each band's share of the sum of squares."""
    power = np.empty(edges.size - 1)
    for i in range(power.size):
        band, total = moduli[edges[i] : edges[i + 1]], 1e-300
        for j in range(band.size):
            total += np.float64(band[j]) ** 2
        power[i] = total
    return power / power.sum()


@kernel
def _set_moduli(
    spectrum: Complexes, moduli: Floats, amplitudes: Floats, gains: Floats, edges: Ints
) -> None:
    """Multiply the spectrum by gain * amplitude / modulus, with one gain a band."""
    for i in range(gains.size):
        band = slice(edges[i], edges[i + 1])
        terms, have, want = spectrum[band], moduli[band], amplitudes[band]
        for j in range(terms.size):
            factor = gains[i] * want[j] / max(have[j], 1e-150)
            terms[j] = complex(terms[j].real * factor, terms[j].imag * factor)


@kernel
def _by_histogram(bits: np.ndarray, totals: Floats) -> Floats:
    """Map single floats, given as their bits, rank for rank onto values with these running totals.

    Floats that share their leading bits share a cell, which is 0.2% wide at any magnitude. Each
    gets the mean of the values at the cell's ranks.
    """
    shift, half = np.uint32(32 - _CELL_BITS), 1 << (_CELL_BITS - 1)
    counts = np.zeros(2 * half, np.uint32)
    for t in range(bits.size):
        counts[bits[t] >> shift] += 1
    means, below = np.empty(2 * half, np.float32), 0
    for i in range(-half, half):
        cell = half - 1 - i if i < 0 else i  # negative floats lie last, in reverse
        size = counts[cell]
        if size:
            means[cell] = (totals[below + size] - totals[below]) / size
            below += size
    out = np.empty(bits.size, np.float32)
    for t in range(bits.size):
        out[t] = means[bits[t] >> shift]
    return out


def _order(y: Floats) -> Ints:
    """Do an argsort of single floats as a plain sort of value and position, which is 3x as fast."""
    if len(y) > 2**32:
        return np.argsort(y)
    bits = y.view(np.int32)
    rising = bits ^ ((bits >> 31) & 0x7FFFFFFF)  # integers in the order of the floats
    keys = rising.astype(np.int64) << 32 | np.arange(len(y))
    keys.sort()
    return keys & 0xFFFFFFFF
