"""The time axis of a series."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from lrdkit._support.validation import warn
from lrdkit.exceptions import DataError, DataWarning

_UNITS = {"days": 86400, "h": 3600, "min": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


@dataclass(frozen=True)
class Clock:
    """A regular index, held as its first label and its step."""

    start: Any = 0
    step: Any = 1
    name: Any = None

    @classmethod
    def of(cls, index: pd.Index) -> Self:
        """Read an index, and refuse a time index that isn't regular."""
        if isinstance(index, pd.RangeIndex) and index.step > 0:
            return cls(index.start, index.step, index.name)
        if len(index) < 2:
            return cls()
        if index.dtype == object and index.inferred_type in ("date", "datetime", "string"):
            index = _as_dates(index)
        if isinstance(index, pd.PeriodIndex):
            _step(index, np.asarray(index.array.view("i8")), index[0].freq.n)
            return cls(index[0], index.freq, index.name)
        if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
            return cls(index[0], _time_step(index), index.name)
        if index.dtype.kind == "f":
            return cls(float(index[0]), float(_step(index, index.to_numpy(float))), index.name)
        if index.dtype.kind in "iu":
            try:
                return cls(int(index[0]), int(_step(index, index.to_numpy(np.int64))), index.name)
            except DataError as error:  # these may be row numbers rather than times
                warn(DataWarning(f"the values are taken in their order, though {error}"))
        elif isinstance(index.dtype, pd.StringDtype):
            dates = _as_dates(index)
            return cls() if dates is index else cls.of(dates)
        return cls()

    @property
    def seconds(self) -> float | None:
        """The step in seconds, if it is a fixed span of time."""
        if isinstance(self.step, pd.Timedelta):
            return self.step / pd.Timedelta(seconds=1)
        fixed = isinstance(self.step, pd.offsets.Tick | pd.offsets.Day)
        return self.step.nanos / 1e9 if fixed else None

    def span(self, steps: float) -> str:
        """Put a number of steps in words, or give "" when the step is unknown."""
        if self.seconds is None:
            return ""
        seconds = steps * self.seconds
        unit = next((u for u, size in _UNITS.items() if seconds >= 1.99 * size), "ns")
        unit = "s" if 1 <= seconds < 2 else unit
        return f"{seconds / _UNITS[unit]:.4g} {unit}"

    def index(self, n: int) -> pd.Index:
        """Give the first n labels."""
        if isinstance(self.start, int):
            return pd.RangeIndex(self.start, self.start + n * self.step, self.step, name=self.name)
        if isinstance(self.start, float):
            return pd.Index(self.start + self.step * np.arange(n), name=self.name)
        make: Any = {pd.Timestamp: pd.date_range, pd.Timedelta: pd.timedelta_range}
        make = make.get(type(self.start), pd.period_range)
        try:
            return make(self.start, periods=n, freq=self.step, name=self.name)
        except (OverflowError, ValueError):
            warn(DataWarning(f"{n:,} steps pass pandas's last date, so the values are numbered"))
            return pd.RangeIndex(n)

    def to_json(self) -> dict[str, Any]:
        """Give plain data that `from_json` reads."""
        start, step, extra = self.start, self.step, {}
        if isinstance(start, pd.Timestamp):
            zone = getattr(start.tz, "key", None) or getattr(start.tz, "zone", None)
            kind, extra = "datetime", {"zone": zone, "resolution": start.unit}
            start = start.isoformat()
        elif isinstance(start, pd.Timedelta):
            kind, extra, start = "timedelta", {"resolution": start.unit}, start.value
        elif isinstance(start, pd.Period):
            kind, step, start = "period", start.freqstr, start.ordinal
        else:
            kind = "number"
        step = step.value if isinstance(step, pd.Timedelta) else getattr(step, "freqstr", step)
        name = None if self.name is None else str(self.name)
        return {"kind": kind, "start": start, "step": step, "name": name, **extra}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """Read what `to_json` gave."""
        kind, start, step = data["kind"], data["start"], data["step"]
        if kind == "number":
            if not start + step > start:
                raise ValueError("the step must be above 0")
            return cls(start, step, data["name"])
        if kind == "period":
            start = pd.Period(ordinal=start, freq=step)
            return cls(start, start.freq, data["name"])
        start = {"datetime": pd.Timestamp, "timedelta": pd.Timedelta}[kind](start)
        start = start.tz_convert(data["zone"]) if data.get("zone") else start
        step = (
            pd.tseries.frequencies.to_offset(step) if isinstance(step, str) else pd.Timedelta(step)
        )
        return cls(start.as_unit(data["resolution"]), step, data["name"])


def _as_dates(index: pd.Index) -> pd.Index:
    """Read labels as dates when they are, so that their gaps don't go unseen."""
    if isinstance(index[0], str) and index[0].count("-") < 2:
        return index
    try:
        return pd.to_datetime(index, format="ISO8601")
    except (TypeError, ValueError):
        return index


def _time_step(index: Any) -> Any:
    freq = index.freq
    if freq is not None and freq.n > 0:
        return pd.Timedelta(freq) if isinstance(freq, pd.offsets.Tick) else freq
    ticks = index.asi8
    try:
        return pd.Timedelta(int(_step(index, ticks)), unit=index.unit)
    except DataError:
        # Months, working days and days across a clock change are regular by the calendar.
        if index.is_monotonic_increasing and index.inferred_freq:
            return pd.tseries.frequencies.to_offset(index.inferred_freq)
        raise


def _step(index: pd.Index, ticks: np.ndarray, expected: float | None = None) -> float:
    def refuse(fault: str, where: np.ndarray, advice: str) -> DataError:
        i = int(where.argmax()) + 1
        return DataError(
            f"the index is {fault} at position {i} ({index[i - 1]}, then {index[i]}); {advice}"
        )

    if index.hasnans:
        raise DataError(f"the index has no time at position {index.isna().argmax()}; drop that row")
    steps = np.diff(ticks)
    if (steps < 0).any():
        raise refuse("unsorted", steps < 0, "sort it with y.sort_index()")
    if not steps.all():
        raise refuse("repeated", steps == 0, "merge the repeats with y.groupby(level=0).sum()")
    usual = expected or np.quantile(steps, 0.5, method="lower")
    uneven = np.abs(steps - usual) > (0.01 * usual if ticks.dtype.kind == "f" else 0)
    if uneven.any():
        raise refuse(
            "uneven",
            uneven,
            "put it on a regular step with y.resample(step).sum(), or with y.asfreq(step) and "
            "missing=, or pass y.to_numpy() to ignore the times",
        )
    return steps.mean() if ticks.dtype.kind == "f" else usual
