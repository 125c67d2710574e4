"""Whittle fits of a one-parameter family, by table.

For one length, the spectra at 256 values of the parameter serve every series. A fit is then a few
dot products and a polynomial through ten of them, which places the minimum to about 1e-8.
"""

import math
from typing import NamedTuple

import numpy as np

from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.linalg import dot
from lrdkit._support.typing import Floats, Ints
from lrdkit.likelihood.whittle._compression import grid
from lrdkit.processes._base import Process
from lrdkit.processes._parameter import Parameter

_SIZE = 256
_HALF = 5  # points on each side of a minimum
_COARSE = 5
_TO_POLYNOMIAL = np.linalg.inv(np.vander(np.arange(2.0 * _HALF) - _HALF + 0.5))


class Table(NamedTuple):
    """The table for one family and length, with `_HALF` rows to spare at each end."""

    parameter: Parameter
    start: float
    step: float
    reciprocals: Floats  # exp(L) / f
    L: Floats
    information: Floats  # of one frequency, on the scale of the search

    def fit(self, weights: Floats, count: int) -> "Fits":
        """Fit each row of compressed ordinates, which stand for `count` frequencies."""
        position, error, L, information, rise = _minimise(
            weights, self.reciprocals, self.L, self.information, _TO_POLYNOMIAL
        )
        value = self.parameter._from_search(self.start + self.step * position)
        value[position == 0], value[position == _SIZE - 1] = self.parameter.bounds
        slope = self.parameter._search_slope(value)
        variance = slope**2 / (count * information)
        return Fits(value, error * np.exp(-L), L, variance, -rise / (self.step * slope), count)

    def reciprocals_at(self, fits: "Fits") -> Floats:
        """Give 1 / f at the nodes for each fit, by interpolation between the rows."""
        position = np.nan_to_num((self.parameter._to_search(fits.value) - self.start) / self.step)
        below = position.astype(int).clip(0, _SIZE - 2)
        shares = np.vander(position - below - 0.5, 2 * _HALF) @ _TO_POLYNOMIAL
        return _mix(self.reciprocals, below + 1, shares * np.exp(-fits.L)[:, None])


class Fits(NamedTuple):
    """The estimates, the likelihood's terms there, and the estimates' variances."""

    value: Floats
    S: Floats
    L: Floats
    variance: Floats
    variance_slope: Floats  # how the log of the fitted variance moves with the estimate
    frequencies: int

    def covariance(self, row: int) -> Floats:
        """Give the covariance of one estimate and the log of its fitted variance."""
        v, slope = self.variance.item(row), self.variance_slope.item(row)
        return np.array([[v, v * slope], [v * slope, v * slope**2 + 1 / self.frequencies]])


def has_table(template: Process) -> bool:
    """Tell whether a family is fitted by table."""
    return len(template.parameters) == 1 and template._detail == math.inf


@cached
def table(template: Process, n: int) -> Table:
    """Tabulate a family."""
    (parameter,), nodes = template.parameters, grid(n)
    start, stop = (parameter._to_search(bound) for bound in parameter.bounds)
    step = (stop - start) / (_SIZE - 1)
    values = parameter._from_search(start + step * np.arange(-_HALF - 2, _SIZE + _HALF + 2))
    y = np.log(template._spectra(nodes.freqs)(values[:, None]))
    L = (y * nodes.shares).sum(axis=1)
    y -= L[:, None]
    slope = (8 * (y[3:-1] - y[1:-3]) - (y[4:] - y[:-4])) / (12 * step)
    information = (slope**2 * nodes.shares).sum(axis=1)
    return Table(parameter, start, step, np.exp(-y[2:-2]), L[2:-2], information)


@kernel
def _interpolate(to_polynomial: Floats, values: Floats, polynomial: Floats) -> None:
    """Find the polynomial through the first ten values, at x = -4.5, -3.5, ..., 4.5."""
    for j in range(polynomial.size):
        polynomial[j] = dot(to_polynomial[j], values)


@kernel
def _evaluate(polynomial: Floats, x: float) -> tuple[float, float, float]:
    """Give a polynomial and its first two derivatives, by Horner's rule."""
    value = slope = bend = 0.0
    for c in polynomial:
        bend, slope, value = bend * x + 2 * slope, slope * x + value, value * x + c
    return value, slope, bend


@kernel
def _minimise(
    weights: Floats, reciprocals: Floats, L: Floats, information: Floats, to_polynomial: Floats
) -> Floats:
    """Minimise S exp(L) for each series; give the position, that, L, the information and L'."""
    out = np.empty((5, len(weights)))
    near, polynomial = np.empty(2 * _HALF), np.empty(2 * _HALF)
    for row in range(len(weights)):
        w, best, lowest = weights[row], _HALF, np.inf
        first, last, stride = _HALF, _HALF + _SIZE - 1, _COARSE
        for _ in range(2):  # a coarse scan of the whole table, then a fine one
            for i in range(first, last + 1, stride):
                value = dot(w, reciprocals[i])
                if value < lowest:
                    best, lowest = i, value
            first, last, stride = max(best - _COARSE, first), min(best + _COARSE, last), 1
        best = min(best, _HALF + _SIZE - 2)
        first = best - _HALF + 1
        for j in range(near.size):
            near[j] = dot(w, reciprocals[first + j])
        _interpolate(to_polynomial, near, polynomial)
        x = -0.5  # the polynomial's own scale, on which the best row is here
        left = -1.5 if best > _HALF else -0.5
        for _ in range(5):  # Newton's method
            _, slope, bend = _evaluate(polynomial, x)
            x = min(max(x - slope / max(bend, 1e-300), left), 0.5)
        out[0, row] = best - _HALF + (x + 0.5)
        out[1, row] = _evaluate(polynomial, x)[0]
        _interpolate(to_polynomial, L[first:], polynomial)
        out[2, row], out[4, row], _ = _evaluate(polynomial, x)
        _interpolate(to_polynomial, information[first:], polynomial)
        out[3, row] = _evaluate(polynomial, x)[0]
    return out


@kernel
def _mix(rows: Floats, firsts: Ints, shares: Floats) -> Floats:
    """Give weighted sums of consecutive rows."""
    out = np.zeros((len(firsts), rows.shape[1]))
    for i in range(len(firsts)):
        for k in range(shares.shape[1]):
            share, row = shares[i, k], rows[firsts[i] + k]
            for j in range(row.size):
                out[i, j] += share * row[j]
    return out
