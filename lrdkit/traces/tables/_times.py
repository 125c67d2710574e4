"""Finding a table's time column, and reading it as integer nanoseconds."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd

from lrdkit._series.units import SECOND
from lrdkit._support.typing import Ints
from lrdkit.exceptions import TraceError
from lrdkit.traces.tables import _cells
from lrdkit.traces.tables._table import Table

_DAY = 86_400 * SECOND
_SERIAL_1970 = 25_569  # the day number that spreadsheets give to 1 January 1970
_NAT = np.iinfo(np.int64).min
_TIME_NAMES = (
    r"time|times|timestamp|datetime|date|epoch|interval start|^(?:ts?|t m?s|secs?|seconds)$"
)
_NOT_THE_TIME = r"rtt|round trip|response|to live|duration|inter ?arrival|up ?time"
DELTA_NAMES = r"delta|since previous"
_TICKS = {
    r"ns|nsecs?|nanos(?:econds?)?": 1,
    r"us|[\u00b5\u03bc]s|usecs?|micros(?:econds?)?": 1000,
    r"ms|msecs?|millis(?:econds?)?": 10**6,
    r"s|secs?|seconds?": SECOND,
    r"min|mins|minutes?": 60 * SECOND,
    r"h|hours?": 3600 * SECOND,
    r"days": _DAY,
}
_PARTS = re.compile(
    r"^(?P<date>.*?)(?:(?:T|,? +| at | @ |^)(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)"
    r"(?:[.,](?P<fraction>\d+))?)?\s?(?P<half>[ap]m\b)? ?(?P<zone>[a-z]{1,5}\b)? ?"
    r"(?:(?P<east>[-+]\d\d):?(?P<east_m>\d\d)?)?(?P<year> ?\d{4})?(?P<place>[a-z ()]*))?$",
    re.IGNORECASE,
)


def time_column(table: Table) -> int | None:
    """Return the column of times, if there is one beside the values."""
    request = table.request
    if request.time_column is not None:
        return table.find("time_column", request.time_column)
    if table.width == 1:
        return None
    values = None if request.column is None else table.find("column", request.column)
    dated = table.columns_of(_cells.is_time)
    named = [j for j in timelike_columns(table) if j in table.numeric or j in dated]
    absolute = [j for j in named if j not in table.named(DELTA_NAMES)]
    if candidates := [j for j in absolute or dated or named if j != values]:
        return candidates[0]
    return None if any(table.names) else _unnamed(table, values)


def timelike_columns(table: Table) -> list[int]:
    """List the columns that are named as times."""
    return sorted(set(table.named(_TIME_NAMES)) - set(table.named(_NOT_THE_TIME)))


def _unnamed(table: Table, values: int | None) -> int | None:
    """In a table without a header, take the first column that runs like a clock."""
    columns = [j for j in table.numeric if not is_row_number(table, j)]
    if len(columns) < 2 or columns[0] == values:
        return None
    times = table.floats(columns[0])
    steps = np.diff(times[np.isfinite(times)])
    forward, back = np.sum(steps > 0), np.sum(steps < 0)
    if forward + back and min(forward, back) <= 0.05 * (forward + back):
        return columns[0]
    # Shuffled packets still show by their fractional times and whole sizes.
    sizes = table.floats(columns[1])
    shuffled = len(columns) == 2 and (times != np.rint(times)).any() and looks_like_sizes(sizes)
    return columns[0] if shuffled else None


def looks_like_sizes(values: np.ndarray) -> bool:
    """Tell whether values could be the lengths of packets."""
    values = values[np.isfinite(values)]
    return bool(((values >= 0) & (values < 1 << 18) & (values == np.rint(values))).all())


def is_row_number(table: Table, column: int) -> bool:
    """Tell whether a column only numbers the rows."""
    if column in table.named(r"^(?:no|nr|index|row|id|frame (?:number|no))$"):
        return True
    cells = table.samples[column]
    if column or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
        return False
    counts = np.diff([int(cell) for cell in cells]) == 1
    return len(cells) > 1 and bool(counts.mean() > 0.9)


def first_skip(table: Table) -> int:
    """Find the row where a first column that counts steadily, or in months, breaks step; else 0."""
    if 0 in table.numeric:
        counts = table.floats(0)
    elif 0 in table.columns_of(re.compile(r"\d+:|\d{4}-\d\d").fullmatch):
        number, month = table.text(0).str.extract(r"(\d+)-?(\d\d)?").to_numpy(float).T
        counts = np.where(np.isnan(month), number, 12 * number + month)
    else:
        return 0
    steps = np.diff(counts[np.isfinite(counts)])
    if not len(steps) or not (usual := np.median(steps)):
        return 0
    odd = np.abs(steps / usual - 1) > 0.25
    return int(odd.argmax()) + 1 if 0 < odd.mean() < 0.2 else 0


def read_times(table: Table, column: int, tick: int | None = None) -> Ints:
    """Read a column of times. Numbers count in `tick` nanoseconds unless the name says else."""
    if column in table.numeric:
        digits = r"(?:19|20)\d\d[01]\d[0-3]\d" + (
            r"(?:\d{4}|\d{6})?" if column in table.named("date") else r"(?:\d{4}|\d{6})"
        )
        if not all(re.fullmatch(digits, cell) for cell in table.samples[column]):
            return _counted(table, column, tick)
        cells = table.text(column).str.ljust(14, "0")
        times = _since_1970(pd.to_datetime(cells, format="%Y%m%d%H%M%S", errors="coerce", utc=True))
    else:
        cells = table.text(column)
        dates, clocks = (table.columns_of(p.fullmatch) for p in (_cells.DATE, _cells.CLOCK))
        if dates and clocks and column in (dates[0], clocks[0]):
            cells = table.text(dates[0]) + " " + table.text(clocks[0])
        times = _written(cells, table)
    table.refuse(times == _NAT, column, "a time")
    return times


def _counted(table: Table, column: int, tick: int | None) -> Ints:
    values = table.numbers(column)
    largest = float(np.abs(values).max())
    if column in table.named("date|time|timestamp|datetime") and _are_serial_days(values):
        return np.rint((values - _SERIAL_1970) * 86_400).astype(np.int64) * SECOND
    tick = next((size for name, size in _TICKS.items() if column in table.named(name)), tick)
    if tick is None:  # only times since 1970 are this large, and their size gives their unit
        typical = np.median(np.abs(values))
        tick = next((size for size in (SECOND, 10**6, 1000) if typical * size < 1e20), 1)
    table.refuse(np.abs(values) * float(tick) >= 9e18, column, "a time before the year 2255")
    if values.dtype.kind == "i" and largest < 2**53:
        return values * tick
    if largest * tick < 2**50:  # a float holds these to well within a nanosecond
        return np.rint(values * tick).astype(np.int64)
    cells = table.text(column)
    cells = _cells.plain(cells, table.decimal(column, cells))
    return np.array([round(Decimal(cell) * tick) for cell in cells.tolist()], np.int64)


def _are_serial_days(values: np.ndarray) -> bool:
    """Tell whether times are a spreadsheet's day numbers, at steps that divide an hour."""
    if len(values) < 3 or values.min() < _SERIAL_1970 or values.max() > 2.5 * _SERIAL_1970:
        return False
    seconds = values * 86_400
    step = np.median(np.abs(np.diff(np.rint(seconds))))
    return bool(step and 3600 % step == 0 and np.abs(seconds - np.rint(seconds)).max() < 0.1)


