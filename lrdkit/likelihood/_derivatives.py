"""The value, the gradient and the Hessian of an objective, on the scale of the search."""

import itertools
from functools import cache

import numpy as np

from lrdkit._support.typing import Floats
from lrdkit.likelihood._objective import Objective

_STEP = 4e-4
_SCORING_STEP = 1e-6


def by_scoring(objective: Objective, u: Floats) -> tuple[float, Floats, Floats]:
    """Use forward differences for the gradient, and the expected Hessian."""
    points = u + _SCORING_STEP * np.eye(u.size + 1, u.size, -1)
    with np.errstate(all="ignore"):
        steps = np.full(u.size, _SCORING_STEP)
        S, L, matrix = objective.likelihood.information(objective.shapes(points), steps)
        values, hessian = objective.combine(S, L), matrix[:-1, :-1]
        if "variance" not in objective.fixed:  # it follows the shape, which flattens the bowl
            hessian = hessian - np.outer(matrix[-1, :-1], matrix[-1, :-1]) / matrix[-1, -1]
        return values[0], (values[1:] - values[0]) / _SCORING_STEP, hessian


def by_differences(objective: Objective, u: Floats) -> tuple[float, Floats, Floats]:
    """Use central differences, from one call of the objective."""
    offsets, to_derivatives = _stencil(u.size)
    values = objective(u + offsets)
    if not np.isfinite(values).all():
        return values[0], np.full(u.size, np.nan), np.full((u.size, u.size), np.nan)
    derivatives = to_derivatives @ (values - values[0])
    return values[0], derivatives[: u.size], derivatives[u.size :].reshape(u.size, u.size)


@cache
def _stencil(size: int) -> tuple[Floats, Floats]:
    """Give offsets, and the matrix from the rises there to the gradient and the Hessian."""
    axes = np.eye(size)
    pairs = list(itertools.combinations(range(size), 2))
    half = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    picks = np.eye(2 * len(half) + 1)
    ahead, behind = picks[1 : len(half) + 1], picks[len(half) + 1 :]
    bends = (ahead + behind) / _STEP**2
    hessian = axes[:, :, None] * bends[:size]
    for (i, j), bend in zip(pairs, bends[size:], strict=True):
        hessian[i, j] = hessian[j, i] = (bend - bends[i] - bends[j]) / 2
    gradient = (ahead - behind)[:size] / (2 * _STEP)
    offsets = _STEP * np.vstack([np.zeros(size), half, -half])
    return offsets, np.vstack([gradient, hessian.reshape(size * size, -1)])
