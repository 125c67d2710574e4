"""The covariance of the free shape parameters and the logarithm of the variance."""

import contextlib

import numpy as np
import scipy.fft

from lrdkit._series.sample import Sample
from lrdkit._support.linalg import inner
from lrdkit._support.typing import Floats
from lrdkit.likelihood._estimate import Estimate
from lrdkit.likelihood._objective import Objective
from lrdkit.likelihood.whittle._likelihood import Whittle
from lrdkit.likelihood.whittle._periodogram import frequencies

#: The slow cosines behind a robust covariance, and so its degrees of freedom.
COSINES = 12
_STEP = 1e-5


def neighbours(objective: Objective, shape: Floats) -> tuple[Floats, Floats]:
    """Give shapes a little to each side in each free parameter, and the distances between them."""
    u, offsets = objective.point(shape), _STEP * np.eye(len(objective.free))
    shapes = objective.shapes(np.vstack([u + offsets, u - offsets]))
    return shapes, (shapes[: u.size] - shapes[u.size :]).sum(axis=1)


def _scores(f: Floats, distances: Floats, objective: Objective) -> Floats:
    """Give the derivative of log f in each free parameter, from the neighbours' spectra."""
    slopes = np.log(f[: len(distances)] / f[len(distances) :]) / distances[:, None]
    slopes[~np.isfinite(slopes)] = 0  # at the edge of the family; this makes the error huge
    return slopes if "variance" in objective.fixed else np.vstack([slopes, np.ones(f.shape[1])])


def fisher_covariance(whittle: Whittle, objective: Objective, shape: Floats) -> Floats:
    """Invert the Gaussian information, the sum over frequencies of the scores' products."""
    shapes, distances = neighbours(objective, shape)
    f = whittle.spectra(shapes) if len(shapes) else np.empty((0, len(whittle.freqs)))
    scores = _scores(f, distances, objective)
    information = inner(scores * whittle.shares, scores) * ((whittle.nobs - 1) // 2)
    scale = np.sqrt(np.maximum(np.diag(information), 1e-24))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    # A direction that the data say nothing about gets a huge variance rather than none.
    return (vectors / np.maximum(values, 1e-13)) @ vectors.T / np.outer(scale, scale)


def gaussian_covariance(fit: Estimate) -> Floats:
    """Give the Gaussian covariance of the free shape parameters and the log of a free variance."""
    if fit.tabulated is not None:
        return fit.tabulated.covariance(0)
    return fisher_covariance(fit.whittle, fit.objective, fit.shape)


def robust_covariance(
    sample: Sample, objective: Objective, shape: Floats, variance: float, fisher: Floats
) -> Floats:
    """Give the sandwich estimate, which doesn't assume Gaussian values.

    The score is a sum over time of the whitened series times a filtered copy of it. Its variance
    is read from the slowest cosine components of those terms (Mueller, 2004), because bursts
    keep them correlated for a long time.
    """
    n, template = len(sample.values), objective.likelihood.template
    w = frequencies(n)
    shapes, distances = neighbours(objective, shape)
    f = np.full((len(shapes) + 1, len(w)), np.nan)
    for spectrum, row in zip(f, (shape, *shapes), strict=True):
        with contextlib.suppress(ValueError):
            spectrum[:] = template._unchecked(row)._spectrum(w)
    white = np.zeros(n // 2 + 1, np.complex128)
    used = slice(1, len(w) + 1)
    white[used] = scipy.fft.rfft(sample.values - sample.mean)[used] / np.sqrt(f[0] * variance)
    noise, components = scipy.fft.irfft(white, n), []
    for score in _scores(f[1:], distances, objective):
        filtered = white.copy()
        filtered[used] *= score
        terms = noise * scipy.fft.irfft(filtered, n) / 2
        components.append(scipy.fft.dct(terms, norm="ortho")[1 : COSINES + 1])
    spread = fisher @ np.reshape(components, (-1, COSINES))
    return spread @ spread.T * (n / COSINES)
