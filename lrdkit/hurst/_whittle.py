"""Whittle's estimator for fGn."""

import math
from typing import Any

import numpy as np

from lrdkit.hurst._base import Data, Diagram, band, spectral_diagram
from lrdkit.inference._covariance import fisher_covariances, gaussian_covariance
from lrdkit.likelihood._fitting import Problem
from lrdkit.likelihood._objective import Objective
from lrdkit.likelihood._search import best_of
from lrdkit.likelihood.whittle._compression import grid
from lrdkit.likelihood.whittle._likelihood import Whittle
from lrdkit.processes._fgn import FGN


def whittle(data: Data, *, bandwidth: Any = None) -> Diagram:
    """Fit the spectrum of fGn to all frequencies, or to a band of them."""
    if data.sample.gaps and bandwidth is None:
        return _across_gaps(data)
    data.refuse_gaps("a band of frequencies")
    used, nodes = band(data, bandwidth, data.n), grid(data.n)
    size = used.stop - used.start
    masked = np.zeros((2, len(data.ordinates)))
    masked[0, used], masked[1, used] = 1, data.ordinates[used]
    shares, weights = nodes.compress(masked) * (masked.shape[1] / size)
    likelihood = Whittle(FGN._template(), 2 * size + 1, nodes.freqs, shares, weights)
    objective = Objective(likelihood, {})
    shape = objective.shape(best_of(objective, likelihood.starts(objective, 2)).point)
    error = math.sqrt(fisher_covariances(likelihood, objective, shape[None])[0, 0, 0])
    scale = likelihood.terms(shape[None])[0][0]
    return spectral_diagram(
        data, used, float(shape[0]), error, lambda w: scale * FGN(shape[0])._spectrum(w)
    )


def _across_gaps(data: Data) -> Diagram:
    """Fit fGn by the exact likelihood, to which Whittle's is an approximation."""
    assert data.regression is not None
    fit = Problem(FGN._template(), data.regression, workers=data.workers).solve(exact=True).estimate
    error = math.sqrt(gaussian_covariance(fit)[0, 0])
    scale = fit.process.variance / fit.sample_variance
    whole = slice(0, len(data.ordinates))
    diagram = spectral_diagram(
        data, whole, fit.process.hurst, error, lambda w: scale * fit.process._spectrum(w)
    )
    return diagram._replace(error=error)
