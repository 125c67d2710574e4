"""Newton's method within bounds, from the local minima of a lattice.

Spectra cost little more for several parameter values than for one, so each step evaluates all its
differences in one call. SciPy's bounded optimisers take several times as long on these ridges.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrdkit._support.typing import Floats
from lrdkit.likelihood._derivatives import by_differences, by_scoring
from lrdkit.likelihood._objective import Objective

MAXITER = 200
_NEAR = 0.15  # two points so close are in one basin
_STRIDE = 1.5  # the longest move along any one axis of curvature
_BACK = np.array([0.5, 0.25, 0.1, 0.03, 0.003])


class Minimum(NamedTuple):
    """Where a search ended."""

    point: Floats
    value: float
    converged: bool = True
    iterations: int = 0


def lattice_minima(lattice: Floats, values: Floats, most: int) -> list[Floats]:
    """Give the lattice points that no neighbour along an axis is below, lowest first."""
    values = values.reshape(lattice.shape[:-1])
    lowest = np.isfinite(values)
    for axis in range(values.ndim):
        along, mask = np.moveaxis(values, axis, 0), np.moveaxis(lowest, axis, 0)
        mask[1:] &= along[1:] <= along[:-1]
        mask[:-1] &= along[:-1] <= along[1:]
    return list(lattice[lowest][np.argsort(values[lowest], kind="stable")[:most]])


def minima(objective: Objective, starts: Sequence[Floats], maxiter: int = MAXITER) -> list[Minimum]:
    """Descend from each start, and give the distinct ends, lowest first."""
    visited: list[tuple[Floats, float]] = []
    found = [descend(objective, start, maxiter, visited) for start in starts]
    found.sort(key=lambda minimum: minimum.value - 1e-10 * minimum.converged)
    distinct = [m._replace(iterations=sum(each.iterations for each in found)) for m in found[:1]]
    for minimum in found[1:]:
        apart = all(_distance(minimum.point, other.point) > _NEAR for other in distinct)
        if apart and minimum.converged:
            distinct.append(minimum)
    return distinct


def best_of(objective: Objective, starts: Sequence[Floats], maxiter: int = MAXITER) -> Minimum:
    """Descend from each start, and give the lowest end."""
    return minima(objective, starts, maxiter)[0]


def _distance(u: Floats, v: Floats) -> float:
    return float(np.abs(u - v).max(initial=0))


def descend(
    objective: Objective,
    u: Floats,
    maxiter: int = MAXITER,
    visited: list[tuple[Floats, float]] | None = None,
) -> Minimum:
    """Find a local minimum; give up on meeting, no lower, the path of an earlier descent."""
    if not u.size:
        return Minimum(u, objective(u[None])[0])
    points = np.reshape([point for point, _ in visited or ()], (-1, u.size))
    levels = np.array([level for _, level in visited or ()])
    scoring = objective.likelihood.prefers_scoring(u.size)
    derivatives = by_scoring if scoring else by_differences
    # Scoring converges only linearly, so it stops once the log-likelihood is right to 1e-3.
    enough = 2e-3 / objective.likelihood.nobs if scoring else 1e-11
    value, gradient, hessian = derivatives(objective, u)
    for iteration in range(maxiter):
        if not np.isfinite(hessian).all():
            return Minimum(u, value, False, iteration)
        if ((value >= levels) & (abs(points - u).max(axis=1) < _NEAR)).any():
            return Minimum(u, np.inf, False, iteration)
        if visited is not None:
            visited.append((u, value))
        step, gain = _newton_step(u, gradient, hessian, objective.lower, objective.upper)
        trial = np.clip(u + step, objective.lower, objective.upper)
        if gain < enough:
            return Minimum(trial if abs(step).max() < 1e-3 else u, value, True, iteration)
        there = derivatives(objective, trial)
        if not there[0] < value:
            shorter = u + np.outer(_BACK, trial - u)
            values = objective(shorter)
            if not values.min() < value:
                return Minimum(u, value, gain < max(1e-7, 100 * enough), iteration)
            trial = shorter[values.argmin()]
            there = derivatives(objective, trial)
        if scoring:
            there = there[0], there[1], _corrected(there[2], trial - u, there[1] - gradient)
        u, (value, gradient, hessian) = trial, there
    return Minimum(u, value, False, maxiter)


def _newton_step(
    u: Floats, gradient: Floats, hessian: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, float]:
    """Give a step downhill that stays within the bounds, and the gain that it promises."""
    at_lower, at_upper = u <= lower + 1e-9, u >= upper - 1e-9
    held = (at_lower & (gradient > 0)) | (at_upper & (gradient < 0))
    while True:
        curvature, axes = np.linalg.eigh(np.where(held | held[:, None], np.eye(u.size), hessian))
        slope = np.where(held, 0, gradient) @ axes
        moves = (-slope / np.maximum(abs(curvature), 1e-12)).clip(-_STRIDE, _STRIDE)
        step = np.where(held, 0, axes @ moves)
        outward = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not outward.any():
            break
        held |= outward
    room = np.where(step > 0, upper - u, u - lower)
    return step / max((abs(step) / np.maximum(room, 1e-12)).max(), 1), -(slope @ moves) / 2


def _corrected(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """Give an expected Hessian the curvature that was met along the last step, by a BFGS update.

    Where the model is wrong, the two differ, and scoring alone would zigzag.
    """
    expected = hessian @ step
    if not (step @ change > 0 and step @ expected > 0):
        return hessian
    met = np.outer(change, change) / (step @ change)
    return hessian + met - np.outer(expected, expected) / (step @ expected)
