"""Video frame traces: TU Berlin's and ns-3's layout, ASU's two, and ffprobe's CSV."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from lrdkit._series.units import MILLISECOND, SECOND, Unit, in_bytes, settle_unit
from lrdkit._support.typing import Ints
from lrdkit._support.validation import option
from lrdkit.exceptions import TraceError
from lrdkit.traces._binning import bin_packets, count_bins, regroup, steps_in
from lrdkit.traces.tables._table import Table
from lrdkit.traces.tables._times import is_row_number, read_times

_TYPE = re.compile(r"I|P|B|IDR|PB|SI|SP|BI|[K_][D_][C_]?", re.IGNORECASE)  # or a packet's flags
_LONGEST_REORDERING = 16  # frames, in H.264 and H.265


class _Columns(NamedTuple):
    size: int
    unit: Unit
    time: int | None = None
    type: int | None = None
    tick: int = MILLISECOND


_BYTES, _BITS = Unit("bytes", assumed="bytes"), Unit("bits", assumed="bits")
_FIXED = {
    "tu-berlin": _Columns(3, _BYTES, time=2, type=1),
    "ns3": _Columns(3, _BYTES, time=2, type=1),
    "asu": _Columns(3, _BITS, time=1, type=2),
    "asu-terse": _Columns(0, _BITS),
}


def video_format(table: Table) -> str | None:
    """Name the video layout that a table has, if any."""
    types = _type_column(table)
    if table.columns_of(re.compile("frame|packet", re.IGNORECASE).fullmatch)[:1] == [0]:
        return "ffprobe"
    if types == 1 and table.numeric[:3] == [0, 2, 3]:
        return "tu-berlin"
    if types == 2 and table.numeric[:3] == [0, 1, 3]:
        return "asu"
    if types is not None:
        return "ffprobe"
    return "asu-terse" if _is_terse(table) else None


def _type_column(table: Table) -> int | None:
    columns = table.columns_of(_TYPE.fullmatch)
    # A column of nothing but "B" or "P" is more likely to be a label.
    return next((j for j in columns if {c.upper() for c in table.samples[j]} - {"B", "P"}), None)


def _is_terse(table: Table) -> bool:
    """Tell whether rows are a size and qualities in decibels."""
    if table.numeric[:2] != [0, 1] or table.request.column is not None or is_row_number(table, 0):
        return False
    if any(table.names) or "psnr" in table.preamble.lower():
        return "psnr" in table.preamble.lower() and not table.named("time")
    if any(table.samples[2:]) or ((sizes := table.floats(0)) % 1 > 0).any():
        return False
    quality = table.floats(1)
    decibels = np.mean((quality > 10) & (quality <= 100)) > 0.9 and (quality % 1 > 0).any()
    steps = np.diff(sizes)
    return bool(decibels and min(np.sum(steps < 0), np.sum(steps > 0)) > 0.05 * np.sum(steps != 0))


def _ffprobe_columns(table: Table) -> _Columns:
    """Find the fields by their looks, since the user chose them and ffprobe doesn't name them."""
    for j in table.columns_of(re.compile("video|audio").fullmatch):
        table.refuse(
            (table.text(j) != "video").to_numpy(), j, "'video' (run ffprobe -select_streams v:0)"
        )
    types = _type_column(table)
    values = {j: table.floats(j) for j in table.numeric if types is None or j < types}
    fractional = [j for j, x in values.items() if (x % 1 > 0).any() and np.nanmax(x) > np.nanmin(x)]
    whole = [j for j, x in values.items() if not (x % 1 > 0).any()]
    # The size is the last count that rises and falls. It follows the times.
    varying = [j for j in whole if (np.diff(values[j]) < 0).any()]
    times = table.named("time") or fractional
    sizes = table.named("size|length|bytes|bits") or [j for j in varying[-1:] if [j] > times[:1]]
    if not times and table.samples[0][0] == "packet":
        table.request.warnings.append("without pts_time, the frames stay in coding order")
    size = table.only("column", sizes, "hold the sizes") if table.request.column is None else 0
    return _Columns(size, Unit("bytes"), times[0] if times else None, types, SECOND)


def read_video(table: Table, format: str) -> pd.Series:
    request = table.request
    request.allow("a video trace", "column", "time_column", "gop", "unit", "step")
    columns = _ffprobe_columns(table) if format == "ffprobe" else _FIXED[format]
    if request.column is not None:
        columns = columns._replace(size=table.find("column", request.column))
    if request.time_column is not None:
        columns = columns._replace(time=table.find("time_column", request.time_column))
    if max(columns.size, columns.time or 0) >= table.width:
        raise TraceError(f"{table.width} columns are too few for {option('format', format)}")
    if format != "ffprobe":
        table.refuse_long_rows()

    stated = re.findall(r"(?i)(?:size|length)[^\w\n]*(?:in )?(bits?|bytes?)\b", table.preamble)
    unit = settle_unit(request.unit, " ".join([*stated, table.names[columns.size]])) or columns.unit
    sizes = in_bytes(table.sizes(columns.size), unit)
    unit = Unit("bytes", assumed=unit.assumed)
    keys = np.ones(len(sizes), bool)
    if columns.type is not None:
        keys = table.text(columns.type).str.match("[IiKk]").to_numpy(bool)

    step = request.step
    if columns.time is not None:
        times = read_times(table, columns.time, columns.tick)
        if columns.type == 1 and (numbered := _by_number(table, times, sizes)):
            return regroup(numbered[0], unit, step or numbered[1], 0, request)
        order = np.argsort(times, kind="stable")
        times, sizes, keys = times[order], sizes[order], keys[order]
        if step is None:
            step, frames = _frame_time(times)
            if frames < len(times):
                request.warnings.append(
                    f"left out the last {len(times) - frames} frames, which follow missing ones"
                )
                times, sizes = times[:frames], sizes[:frames]
            if request.bin and not (step and steps_in(request.bin, step)):
                piece = [(times, np.rint(sizes).astype(np.int64))]
                return bin_packets(
                    lambda: piece, request.bin, "bytes", request.max_bins, unit.assumed
                )
    first = int(np.argmax(keys)) if request.gop else 0  # groups start at a key frame
    return regroup(sizes[first:], unit, step, first * (step or 0), request)


def _frame_time(times: Ints) -> tuple[int | None, int]:
    """Return the time between frames, if it is constant, and how many frames keep to it."""
    steps = np.diff(times)
    if not len(steps) or not (typical := np.median(steps)):
        return None, len(times)
    odd = np.flatnonzero(np.abs(steps - typical) > max(typical / 4, MILLISECOND))
    frames = int(odd[0]) + 1 if len(odd) else len(times)
    if len(times) - frames > min(_LONGEST_REORDERING, frames // 4):
        return None, len(times)
    return round(int(times[frames - 1] - times[0]) / (frames - 1)), frames


def _by_number(table: Table, times: Ints, sizes: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Read an ns-3 file whose rows keep time with their numbers, and which skips idle ones."""
    numbers = table.numbers(0)
    if numbers.dtype.kind != "i" or len(numbers) < 2 or (np.diff(numbers) <= 0).any():
        return None
    slots, elapsed = numbers - numbers[0], times - times[0]
    step = round(int(elapsed[-1]) / int(slots[-1]))
    if step < MILLISECOND or np.abs(slots * step - elapsed).max() > 2 * MILLISECOND + slots[-1]:
        return None
    length = count_bins((int(slots[-1]) + 1) * step, step, table.request.max_bins)
    values = np.zeros(length, sizes.dtype)
    values[slots] = sizes
    return values, step
