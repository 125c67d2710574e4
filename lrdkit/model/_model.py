"""The model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lrdkit._series.sample import as_sample
from lrdkit._support.validation import choice, count, warn
from lrdkit.inference._doubts import data_doubts, fit_doubts
from lrdkit.likelihood._blocks import Blocks, member
from lrdkit.likelihood._estimate import estimate, log_likelihood
from lrdkit.likelihood._search import MAXITER
from lrdkit.likelihood.exact._likelihood import Exact
from lrdkit.likelihood.whittle._likelihood import Whittle, panel_width
from lrdkit.likelihood.whittle._periodogram import periodogram
from lrdkit.model._record import COV_TYPES, METHODS, Record, Settings
from lrdkit.model._results import LRDResults
from lrdkit.processes._families import FAMILIES, template
from lrdkit.processes._fgn import approximate

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary


class LRDModel:
    """A long-memory model of one series.

    Parameters
    ----------
    endog : array_like or pandas.Series
        At least 32 equally spaced values, such as bytes per bin: increments, not a running total.
        The model keeps a reference to them, so don't change them while it is in use.
    family : {"fgn", "gfgn", "gcauchy", "farima"}, optional
        The family of processes, in any letter case.
    order : (int, int), optional
        The autoregressive and moving-average orders of "farima"; (0, 0) by default.
    missing : {"raise", "interpolate", "zero", "drop"}, optional
        What to do with NaN and inf. Dropping them closes the gaps up.

    Attributes
    ----------
    endog : ndarray
        The values that are fitted.
    family : str
        The family's name, in lower case.
    nobs : int
        The number of values.

    Raises
    ------
    DataError
        If the series can't be fitted as it stands. The message says what to do.

    Examples
    --------
    >>> import lrdkit as lk
    >>> y = lk.simulate(lk.FGN(0.8, mean=100), 100_000, rng=1)
    >>> round(lk.LRDModel(y).fit().hurst, 2)
    0.8
    """

    def __init__(
        self,
        endog: Any,
        family: str = "fgn",
        *,
        order: tuple[int, int] | None = None,
        missing: str = "raise",
    ) -> None:
        self.family = choice("family", family, FAMILIES)
        self._template = template(self.family, order)
        self._order = None if order is None else (int(order[0]), int(order[1]))
        self._sample = as_sample(endog, missing)
        self.endog, self.nobs = self._sample.values, len(self._sample.values)
        self._latest: LRDResults | None = None

    def __repr__(self) -> str:
        return f"<LRDModel: {self._template._title}, {self.nobs:,} values>"

    @property
    def param_names(self) -> list[str]:
        """The shape parameters' names, then "mean" and "variance"."""
        return Blocks.of(self._template).names

    def fit(
        self,
        method: str = "whittle",
        *,
        start_params: Any = None,
        fixed: Mapping[str, float] | None = None,
        cov_type: str | None = "nonrobust",
        approximation: str = "exact",
        maxiter: int = MAXITER,
        workers: int | None = None,
    ) -> LRDResults:
        """Estimate the parameters.

        Parameters
        ----------
        method : {"whittle", "mle"}, optional
            Whittle's likelihood, or the exact Gaussian one, which takes at most 20,000 values.
        start_params : array_like or mapping, optional
            Shape parameters to search from, besides the family's own starting points.
        fixed : mapping, optional
            Parameters to hold, by name: any of `param_names`.
        cov_type : {"nonrobust", "robust"}, optional
            Robust standard errors allow for skewed, bursty values; the default ones don't.
        approximation : str, optional
            For a Whittle fit of fGn, the form of its spectrum: see `FGN.spectral_density`.
        maxiter : int, optional
            The most steps of the search from each starting point.
        workers : int, optional
            The number of threads, which doesn't change the result.

        Returns
        -------
        LRDResults

        Warns
        -----
        FitWarning
            If the fit is at a bound, on a ridge, unconverged, or has far more variance than the
            sample. Its intervals then come from the profile likelihood, as they always do when
            several shape parameters are free.
        DataWarning
            If the series looks like a running total or has a strong period.
        """
        method = choice("method", method, METHODS)
        cov_type = choice("cov_type", cov_type or "nonrobust", COV_TYPES)
        family = approximate(self._template, approximation)
        if method == "mle" and family is not self._template:
            raise ValueError("the exact likelihood uses no spectrum; leave approximation out")
        held = {} if fixed is None else self._checked_fixed(fixed)
        start = None
        if start_params is not None:
            start = np.array(member(self._template, held | self._named(start_params))._shape)
        ordinates = periodogram(self._sample, workers)
        fit = estimate(
            self._sample,
            ordinates,
            family,
            exact=method == "mle",
            fixed=held,
            start=start,
            maxiter=count("maxiter", maxiter),
            workers=workers,
        )
        doubts = (*data_doubts(self._sample, ordinates), *fit_doubts(fit))
        settings = Settings(self.family, self._order, method, cov_type, approximation.lower())
        record = Record(fit, settings, self._sample.labels, doubts, self._sample)
        self._latest = results = LRDResults(self, record)
        for doubt in doubts:
            warn(doubt)
        return results

    def loglike(self, params: Any, method: str | None = None) -> float:
        """Compute the log-likelihood.

        Parameters
        ----------
        params : array_like or mapping
            In the order of `param_names`. If the mean and variance are left out, the best are used.
        method : {"whittle", "mle"}, optional
            By default that of the latest fit, or else Whittle's, which ignores the mean.

        Returns
        -------
        float
        """
        method = method or (self._latest._record.settings.method if self._latest else "whittle")
        given, sample = self._named(params), self._sample
        process = member(self._template, given)
        shapes = np.array([process._shape])
        if choice("method", method, METHODS) == "mle":
            S, L = Exact(self._template, sample, given.get("mean"), 1).terms(shapes)
        else:
            width = panel_width(process)
            S, L = Whittle.of(self._template, self.nobs, periodogram(sample), width).terms(shapes)
        variance = given.get("variance", S[0] * sample.variance)
        return float(log_likelihood(self.nobs, S[0], L[0], variance, sample.variance))

    def summary(self, alpha: float = 0.05) -> "Summary":
        """Summarise the latest fit, fitting first if there is none: see `LRDResults.summary`."""
        return (self._latest or self.fit()).summary(alpha)

    def simulate(self, nsimulations: int, method: str = "davies-harte", **kwargs: Any) -> Any:
        """Simulate the latest fit, fitting first if there is none: see `LRDResults.simulate`."""
        return (self._latest or self.fit()).simulate(nsimulations, method, **kwargs)

    def _named(self, params: Any) -> dict[str, float]:
        return Blocks.of(self._template).checked(params, self._template._title)

    def _checked_fixed(self, fixed: Mapping[str, float]) -> dict[str, float]:
        if not isinstance(fixed, Mapping | pd.Series):
            raise ValueError(f"fixed must map names to values, as in {{'H': 0.8}}; got {fixed!r}")
        held = self._named(fixed)
        # Several coefficients of one polynomial are valid or not only together with the free ones.
        loose = {p.name for p in self._template.parameters if p.poles[0] == -np.inf}
        trial = held if loose <= held.keys() else {k: held[k] for k in held.keys() - loose}
        member(self._template, Blocks.of(self._template).join(self._template) | trial)
        return held
