"""The piece of a batch that one thread or worker does."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from lrdkit._series.clock import Clock
from lrdkit._series.sample import SHORTEST, describe, frozen, is_usable
from lrdkit._support import fft
from lrdkit._support.typing import Floats
from lrdkit._support.validation import choice, collecting_warnings
from lrdkit.inference._cycles import may_be_cyclic
from lrdkit.inference._doubts import at_bound, is_inflated
from lrdkit.inference._inference import hurst_slopes
from lrdkit.likelihood._blocks import Blocks
from lrdkit.likelihood._estimate import akaike, log_likelihood
from lrdkit.likelihood.mean._exog import read_exog
from lrdkit.likelihood.mean._mean import Mean
from lrdkit.likelihood.whittle._compression import grid
from lrdkit.likelihood.whittle._periodogram import periodograms
from lrdkit.likelihood.whittle._table import has_table, table
from lrdkit.model._model import LRDModel
from lrdkit.model._preparation import TRENDS
from lrdkit.processes._base import Process
from lrdkit.processes._families import Family, template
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


@dataclass(frozen=True, eq=False)
class Task:
    """What to do with each series. Calling it fits a matrix of rows, or a list of anything."""

    family: Family
    model_options: dict[str, Any]
    fit_options: dict[str, Any]
    read_options: dict[str, Any]
    index: pd.Index | None  # of the rows of a matrix

    @cached_property
    def template(self) -> Process:
        """The process that stands for the family."""
        return template(self.family, self.model_options["order"])

    @cached_property
    def blocks(self) -> Blocks:
        """The names of the parameters."""
        trend, exog = self.model_options["trend"], self.model_options["exog"]
        sloped = trend is not None and choice("trend", trend, TRENDS) == "ct"
        regressors = () if exog is None else read_exog(exog, None, None)[0]
        return Blocks.of(self.template, Mean(sloped, regressors).slopes)

    @cached_property
    def columns(self) -> list[str]:
        """The names of the numbers in a row."""
        errors = [f"{name}_se" for name in (*self.blocks.shape, *self.blocks.slopes)]
        return [*self.blocks.names, *errors, "hurst", "hurst_se", "llf", "aic", "nobs"]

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
            gaps = "keep" if self.model_options["missing"] == "keep" else "raise"
            item = read_series(item, **{"progress": False, "gaps": gaps, **self.read_options})
        elif self.index is not None and isinstance(item, np.ndarray):
            item = pd.Series(item, self.index)
        results = LRDModel(item, self.family, **self.model_options).fit(
            workers=1, **self.fit_options
        )
        fit, error = results._record.fit, results._record.inference.error
        shape_errors = map(error, (*fit.blocks.shape, *fit.blocks.slopes))
        rest = [results.hurst, error("hurst"), fit.llf, fit.aic, fit.nobs]
        return [*fit.values.values(), *shape_errors, *rest]

    def _fit_together(self, matrix: Floats, out: Floats) -> Any:
        """Fit rows by table in a few calls; give the numbers of those that need a closer look."""
        family, (count, n) = self.template, matrix.shape
        more = any(self.model_options[key] is not None for key in ("periods", "transform"))
        if (
            more
            or self.blocks.slopes
            or self.fit_options
            or not (has_table(family) and SHORTEST <= n < fft.LONG)
        ):
            return range(count)
        mean, variance, rising, wandering = describe(frozen(matrix)).T.copy()
        with np.errstate(all="ignore"):
            ordinates, plan = periodograms(matrix, mean, variance), table(family, n)
            value, S, L, spread, *_ = plan.fit(grid(n).compress(ordinates), ordinates.shape[1])
            error = np.sqrt(spread)
            llf = log_likelihood(n, S, L, S * variance, variance)
            hurst, slopes = family._hursts(value[:, None]), hurst_slopes(family, value[:, None], 0)
            aic = akaike(llf, len(self.blocks.names))
            out.T[:-1] = value, mean, S * variance, error, hurst, abs(slopes) * error, llf, aic
            out[:, -1] = n
        plain = ~(at_bound(plan.parameter, value) | is_inflated(S)) & is_usable(variance)
        plain &= rising + wandering == 0
        plain &= ~may_be_cyclic(ordinates, n, None if self.index is None else Clock.of(self.index))
        out[~plain] = np.nan
        return np.flatnonzero(~plain)
