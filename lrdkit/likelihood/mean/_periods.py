"""Finding the periods of a series: the calendar's first, then any other strong line."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.fft
from scipy.special import gammaincc

from lrdkit._series.clock import DAY, Clock
from lrdkit._series.gaps import refuse_dropped
from lrdkit._support.typing import Floats
from lrdkit.likelihood.mean._harmonics import LEADING, as_cycle, candidates, read_periods, shaped
from lrdkit.likelihood.mean._lines import Residual, without
from lrdkit.likelihood.mean._regression import Regression
from lrdkit.likelihood.mean._waves import Cycle, Waves, transform_at

#: A period must repeat about three times to be told from a slow swell.
FEWEST_REPEATS = 2.75
_CALENDAR_SIZE = 0.004  # the chance of a false alarm, for each of two tests of a day or a week
_LINE_SIZE = 0.01  # the same for all other lines together
_MOST_CYCLES = 6
_PADDING = 4
#: The steps in a day, at the widths of bin that pollers use.
_DAYS = DAY // np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 300, 360, 600, 900, 1200])
_DAYS = np.append(_DAYS, [48, 24, 12])


def waves_for(regression: Regression, periods: Any) -> Waves:
    """Give the cycles that a ``periods`` argument lists, or for "auto" those that are found."""
    sample = regression.sample
    refuse_dropped(sample.filled, "a cycle")
    if isinstance(periods, str) and periods.lower() == "auto":
        return Waves(find_cycles(regression), sample.labels.clock)
    return shaped(regression, read_periods(periods, sample.labels.clock, regression.length)).waves


def find_cycles(regression: Regression) -> tuple[Cycle, ...]:
    """Give the cycles of a series, with their harmonics."""
    clock, residual = regression.sample.labels.clock, without(regression, ())
    if clock and clock.seconds:
        for span in DAY, 7 * DAY:
            residual = _with_known_period(regression, residual, span / clock.seconds)
    for _ in range(_MOST_CYCLES):
        line = strongest_line(regression, residual, _LINE_SIZE)
        if line is None or len(residual.waves.cycles) >= _MOST_CYCLES:
            break
        residual = _with_line(regression, residual.waves.cycles, line)
    return residual.waves.cycles


def _with_known_period(regression: Regression, residual: Residual, period: float) -> Residual:
    """Add a day or a week, if the series has it."""
    known, cycle = residual.waves.cycles, as_cycle(period, regression.sample.labels.clock)
    fits = 2 <= period <= regression.length / FEWEST_REPEATS
    new = all(other.period != cycle.period for other in known)
    if fits and new and stands_out(regression, known, cycle, _CALENDAR_SIZE):
        return shaped(regression, [*known, cycle])
    return residual


def stands_out(regression: Regression, known: tuple[Cycle, ...], cycle: Cycle, size: float) -> bool:
    """Tell whether one of a cycle's first harmonics stands out, or they do together."""
    cycle = candidates(cycle, known, regression.length, min(LEADING, regression.sample.nobs // 12))
    if not cycle.harmonics:
        return False
    evidence = without(regression, (*known, cycle)).fitted_evidence()[-1]
    shares = 1 / np.array(cycle.harmonics)
    alone = (np.exp(-evidence) * shares.sum() / shares).min()
    together = gammaincc(len(evidence), evidence.sum())  # Fisher's method
    # The lines of a much shorter period fall on some harmonics too, and leave the others empty.
    strong = np.array(cycle.harmonics)[evidence > -math.log(size)]
    return min(alone, together) < size and np.gcd.reduce(strong) <= 2


def strongest_line(
    regression: Regression, residual: Residual, size: float, highest: float = math.inf
) -> Cycle | None:
    """Give the line that stands out most, up to a Fourier frequency, if any does beyond chance."""
    n, m, known = regression.length, len(residual.ordinates), residual.waves.cycles
    best, widest = None, 0.0
    for centre in _suspects(residual, highest):
        around = (centre + np.linspace(-0.25, 0.25, 17)).clip(max=n / 2) * (2 * np.pi / n)
        power = abs(transform_at(around, np.arange(float(n)), residual.values))
        line = Cycle(2 * np.pi / around[power.argmax()])
        line = Cycle(2) if n / 2 - n / line.period < 0.5 else line
        # The allowance is shared equally among octaves, and a free frequency has more chances.
        needed = math.log(2.5 * centre * math.log(m) / size)
        # At low frequencies a cycle's next harmonics are among the neighbours.
        trial = candidates(line, (), n, 4) if centre < 16 else line
        margin = without(regression, (*known, trial)).fitted_evidence()[-1][0] - needed
        if margin > widest:
            best, widest = line, margin
    return best


def _suspects(residual: Residual, highest: float) -> Iterator[float]:
    """Give the few peaks, in Fourier frequencies, that are furthest above their octaves' trend."""
    n = len(residual.values)
    size = 2 * scipy.fft.next_fast_len(_PADDING * n // 2, real=True)
    power = abs(scipy.fft.rfft(residual.values, size)) ** 2 / n
    centres = np.arange(len(power)) * (n / size)
    anchors = np.union1d(np.geomspace(FEWEST_REPEATS, n / 2, 64), np.linspace(0, n / 2, 65)[1:])
    levels = residual.background(2 * np.pi / n * anchors)[0]
    ratios = power / np.exp(np.interp(centres, anchors, np.log(levels.clip(max=1e300))))
    peaks = (power >= np.roll(power, 1)) & (power >= np.append(power[1:], 0))
    peaks &= (centres >= FEWEST_REPEATS) & (centres <= highest)
    peaks &= ratios > 3 + np.log(centres + 1)
    for cycle in residual.waves.cycles:  # a cycle that drifts has power right beside its lines
        repeats = n / cycle.period
        peaks &= abs(centres - repeats * np.maximum(np.round(centres / repeats), 1)) > 2
    found = np.flatnonzero(peaks)
    return iter(centres[found[np.argsort(np.log(centres[found]) - ratios[found])[:3]]].tolist())


def _with_line(regression: Regression, known: tuple[Cycle, ...], line: Cycle) -> Residual:
    """Add the longest cycle that a line is a harmonic of, at its most likely period."""
    clock, n, cycle = regression.sample.labels.clock, regression.length, line
    for _ in range(3):
        cycle, error = _refined(regression, known, cycle)
        known = tuple(c for c in known if _is_day(c.period, clock) or not _divides(c, cycle, n))
        factor = _subharmonic(shaped(regression, [*known, cycle]), cycle)
        if factor == 1:
            break
        cycle, error = Cycle(cycle.period * factor), error * factor
    cycle = as_cycle(_rounded(cycle.period, error, clock), clock)
    days = [as_cycle(cycle.period / 7, clock)] if _is_day(cycle.period / 7, clock) else []
    residual = shaped(regression, list({c.period: c for c in (*known, cycle, *days)}.values()))
    if _is_day(cycle.period, clock):
        return _with_known_period(regression, residual, 7 * cycle.period)
    return residual


def _refined(regression: Regression, known: tuple[Cycle, ...], cycle: Cycle) -> tuple[Cycle, float]:
    """Improve a period by Gauss-Newton steps on its harmonics' phases; give its standard error."""
    n, error = regression.length, 0.0
    t = np.arange(float(n))
    for _ in range(4 if cycle.period > 2 else 0):
        residual = shaped(regression, [*known, cycle])
        periods = [c.period for c in residual.waves.cycles]
        if cycle.period not in periods:
            break
        own = residual.waves.cycles[periods.index(cycle.period)]
        z = residual.waves.split(residual.amplitudes)[periods.index(cycle.period)]
        k, level = np.array(own.harmonics), residual.background(own.freqs)[0]
        moments = transform_at(own.freqs, t, residual.values * (t - t.mean()))
        information = (k**2 * abs(z) ** 2 / level).sum() * n**3 / 24 + 1e-300
        step = (k * (1j * z * moments.conj()).real / level).sum() / information
        step = np.clip(step, -1 / n, 1 / n)
        cycle = Cycle(max(2 * np.pi / (2 * np.pi / cycle.period + step), 2))
        error = cycle.period**2 / (2 * np.pi) / math.sqrt(information)
        if step**2 * information < 1:
            break
    return cycle, error


def _subharmonic(residual: Residual, cycle: Cycle) -> int:
    """Give the multiple of a period whose further harmonics stand out most, or else 1."""
    n, best, strongest = len(residual.values), 1, 0.0
    size = 2 * scipy.fft.next_fast_len(_PADDING * n // 2, real=True)
    power = abs(scipy.fft.rfft(residual.values, size)) ** 2 / n
    others = [other for other in residual.waves.cycles if other.period != cycle.period]
    for factor in range(2, min(int(n / FEWEST_REPEATS / cycle.period), 64) + 1):
        longer = candidates(Cycle(factor * cycle.period), [cycle, *others], n, 4 * factor)
        freqs = longer.freqs
        evidence = residual.evidence(freqs, power[np.round(freqs * size / (2 * np.pi)).astype(int)])
        if (margin := _log_odds(evidence) + math.log(_LINE_SIZE / factor**2)) > strongest:
            best, strongest = factor, margin
    return best


def _log_odds(evidence: Floats) -> float:
    """Weigh "about half of these are lines" against "none is"; no one line decides it alone."""
    return float(np.log(0.5 + 0.5 * 0.1 * np.exp(0.9 * np.minimum(evidence, 12))).sum())


def _divides(short: Cycle, long: Cycle, n: int) -> bool:
    """Tell whether one cycle's line is a harmonic of another cycle."""
    multiple = round(long.period / short.period)
    return multiple >= 1 and abs(multiple / long.period - 1 / short.period) < 0.5 / n


def _days(clock: Clock | None) -> Floats:
    return np.array([DAY / clock.seconds]) if clock and clock.seconds else _DAYS


def _is_day(period: float, clock: Clock | None) -> bool:
    return period >= 2 and bool(np.isclose(_days(clock), period, rtol=1e-9).any())


def _rounded(period: float, error: float, clock: Clock | None) -> float:
    """Prefer a day, a week or a whole number of steps, where the data allow it."""
    calendar = np.append(_days(clock), 7 * _days(clock))
    nearest = float(calendar[abs(calendar - period).argmin()])
    slack = 1e-7 * period
    if abs(nearest - period) <= 4 * error + slack:
        return nearest
    return round(period) if abs(round(period) - period) <= 3.5 * error + slack else period
