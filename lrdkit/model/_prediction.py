"""Forecasts, futures, new values and the values in gaps."""

import copy
import datetime
import numbers
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lrdkit._series.clock import same_labels
from lrdkit._series.sample import as_floats
from lrdkit._series.units import SECOND, nanoseconds
from lrdkit._support.typing import Floats, Seed
from lrdkit._support.validation import count
from lrdkit.exceptions import DataError
from lrdkit.likelihood.exact._smoother import conditional_moments
from lrdkit.likelihood.mean._exog import refuse_missing
from lrdkit.model._forecast import Forecast
from lrdkit.model._origin import Ahead
from lrdkit.model._record import Part, Record
from lrdkit.model._simulation import regressors
from lrdkit.synthesis._normals import normals
from lrdkit.synthesis._simulate import check_memory

_LONGEST = 2**24  # steps; a table of them takes gigabytes


def horizon(record: Record, steps: Any) -> int:
    """Turn a number of steps, a duration or a last time into a number of steps."""
    clock, given = record.labels.clock, steps
    if isinstance(steps, str | datetime.timedelta | np.timedelta64 | datetime.datetime):
        if clock is None or clock.seconds is None:
            raise ValueError(f"the trace has no fixed time step, so give {given!r} in steps")
        if isinstance(steps, datetime.datetime) or (
            isinstance(steps, str) and steps.count("-") > 1
        ):
            steps = _position(record, pd.Timestamp(steps)) + 1 - record.origin.position
        else:
            steps = max(round(nanoseconds("horizon", steps) / SECOND / clock.seconds), 1)
    steps = count("steps", steps)
    if steps > _LONGEST:
        raise ValueError(
            f"a horizon of {steps:,} steps is more than the {_LONGEST:,} that fit in memory; "
            "shorten it, or fit the trace in wider bins"
        )
    return steps


def forecast(record: Record, steps: Any, exog: Any) -> Forecast:
    """Predict the next values."""
    return _forecast(record, horizon(record, steps), exog)[0]


def _forecast(record: Record, steps: int, exog: Any) -> tuple[Forecast, Ahead, Floats]:
    """Give the forecast, its parts, and the variances that the constant and the slopes add to."""
    origin, start = record.origin, record.origin.position
    ahead = origin.ahead(record.fit, steps, regressors(record, exog, start, start + steps))
    variances = ahead.variances + _from_coefficients(record, ahead.loadings)
    deviations = np.sqrt(variances + _from_cycles(record, steps))
    attach = partial(record.labels.attach, start=start)
    return (
        Forecast(record, ahead.means, deviations, np.arange(1.0, steps + 1), attach),
        ahead,
        variances,
    )


def _from_coefficients(record: Record, loadings: Floats) -> Floats:
    return (loadings * (record.inference.linear_covariance @ loadings)).sum(axis=0)


def _from_cycles(record: Record, steps: int) -> Floats:
    """Give the variance that the cycles' errors add.

    Each coefficient has the variance f(w) / n. The filter predicts much of a wave that is slightly
    wrong, and h steps ahead leaves the share that the first h terms of its response pass.
    """
    fit, total = record.fit, np.zeros(steps)
    waves = fit.baseline.mean.waves
    if waves.cycles:
        response, lags = record.origin.response(steps), np.arange(steps)
        for w, terms in zip(waves.freqs, waves.counts, strict=True):
            total += terms * abs(np.cumsum(response * np.exp(-1j * w * lags))) ** 2
    return total * (fit.process.variance / fit.nobs)


def futures(record: Record, steps: Any, repetitions: int | None, exog: Any, rng: Seed) -> Floats:
    """Draw paths from the end on. Each step has the law that `forecast` gives it."""
    steps, total = (
        horizon(record, steps),
        1 if repetitions is None else count("repetitions", repetitions),
    )
    check_memory(8 * 6 * steps * total)
    (predicted, ahead, variances), generator = (
        _forecast(record, steps, exog),
        np.random.default_rng(rng),
    )
    errors = (
        record.origin.coloured(normals(generator, total, steps)) * record.fit.process.variance**0.5
    )
    covariance = record.inference.linear_covariance
    misses = generator.multivariate_normal(
        np.zeros(len(covariance)), covariance, total, "ignore", method="eigh"
    )
    paths = predicted._at((errors + misses @ ahead.loadings) / np.sqrt(variances))
    return paths[0] if repetitions is None else paths.T


