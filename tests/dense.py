"""Gaussian conditioning by dense algebra: the slow twin of forecasts, appending and imputing."""

import numpy as np
from scipy.linalg import toeplitz


def covariance(fit, n):
    return fit.process.variance * toeplitz(fit.process.acf(np.arange(n)))


def conditional(fit, x, level):
    """The mean and covariance of the NaNs of x, given the rest and a known level."""
    C, seen = covariance(fit, len(x)), ~np.isnan(x)
    weights = np.linalg.solve(C[np.ix_(seen, seen)], C[np.ix_(seen, ~seen)]).T
    mean = level[~seen] + weights @ (x - level)[seen]
    return mean, C[np.ix_(~seen, ~seen)] - weights @ C[np.ix_(seen, ~seen)]


def kriged(fit, x, columns):
    """The same when the level is an unknown sum of the columns: universal kriging.

    It solves for the unbiased weights of least variance, so it never estimates the level.
    """
    C, seen, k = covariance(fit, len(x)), ~np.isnan(x), columns.shape[1]
    left = np.block([[C[np.ix_(seen, seen)], columns[seen]], [columns[seen].T, np.zeros((k, k))]])
    right = np.vstack([C[np.ix_(seen, ~seen)], columns[~seen].T])
    solved = np.linalg.solve(left, right)
    return solved[:-k].T @ x[seen], C[np.ix_(~seen, ~seen)] - solved.T @ right


def extended(x, steps):
    return np.r_[x, np.full(steps, np.nan)]
