"""The results of a fit."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lrdkit._support.typing import Path, Seed
from lrdkit._support.validation import count, fraction
from lrdkit.exceptions import LRDWarning
from lrdkit.inference import _by_scale
from lrdkit.inference._checks import HypothesisTest, ljung_box
from lrdkit.model._record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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
    family : str
        The name of its family, in lower case.
    hurst : float
        Its Hurst exponent. From `auto_fit` it is that of the trace's coarsest scales, which is 1
        or more if the level wanders.
    nobs : int
        The number of values, without the gaps.
    nmissing : int
        The number of values that are missing in gaps.
    llf : float
        The log-likelihood at the estimate.
    innovation_variance : float
        The mean squared error of the fitted one-step prediction.
    """

    def __init__(self, model: Any, record: Record) -> None:
        self.model, self._record, self._fit = model, record, record.fit
        self.process, self.family = record.fit.process, record.settings.family
        self.hurst, self.nobs, self.llf = record.hurst, record.fit.nobs, record.fit.llf
        self.innovation_variance, self.nmissing = record.fit.innovation_variance, record.fit.gaps

    def __repr__(self) -> str:
        return f"<LRDResults: {self.process}, from {self.nobs:,} values>"

    @property
    def warnings(self) -> tuple[LRDWarning, ...]:
        """The warnings that the fit gave, and one for each test with a p-value below 0.001."""
        return self._record.all_warnings

    @property
    def notes(self) -> list[str]:
        """The summary's lesser remarks."""
        return self._record.notes

    @property
    def method(self) -> str:
        """The likelihood, "whittle" or "mle"."""
        return self._record.settings.method

    @property
    def transform(self) -> str | None:
        """The scale of the fit, as in "log(y + 50)"; None for the data's own."""
        return None if self._record.transform is None else str(self._record.transform)

    @property
    def unit(self) -> str | None:
        """What the trace's values count, if that is known."""
        return self._record.labels.unit

    @property
    def step_seconds(self) -> float | None:
        """The time between the trace's values, if that is known and fixed."""
        clock = self._record.labels.clock
        return clock.seconds if clock else None

    @property
    def candidates(self) -> pd.DataFrame | None:
        """What `auto_fit` tried, the chosen model first; None for other fits.

        "aic" and "bic" are by Whittle's likelihood, less the chosen model's, and don't compare with
        exact ones. A model that is not "sound" is at a bound or otherwise doubtful.
        """
        selection = self._record.selection
        return None if selection is None else selection.table()

    @property
    def verdict(self) -> str | None:
        """From `auto_fit`: "long memory", "no long memory", "undetermined" or "wandering"."""
        selection = self._record.selection
        return None if selection is None else selection.verdict

    @property
    def finding(self) -> str | None:
        """From `auto_fit`: that verdict in a sentence or two, with its figures and scales."""
        return self._record.finding

    @property
    def params(self) -> pd.Series:
        """The estimates of the shape parameters, the mean, the variance and any slopes."""
        return self._series(list(self._fit.values.values()))

    @property
    def bse(self) -> pd.Series:
        """The standard errors; 0 for fixed parameters. The mean's allows for long memory."""
        return self._series([self._record.inference.error(name) for name in self._fit.values])

    @property
    def pvalues(self) -> pd.Series:
        """The two-sided p-value of each parameter against 0. For H, see `test_long_memory`."""
        return self._series([self._record.inference.pvalue(name) for name in self._fit.values])

    @property
    def periods(self) -> list[float]:
        """The periods of the cycles in steps, shortest first."""
        return [cycle.period for cycle in self._fit.baseline.mean.waves.cycles]

    @property
    def cycles(self) -> pd.DataFrame:
        """A row for each period: its "harmonics", and its "share" of the variance."""
        harmonics = [len(cycle.harmonics) for cycle in self._fit.baseline.mean.waves.cycles]
        table = {"harmonics": harmonics, "share": self._fit.cycle_shares}
        return pd.DataFrame(table, pd.Index(self.periods, name="period"))

    @property
    def baseline(self) -> Any:
        """The fitted mean at each step, in the data's unit. After a logarithm it is the median."""
        record, fit = self._record, self._fit
        if record.source is None and not fit.baseline.mean.regressors:
            return record.labels.attach(record.in_unit(fit.baseline.values(0, fit.length, None)))
        level = fit.baseline.values(0, fit.length, record.data.regression.exog)
        return record.data.attach(record.in_unit(level), "baseline")

    @property
    def fittedvalues(self) -> Any:
        """The prediction of each value from those before it, on the fitted scale."""
        return self._record.data.attach(self._record.residuals.predictions.copy(), "fitted")

    @property
    def resid(self) -> Any:
        """The errors of those predictions, with NaN in gaps."""
        return self._record.data.attach(self._record.residuals.errors.copy(), "resid")

    @property
    def standardized_resid(self) -> Any:
        """Each error over its standard deviation: standard white noise, if the fit is right."""
        _, errors, deviations = self._record.residuals
        return self._record.data.attach(errors / deviations, "standardized_resid")

    @property
    def hurst_bse(self) -> float:
        """The standard error of the Hurst exponent."""
        return self._record.hurst_error

    @property
    def cov_type(self) -> str:
        """The kind of standard errors, "nonrobust" or "robust"."""
        return self._record.settings.cov_type

    @property
    def df_model(self) -> int:
        """The number of estimated parameters, with the mean, the variance and the cycles' terms."""
        return self._fit.df_model

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Whittle's and the exact one don't compare."""
        return self._fit.aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return self._fit.bic

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's information criterion."""
        return self._fit.hqic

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
        return self._record.hurst_interval(fraction("alpha", alpha))

    def hurst_by_scale(self, alpha: float = 0.05) -> pd.DataFrame:
        """Give the model's local H at each time scale: about what a fit at that bin would find.

        It is half the growth, in octaves, of the variance of the difference between adjacent
        sums, from sums at this scale to sums at twice it. For fGn it is H at every scale.

        Parameters
        ----------
        alpha : float, optional
            One less the confidence level. From `auto_fit` the bands allow for the choice.

        Returns
        -------
        DataFrame
            "H", "lower" and "upper", by scale: in time if the trace has a step, or else in steps.
        """
        H, low, high = self._record.hurst_by_scale(fraction("alpha", alpha))
        steps, seconds = _by_scale.scales(self._fit.length), self.step_seconds
        index = pd.to_timedelta(steps * seconds, "s") if seconds else pd.Index(steps.astype(int))
        return pd.DataFrame({"H": H, "lower": low, "upper": high}, index.rename("scale"))

    def plot_hurst_by_scale(self, ax: "Axes | None" = None, alpha: float = 0.05) -> "Axes":
        """Plot `hurst_by_scale`, with its band.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        alpha : float, optional
            One less the confidence level.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from lrdkit.model._diagnostics import plot_hurst_by_scale

        return plot_hurst_by_scale(self._record, ax, fraction("alpha", alpha))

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
        return self._record.spectral_tests[0]

    def test_spurious_memory(self) -> HypothesisTest:
        """Test for level shifts and trends that pass for long memory (Qu, 2011).

        Returns
        -------
        HypothesisTest
            Qu's W, on the lowest ``nobs ** 0.7`` frequencies. A small p-value speaks against
            stationary long memory.
        """
        return self._record.spectral_tests[1]

    def test_serial_correlation(self, lags: int | None = None) -> HypothesisTest:
        """Test the standardised residuals for correlation that the fit has left (Ljung-Box).

        Parameters
        ----------
        lags : int, optional
            The last lag. By default 20 more than the free shape parameters, up to ``nobs / 5``.

        Returns
        -------
        HypothesisTest
            Ljung and Box's Q, against chi-square with a degree less for each of those parameters.
        """
        _, errors, deviations = self._record.residuals
        free = len(self._fit.free)
        lags = min(20 + free, len(errors) // 5) if lags is None else count("lags", lags)
        if lags >= len(errors):
            raise ValueError(f"lags must be below the series' length, {len(errors):,}; got {lags}")
        return ljung_box(errors / deviations, lags, free)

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
        exog: Any = None,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = False,
        **options: Any,
    ) -> Any:
        """Draw paths of the fitted model, which start where the trace did, with cycles in phase.

        Parameters
        ----------
        nsimulations : int
            The length of a path.
        method : str, optional
            "cascade", which has the trace's bursts at every scale and is the one for queues; or a
            generator of `lrdkit.simulate`.
        repetitions, rng, workers, progress, **options
            As in `lrdkit.simulate`.
        marginal : str or distribution, optional
            "gaussian", which can go negative; "empirical", the trace's own law with its idle bins;
            "lognormal" or "gamma", with the trace's mean and variance; or a SciPy distribution.
        center : bool, optional
            Put each path at the trace's mean, or on the marginal law. Without this a path's level
            wanders as the fitted process's does, which can be far from the measured load.
        exog : array_like or DataFrame, optional
            The regressors at each step of the path. By default the trace's own.

        Returns
        -------
        Series, DataFrame or ndarray
            Pandas on the trace's step if the trace was pandas, with a column for each repetition.
        """
        from lrdkit.model._simulation import simulate_fit

        paths = simulate_fit(
            self._record,
            nsimulations,
            method,
            options,
            repetitions=repetitions,
            marginal=marginal,
            center=center,
            exog=exog,
            rng=rng,
            workers=workers,
            progress=progress,
        )
        labels = self._record.labels
        if paths.dtype.kind == "i":  # raw counts aren't in the trace's unit
            labels = labels._replace(name="count", unit=None)
        return labels.attach(paths)

    def stream(
        self,
        chunk_size: int,
        method: str = "state-space",
        *,
        rng: Seed = None,
        center: int = 0,
        labels: bool = True,
        **options: Any,
    ) -> Iterator[Any]:
        """Draw one endless path in constant memory: that of `simulate` with ``center=False``.

        Parameters
        ----------
        chunk_size : int
            The length of each chunk, on which the values don't depend.
        method : str, optional
            "cascade", or a generator of `lrdkit.stream`.
        rng, **options
            As in `lrdkit.stream`.
        center : int, optional
            Shift or scale the stream so that its first so many values have the trace's load.
            Under long memory, a stream's level can stay away from that for very long.
        labels : bool, optional
            False gives plain arrays, which have no last date.

        Returns
        -------
        iterator of Series or ndarray
            It never ends. Chunks are pandas, one after another in time, if the trace was.
        """
        from lrdkit.model._simulation import stream_fit

        return stream_fit(self._record, chunk_size, method, options, rng, center, labels)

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

        return plot_diagnostics(self._record, fig)

    def plot_residuals(self, fig: "Figure | None" = None) -> "Figure":
        """Plot the standardised residuals, and their autocorrelation, spectrum and quantiles.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            An empty figure to draw in.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from lrdkit.model._diagnostics import plot_residuals

        return plot_residuals(self._record, fig)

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
        It does all that the original did, except what needs the trace: plots and residuals.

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
