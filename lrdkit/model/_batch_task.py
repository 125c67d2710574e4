"""The piece of a batch that one thread or worker does."""

import os
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from lrdkit._series.sample import SHORTEST, describe, frozen, is_usable
from lrdkit._support import fft
from lrdkit._support.typing import Floats
from lrdkit._support.validation import collecting_warnings
from lrdkit.inference._doubts import at_bound, is_inflated
from lrdkit.inference._inference import hurst_slopes
from lrdkit.likelihood._blocks import Blocks
from lrdkit.likelihood._cycles import peaks
from lrdkit.likelihood._estimate import akaike, log_likelihood
from lrdkit.likelihood.whittle._compression import grid
from lrdkit.likelihood.whittle._periodogram import periodograms
from lrdkit.likelihood.whittle._table import has_table, table
from lrdkit.model._model import LRDModel
from lrdkit.processes._families import template
from lrdkit.traces._read import read_series


class Rows(NamedTuple):
    """The outcome for some series."""

    numbers: Floats
    warnings: list[str]
    errors: list[str]

    @classmethod
    def failed(cls, count: int, width: int, error: BaseException | str) -> Self:
        """Give rows with a reason and no numbers."""
        plain = isinstance(error, str | ValueError | OSError)
        reason = str(error) if plain else f"{type(error).__name__}: {error}"
        return cls(np.full((count, width), np.nan), [""] * count, [reason] * count)


@dataclass(frozen=True)
class Task:
    """What to do with each series. Calling it fits a matrix of rows, or a list of anything."""

    family: str
    order: tuple[int, int] | None
    missing: str
    fit_options: dict[str, Any]
    read_options: dict[str, Any]

    @property
    def columns(self) -> list[str]:
        """The names of the numbers in a row."""
        blocks = Blocks.of(template(self.family, self.order))
        errors = [f"{name}_se" for name in blocks.shape]
        return [*blocks.names, *errors, "hurst", "hurst_se", "llf", "aic", "nobs"]

    def __call__(self, items: Any) -> Rows:
        """Fit every item; one that fails gets its reason."""
        rows, todo = Rows.failed(len(items), len(self.columns), ""), range(len(items))
        if isinstance(items, np.ndarray):
            items = np.ascontiguousarray(items, dtype=float)
            todo = self._fit_together(items, rows.numbers)
        for i in todo:
            with collecting_warnings() as warnings:
                try:
                    rows.numbers[i] = self._fit_one(items[i])
                except (ValueError, OSError) as error:
                    rows.errors[i] = str(error)
            rows.warnings[i] = " ".join(map(str, warnings))
        return rows

    def _fit_one(self, item: Any) -> list[float]:
        if isinstance(item, str | os.PathLike):
            item = read_series(item, **{"progress": False, **self.read_options})
        model = LRDModel(item, self.family, order=self.order, missing=self.missing)
        results = model.fit(workers=1, **self.fit_options)
        fit, error = results._record.fit, results._record.inference.error
        shape_errors = map(error, fit.blocks.shape)
        rest = [results.hurst, error("hurst"), fit.llf, fit.aic, fit.nobs]
        return [*fit.values.values(), *shape_errors, *rest]

    def _fit_together(self, matrix: Floats, out: Floats) -> Any:
        """Fit rows by table in a few calls; give the numbers of those that need a closer look."""
        family, (count, n) = template(self.family, self.order), matrix.shape
        if self.fit_options or not (has_table(family) and SHORTEST <= n < fft.LONG):
            return range(count)
        mean, variance, rising, wandering = describe(frozen(matrix)).T.copy()
        with np.errstate(all="ignore"):
            ordinates, plan = periodograms(matrix, mean, variance), table(family, n)
            value, S, L, spread, *_ = plan.fit(grid(n).compress(ordinates), ordinates.shape[1])
            error = np.sqrt(spread)
            llf = log_likelihood(n, S, L, S * variance, variance)
            hurst, slopes = family._hursts(value[:, None]), hurst_slopes(family, value[:, None], 0)
            aic = akaike(llf, len(Blocks.of(family).names))
            out.T[:-1] = value, mean, S * variance, error, hurst, abs(slopes) * error, llf, aic
            out[:, -1] = n
        plain = ~(at_bound(plan.parameter, value) | is_inflated(S)) & is_usable(variance)
        plain &= rising + wandering == 0
        plain &= ~peaks(ordinates).any(axis=1)
        out[~plain] = np.nan
        return np.flatnonzero(~plain)
