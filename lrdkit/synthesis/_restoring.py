"""Restoring a path's Fourier amplitudes and its values in turn (Schreiber and Schmitz's IAAFT)."""

from collections.abc import Callable

import numpy as np
import scipy.fft

from lrdkit._support.jit import kernel
from lrdkit._support.typing import Complexes, Floats, Ints

_ROUNDS = 20
_CELL_BITS = 18  # a float's sign, its exponent and 9 more


def placed(values: Floats, ranks: Ints) -> Floats:
    """Put rising values at the positions that have those ranks."""
    x = np.empty(len(values))
    x[ranks] = values
    return x


def restore_short(z: Floats, values: Floats, ranks: Ints) -> Floats:
    """Give the path whose order `values` should take, and sort in every round."""
    centred = values - values.mean()
    return _restore(z - z.mean(), placed(centred, ranks), lambda y: placed(centred, y.argsort()))


def restore_long(z: Floats, values: Floats) -> Floats:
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


def order(y: Floats) -> Ints:
    """Do an argsort of single floats as a plain sort of value and position, which is 3x as fast."""
    if len(y) > 2**32:
        return np.argsort(y)
    bits = y.view(np.int32)
    rising = bits ^ ((bits >> 31) & 0x7FFFFFFF)  # integers in the order of the floats
    keys = rising.astype(np.int64) << 32 | np.arange(len(y))
    keys.sort()
    return keys & 0xFFFFFFFF
