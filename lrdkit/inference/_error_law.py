"""The shape of forecast errors, where the trace shows that it is not Gaussian."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.special import ndtr

from lrdkit._support.typing import Floats

#: The normal scores at which a law is tabulated.
SCORES = np.linspace(-4, 4, 81)
_FAR = 0.1  # a gap between quantiles, in standard deviations, that matters to an interval
_REPEATS = 24  # of a horizon that the trace must hold, for the law there to be learned


class ErrorLaw(NamedTuple):
    """Quantiles of standardised errors 1, 2, 4, ... steps ahead; none, if they are Gaussian."""

    quantiles: Floats

    @classmethod
    def of(cls, errors: Floats, response: Floats) -> "ErrorLaw":
        """Learn from standardised one-step errors, with NaN in gaps, and the impulse response.

        The error h steps ahead is the sum of the last h one-step errors, weighted by the response.
        """
        present = ~np.isnan(errors)
        size = scipy.fft.next_fast_len(len(errors) + len(response), real=True)
        spectrum, rows, far = scipy.fft.rfft(np.nan_to_num(errors), size), [], False
        for h in 2 ** np.arange(len(response).bit_length()):
            sums = scipy.fft.irfft(spectrum * scipy.fft.rfft(response[:h], size), size)
            sums = sums[h - 1 : len(errors)][present[h - 1 :]]
            rows.append(np.quantile((sums - sums.mean()) / sums.std(), ndtr(SCORES)))
            # Overlapping errors are alike, so they are worth fewer. A quantile's error is then
            # about 2 over the root of their number, or more in the tails.
            gap = np.abs(rows[-1] - SCORES)[np.abs(SCORES) <= 2].max()
            far |= bool(gap > max(_FAR, 10 / np.sqrt(len(sums) / h)))
        return cls(np.array(rows) if far else np.empty((0, len(SCORES))))

    @staticmethod
    def longest(nobs: int) -> int:
        """Give the longest horizon to learn at."""
        return 2 ** int(np.log2(max(nobs / _REPEATS, 1)))

    @property
    def is_gaussian(self) -> bool:
        """Whether there is no table."""
        return not len(self.quantiles)

    def at(self, scores: Floats | float, horizons: Floats) -> Floats:
        """Turn normal scores into standardised errors at some horizons; the two broadcast."""
        if self.is_gaussian:
            return scores + np.zeros_like(horizons)
        from scipy.ndimage import map_coordinates

        rows, columns = np.broadcast_arrays(
            np.log2(horizons), (scores - SCORES[0]) / (SCORES[1] - SCORES[0])
        )
        return map_coordinates(self.quantiles, [rows, columns], order=1, mode="nearest")
