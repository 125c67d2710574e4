"""The results of a fit."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lrdkit._support.typing import Path, Seed
from lrdkit._support.validation import fraction
from lrdkit.inference._checks import HypothesisTest
from lrdkit.model._record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class LRDResults:
    """A fitted long-memory model, as `LRDModel.fit` and `load_results` give it.

    Anything beyond the estimates is computed when it is first asked for.

    Attributes
    ----------
    model : LRDModel or None
        The model that was fitted; None in results that were loaded from a file.
    process : Process
        The fitted process.
    hurst : float
        Its Hurst exponent.
    nobs : int
        The number of values.
    llf : float
        The log-likelihood at the estimate.
    innovation_variance : float
        The mean squared error of the fitted one-step prediction.
    warnings : tuple of LRDWarning
        The warnings that the fit gave.
    """

    def __init__(self, model: Any, record: Record) -> None:
        self.model, self._record, self._fit = model, record, record.fit
        self.process, self.warnings = record.fit.process, record.warnings
        self.hurst, self.nobs, self.llf = self.process.hurst, record.fit.nobs, record.fit.llf
        self.innovation_variance = record.fit.innovation_variance

    def __repr__(self) -> str:
        return f"<LRDResults: {self.process}, from {self.nobs:,} values>"

    @property
    def params(self) -> pd.Series:
        """The estimates of the shape parameters, the mean and the variance."""
        return self._series(list(self._fit.values.values()))

    @property
    def bse(self) -> pd.Series:
        """The standard errors; 0 for fixed parameters. The mean's allows for long memory."""
        return self._series([self._record.inference.error(name) for name in self._fit.values])

    @property
    def hurst_bse(self) -> float:
        """The standard error of the Hurst exponent."""
        return self._record.inference.error("hurst")

    @property
    def cov_type(self) -> str:
        """The kind of standard errors, "nonrobust" or "robust"."""
        return self._record.settings.cov_type

    @property
    def df_model(self) -> int:
        """The number of estimated parameters, with the mean and the variance."""
        return self._fit.df_model

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._fit.aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return self._fit.bic

    @property
    def mle_retvals(self) -> dict[str, Any]:
        """How the search ended, as "converged", "iterations" and "fopt" (``-llf / nobs``)."""
        fit = self._fit
        return {
            "converged": fit.converged,
            "iterations": fit.iterations,
            "fopt": -fit.llf / fit.nobs,
        }

    def cov_params(self) -> pd.DataFrame:
        """Give the covariance of the estimates.

        Returns
        -------
        DataFrame
        """
        names = list(self._fit.values)
        return pd.DataFrame(self._record.inference.parameter_covariance(), names, names)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Give confidence intervals, which stay inside the parameter space.

        Parameters
        ----------
        alpha : float, optional
            One less the confidence level.

        Returns
        -------
        DataFrame
            The lower ends in column 0, and the upper ends in column 1.
        """
        names, alpha = list(self._fit.values), fraction("alpha", alpha)
        return pd.DataFrame([self._record.inference.interval(name, alpha) for name in names], names)

    def hurst_conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """Give a confidence interval for the Hurst exponent.

        Parameters
        ----------
        alpha : float, optional
            One less the confidence level.

        Returns
        -------
        (float, float)
        """
        return self._record.inference.interval("hurst", fraction("alpha", alpha))

    def test_long_memory(self) -> HypothesisTest:
        """Test for long memory within the family, against a Hurst exponent of 1/2.

        Returns
        -------
        HypothesisTest
            The signed root of the likelihood ratio and its one-sided p-value, which is small when
            there is long memory. Both are NaN if the parameter in question is fixed.
        """
        return self._record.tests.long_memory

    def test_goodness_of_fit(self) -> HypothesisTest:
        """Test the fitted spectrum against the periodogram (Beran, 1992).

        Returns
        -------
        HypothesisTest
            Beran's T, which is near 1/pi for a good fit, and its one-sided p-value.
        """
        return self._record.tests.goodness_of_fit

    def test_spurious_memory(self) -> HypothesisTest:
        """Test for level shifts and trends that pass for long memory (Qu, 2011).

        Returns
        -------
        HypothesisTest
            Qu's W, on the lowest ``nobs ** 0.7`` frequencies. A small p-value speaks against
            stationary long memory.
        """
        return self._record.tests.spurious_memory

    def summary(self, alpha: float = 0.05) -> "Summary":
        """Tabulate the estimates, their intervals, the tests and any warnings.

        Parameters
        ----------
        alpha : float, optional
            One less the confidence level of the intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call its ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from lrdkit.model._summary import summarise

        return summarise(self._record, fraction("alpha", alpha))

    def simulate(
        self,
        nsimulations: int,
        method: str = "davies-harte",
        *,
        repetitions: int | None = None,
        marginal: Any = "gaussian",
        center: bool = True,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = False,
        **options: Any,
    ) -> Any:
        """Draw paths of the fitted process.

        Parameters
        ----------
        nsimulations : int
            The length of a path.
        method, repetitions, rng, workers, progress, **options
            As in `lrdkit.simulate`.
        marginal : str or distribution, optional
            "gaussian", which can go negative; "empirical", the trace's own law with its idle bins;
            "lognormal" or "gamma", with the trace's mean and variance; or a SciPy distribution.
        center : bool, optional
            Put each path at the trace's mean, or on the marginal law. Without this a path's level
            wanders as the fitted process's does, which can be far from the measured load.

        Returns
        -------
        Series, DataFrame or ndarray
            Pandas on the trace's step if the trace was pandas, with a column for each repetition.
        """
        from lrdkit.synthesis._marginals import quantile_function
        from lrdkit.synthesis._simulate import draw

        process = self._fit.at_load if center else self.process
        if isinstance(marginal, str) and marginal.lower() == "empirical":
            marginal = self._record.marginal
        quantiles = quantile_function(marginal, self._fit.at_load.mean, self._fit.sample_variance)
        paths = draw(
            process,
            nsimulations,
            method,
            options,
            repetitions,
            quantiles,
            center,
            rng,
            workers,
            progress,
        )
        labels = self._record.labels
        if paths.dtype.kind == "i":  # raw counts aren't in the trace's unit
            labels = labels._replace(name="count", unit=None)
        return labels.attach(paths)

    def plot_diagnostics(self, fig: "Figure | None" = None) -> "Figure":
        """Plot the trace, and its autocorrelation, spectrum and variance-time diagram with the fit.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            An empty figure to draw in.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from lrdkit.model._diagnostics import plot_diagnostics

        return plot_diagnostics(self._record.trace, self.process, fig)

    def save(self, path: Path) -> None:
        """Write the fit, without the trace, as JSON that `load_results` reads.

        Parameters
        ----------
        path : str or path-like
            The file, which is replaced only once the new one is whole.
        """
        from lrdkit.model._saving import write_record

        write_record(self._record, path)

    def _series(self, values: list[float]) -> pd.Series:
        return pd.Series(np.array(values), _index(*self._fit.values).view(), copy=False)


def load_results(path: Path) -> LRDResults:
    """Read a fit that `LRDResults.save` or ``lrdkit fit --save`` wrote.

    Parameters
    ----------
    path : str or path-like
        The JSON file.

    Returns
    -------
    LRDResults
        It does all that the original did, except plot the trace.

    Raises
    ------
    ValueError
        If the file is damaged, is no saved fit, or comes from a newer release.
    """
    from lrdkit.model._saving import read_record

    return LRDResults(None, read_record(path))


@cache
def _index(*names: str) -> pd.Index:
    return pd.Index(names)  # this takes longer than a short fit
