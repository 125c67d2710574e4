"""The exact Gaussian likelihood."""

import math

import numpy as np

from lrdkit._series.sample import Sample
from lrdkit._support.linalg import levinson
from lrdkit._support.parallel import thread_map
from lrdkit._support.typing import Floats
from lrdkit.likelihood._objective import Likelihood
from lrdkit.processes._base import Process

LONGEST = 20_000


class Exact(Likelihood):
    """n S is the quadratic form in the inverse correlation matrix, and n L its log-determinant.

    Unless it is given, the mean is the best one for each shape (generalised least squares).
    """

    def __init__(
        self, template: Process, sample: Sample, mean: float | None, workers: int | None
    ) -> None:
        self.template, self.nobs, self._workers = template, len(sample.values), workers
        if self.nobs > LONGEST:
            raise ValueError(
                f"the exact likelihood takes n^2 time and is limited to {LONGEST:,} values, and "
                f"this series has {self.nobs:,}; use method='whittle', which is as good by then"
            )
        self._origin, self._free_mean = sample.mean if mean is None else mean, mean is None
        self._scale = math.sqrt(sample.variance)
        self._rows = np.stack([(sample.values - self._origin) / self._scale, np.ones(self.nobs)])

    def terms(self, shapes: Floats) -> tuple[Floats, Floats]:
        """Give S and L for each row of shape parameters."""
        S, L, _, _ = np.transpose(thread_map(self._solve, list(shapes), self._workers))
        return S, L

    def mean(self, shape: Floats) -> tuple[float, float]:
        """Give the best mean, and its variance over the process's."""
        _, _, shift, variance = self._solve(shape)
        return self._origin + self._scale * shift, variance

    def _solve(self, shape: Floats) -> tuple[float, float, float, float]:
        try:
            r = self.template._unchecked(shape).autocorrelation(np.arange(float(self.nobs)))
        except ValueError:
            return (math.nan,) * 4
        (x, ones), log_determinant = levinson(r, self._rows, True)
        precision = (ones * ones).sum()
        shift = (x * ones).sum() / precision if self._free_mean else 0.0
        return ((x - shift * ones) ** 2).mean(), log_determinant / self.nobs, shift, 1 / precision
