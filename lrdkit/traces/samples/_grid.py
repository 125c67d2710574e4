"""Monitoring exports and I/O graphs: a timestamp and a value at every step."""

import numpy as np
import pandas as pd

from lrdkit._series.gaps import fill
from lrdkit._series.units import SECOND, as_integers, moment, settle_unit, spell
from lrdkit._support.typing import Ints
from lrdkit._support.validation import option
from lrdkit.exceptions import TraceError
from lrdkit.traces._binning import regroup
from lrdkit.traces._options import Request
from lrdkit.traces.tables._table import Table


def is_polled(times: Ints) -> bool:
    """Tell whether times mostly keep to a grid, as a poller's do and packets' don't."""
    steps = np.diff(np.sort(times))
    if not len(steps) or not (typical := np.median(steps)):
        return False
    multiples = steps / typical
    return bool(np.mean((np.abs(multiples - np.rint(multiples)) < 0.2) & (multiples > 0.5)) > 0.8)


def read_monitoring(table: Table, times: Ints, column: int) -> pd.Series:
    request = table.request
    kind = f"evenly spaced values (if the rows are packets, pass {option('format', 'packets')})"
    request.allow(kind, "column", "time_column", "unit", "step")
    name = table.names[column]
    unit = settle_unit(request.unit, name)
    if unit and request.unit is None and table.named("^interval start$"):
        # An I/O graph's name is free text, which stays "All Packets" when it shows bytes.
        unit = unit._replace(assumed=unit.name)

    order = np.argsort(times, kind="stable")
    times, values = times[order], table.numbers(column, missing=True)[order]
    lines = table.lines[order]
    if int(times[-1]) - int(times[0]) >= 2**62:
        raise TraceError(f"line {lines[0]} or {lines[-1]} has a time far from the rest; mend it")
    start, step = _grid(times, lines, request)
    slots = (times - start + step // 2) // step
    start, slots = start + int(slots[0]) * step, slots - slots[0]
    if slots[-1] >= request.max_bins:
        raise TraceError(
            f"from {moment(times[0])} to {moment(times[-1])} there are {slots[-1] + 1:,} steps of "
            f"{spell(step)}, over the limit of {request.max_bins:,}; mend a stray time (line "
            f"{lines[0]} or {lines[-1]}), widen {option('step')} or raise {option('max_bins')}"
        )
    values, filled = fill(_one_per_slot(slots, values, lines, start, step, request), request.gaps)
    if request.gaps != "interpolate" or not filled:
        values = as_integers(values)
    series = regroup(values, unit, step, start, request, name)
    if filled:
        series.attrs["filled"] = filled._asdict()
    return series


def _grid(times: Ints, lines: Ints, request: Request) -> tuple[int, int]:
    """Return a time on the grid, and its step."""
    start = int(times[0])
    if step := request.step:
        # The mean of the phases, taken round the circle, puts the grid amid the jitter.
        phase = np.angle(np.exp(2j * np.pi * ((times - start) % step / step)).mean())
        return start + round(phase / (2 * np.pi) * step), step

    steps = np.diff(times)
    if not steps.any():
        raise TraceError(f"there is only one time, so no step; give it with {option('step')}")
    lengths, counts = np.unique(steps[steps > 0], return_counts=True)
    step = int(lengths[np.argmax(counts)])
    uneven = steps % step != 0
    if not uneven.any():
        return start, step
    row, typical = int(np.argmax(uneven)), float(np.median(steps[steps > 0]))
    scale = 60 * SECOND if typical > 50 * SECOND else 1
    likely = spell(round(float(f"{typical / scale:.2g}") * scale))
    raise TraceError(
        f"the times are uneven: line {lines[row + 1]} comes {spell(int(steps[row]))} after the one "
        f"before, and most steps are about {likely}; pass {option('step', likely)} to move each "
        f"time to the nearest step, or {option('format', 'packets')} if the rows are packets"
    )


def _one_per_slot(
    slots: Ints, values: np.ndarray, lines: Ints, start: int, step: int, request: Request
) -> np.ndarray:
    """Merge repeats and leave gaps as NaN if asked, or else name them all in one error."""
    length = int(slots[-1]) + 1
    present = ~np.isnan(values)
    slots, values, lines = slots[present], values[present], lines[present]
    if not len(slots):
        raise TraceError(f"the column has no values; choose another with {option('column')}")
    repeated = np.flatnonzero(np.diff(slots) == 0) + 1
    jumps = np.diff(slots, prepend=-1, append=length) - 1
    gaps = np.flatnonzero(jumps > 0)

    problems = []
    if len(gaps) and request.gaps == "raise":
        first = int(slots[gaps[0] - 1]) + 1 if gaps[0] else 0
        problems.append(
            f"{_count(len(gaps), 'gap')} ({_count(jumps[gaps].sum(), 'value')} missing at steps of "
            f"{spell(step)}), the first at {moment(start + first * step)}, next to line "
            f"{lines[max(gaps[0] - 1, 0)]}: keep them with {option('gaps', 'keep')} and fit "
            f"across them, or fill with {option('gaps', 'interpolate')} or 'zero'"
        )
    if len(repeated) and request.repeats == "raise":
        problems.append(
            f"{_count(len(repeated), 'repeated timestamp')}, the first at "
            f"{moment(start + int(slots[repeated[0]]) * step)} on line {lines[repeated[0]]}: merge "
            f"with {option('repeats', 'mean')}, 'sum', 'first' or 'last'"
        )
    if problems:
        cause = " (a clock change makes both; an export in UTC has neither)" * (len(problems) > 1)
        if len(repeated) > len(slots) / 4:
            cause = f" (if the rows are packets, pass {option('format', 'packets')})"
        raise TraceError("the export has " + "; and ".join(problems) + cause)

    if len(repeated):
        merged = pd.Series(values).groupby(slots).agg(request.repeats)
        slots, values = merged.index.to_numpy(), merged.to_numpy()
    if not len(gaps):
        return values
    grid = np.full(length, np.nan)
    grid[slots] = values
    return grid


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * int(number != 1)}"
