"""Estimating the Hurst exponent in one way, or in all."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from lrdkit._series.sample import as_sample
from lrdkit._support.validation import check_options, choice, fraction, warn
from lrdkit.exceptions import DataError, DataWarning, FitWarning, LRDWarning
from lrdkit.hurst._base import Data
from lrdkit.hurst._methods import ESTIMATORS
from lrdkit.hurst._result import HurstResult
from lrdkit.inference._checks import qu
from lrdkit.inference._doubts import SPURIOUS, data_doubts

KINDS = ("increments", "path")
_AS_PATH = "kind='path' (--kind path)"


def estimate_hurst(
    x: Any,
    method: str = "whittle",
    *,
    kind: str = "increments",
    missing: str = "raise",
    workers: int | None = None,
    **options: Any,
) -> HurstResult:
    """Estimate the Hurst exponent. The same series always gives the same result.

    Parameters
    ----------
    x : array_like or pandas.Series
        At least 32 equally spaced values.
    method : str, optional
        "whittle", "local-whittle", "wavelet", "periodogram", "variance-time", "rs" or "dfa".
    kind : {"increments", "path"}, optional
        Whether `x` is noise, such as bytes per bin, or its running total, such as a counter.
    missing : str, optional
        As in `LRDModel`.
    workers : int, optional
        The number of threads, which doesn't change the result.

    Other Parameters
    ----------------
    bandwidth : int or (int, int)
        For "whittle", "local-whittle" and "periodogram": how many of the lowest Fourier
        frequencies to use, or the first and last. By default all, ``n ** 0.65`` and ``n ** 0.7``.
    octaves : (int, int)
        For "wavelet": the first and last octave. By default they are chosen from the data.
    wavelet : str
        For "wavelet": a Daubechies filter, "db2" by default.
    scales : (int, int)
        For "variance-time", "rs" and "dfa": the smallest and largest block size.
    nscales : int
        For the same: how many sizes.
    corrected : bool
        For "variance-time" and "rs": False gives the textbook form, which is biased.
    order : {1, 2}
        For "dfa": the degree of the trend that is taken out of each window.

    Returns
    -------
    HurstResult

    Warns
    -----
    FitWarning
        If the estimate is at the edge of (0, 1) or outside it.
    DataWarning
        If the series looks like a running total or has a strong period.

    Examples
    --------
    >>> import lrdkit as lk
    >>> path = lk.simulate_fbm(0.7, 100_000, rng=1)
    >>> round(lk.estimate_hurst(path, "wavelet", kind="path").H, 1)
    0.7
    """
    method = choice("method", method, ESTIMATORS)
    check_options(method, ESTIMATORS[method].run, options)
    data, doubts = _prepare(x, kind, missing, workers)
    diagram = ESTIMATORS[method].run(data, **options)
    warnings = (*doubts, *_out_of_range({method: diagram.H}, kind))
    for warning in warnings:
        warn(warning)
    return HurstResult(method, options, data, diagram, warnings)


def compare_hurst(
    x: Any,
    *,
    kind: str = "increments",
    alpha: float = 0.05,
    missing: str = "raise",
    workers: int | None = None,
) -> pd.DataFrame:
    """Estimate the Hurst exponent in every way, and say what a disagreement means.

    Parameters
    ----------
    x, kind, missing, workers
        As in `estimate_hurst`.
    alpha : float, optional
        One less the confidence level of the intervals.

    Returns
    -------
    DataFrame
        A row for each method, with "H", "bse", "lower", "upper" and the "range" that it used.
        ``attrs["warnings"]`` holds the texts of the warnings.

    Warns
    -----
    LRDWarning
        If the estimates disagree or leave (0, 1), or the series only looks like long memory.
    """
    return estimate_all(x, ESTIMATORS, kind, alpha, missing, workers)[0]


def estimate_all(
    x: Any, methods: Iterable[str], kind: str, alpha: float, missing: str, workers: int | None
) -> tuple[pd.DataFrame, list[HurstResult]]:
    """Give the table of `compare_hurst` for some methods, and their results."""
    alpha = fraction("alpha", alpha)
    data, doubts = _prepare(x, kind, missing, workers)
    warnings: list[LRDWarning] = [*doubts]
    rows, results = {}, []
    for method in methods:
        try:
            results.append(
                result := HurstResult(method, {}, data, ESTIMATORS[method].run(data), ())
            )
            rows[method] = [result.H, result.bse, *result.conf_int(alpha), result._used]
        except DataError as error:
            rows[method] = [*[math.nan] * 4, ""]
            warnings.append(DataWarning(f"No {method} estimate: {error}."))
    table = pd.DataFrame.from_dict(rows, "index", columns=["H", "bse", "lower", "upper", "range"])
    warnings += _out_of_range(table["H"].to_dict(), kind) + _disagreement(table.dropna())
    if qu(data.ordinates, data.n).pvalue < 0.01:
        warnings.append(DataWarning(SPURIOUS))
    for warning in warnings:
        warn(warning)
    table.attrs["warnings"] = list(map(str, warnings))
    return table.rename_axis("method"), results


def _prepare(
    x: Any, kind: str, missing: str, workers: int | None
) -> tuple[Data, list[DataWarning]]:
    sample = as_sample(x, missing)
    if choice("kind", kind, KINDS) == "path":
        if missing.lower() == "zero":
            raise ValueError("a path doesn't return to zero in its gaps; use missing='interpolate'")
        sample = as_sample(np.diff(sample.values))._replace(labels=sample.labels)
    data = Data(sample, workers)
    return data, data_doubts(sample, data.ordinates, f"Pass the increments, or {_AS_PATH}.")


def _out_of_range(estimates: dict[Any, float], kind: str) -> list[FitWarning]:
    doubts = []
    if high := [method for method, H in estimates.items() if H >= 0.999]:
        doubts.append(
            f"H is about 1 or above by {', '.join(high)}, which no stationary series has. Over "
            "these scales the series has a trend, a cycle or strong short memory (use wider bins "
            f"or coarser scales), or is a running total: pass {_AS_PATH}."
        )
    path = kind.lower() == "path"
    if low := [method for method, H in estimates.items() if (0.05 if path else 0.001) >= H]:
        cause = "is not a path" if path else "was differenced once too often"
        doubts.append(f"H is about 0 or below by {', '.join(low)}: the series probably {cause}.")
    return [FitWarning(doubt) for doubt in doubts]


def _disagreement(table: pd.DataFrame) -> list[FitWarning]:
    H, errors = table["H"].to_dict(), table["bse"].to_dict()
    gaps = {
        (low, high): (H[high] - H[low]) / math.hypot(errors[low], errors[high])
        for low, high in itertools.permutations(H, 2)
    }
    if not gaps or max(gaps.values()) < 3:
        return []
    low, high = max(gaps, key=gaps.__getitem__)
    return [
        FitWarning(
            f"The estimates disagree by more than chance ({low} {H[low]:.2f}, {high} "
            f"{H[high]:.2f}), so the series is not fGn: it scales differently at different "
            "scales. Whittle follows the finest ones; local-whittle speaks best for long "
            "memory itself. Look at the diagrams, and compare the model families."
        )
    ]
