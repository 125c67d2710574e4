"""Finding a strong period, which a fit would mistake for memory."""

import numpy as np

from lrdkit._series.clock import Clock
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats, Ints
from lrdkit.exceptions import DataWarning

_LOWEST = 8  # a period must repeat this often to be told from a slow swell
_SIZE = 1e-3  # the chance of a false alarm on a smooth spectrum
_SHARE = 0.03  # of the variance, below which a period does no harm


def cycle_warning(ordinates: Floats, n: int, clock: Clock | None) -> DataWarning | None:
    """Describe the strongest period, and the longest that it is a harmonic of."""
    found = peaks(ordinates[None])[0]
    if not found.any():
        return None
    found = found[found > 0]
    strongest = found[ordinates[found - 1].argmax()]
    ratios = strongest / found
    longest = found[abs(ratios - ratios.round()) * found <= (ratios + 1) / 2][0]

    def words(j: int) -> str:
        period = n / _centre(ordinates, j)
        period = float(f"{period:.3g}") if period < 999 else round(period)
        span = clock.span(period) if clock else ""
        return f"{period:.12g} values" + (f" ({span})" if span else "")

    within = f", within one of {words(longest)}" if longest < strongest else ""
    return DataWarning(
        f"The series has a strong period of {words(strongest)}{within}. No long-memory model has "
        "a cycle, so H is unreliable. Subtract the mean of each phase of the cycle, or sum over "
        "whole periods (for video frames, read with gop)."
    )


def _centre(ordinates: Floats, j: int) -> float:
    """Place a line between Fourier frequencies, from the amplitudes on its two sides."""
    below, at, above = np.sqrt(ordinates[j - 2 : j + 1])
    return j + above / (at + above) if above > below else j - below / (at + below)


@kernel
def peaks(ordinates: Floats) -> Ints:
    """Give each octave's highest frequency where it stands far above its neighbours, else 0."""
    count, m = ordinates.shape
    out = np.zeros((count, 32), np.int64)
    for row in range(count):
        y, start, octave = ordinates[row], _LOWEST - 1, 0
        while start < m - 1:
            stop = min(2 * start + 1, m - 1)
            top, height = -1, _SHARE * m  # the ordinates average 1
            band, above = y[start:stop], 0
            for j in range(band.size):  # counting vectorises, and nearly always finds none
                above += band[j] > height
            for j in range(start, stop if above else start):
                if y[j] > height:
                    top, height = j, y[j]
            if top >= 0:
                reach, total, size = min((top + 1) // 2, 48), 0.0, 0
                for j in range(top - reach, min(top + reach + 1, m)):
                    if abs(j - top) > 1:
                        total += y[j]
                        size += 1
                # An F test; the allowance for false alarms is shared equally among the octaves.
                if size * np.log1p(height / total) > np.log((top + 1) * np.log(m) / _SIZE):
                    out[row, octave] = top + 1
            start, octave = stop, octave + 1
    return out
