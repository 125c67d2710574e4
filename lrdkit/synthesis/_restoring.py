"""Restoring a path's Fourier amplitudes and its values in turn (Schreiber and Schmitz's IAAFT)."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from lrdkit._support import fft
from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.simd import LANES
from lrdkit._support.typing import Complexes, Floats, Ints
from lrdkit.synthesis._ranking import by_histogram, order

_ROUNDS = 20

#: From a path to values of the law, and the index among them of the one that each step takes.
_OnLaw: TypeAlias = Callable[[Floats], tuple[Floats, np.ndarray]]


def placed(values: np.ndarray, ranks: Ints) -> np.ndarray:
    """Put rising values at the positions that have those ranks."""
    x = np.empty_like(values)
    x[ranks] = values
    return x


def restore_short(z: Floats, values: Floats, ranks: Ints) -> Ints:
    """Give the order that `values` should take, and sort in every round."""
    centred, rising = _scaled(values), np.arange(len(z))
    first = centred, placed(rising, ranks)
    x = _restore(_Plain(_scaled(z)), first, lambda y: (centred, placed(rising, y.argsort())))
    return x.argsort()


def restore_long(z: Floats, values: Floats, workers: int | None) -> Ints:
    """Do the same with a histogram for the sort.

    Only an order comes out of the rounds, so that costs the values no digit. Nor does single
    precision, in which SciPy is faster.
    """
    totals, x = np.append(0, np.cumsum(_scaled(values))), _scaled(z)
    x = x if fft.has_plan(len(x)) else x.astype(np.float32)
    spectrum = _Planned(x, workers) if fft.has_plan(len(x)) else _Plain(x)
    on_law = partial(by_histogram, totals=totals, workers=workers)
    return order(_restore(spectrum, on_law(x), on_law))


def _scaled(x: Floats) -> Floats:
    """Centre values and bring them within 1, so that single precision holds any unit."""
    centred = x - x.mean()
    centred /= max(centred.max(), -centred.min())
    return centred


def _restore(
    spectrum: "_Plain | _Planned", first: tuple[Floats, np.ndarray], on_law: _OnLaw
) -> Floats:
    """Give a path the Fourier amplitudes and the values of the law in turn, and end on the former.

    Restoring the values whitens a skewed path a little each time, so every octave's shortfall is
    fed back into what is asked for.
    """
    wanted, gains = _shares(spectrum.power), np.ones(len(spectrum.power))
    spectrum.take(*first)
    for turn in range(1, _ROUNDS):
        spectrum.take(*on_law(spectrum.restored(gains)))
        if turn > 1:
            gains = (gains * (wanted / _shares(spectrum.power)) ** 0.25).clip(1 / 3, 3)
    return spectrum.restored(gains)


def _shares(power: Floats) -> Floats:
    return (power + 1e-300) / (power + 1e-300).sum()


def _octaves(n: int) -> Ints:
    """Give the first frequency of each band."""
    return np.append(0, 2 ** np.arange(3, ((n // 2 + 1) // 2).bit_length()))


class _Plain:
    """A path's transform, and its `power` in each band. It keeps the first path's amplitudes."""

    def __init__(self, z: Floats) -> None:
        self._n, self._starts = len(z), _octaves(len(z))
        self._transform(z)
        self._amplitudes = self._moduli
        self._sizes = np.diff(self._starts, append=len(self._moduli))

    def take(self, values: Floats, index: np.ndarray) -> None:
        """Go on with the path ``values[index]``."""
        self._transform(values.take(index))

    def _transform(self, x: Floats) -> None:
        self._terms = scipy.fft.rfft(x)
        self._moduli = np.abs(self._terms)
        self.power = np.add.reduceat(np.square(self._moduli, dtype=float), self._starts)

    def restored(self, gains: Floats) -> Floats:
        """Give the path that has the latest phases, and those amplitudes times a gain a band."""
        factors = gains.astype(self._moduli.dtype).repeat(self._sizes) * self._amplitudes
        factors /= np.maximum(self._moduli, 1e-18)
        self._terms *= factors
        return scipy.fft.irfft(self._terms, self._n, overwrite_x=True)


class _Planned:
    """The same on several threads, in the layout of a plan's table."""

    def __init__(self, z: Floats, workers: int | None) -> None:
        self._plan, self._workers = fft.plan(len(z)), workers
        self._bands, self._table = _bands(len(z)), self._plan.empty()
        self._frequencies = np.argsort(self._plan.places)
        self._x = z.reshape(self._plan.n1, self._plan.n2).copy()
        self._transform(lambda columns, out: np.copyto(out, self._x[:, columns]))
        self._amplitudes = np.abs(self._table).astype(np.float32)

    def take(self, values: Floats, index: np.ndarray) -> None:
        matrix = index.reshape(self._x.shape)
        self._transform(lambda columns, out: _look_up(values, matrix, columns.start, out))

    def _transform(self, load: Callable[[slice, Floats], object]) -> None:
        power = np.zeros((self._plan.groups, LANES, len(_octaves(self._plan.n))))

        def measure(i: int, group: Complexes) -> None:
            _add_power(group, self._bands[i], power[i])

        self._plan.forward(load, self._workers, measure, self._table)
        self.power = power.sum(axis=(0, 1))

    def restored(self, gains: Floats) -> Floats:
        def fill(i: int, out: Complexes) -> None:
            terms, bands, amplitudes = self._table[i], self._bands[i], self._amplitudes[i]
            _set_moduli(terms, bands, amplitudes, gains / self._plan.n, self._frequencies, out)

        self._plan.inverse(self._table, fill, self._x, self._workers)
        return self._x.ravel()


@cached
def _bands(n: int) -> NDArray[np.uint8]:
    """Give the band of each entry of a plan's table."""
    plan = fft.plan(n)
    bands = np.empty((plan.groups, plan.n2, LANES), np.uint8)
    for i, group in enumerate(bands):
        k = np.add.outer(np.arange(0, n, plan.n1), i * LANES + np.arange(LANES)) % n
        group[plan.places] = np.searchsorted(_octaves(n), np.minimum(k, n - k), side="right") - 1
    return bands


@kernel(allocates=False)
def _add_power(group: Complexes, bands: NDArray[np.uint8], power: Floats) -> None:
    """Add each |term|^2 to its band. Every lane has its own sums, so none waits for another."""
    for row in range(len(group)):
        for lane in range(LANES):
            z = group[row, lane]
            power[lane, bands[row, lane]] += z.real * z.real + z.imag * z.imag


@kernel(allocates=False)
def _set_moduli(
    group: Complexes,
    bands: NDArray[np.uint8],
    amplitudes: Floats,
    gains: Floats,
    frequencies: Ints,
    out: Complexes,
) -> None:
    """Put the conjugate of gain * amplitude * term / |term| at each row's frequency."""
    for row in range(len(group)):
        k2 = np.uint64(frequencies[row])
        for lane in range(LANES):
            z = group[row, lane]
            modulus = np.sqrt(np.float32(z.real * z.real + z.imag * z.imag + 1e-36))
            factor = gains[bands[row, lane]] * (amplitudes[row, lane] / modulus)
            out[k2, lane] = complex(z.real * factor, -z.imag * factor)


@kernel(allocates=False)
def _look_up(values: Floats, index: NDArray[np.uint16], start: int, out: Floats) -> None:
    """Write the columns of ``values[index]`` from `start` on."""
    for i in range(out.shape[0]):
        row = index[i, start:]
        for j in range(out.shape[1]):
            out[i, j] = values[row[j]]
