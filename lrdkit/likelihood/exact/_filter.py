"""The filter that predicts series value by value, and can be carried on later."""

from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lrdkit._support.activity import worked_through
from lrdkit._support.parallel import pieces
from lrdkit._support.simd import aligned
from lrdkit._support.typing import Floats
from lrdkit.likelihood.exact._recursions import full_rank, low_rank
from lrdkit.processes._realization import Realization

Mask: TypeAlias = NDArray[np.bool_]

_WORK = 2**26  # entries of the state that one call of a kernel moves, while Ctrl-C waits
_NOTHING = np.empty((0, 0))
TINY = 1e-150  # smaller numbers would decay into subnormal ones, which are slow


@dataclass(eq=False)
class Filter:
    """All that is needed of the past, in the terms of `_recursions`.

    A filter holds either the terms of P's last change, or P itself.
    """

    system: Realization
    means: Floats
    gains: Floats
    terms: Floats
    weights: Floats
    before: bool = False
    covariance: Floats | None = None

    @classmethod
    def start(cls, system: Realization, series: int, mean_rank: float = 1.0) -> Self:
        """Begin some series with no past, in the form that is faster for their gaps."""
        size = len(system.start)
        gains = aligned(2, size)
        gains[0] = system.start
        covariance = aligned(size, size) if 2 * mean_rank > size else None
        return cls(
            system, aligned(series, size), gains, aligned(0, size), np.empty(0), False, covariance
        )

    def copy(self, means: Floats | None = None) -> Self:
        """Give a filter that goes its own way, with other series' states if given."""
        return replace(
            self,
            means=_aligned_copy(self.means if means is None else means),
            gains=_aligned_copy(self.gains),
            terms=_aligned_copy(self.terms),
            weights=self.weights.copy(),
        )

    def run(
        self, rows: Floats, present: Mask, *, colour: bool = False, history: Floats = _NOTHING
    ) -> Floats:
        """Overwrite the next values of each series by their errors, and give their variances.

        `history` takes the gain g of each step.
        """
        variances, size = np.empty(len(present)), len(self.system.start)
        states = len(self.means) + size  # neither form carries many more rows than that
        for part in pieces(len(present), _WORK // (states * size)):
            own = np.ascontiguousarray(rows[:, part])
            self._run(own, present[part], colour, variances[part], history[part])
            if not np.may_share_memory(own, rows):
                rows[:, part] = own
            worked_through(part.stop - part.start)
        return variances

    def _run(
        self, rows: Floats, present: Mask, colour: bool, variances: Floats, history: Floats
    ) -> None:
        start, decay, head, lags, feedback = self.system
        system = decay, head, lags, feedback
        if self.covariance is not None:
            whole = start, self.gains, self.covariance, self.means
            full_rank(*system, *whole, rows, present, variances, history)
        else:
            rank = len(self.weights)
            if edges := int(np.count_nonzero(np.diff(present, prepend=self.before))):
                self.terms = _aligned_copy(self.terms, spare=edges)
                self.weights = np.append(self.weights, np.zeros(edges))
            low_rank(
                *system,
                self.gains,
                self.terms,
                self.weights,
                rank,
                self.before,
                self.means,
                rows,
                present,
                colour,
                variances,
                history,
            )
            self.terms[np.abs(self.terms) < TINY] = 0
        self.before = bool(present[-1])

    def finish(self, rows: Floats, present: Mask) -> Floats:
        """Run, and leave the filter with few terms instead of P, ready to be saved or go on."""
        if self.covariance is None:
            variances = self.run(rows, present)
            if len(self.weights) > len(self.system.start):
                self._factor((self.terms.T * self.weights) @ self.terms)
            return variances
        early, last = rows[:, :-1].copy(), rows[:, -1:].copy()
        variances = self.run(early, present[:-1]) if early.size else np.empty(0)
        previous = self.covariance.copy()
        variances = np.append(variances, self.run(last, present[-1:]))
        rows[:] = np.hstack([early, last])
        self.gains[0] = self.system.start - previous[0]
        self._factor(self.covariance - previous)
        self.covariance = None
        return variances

    def _factor(self, change: Floats) -> None:
        # Slow terms are tiny and last long, so each coordinate keeps its own digits.
        scale = np.sqrt(np.abs(change).max(axis=1)) + TINY
        weights, vectors = np.linalg.eigh((change + change.T) / 2 / np.outer(scale, scale))
        kept = np.abs(weights) > 1e-15 * np.abs(weights).max()
        # The weights rise, so the terms that add to the variance come first, and it stays above 0.
        self.terms, self.weights = _aligned_copy(vectors[:, kept].T * scale), weights[kept]


def mean_rank(present: Mask) -> float:
    """Give the number of terms that the fast recursion would carry in an average step."""
    edges = np.flatnonzero(np.diff(present, prepend=False))
    return float((len(present) - edges).sum() / len(present))


def _aligned_copy(array: Floats, spare: int = 0) -> Floats:
    out = aligned(len(array) + spare, array.shape[1])
    out[: len(array)] = array
    return out
