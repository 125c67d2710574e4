"""Cycles, as sums of harmonics of their periods."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrdkit._series.clock import Clock
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Complexes, Floats

_REACH = 32  # Fourier frequencies on each side that a harmonic takes power from


class Cycle(NamedTuple):
    """A period in steps, and the harmonics that shape it."""

    period: float
    harmonics: tuple[int, ...] = (1,)
    local: bool = False  # it follows the wall clock, and so jumps when the clocks change

    @property
    def freqs(self) -> Floats:
        """The harmonics' frequencies, in radians per step."""
        return 2 * np.pi / self.period * np.array(self.harmonics)


@dataclass(frozen=True)
class Waves:
    """Some cycles on one clock. With amplitudes z, they sum to Re sum_k z_k exp(i w_k t)."""

    cycles: tuple[Cycle, ...] = ()
    clock: Clock | None = None

    @property
    def freqs(self) -> Floats:
        """The frequencies of every harmonic of every cycle."""
        return np.concatenate([np.empty(0), *(cycle.freqs for cycle in self.cycles)])

    @property
    def counts(self) -> Floats:
        """The coefficients at each frequency: 2, but 1 at pi, where the sine vanishes."""
        return np.where(np.isclose(self.freqs, np.pi, rtol=1e-12, atol=0), 1.0, 2.0)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return int(self.counts.sum()) if self.cycles else 0

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """Cut an array with an entry for each harmonic into one for each cycle."""
        return np.split(values, np.cumsum([len(cycle.harmonics) for cycle in self.cycles]))[:-1]

    def times(self, start: int, stop: int) -> list[Floats]:
        """Give each cycle's time, in steps, at some positions."""
        plain = local = np.arange(start, stop, dtype=float)
        if self.clock and any(cycle.local for cycle in self.cycles):
            local = plain + self.clock.shifts(start, stop)
        return [local if cycle.local else plain for cycle in self.cycles]

    def synthesize(self, amplitudes: Complexes, times: list[Floats]) -> Floats:
        """Sum the waves."""
        total = np.zeros(len(times[0]))
        for cycle, z, t in zip(self.cycles, self.split(amplitudes), times, strict=True):
            _add_waves(cycle.freqs, z.real.copy(), z.imag.copy(), t, total)
        return total

    def analyse(self, x: Floats, times: list[Floats]) -> Complexes:
        """Give the sum of x exp(-i w t) at each frequency."""
        pairs = zip(self.cycles, times, strict=True)
        return np.concatenate([transform_at(cycle.freqs, t, x) for cycle, t in pairs])

    def columns(self, start: int, stop: int) -> Floats:
        """Give cos and -sin of each harmonic, which multiply the two parts of its amplitude."""
        pairs = zip(self.cycles, self.times(start, stop), strict=True)
        return np.vstack([_columns(cycle.freqs, t) for cycle, t in pairs])

    def leverage(self, n: int) -> Floats:
        """Give the share of each ordinate that fitting the waves takes away: Fejer's kernel."""
        centres = self.freqs[:, None] * n / (2 * np.pi)
        near = np.round(centres) + np.arange(-_REACH, _REACH + 1)
        inside = (near >= 1) & (near <= (n - 1) // 2)
        shares = np.sinc(near - centres)[inside] ** 2
        return np.bincount(near[inside].astype(int) - 1, shares, (n - 1) // 2).clip(max=1)


@kernel
def _phasors(freqs: Floats, times: Floats, t: int, cos: Floats, sin: Floats, turn: Floats) -> None:
    """Bring cos(wt) and sin(wt) up to a time: by one turn, or afresh before rounding builds up."""
    if t % 4096 == 0 or times[t] != times[t - 1] + 1:
        for k in range(freqs.size):
            cos[k], sin[k] = np.cos(freqs[k] * times[t]), np.sin(freqs[k] * times[t])
            turn[0, k], turn[1, k] = np.cos(freqs[k]), np.sin(freqs[k])
    else:
        for k in range(freqs.size):
            c, s = cos[k], sin[k]
            cos[k], sin[k] = c * turn[0, k] - s * turn[1, k], s * turn[0, k] + c * turn[1, k]


@kernel
def _add_waves(freqs: Floats, real: Floats, imag: Floats, times: Floats, out: Floats) -> None:
    """Add Re sum_k z_k exp(i w_k t)."""
    cos, sin, turn = np.empty(freqs.size), np.empty(freqs.size), np.empty((2, freqs.size))
    for t in range(times.size):
        _phasors(freqs, times, t, cos, sin, turn)
        value = 0.0
        for k in range(freqs.size):
            value += real[k] * cos[k] - imag[k] * sin[k]
        out[t] += value


def transform_at(freqs: Floats, times: Floats, x: Floats) -> Complexes:
    """Give the sum of x exp(-i w t) at any frequencies."""
    real, imag = _transform_at(freqs, times, x)
    return real + 1j * imag


@kernel
def _transform_at(freqs: Floats, times: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Sum x cos(wt) and -x sin(wt)."""
    cos, sin, turn = np.empty(freqs.size), np.empty(freqs.size), np.empty((2, freqs.size))
    real, imag = np.zeros(freqs.size), np.zeros(freqs.size)
    for t in range(times.size):
        _phasors(freqs, times, t, cos, sin, turn)
        value = x[t]
        for k in range(freqs.size):
            real[k] += value * cos[k]
            imag[k] -= value * sin[k]
    return real, imag


@kernel
def _columns(freqs: Floats, times: Floats) -> Floats:
    """Tabulate cos(wt) and -sin(wt), in alternate rows."""
    cos, sin, turn = np.empty(freqs.size), np.empty(freqs.size), np.empty((2, freqs.size))
    out = np.empty((2 * freqs.size, times.size))
    for t in range(times.size):
        _phasors(freqs, times, t, cos, sin, turn)
        for k in range(freqs.size):
            out[2 * k, t], out[2 * k + 1, t] = cos[k], -sin[k]
    return out
