"""Whittle fits of many series to a two-parameter family, by table.

For one length, the spectra on a grid of Chebyshev nodes serve every series. One matrix product
gives a series' objective there, and the interpolant stands for it everywhere else. The parameter
that sets H is the inner one, u. For a row of values of the outer one, v, bisection finds the best
u, and where the objective crosses a level. The row then narrows on what is wanted.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from lrdkit._support.cache import cached
from lrdkit._support.jit import kernel
from lrdkit._support.typing import Floats
from lrdkit.likelihood.whittle._compression import grid
from lrdkit.processes._base import Process

_INNER, _OUTER = 48, 32  # nodes
_ROW = 16  # values of v in a sweep
_ZOOMS = 5  # each narrows the row 7.5 times


class SurfaceFits(NamedTuple):
    """What each series' likelihood says; the objective is `Objective`'s."""

    shapes: Floats
    minimum: Floats
    null: Floats  # the least objective without long memory
    rivals: Floats  # the shape at the next peak, or NaN
    v: Floats


class Surface(NamedTuple):
    """The table for one family and length. Its coordinates run from -1 to 1."""

    template: Process
    inner: int  # the column of u among the shape parameters
    reciprocals: Floats  # exp(L) / f, by node in v and in u
    at_null: Floats  # the same at the edge of long memory, by node in v

    def series(self, weights: Floats) -> Floats:
        """Give the coefficients, by degree in v and in u, of exp of each row's objective."""
        values = (weights @ self.reciprocals.T).reshape(-1, _OUTER, _INNER)
        return _to_series(_OUTER) @ values @ _to_series(_INNER).T

    def fit(self, weights: Floats, series: Floats) -> SurfaceFits:
        """Fit each row of compressed ordinates."""
        found = _minima(series, _derivative())
        u, v, values = np.take_along_axis(found, found[2:].argsort(axis=2), axis=2).transpose(
            0, 2, 1
        )
        null = np.log(weights @ self.at_null.T) @ _to_series(_OUTER).T
        finely = chebyshev.chebvander(np.linspace(-1, 1, 2049), _OUTER - 1)
        best, rivals = map(self.shapes, u, v)
        rivals[np.isinf(values[1])] = np.nan
        return SurfaceFits(best, np.log(values[0]), (null @ finely.T).min(axis=1), rivals, v[0])

    def hurst_intervals(self, series: Floats, best: Floats, levels: Floats) -> Floats:
        """Give the least and the greatest Hurst exponent at which each objective is in a level."""
        u, v = _contours(series, _derivative(), best, np.exp(levels))
        hursts = self.template._hursts(self.shapes(u.ravel(), v.ravel())).reshape(u.shape)
        return np.array([hursts.min(axis=1), hursts.max(axis=1)])

    def shapes(self, u: Floats, v: Floats) -> Floats:
        """Turn coordinates into rows of shape parameters, exactly on a bound where at one."""
        columns = []
        for parameter, x in zip(
            self.template.parameters, (v, u) if self.inner else (u, v), strict=True
        ):
            low, high = (parameter._to_search(bound) for bound in parameter.bounds)
            values = parameter._from_search(low + (high - low) * (x + 1) / 2)
            columns.append(np.select([x < -1 + 1e-7, x > 1 - 1e-7], parameter.bounds, values))
        return np.column_stack(columns)


def has_surface(template: Process) -> bool:
    """Tell whether a family's batches are fitted by this table."""
    return len(template.parameters) == 2 and template._detail == math.inf and bool(template._memory)


@cached
def surface(template: Process, n: int) -> Surface:
    """Tabulate a family."""
    inner = [parameter.name for parameter in template.parameters].index(template._memory[0])
    empty, nodes = Surface(template, inner, np.empty(0), np.empty(0)), grid(n)
    u, v = np.meshgrid(chebyshev.chebpts1(_INNER), chebyshev.chebpts1(_OUTER))
    nulls = empty.shapes(u[:, 0], v[:, 0])
    nulls[:, inner] = template._no_memory
    with np.errstate(all="ignore"):
        shapes = np.vstack([empty.shapes(u.ravel(), v.ravel()), nulls])
        logs = np.log(template._spectra(nodes.freqs)(shapes))
    reciprocals = np.exp((logs @ nodes.shares)[:, None] - logs)
    return Surface(template, inner, reciprocals[:-_OUTER], reciprocals[-_OUTER:])


@cached
def _to_series(size: int) -> Floats:
    return np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(size), size - 1))


@cached
def _derivative() -> Floats:
    """Give the matrix that differentiates a series in u."""
    return np.vstack([chebyshev.chebder(np.eye(_INNER)), np.zeros(_INNER)])


