"""Telling the text layouts apart."""

import pandas as pd

from lrdkit._series.units import SECOND, settle_unit, unit_in
from lrdkit._support.typing import Ints
from lrdkit._support.validation import option
from lrdkit.exceptions import TraceError
from lrdkit.traces._binning import regroup
from lrdkit.traces._options import VIDEO_FORMATS, Request
from lrdkit.traces._source import Source
from lrdkit.traces._trace import Trace
from lrdkit.traces.formats._packet_lists import is_lbl, length_columns, read_lbl, read_packets
from lrdkit.traces.formats._video import read_video, video_format
from lrdkit.traces.samples._grid import is_polled, read_monitoring
from lrdkit.traces.tables._layout import decode, encoding_of
from lrdkit.traces.tables._table import Table
from lrdkit.traces.tables._times import (
    first_skip,
    is_row_number,
    looks_like_sizes,
    read_times,
    time_column,
    timelike_columns,
)


def read_text(source: Source, request: Request, *, packets: bool) -> Trace | pd.Series:
    """Read any text layout. With `packets`, rows of times and sizes are packets however even."""
    encoding = encoding_of(source.head)
    table = Table(decode(source.read_all(), encoding), request)
    format = request.format
    if format in (None, "csv"):
        format = video_format(table) or ("lbl" if is_lbl(table) else None)
    if format in VIDEO_FORMATS:
        return read_video(table, format)
    table.refuse_long_rows()
    if format == "lbl":
        return read_lbl(table)

    clock = time_column(table)
    if clock is None and format in ("packets", "monitoring"):
        clock = table.only("time_column", table.numeric[:1] * (table.width > 1), "hold the times")
    column = _value_column(table, clock)
    if clock is None or format == "column":
        return _read_column(table, column)
    times = read_times(table, clock)
    if format == "packets" or (not format and (packets or _are_packets(table, times, column))):
        return read_packets(table, clock, times, column)
    return read_monitoring(table, times, column)


def _value_column(table: Table, clock: int | None) -> int:
    if table.request.column is not None:
        return table.find("column", table.request.column)
    candidates = [j for j in table.numeric if j != clock]
    if len(candidates) > 1:
        others = timelike_columns(table)
        candidates = [j for j in candidates if j not in others and not is_row_number(table, j)]
    lengths = [j for j in length_columns(table) if j in candidates and clock is not None]
    if len(candidates) > len(table):
        raise TraceError("the values seem to run along a row; put each on a line of its own")
    return table.only("column", lengths or candidates, "hold the values")


def _are_packets(table: Table, times: Ints, column: int) -> bool:
    """Tell packets from a poller's samples, by the column's name or else by the times."""
    request = table.request
    fine = bool((times % SECOND).any())
    if column in length_columns(table):
        return fine or not is_polled(times)
    unit = unit_in(table.names[column])
    if request.step or (unit and (unit.per or unit.name == "packets")):
        return False
    return fine and not is_polled(times) and looks_like_sizes(table.floats(column))


def _read_column(table: Table, column: int) -> pd.Series:
    request, name = table.request, table.names[column]
    request.allow(
        f"a column without times (see {option('time_column')})", "column", "gop", "unit", "step"
    )
    values = table.numbers(column, missing=True)
    if column and (row := first_skip(table)):
        request.warnings.append(
            f"the first column skips or repeats at line {table.lines[row]}, and the values are "
            f"taken in their order; if it is a time, name it with {option('time_column', 0)} or "
            f"fill its gaps"
        )
    return regroup(values, settle_unit(request.unit, name), request.step, 0, request, name)