def appended(record: Record, new: Any, exog: Any) -> Record:
    """Give the record after more values. Steps that their index skips are gaps."""
    values, places = _placed(record, new)
    origin, names = record.origin, record.fit.baseline.mean.regressors
    filled, rows = np.full(places[-1] + 1, np.nan), None
    filled[places] = np.where(np.isfinite(values), values, np.nan)
    start = origin.position + int(places[0])
    if len(places) <= places[-1] - places[0]:  # their index has gaps of its own
        exog = exog.reset_index(drop=True) if isinstance(exog, pd.Series | pd.DataFrame) else exog
    if (given := regressors(record, exog, start, start + len(places))) is not None:
        rows = np.full((len(names), len(filled)), np.nan)
        rows[:, places] = given
    scaled = filled if record.transform is None else record.transform.forward(filled)
    later = copy.copy(record)
    later.origin, seen = origin.advanced(record.fit, scaled, rows)
    if (values < 0).any():
        later.origin = replace(later.origin, nonnegative=False)
    later.taken = record.taken.then(Part(origin.position, filled, seen))
    return later


def _placed(record: Record, new: Any) -> tuple[Floats, np.ndarray]:
    """Give new values, and how many steps after the end each comes."""
    if isinstance(new, pd.DataFrame) and new.shape[1] == 1:
        new = new.iloc[:, 0]
    values = as_floats([new] if isinstance(new, numbers.Real) else new)
    if values.ndim != 1 or not values.size:
        raise DataError(f"append takes one or more values of one series; got shape {values.shape}")
    clock, start, places = record.labels.clock, record.origin.position, np.arange(len(values))
    numbered = isinstance(new, pd.Series) and new.index.equals(pd.RangeIndex(len(new)))
    if clock is None or not isinstance(new, pd.Series) or numbered:
        return values, places
    expected = clock.index(start + len(values), start)
    if same_labels(new.index, expected):
        return values, places
    try:
        places = np.array([_position(record, label) for label in new.index]) - start
    except TypeError:
        places = -places - 1
    if places[0] < 0 or (np.diff(places) < 1).any() or places[-1] > _LONGEST:
        raise DataError(
            f"the new values must follow the last in order, on the trace's step, from "
            f"{expected[0]} on; theirs run from {new.index[0]} to {new.index[-1]}. Pass "
            "new.to_numpy() to ignore their index"
        )
    return values, places


def _position(record: Record, label: Any) -> int:
    """Give a label's number of steps from the start; TypeError if the clock has no such label."""
    clock = record.labels.clock
    assert clock is not None
    if isinstance(label, pd.Timestamp) and label.tz is None and clock.zone:
        label = label.tz_localize(clock.zone)
    step = (
        pd.Timedelta(seconds=clock.seconds) if clock.seconds and clock.by_calendar else clock.step
    )
    steps = (label - clock.start) / step
    if abs(steps - round(steps)) > (0.05 if clock.by_calendar else 0.01):  # a day may have 23 hours
        raise DataError(
            f"{label} is not on the trace's step; pass new.to_numpy() to ignore the times"
        )
    return round(steps)


def imputed(record: Record, alpha: float) -> pd.DataFrame:
    """Tabulate the trace with its gaps filled, and how sure each value is."""
    data, fit, present = record.data, record.fit, record.data.trace.present
    exog, gaps = data.regression.exog, ~present
    if exog is not None:
        refuse_missing(fit.baseline.mean.regressors, exog)
    level, columns = (
        fit.baseline.values(0, fit.length, exog),
        fit.baseline.mean.columns(0, fit.length, exog),
    )
    rows = np.vstack([data.regression.sample.values - level, columns])
    means, variances = conditional_moments(record.origin.state.system, rows, present)
    variances = variances * fit.process.variance * (1 + fit.baseline.mean.waves.size / fit.nobs)
    deviations = np.sqrt(variances + _from_coefficients(record, columns[:, gaps] - means[1:]))
    filled = Forecast(record, level[gaps] + means[0], deviations, np.ones(fit.gaps), np.asarray)
    inside = filled.summary_frame(alpha)
    table = np.tile(data.trace.values[:, None], inside.shape[1])
    table[:, inside.columns == "mean_se"] = 0
    table[gaps] = inside.to_numpy()
    return pd.DataFrame(table, data.index, inside.columns).assign(missing=gaps)
