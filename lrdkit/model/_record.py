"""Everything that is known about one fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from lrdkit._series.sample import Labels, Sample
from lrdkit.exceptions import FitWarning, LRDWarning
from lrdkit.inference._checks import HypothesisTest, beran, qu
from lrdkit.inference._doubts import SPURIOUS
from lrdkit.inference._inference import Inference
from lrdkit.likelihood._estimate import Estimate
from lrdkit.likelihood.whittle._periodogram import periodogram

if TYPE_CHECKING:
    from lrdkit.synthesis._marginals import Empirical

METHODS = ("whittle", "mle")
COV_TYPES = ("nonrobust", "robust")


class Settings(NamedTuple):
    """What was asked for."""

    family: str
    order: tuple[int, int] | None
    method: str
    cov_type: str
    approximation: str


class Tests(NamedTuple):
    """The tests of a fit, and the kurtosis that says how far to trust Gaussian theory."""

    long_memory: HypothesisTest
    goodness_of_fit: HypothesisTest
    spurious_memory: HypothesisTest
    kurtosis: float


@dataclass(eq=False)
class Record:
    """A fit, and what is worked out from its trace on demand. Loading sets those parts instead."""

    fit: Estimate
    settings: Settings
    labels: Labels
    warnings: tuple[LRDWarning, ...]
    sample: Sample | None

    @property
    def trace(self) -> Sample:
        """The series that was fitted."""
        if self.sample is None:
            raise ValueError("a saved fit doesn't hold its trace; fit the trace again for this")
        return self.sample

    @property
    def doubtful(self) -> bool:
        """Whether the fit itself, rather than its data, earned a warning."""
        return any(isinstance(warning, FitWarning) for warning in self.warnings)

    @property
    def notes(self) -> list[str]:
        """What the tests and the warnings mean for the reader of the estimates."""
        tests, notes = self.tests, []
        if self.doubtful:
            notes.append("Standard errors mislead in such a fit. Go by the intervals.")
        if tests.goodness_of_fit.pvalue < 0.01:
            notes.append(
                "Beran's test rejects this family, and the intervals assume that it is right. "
                "Compare the families, or try a wider bin."
            )
        if tests.spurious_memory.pvalue < 0.01:
            notes.append(SPURIOUS)
        if tests.kurtosis > 6 and not self.inference.robust:
            notes.append(
                f"The values are far from Gaussian (kurtosis {tests.kurtosis:.3g}), so the "
                "intervals may be too narrow. Pass cov_type='robust' (--cov-type robust)."
            )
        return notes

    @cached_property
    def inference(self) -> Inference:
        """The standard errors and intervals."""
        # With several parameters, Wald intervals cover too seldom in the fits that look sound.
        profile = self.doubtful or len(self.fit.free) > 1
        robust = self.settings.cov_type == "robust"
        return Inference.of(self.fit, self.trace, robust=robust, profile=profile)

    @cached_property
    def tests(self) -> Tests:
        """The tests."""
        trace = self.trace
        ordinates, squares = periodogram(trace), (trace.values - trace.mean) ** 2 / trace.variance
        return Tests(
            self.inference.long_memory(),
            beran(self.fit, ordinates),
            qu(ordinates, self.fit.nobs),
            float((squares**2).mean()),
        )

    @cached_property
    def marginal(self) -> "Empirical":
        """The law of the trace's values."""
        from lrdkit.synthesis._marginals import Empirical

        return Empirical.of(self.trace.values)