@kernel
def _product(a: Floats, b: Floats) -> Floats:
    """Multiply two small matrices, with no threads of BLAS's own."""
    out = np.zeros((a.shape[0], b.shape[1]))
    for i in range(a.shape[0]):
        for k in range(a.shape[1]):
            factor = a[i, k]
            for j in range(b.shape[1]):
                out[i, j] += factor * b[k, j]
    return out


@kernel
def _evaluate(columns: Floats, x: Floats, work: Floats) -> None:
    """Put each column's Chebyshev series at its own x in work[0], by Clenshaw's recurrence."""
    work[:] = 0
    b1, b2 = work[0], work[1]
    for k in range(len(columns) - 1, 0, -1):
        for j in range(x.size):
            b1[j], b2[j] = columns[k, j] + 2 * x[j] * b1[j] - b2[j], b1[j]
    for j in range(x.size):
        b1[j] = columns[0, j] + x[j] * b1[j] - b2[j]


@kernel
def _crossing(columns: Floats, level: float, below: Floats, above: Floats, steps: int) -> Floats:
    """Bisect for where each column's series passes a level, on the way from below to above."""
    below, above = below.copy(), above.copy()
    middle, work = np.empty(below.size), np.empty((2, below.size))
    for _ in range(steps):
        for j in range(below.size):
            middle[j] = (below[j] + above[j]) / 2
        _evaluate(columns, middle, work)
        for j in range(below.size):
            below[j] = middle[j] if work[0, j] < level else below[j]
            above[j] = above[j] if work[0, j] < level else middle[j]
    return middle


@kernel
def _profile(series: Floats, derivative: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    """Give, for each v, the series in u, its best u, and the objective there."""
    basis, work = np.ones((_OUTER, v.size)), np.empty((2, v.size))
    for j in range(v.size):
        basis[1, j] = v[j]
    for k in range(2, _OUTER):
        for j in range(v.size):
            basis[k, j] = 2 * v[j] * basis[k - 1, j] - basis[k - 2, j]
    columns, ones = _product(series.T.copy(), basis), np.ones(v.size)
    u = _crossing(_product(derivative, columns), 0.0, -ones, ones, 26)
    _evaluate(columns, u, work)
    return columns, u, work[0]


@kernel
def _minima(series: Floats, derivative: Floats) -> Floats:
    """Give u, v and the objective at each row's two best peaks; infinity for want of a second."""
    out, size = np.zeros((3, len(series), 2)), 3 * _ROW
    for row in range(len(series)):
        coarse = np.linspace(-1, 1, size)
        values = _profile(series[row], derivative, coarse)[2]
        peaks = np.full(size, np.inf)
        for j in range(size):
            if values[j] <= min(values[max(j - 1, 0)], values[min(j + 1, size - 1)]):
                peaks[j] = values[j]
        for rank in range(2):
            v, best = coarse, int(peaks.argmin())
            out[2, row, rank], peaks[best] = peaks[best], np.inf
            for _ in range(_ZOOMS if out[2, row, rank] < np.inf else 0):
                v = np.linspace(v[max(best - 1, 0)], v[min(best + 1, v.size - 1)], _ROW)
                _, u, values = _profile(series[row], derivative, v)
                best = int(values.argmin())
                out[0, row, rank], out[1, row, rank], out[2, row, rank] = (
                    u[best],
                    v[best],
                    values[best],
                )
    return out


@kernel
def _contours(series: Floats, derivative: Floats, best: Floats, levels: Floats) -> Floats:
    """Give u and v at points around each row's contour, given the v of its minimum."""
    size = 2 * _ROW
    out = np.empty((2, len(series), 2 * size))
    for row in range(len(series)):
        ends = np.empty(2)
        for side in range(2):
            inside, outside = best[row], 2.0 * side - 1
            for _ in range(3):
                v = np.linspace(inside, outside, _ROW)
                values, last = _profile(series[row], derivative, v)[2], 0
                for j in range(_ROW):
                    last = j if values[j] < levels[row] else last
                inside, outside = v[last], v[min(last + 1, _ROW - 1)]
            ends[side] = inside
        # A contour turns fastest at its ends, so the points crowd there.
        v = ends[0] + (ends[1] - ends[0]) * np.sin(np.linspace(0, np.pi / 2, size)) ** 2
        columns, u, _ = _profile(series[row], derivative, v)
        for side in range(2):
            found = _crossing(columns, levels[row], u, np.full(size, 2.0 * side - 1), 20)
            for j in range(size):
                out[0, row, side * size + j], out[1, row, side * size + j] = found[j], v[j]
    return out
