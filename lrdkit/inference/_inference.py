"""Standard errors and intervals."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import ndtri, stdtrit

from lrdkit._series.sample import Sample
from lrdkit._support.typing import Floats
from lrdkit.inference import _profile
from lrdkit.inference._checks import HypothesisTest, long_memory
from lrdkit.inference._covariance import COSINES, gaussian_covariance, neighbours, robust_covariance
from lrdkit.inference._profile import Interval
from lrdkit.likelihood._estimate import Estimate
from lrdkit.processes._base import Process

_LEAST_FREEDOM = 4.0


def hurst_slopes(family: Process, shapes: Floats, column: int) -> Floats:
    """Give the Hurst exponent's derivative in one shape parameter, at each row of them."""
    nudge = 1e-7 * np.eye(shapes.shape[1])[column]
    return ((family._hursts(shapes + nudge) - family._hursts(shapes - nudge)) / 2e-7).round(7)


@dataclass(frozen=True, eq=False)
class Inference:
    """The uncertainty of an estimate. Its quantities are the parameters, then "hurst"."""

    fit: Estimate
    covariance: Floats  # in the order of `gaussian_covariance`
    mean_error: float
    robust: bool
    profile: bool
    known: dict[float, dict[str, Interval]] = field(default_factory=dict)
    explorable: bool = True  # a saved exact fit has no likelihood to profile

    @classmethod
    def of(cls, fit: Estimate, sample: Sample, *, robust: bool, profile: bool) -> Self:
        """Work out the covariance and the error of the mean."""
        n, process, covariance = fit.nobs, fit.process, gaussian_covariance(fit)
        if robust and covariance.size:
            covariance = robust_covariance(
                sample, fit.objective, fit.shape, process.variance, covariance
            )
        if "mean" in fit.fixed:
            share = 0.0
        elif fit.exact is not None:
            share = fit.exact.mean(fit.shape)[1]
        else:
            share = max(process._sum_variance(np.array([float(n)]))[0], 0) / n**2
        return cls(fit, covariance, math.sqrt(share * process.variance), robust, profile)

    def _gradient(self, name: str) -> Floats:
        """Give a quantity's derivative in the free shape parameters and the log of the variance."""
        fit = self.fit
        axes = fit.free if "variance" in fit.fixed else [*fit.free, "variance"]
        gradient = np.array([float(name == axis) for axis in axes])
        if name == "hurst":
            for key in set(fit.process._memory) - set(fit.fixed):
                column = fit.blocks.shape.index(key)
                gradient[axes.index(key)] = hurst_slopes(fit.process, fit.shape[None], column)[0]
        return gradient

    def error(self, name: str) -> float:
        """Give one quantity's standard error."""
        if name == "mean":
            return self.mean_error
        g = self._gradient(name)
        spread = math.sqrt(max(float(g @ self.covariance @ g), 0))
        return spread * self.fit.process.variance if name == "variance" else spread

    def parameter_covariance(self) -> Floats:
        """Give the covariance of the parameters, in their own units."""
        jacobian = np.array([self._gradient(name) for name in self.fit.values])
        names = self.fit.blocks.names
        jacobian[names.index("variance")] *= self.fit.process.variance
        matrix = jacobian @ self.covariance @ jacobian.T
        matrix[names.index("mean"), names.index("mean")] = self.mean_error**2
        return matrix

    def long_memory(self) -> HypothesisTest:
        """Test for long memory."""
        df = COSINES if self.robust else math.inf
        return long_memory(self.fit, self._inflation(self.fit.process._memory[0]), df)

    def interval(self, name: str, alpha: float) -> Interval:
        """Give one quantity's interval."""
        known = self.known.setdefault(alpha, {})
        if name not in known:
            low, high = self._interval(name, alpha)
            known[name] = float(low), float(high)
        return known[name]

    def _interval(self, name: str, alpha: float) -> Interval:
        fit, process = self.fit, self.fit.process
        value = process.hurst if name == "hurst" else fit.values[name]
        memory = [key for key in process._memory if key not in fit.fixed]
        if name in fit.fixed or (name == "hurst" and not memory):
            return value, value
        if name == "mean":
            reach = -stdtrit(self._mean_freedom(), alpha / 2) * self.mean_error
            return value - reach, value + reach
        if name == "hurst" and len(memory) == 1:
            ends = (fit.values | {memory[0]: end} for end in self.interval(memory[0], alpha))
            low, high = sorted(
                process._hursts(np.array([[v[k] for k in fit.blocks.shape] for v in ends]))
            )
            return low, high
        quantile = -(stdtrit(COSINES, alpha / 2) if self.robust else ndtri(alpha / 2))
        if self.profile or name == "hurst":
            return self._profiled(
                name, fit.minimum + quantile**2 * self._inflation(name) / fit.nobs
            )
        reach = quantile * self.error(name)
        if name == "variance":
            factor = math.exp(min(reach / value, 30))
            return value / factor, value * factor
        lowest, highest = next(p.bounds for p in process.parameters if p.name == name)
        return max(value - reach, lowest), min(value + reach, highest)

    def _mean_freedom(self) -> float:
        """Give degrees of freedom that allow for how much the mean's error rests on the shape."""
        fit, n = self.fit, np.array([float(self.fit.nobs)])
        shapes, distances = neighbours(fit.objective, fit.shape)
        try:
            sums = np.abs([fit.process._unchecked(row)._sum_variance(n)[0] for row in shapes])
        except ValueError:  # at the edge of the family
            return _LEAST_FREEDOM
        g = np.log(sums[: len(distances)] / sums[len(distances) :]) / distances
        g = np.append(g, [] if "variance" in fit.fixed else 1.0)
        return max(2 / max(float(g @ self.covariance @ g), 1e-9), _LEAST_FREEDOM)  # Satterthwaite's

    def _profiled(self, name: str, level: float) -> Interval:
        fit = self.fit
        if not self.explorable:
            raise ValueError(
                "a saved exact-likelihood fit holds its intervals for alpha 0.01, 0.05 and 0.1 "
                "only; fit the trace again for others"
            )
        if name == "hurst":
            return _profile.hurst_interval(fit.objective, fit.shape, level)
        if name != "variance":
            return _profile.shape_interval(fit.objective, fit.shape, name, level)
        best = fit.process.variance / fit.sample_variance
        low, high = _profile.variance_interval(fit.objective, fit.shape, best, level)
        return low * fit.sample_variance, high * fit.sample_variance

    def _inflation(self, name: str) -> float:
        """Give the robust variance over the Gaussian one, which stretches a likelihood ratio."""
        g = self._gradient(name)
        return (
            float(g @ self.covariance @ g / (g @ gaussian_covariance(self.fit) @ g))
            if g.any()
            else 1.0
        )
