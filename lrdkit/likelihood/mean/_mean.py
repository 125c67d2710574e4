"""The terms of a mean, and their fitted values."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lrdkit._support.typing import Complexes, Floats
from lrdkit.likelihood.mean._waves import Waves


@dataclass(frozen=True)
class Mean:
    """What a mean is made of, besides its constant. Time counts in steps from the first value."""

    trend: bool = False
    regressors: tuple[str, ...] = ()
    waves: Waves = field(default_factory=Waves)

    @property
    def slopes(self) -> tuple[str, ...]:
        """The names of the coefficients that follow the constant."""
        return ("trend", *self.regressors) if self.trend else self.regressors

    @property
    def is_constant(self) -> bool:
        """Whether there is nothing but the constant."""
        return not (self.trend or self.regressors or self.waves.cycles)

    def columns(self, start: int, stop: int, exog: Floats | None) -> Floats:
        """Give a row for the constant and for each slope; `exog` has the regressors' rows."""
        rows = [np.ones(stop - start)]
        if self.trend:
            rows.append(np.arange(start, stop, dtype=float))
        return np.vstack(rows if exog is None else [*rows, exog])


class Baseline(NamedTuple):
    """A mean with its coefficients: the constant and the slopes, and the waves' amplitudes."""

    mean: Mean
    linear: Floats
    amplitudes: Complexes = np.empty(0, np.complex128)

    def cyclic(self, start: int, stop: int) -> Floats:
        """Give the cycles' sum at some positions."""
        waves = self.mean.waves
        if not waves.cycles:
            return np.zeros(stop - start)
        return waves.synthesize(self.amplitudes, waves.runs(start, stop))

    def values(self, start: int, stop: int, exog: Floats | None) -> Floats:
        """Give the whole mean there."""
        values = self.varying(start, stop, exog)
        values += self.linear[0]
        return values

    def varying(self, start: int, stop: int, exog: Floats | None) -> Floats:
        """Give all of it but the constant."""
        values = self.cyclic(start, stop)
        if self.mean.slopes:
            values += self.linear[1:] @ self.mean.columns(start, stop, exog)[1:]
        return values

    @property
    def cycle_variances(self) -> list[float]:
        """The variance of each cycle."""
        waves = self.mean.waves
        return [float(part.sum()) for part in waves.split(abs(self.amplitudes) ** 2 / waves.counts)]