def _since_1970(moments: pd.Series) -> Ints:
    usable = moments.dt.year.between(1680, 2260)
    return moments.where(usable).dt.tz_localize(None).to_numpy("M8[ns]").view(np.int64)


def _written(cells: pd.Series, table: Table) -> Ints:
    """Read dates and times of day. Each distinct date is parsed once, and the clocks by sums."""
    if re.match(r"\d{4}-\d\d-\d\d", cells.iloc[0]):
        times = _since_1970(pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True))
        if (times != _NAT).all():
            return times

    parts = cells.str.extract(_PARTS).fillna("")
    if len(zones := set(parts["zone"] + parts["place"]) - {""}) > 1:
        raise TraceError(f"the times are in several zones, {sorted(zones)}; export them in UTC")

    def number(name: str) -> Ints:
        return parts[name].replace("", "0").to_numpy(object).astype(np.int64)

    hours, half = number("h"), parts["half"].str.lower().to_numpy(object)
    hours = np.where(half == "", hours, hours % 12 + 12 * (half == "pm"))
    east = 60 * number("east") + np.where(parts["east"].str[:1] == "-", -1, 1) * number("east_m")
    parts["fraction"] = parts["fraction"].str[:9].str.ljust(9, "0")
    clock = ((hours * 60 + number("m") - east) * 60 + number("s")) * SECOND + number("fraction")
    bad = (hours > 24) | (number("m") > 59) | (number("s") > 60)

    if (parts["date"] == "").mean() > 0.5:  # times of day alone start again at midnight
        bad |= ((parts["date"] != "") | (parts["h"] == "")).to_numpy()
        days = np.cumsum(np.diff(clock, prepend=clock[0]) < -_DAY // 2) * _DAY
    else:
        codes, dates = pd.factorize((parts["date"] + " " + parts["year"]).str.strip())
        days = _dates(pd.Series(dates, dtype=object), table.request.day_first)[codes]
    return np.where(bad | (days == _NAT), _NAT, days + clock)


def _dates(dates: pd.Series, day_first: bool | None) -> Ints:
    """Parse distinct dates, all in one order of day and month."""
    numeric = dates.str.extract(r"(?<![-/.\d])(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$").dropna()
    if len(numeric):
        first, second = numeric[0].astype(int), numeric[2].astype(int)
        if day_first is None:
            day_first = _is_day_first(first, second, numeric[1].iloc[0], dates)
        day, month = (numeric[0], numeric[2]) if day_first else (numeric[2], numeric[0])
        year = numeric[3].map(lambda y: y if len(y) == 4 else ("19" if y >= "69" else "20") + y)
        dates = dates.copy()
        dates[numeric.index] = year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2)
    # Left to itself, pandas would swap a thirteenth month for a day, or add the present year.
    doubtful = dates.str.contains(r"^\d{4}\D(?:1[3-9]|[2-9]\d)\D") | ~dates.str.contains(r"\d\D+\d")
    dates = dates.where(dates.map(_cells.is_time).astype(bool) & ~doubtful)
    return _since_1970(pd.to_datetime(dates, format="mixed", errors="coerce", utc=True))


def _is_day_first(first: pd.Series, second: pd.Series, mark: str, dates: pd.Series) -> bool:
    if (first > 12).any() or (second > 12).any():
        return bool((first > 12).sum() > (second > 12).sum())
    if mark == "." or (first == second).all():  # nobody writes month.day.year
        return True
    example = dates[first.index[first != second]].iloc[0]
    raise TraceError(
        f"the date {example!r} could have the day or the month first; "
        f"pass day_first=True (--day-first) or day_first=False (--month-first)"
    )
