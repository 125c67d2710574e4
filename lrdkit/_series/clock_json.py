"""A clock as plain data. docs/saving.md describes the fields."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from lrdkit._series.clock import Clock

_YEARS = 30  # from its start, over which a saved zone must match the original


def clock_to_json(clock: Clock) -> dict[str, Any]:
    """Give plain data that `clock_from_json` reads, and refuse what it would not give back."""
    try:
        data = _encode(clock)
        kept = _same(clock, clock_from_json(data))
    except (AttributeError, LookupError, TypeError, ValueError):
        kept = False
    if not kept:
        zone = f" in the zone {clock.zone!r}" if clock.zone else ""
        raise ValueError(
            f"an index at steps of {clock.step!r}{zone} can't be saved; fit again with a named "
            "zone, as from y.tz_convert('Europe/Paris'), and one of pandas's own frequencies"
        )
    return data


def clock_from_json(data: dict[str, Any]) -> Clock:
    """Read a clock of any format version."""
    kind, start, step = data["kind"], data["start"], data["step"]
    if kind == "number":
        if not start + step > start:
            raise ValueError("the step must be above 0")
        return Clock(start, step, data["name"])
    if kind == "period":
        start = pd.Period(ordinal=start, freq=step)
        return Clock(start, start.freq, data["name"])
    start = {"datetime": pd.Timestamp, "timedelta": pd.Timedelta}[kind](start)
    start = start.tz_convert(data["zone"]) if data.get("zone") else start
    return Clock(start.as_unit(data["resolution"]), _read_step(step), data["name"])


def _encode(clock: Clock) -> dict[str, Any]:
    start, step, extra = clock.start, clock.step, {}
    if isinstance(start, pd.Timestamp):
        kind, extra = "datetime", {"zone": _zone_name(start.tz), "resolution": start.unit}
        start, step = start.isoformat(), _write_step(step)
    elif isinstance(start, pd.Timedelta):
        kind, extra = "timedelta", {"resolution": start.unit}
        start, step = start.value, _write_step(step)
    elif isinstance(start, pd.Period):
        kind, step, start = "period", start.freqstr, start.ordinal
    else:
        kind = "number"
    name = None if clock.name is None else str(clock.name)
    return {"kind": kind, "start": start, "step": step, "name": name, **extra}


def _zone_name(zone: Any) -> str | None:
    """Name a zone of zoneinfo, pytz or dateutil. A fixed offset is part of the start."""
    if file := getattr(zone, "_filename", None):
        return "dateutil/" + str(file).rpartition("zoneinfo/")[2]
    return getattr(zone, "key", None) or getattr(zone, "zone", None)


def _write_step(step: Any) -> Any:
    if isinstance(step, pd.Timedelta):
        return step.value
    options = {key: _plain(value) for key, value in step.kwds.items() if key != "calendar"}
    return {"class": type(step).__name__, "n": step.n, "normalize": step.normalize, **options}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list | np.ndarray):
        return list(map(_plain, value))
    if isinstance(value, datetime.time):
        return f"{value:%H:%M}"
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, datetime.timedelta):
        return {"seconds": value.total_seconds()}
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, np.generic):
        return value.item()
    return {"weekday": value.weekday, "n": value.n}  # dateutil's MO(2) and the like


def _read_step(step: Any) -> Any:
    if isinstance(step, dict):
        kind = getattr(pd.offsets, step["class"])
        if not issubclass(kind, pd.offsets.BaseOffset):
            raise ValueError("its step is no pandas offset")
        return kind(**{key: _rich(value) for key, value in step.items() if key != "class"})
    if not isinstance(step, str):
        return pd.Timedelta(step)
    # Version 1 wrote an offset that has no code as it prints.
    if printed := re.fullmatch(r"<(?:(\d+) \* )?DateOffsets?(?:: (.*))?>", step):
        parts: Any = re.findall(r"(\w+)=(-?[\d.]+)", printed[2] or "")
        options: Any = {key: float(value) if "." in value else int(value) for key, value in parts}
        if weekday := re.search(r"weekday=([A-Z]{2})(?:\(([-+]\d+)\))?", step):
            number = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"].index(weekday[1])
            options["weekday"] = _rich({"weekday": number, "n": weekday[2] and int(weekday[2])})
        return pd.DateOffset(n=int(printed[1] or 1), **options)
    return pd.tseries.frequencies.to_offset(step)


def _rich(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if "seconds" in value:
        return datetime.timedelta(**value)
    from dateutil.relativedelta import weekday

    return weekday(**value)


def _same(clock: Clock, copy: Clock) -> bool:
    if clock.zone:
        weeks = pd.date_range(clock.start.tz_convert("UTC"), periods=52 * _YEARS, freq="168h")
        ours, theirs = (weeks.tz_convert(c.zone).tz_localize(None) for c in (clock, copy))
        if not ours.equals(theirs):
            return False
    return bool(clock.start == copy.start and clock.step == copy.step)
