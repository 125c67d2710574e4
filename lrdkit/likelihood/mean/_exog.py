"""Checking the regressors that a user passes."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from lrdkit._series.clock import same_labels
from lrdkit._series.sample import as_floats
from lrdkit._support.typing import Floats
from lrdkit.exceptions import DataError


def read_exog(
    exog: Any, length: int | None, index: pd.Index | None, names: tuple[str, ...] | None = None
) -> tuple[tuple[str, ...], Floats]:
    """Give the regressors' names, and a row for each; in the order of `names`, if given."""
    if isinstance(exog, dict):
        if not any(isinstance(column, pd.Series) for column in exog.values()):
            index = None
        exog = pd.DataFrame(exog)
    if isinstance(exog, pd.Series):
        exog = exog.to_frame(exog.name if exog.name is not None else (names or ("x1",))[0])
    if isinstance(exog, pd.DataFrame):
        own = tuple(f"x{c + 1}" if isinstance(c, int) else str(c) for c in exog.columns)
        columns = [column for _, column in exog.items()]
    else:
        matrix = np.asarray(exog)
        if matrix.ndim not in (1, 2):
            raise DataError("exog must be a column of numbers, or a table with a row for each step")
        columns = list(matrix.reshape(len(matrix), -1).T)
        numbered = tuple(f"x{j + 1}" for j in range(len(columns)))
        own = names if names and len(names) == len(columns) else numbered
    if not columns:
        raise DataError("exog has no columns; leave it out")
    if length not in (None, len(columns[0])):
        raise DataError(
            f"exog has {len(columns[0]):,} rows where {length:,} are needed; give it one row for "
            "each step"
        )
    if isinstance(exog, pd.DataFrame) and index is not None and not same_labels(exog.index, index):
        raise DataError(
            f"exog is not aligned with the series: its index runs from {exog.index[0]} to "
            f"{exog.index[-1]}, and should be that from {index[0]} to {index[-1]}; use "
            "exog.reindex, or pass exog.to_numpy() to pair them by position"
        )
    rows = np.array([_numbers(name, column) for name, column in zip(own, columns, strict=True)])
    if names is None:
        return own, rows
    if sorted(own) != sorted(names):
        raise DataError(f"exog needs the columns {', '.join(names)}; got {', '.join(own)}")
    return names, rows[[own.index(name) for name in names]]


def refuse_missing(names: tuple[str, ...], rows: Floats, needed: Any = True) -> None:
    """Raise if a regressor has no value at a step where one is needed."""
    for name, row in zip(names, rows, strict=True):
        if (bad := ~np.isfinite(row) & needed).any():
            raise DataError(
                f"the regressor {name!r} in exog is missing (NaN or inf) at position "
                f"{bad.argmax()}; fill it, or make that step a gap in the series too"
            )


def refuse_taken(names: tuple[str, ...], taken: Collection[str]) -> None:
    """Raise if regressors share a name with each other or with a parameter."""
    for j, name in enumerate(names):
        if name in (*taken, "hurst", *names[:j]):
            raise DataError(f"the name {name!r} in exog is in use already; rename that column")


def _numbers(name: str, column: Any) -> Floats:
    try:
        return as_floats(column)
    except DataError:
        raise DataError(
            f"the regressor {name!r} in exog is not numeric; code it with pandas.get_dummies"
        ) from None
