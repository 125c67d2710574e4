"""Judging spectral lines against their neighbours, as long memory fills the low frequencies too."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.fft

from lrdkit._series.gaps import fill
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Complexes, Floats
from lrdkit.likelihood.mean._mean import Mean
from lrdkit.likelihood.mean._regression import Regression
from lrdkit.likelihood.mean._waves import Cycle, Waves, transform_at


@dataclass(frozen=True, eq=False)
class Residual:
    """A series less its mean, which is fitted by least squares, and its periodogram |DFT|^2 / n."""

    regression: Regression
    amplitudes: Complexes
    values: Floats  # with straight lines across gaps
    ordinates: Floats
    earlier: Floats | float  # the leverage of cycles that were taken out before these

    @classmethod
    def of(cls, regression: Regression, earlier: Floats | float = 0.0) -> "Residual":
        """Take the mean out of a series."""
        sample, n, baseline = regression.sample, regression.length, regression.least_squares()
        values = fill(sample.values - baseline.values(0, n, regression.exog), "interpolate")[0]
        values = values - values.mean()
        ordinates = abs(scipy.fft.rfft(values)[1 : (n + 1) // 2]) ** 2 / n
        # A pure cycle leaves only rounding, in which nothing should stand out.
        return cls(
            regression, baseline.amplitudes, values, ordinates + 1e-12 * sample.variance, earlier
        )

    @property
    def length(self) -> int:
        """The number of steps."""
        return len(self.values)

    @property
    def waves(self) -> Waves:
        """The cycles that were taken out."""
        return Waves(self.regression.mean.waves.cycles, self.regression.sample.labels.clock)

    @cached_property
    def leverage(self) -> Floats:
        """The share of each ordinate that cycles have taken."""
        return np.minimum(self.earlier + self.waves.leverage(self.length), 1)

    def less(self, cycles: tuple[Cycle, ...]) -> "Residual":
        """Take other cycles out of the same series, instead of these."""
        regression = self.regression
        mean = replace(regression.mean, waves=Waves(cycles, self.waves.clock))
        return self.of(Regression(regression.sample, mean, regression.exog), self.earlier)

    @cached_property
    def settled(self) -> "Residual":
        """What is left, as a series of its own, so that a further cycle is quick to try."""
        sample = self.regression.sample
        left = sample._replace(values=np.where(sample.present, self.values, np.nan), mean=0.0)
        none = np.empty(0, np.complex128)
        return Residual(Regression(left, Mean()), none, self.values, self.ordinates, self.leverage)

    def background(self, freqs: Floats) -> tuple[Floats, Floats]:
        """Give the spectrum around some frequencies, and how many ordinates each is worth."""
        centres = freqs * len(self.values) / (2 * np.pi)
        return _background(self.ordinates, 1 - self.leverage, centres)

    def evidence(self, freqs: Floats, power: Floats) -> Floats:
        """Give minus the log of the chance of such ordinates there, by an F test."""
        level, worth = self.background(freqs)
        return worth * np.log1p(power / level / worth)

    def fitted_evidence(self) -> list[Floats]:
        """Give the evidence for each harmonic that was taken out, by cycle."""
        waves = self.waves
        power = abs(self.amplitudes) ** 2 * len(self.values) / waves.counts**2
        return waves.split(self.evidence(waves.freqs, power))

    def evidence_for(self, cycle: Cycle) -> Floats:
        """Give the evidence for each harmonic of a cycle that is still in."""
        n = len(self.values)
        (times,) = Waves((cycle,), self.waves.clock).times(0, n)
        power = abs(transform_at(cycle.freqs, times, self.values)) ** 2 / n
        return self.evidence(cycle.freqs, power)


@kernel
def _background(ordinates: Floats, left: Floats, centres: Floats) -> tuple[Floats, Floats]:
    """Fit a power law to the ordinates around each centre, of which a share `left` remains.

    This is a gamma regression by Fisher scoring, from the fit to the logarithms. Ratios are capped,
    so that other lines don't lift it. The worth of a level is 1 over the variance of its log.
    """
    m = ordinates.size
    levels, worths = np.empty(centres.size), np.empty(centres.size)
    x, y = np.empty(128), np.empty(128)
    for i in range(centres.size):
        centre, count = centres[i], 0
        reach = min(max(centre / 2, 16.0), 48.0)
        for j in range(max(int(centre - reach), 1), min(int(centre + reach), m) + 1):
            if abs(j - centre) > 0.9 and left[j - 1] > 0.5:
                x[count], y[count] = np.log(j / centre), np.log(ordinates[j - 1] / left[j - 1])
                count += 1
        if count < 3:
            levels[i], worths[i] = np.inf, 1.0
            continue
        middle = x[:count].sum() / count
        spread = 1.0  # a weak pull of the slope towards 0, for when the neighbours are all alike
        for j in range(count):
            x[j] -= middle
            spread += x[j] ** 2
        level = slope = 0.0
        for turn in range(4):
            rise = tilt = 0.0
            for j in range(count):
                miss = y[j] - level - slope * x[j]
                miss = miss + np.euler_gamma if turn == 0 else min(np.exp(miss), 7.0) - 1
                rise += miss
                tilt += miss * x[j]
            level, slope = level + rise / count, slope + tilt / spread
        levels[i], worths[i] = np.exp(level - slope * middle), 1 / (1 / count + middle**2 / spread)
    return levels, worths
