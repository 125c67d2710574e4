"""The simulated paths that a link is sized on."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from lrdkit._support.typing import Floats
from lrdkit.exceptions import DataError, LRDWarning
from lrdkit.model._model import LRDModel
from lrdkit.model._results import LRDResults

_VALUES, _PATHS = 2**19, 25  # simulated in all, in at most so many paths of the trace's length
_CASCADE_VALUES, _CASCADE_PATHS = 2**23, 101


class LinkPaths(NamedTuple):
    """Paths in columns, the fit and the method that made them, and what to doubt."""

    values: Floats
    fit: LRDResults
    method: str
    doubts: list[str]


def cascade_paths(
    trace: pd.Series, plain: LRDResults, rng: np.random.Generator, doubts: list[str]
) -> LinkPaths:
    """Simulate the cascade, or else the `plain` fit of the trace, which raised the `doubts`."""
    count = min(max(_CASCADE_VALUES // plain.nobs, 21), _CASCADE_PATHS)
    try:
        with warnings.catch_warnings(action="ignore", category=LRDWarning):
            fit = LRDModel(trace, "multiscale", missing="keep", periods="auto").fit()
        paths = fit.simulate(plain.nobs, "cascade", repetitions=count, rng=rng, progress=None)
    except DataError as error:
        refusal = f"The cascade was not used: {str(error).partition(';')[0]}."
        return marginal_paths(plain, "empirical", rng, [*doubts, refusal])
    # The cascade has the cycles, bursts and bends that the plain fit warned of.
    left = [text for text in doubts if "hardly ever falls" in text]
    return LinkPaths(paths.to_numpy(), fit, "cascade", left)


def marginal_paths(
    fit: LRDResults, marginal: str, rng: np.random.Generator, doubts: list[str]
) -> LinkPaths:
    """Simulate a fit with some marginal."""
    count = min(max(_VALUES // fit.nobs, 1), _PATHS)
    paths = fit.simulate(fit.nobs, repetitions=count, marginal=marginal, rng=rng, progress=None)
    return LinkPaths(paths.to_numpy(), fit, f"{marginal} marginal", doubts)
