"""Whittle fits of log-linear spectra, with no bound on d.

The objective is that of a gamma regression, and convex, so Newton's method needs no care.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from lrdkit._support.cache import cached
from lrdkit._support.typing import Floats
from lrdkit.likelihood.whittle._compression import Grid, grid
from lrdkit.likelihood.whittle._likelihood import Whittle
from lrdkit.processes._log_linear import log_basis
from lrdkit.processes._multiscale import Multiscale, knees_for

#: The width of panel that serves every number of cosines that is tried.
PANEL = 0.125


class Flexible(NamedTuple):
    """A fitted spectrum: d, the slopes at the knees and the cosines' coefficients."""

    knees: tuple[float, ...]
    cosines: int
    shape: Floats
    level: float  # log f = level + shape @ log_basis
    covariance: Floats  # of the shape
    value: float  # the objective

    @property
    def hurst(self) -> float:
        """The Hurst exponent at the coarsest scales, which may be 1 or more."""
        return float(self.shape[0]) + 0.5

    def spectrum(self, freqs: Floats) -> Floats:
        """Give the spectrum, in the unit of the ordinates."""
        return np.exp(self.level + self.shape @ log_basis(self.knees, self.cosines, freqs))


class _Design(NamedTuple):
    """The basis at the nodes, in coordinates where the information is the identity.

    Steps are well scaled there.
    """

    knees: tuple[float, ...]
    cosines: int
    centres: Floats  # the means that were taken out
    to_shape: Floats
    X: Floats

    @classmethod
    def of(cls, nodes: Grid | Whittle, knees: tuple[float, ...], cosines: int) -> Self:
        basis = log_basis(knees, cosines, nodes.freqs)
        centres = basis @ nodes.shares
        basis = basis - centres[:, None]
        values, vectors = np.linalg.eigh((basis * nodes.shares) @ basis.T)
        to_shape = vectors / np.sqrt(np.maximum(values, 1e-12))
        return cls(knees, cosines, centres, to_shape, to_shape.T @ basis)


def fit_flexible(nodes: Whittle, knees: tuple[float, ...], cosines: int) -> Flexible:
    """Fit one spectrum to a compressed periodogram."""
    return _fit(nodes, _Design.of(nodes, knees, cosines))


def _fit(nodes: Whittle, design: _Design) -> Flexible:
    knees, cosines, centres, to_shape, X = design

    def ratios_at(u: Floats) -> Floats:
        return nodes.weights * np.exp(np.minimum(-u @ X, 300))

    # Start from a fit to the logarithms. A sharp line can make the weights beside it negative.
    levels = np.abs(nodes.weights) / np.maximum(np.abs(nodes.shares), 0.5 / nodes.nobs)
    u = X @ (nodes.shares * np.log(levels + 1e-20 * levels.max() + 1e-300))
    if not 0 < ratios_at(u).sum() < nodes.weights.sum():
        u = np.zeros(len(u))
    ratios, ridge = ratios_at(u), 1e-9 * np.eye(len(u))
    for _ in range(50):
        shares = ratios / ratios.sum()
        slope = X @ shares
        step = np.linalg.solve((X * shares) @ X.T - slope[:, None] * slope + ridge, slope)
        if not slope @ step > 1e-11:
            break
        for _ in range(30):
            if 0 < (trial := ratios_at(u + step)).sum() < ratios.sum():
                u, ratios = u + step, trial
                break
            step /= 2
        else:
            break
    shape, value = to_shape @ u, math.log(ratios.sum())
    covariance = to_shape @ to_shape.T / ((nodes.nobs - 1) // 2)
    return Flexible(knees, cosines, shape, value - centres @ shape, covariance, value)


def compressed(n: int, ordinates: Floats, leverage: Floats | None = None) -> Whittle:
    """Compress a periodogram for `fit_flexible`."""
    return Whittle.of(Multiscale(0.0), n, ordinates, PANEL, leverage)


def rough_fit(n: int, ordinates: Floats) -> Flexible:
    """Fit a spectrum that follows most series, for a first look."""
    return _fit(compressed(n, ordinates), _rough_design(n))


@cached
def _rough_design(n: int) -> _Design:
    knees, cosines = (4, 2) if n >= 512 else (1, 1)
    return _Design.of(grid(n, PANEL), knees_for(n, knees), cosines)
