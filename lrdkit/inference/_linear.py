"""The uncertainty of the constant and the slopes, which long memory makes large."""

from typing import NamedTuple

import numpy as np

from lrdkit._series.sample import Sample
from lrdkit._support.typing import Floats
from lrdkit.inference._covariance import neighbours
from lrdkit.likelihood._estimate import Estimate
from lrdkit.likelihood.exact._likelihood import Exact
from lrdkit.likelihood.mean._regression import Regression

_LEAST_FREEDOM = 4.0


class Linear(NamedTuple):
    """The data that the coefficients' covariance is worked out from."""

    fit: Estimate
    regression: Regression
    noise: Sample

    def covariance(self, shape: Floats) -> Floats:
        """Give the covariance at some shape: that of generalised least squares, or of the mean."""
        fit = self.fit
        if fit.exact is None and not fit.blocks.slopes:
            share = 0.0 if "mean" in fit.fixed else _share_of_mean(fit, shape)
            return np.array([[max(share, 0) * fit.process.variance]])
        exact = fit.exact or Exact(fit.process, self.regression, self.noise, fit.process.mean, 1)
        along = exact.solve(exact.system(shape)).covariance
        return self.regression.covariance(along) * fit.process.variance


def freedoms(fit: Estimate, shape_covariance: Floats, linear: Linear | None) -> Floats:
    """Give Satterthwaite's degrees of freedom, for how much each error rests on the shape.

    A constant alone needs no data for this.
    """
    shapes, distances = neighbours(fit.objective, fit.shape)
    count = len(fit.blocks.linear)
    try:
        if linear is None or count == 1:
            variances = np.abs([_share_of_mean(fit, shape) for shape in shapes])
        else:
            variances = np.array([np.diag(linear.covariance(shape)) for shape in shapes])
    except ValueError:  # at the edge of the family
        return np.full(count, _LEAST_FREEDOM)
    logs = np.log(np.maximum(variances.reshape(len(shapes), count), 1e-300))
    slopes = (logs[: len(distances)] - logs[len(distances) :]) / distances[:, None]
    slopes = slopes if "variance" in fit.fixed else np.vstack([slopes, np.ones(count)])
    spreads = (slopes * (shape_covariance @ slopes)).sum(axis=0)
    return np.fmax(2 / np.maximum(spreads, 1e-9), _LEAST_FREEDOM)


def _share_of_mean(fit: Estimate, shape: Floats) -> float:
    """Give the variance of the sample mean, over the process's."""
    n = float(fit.length)
    return float(fit.process._unchecked(shape)._sum_variance(np.array([n]))[0]) / n**2
