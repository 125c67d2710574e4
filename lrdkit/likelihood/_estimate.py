"""Fitting a family to a checked series."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lrdkit._series.sample import Sample
from lrdkit._support.typing import Floats
from lrdkit.likelihood._blocks import Blocks
from lrdkit.likelihood._objective import Likelihood, Objective
from lrdkit.likelihood._search import MAXITER, Minimum, best_of
from lrdkit.likelihood.exact._likelihood import Exact
from lrdkit.likelihood.whittle._likelihood import Whittle, panel_width
from lrdkit.likelihood.whittle._table import Fits, has_table, table
from lrdkit.processes._base import Process


@dataclass(frozen=True, eq=False)
class Estimate:
    """The outcome of a search, with the likelihood that it can be explored in."""

    process: Process
    fixed: tuple[str, ...]
    sample_mean: float
    sample_variance: float
    llf: float
    innovation_variance: float
    converged: bool
    iterations: int
    whittle: Whittle
    exact: Exact | None = None
    tabulated: Fits | None = None

    @property
    def nobs(self) -> int:
        """The length of the series."""
        return self.whittle.nobs

    @property
    def shape(self) -> Floats:
        """The shape parameters."""
        return np.array(self.process._shape)

    @cached_property
    def blocks(self) -> Blocks:
        """The names of the parameters."""
        return Blocks.of(self.process)

    @cached_property
    def values(self) -> dict[str, float]:
        """Every parameter by name."""
        return self.blocks.join(self.process)

    @cached_property
    def free(self) -> list[str]:
        """The estimated shape parameters."""
        return [name for name in self.blocks.shape if name not in self.fixed]

    @property
    def df_model(self) -> int:
        """The number of estimated parameters."""
        return len(self.values) - len(self.fixed)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return akaike(self.llf, self.df_model)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return math.log(self.nobs) * self.df_model - 2 * self.llf

    @property
    def at_load(self) -> Process:
        """The process at the trace's own mean, unless the mean was fixed."""
        return (
            self.process if "mean" in self.fixed else replace(self.process, mean=self.sample_mean)
        )

    @cached_property
    def objective(self) -> Objective:
        """The function that was minimised."""
        held = {name: self.values[name] for name in self.fixed}
        return _objective(self.exact or self.whittle, held, self.sample_variance)

    @property
    def minimum(self) -> float:
        """The objective at the estimate."""
        return -2 * self.llf / self.nobs - math.log(2 * math.pi * math.e * self.sample_variance)


def akaike(llf: Any, parameters: int) -> Any:
    """Give Akaike's information criterion."""
    return 2 * parameters - 2 * llf


def log_likelihood(n: int, S: Any, L: Any, variance: Any, sample_variance: Any) -> Any:
    """Give the log-likelihood from its terms, at a variance in the data's own unit."""
    return -n / 2 * (np.log(2 * np.pi * variance) + L + S * sample_variance / variance)


def estimate(
    sample: Sample,
    ordinates: Floats,
    template: Process,
    *,
    exact: bool = False,
    fixed: Mapping[str, float],
    start: Floats | None = None,
    maxiter: int = MAXITER,
    workers: int | None = None,
) -> Estimate:
    """Maximise Whittle's likelihood, and from there the exact one if asked."""
    n, width = len(sample.values), panel_width(template)
    exact_likelihood = tabulated = None
    whittle = Whittle.of(template, n, ordinates, width)
    mean = fixed.get("mean", sample.mean)
    if has_table(template) and not (exact or fixed.keys() - {"mean"}):
        tabulated = table(template, n).fit(whittle.weights[None], len(ordinates))
        shape, S, L = tabulated[:3]
        found = Minimum(shape, math.nan)
    else:
        if exact:
            exact_likelihood = Exact(template, sample, fixed.get("mean"), workers)
        while True:
            objective = _objective(whittle, fixed, sample.variance)
            found, starts = _search(whittle, objective, start, maxiter)
            shape = objective.shape(found.point)
            needed = panel_width(template._with(shape))
            if needed >= width:
                break
            width, start = needed, shape  # a sharp peak or dip: the panels were too wide for it
            whittle = Whittle.of(template, n, ordinates, width)
        if exact_likelihood is not None:
            objective = _objective(exact_likelihood, fixed, sample.variance)
            found = best_of(objective, [found.point, *starts[:2]], maxiter)
            shape = objective.shape(found.point)
            mean = exact_likelihood.mean(shape)[0]
        S, L = objective.likelihood.terms(shape[None])
    variance = fixed.get("variance", S[0] * sample.variance)
    return Estimate(
        template._with(shape.tolist(), mean=mean, variance=variance),
        tuple(fixed),
        sample.mean,
        sample.variance,
        float(log_likelihood(n, S[0], L[0], variance, sample.variance)),
        float(S[0] * math.exp(L[0]) * sample.variance),
        bool(found.converged),
        found.iterations,
        whittle,
        exact_likelihood,
        tabulated,
    )


def _objective(likelihood: Likelihood, fixed: Mapping[str, float], variance: float) -> Objective:
    relative = {"variance": fixed["variance"] / variance} if "variance" in fixed else {}
    return Objective(likelihood, {**fixed, **relative})


def _search(
    whittle: Whittle, objective: Objective, start: Floats | None, maxiter: int
) -> tuple[Minimum, list[Floats]]:
    starts = whittle.starts(objective, most=2 * len(objective.free))
    if start is not None:
        starts.insert(0, objective.point(start))
    found = best_of(objective, starts, maxiter) if starts else None
    if found is None or not math.isfinite(found.value):
        raise ValueError("the fixed values give no valid process; change them, or start_params")
    return found, starts
