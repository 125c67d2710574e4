"""Text with a row for each packet: Bellcore, LBL, Wireshark and tshark."""

import numpy as np

from lrdkit._series.units import Unit, in_bytes, settle_unit
from lrdkit._support.typing import Ints
from lrdkit._support.validation import option
from lrdkit.exceptions import TraceError
from lrdkit.traces._options import PROTOCOLS
from lrdkit.traces._trace import Trace
from lrdkit.traces.tables._table import Table
from lrdkit.traces.tables._times import DELTA_NAMES, is_row_number, read_times

# The surest names of a wire length come first.
_LENGTH_NAMES = (
    r"^(?:frame len|length|ws col length|wire bytes)$",
    r"^(?:(?:packet|pkt|frame|wire) )?(?:length|len|size)(?: in)?(?: bytes?| bits?| b)?$",
    r"len$",
)
_LBL_WIDTH = 6


def length_columns(table: Table) -> list[int]:
    """List the columns that are named as a packet's length."""
    return next((found for names in _LENGTH_NAMES if (found := table.named(names))), [])


def is_lbl(table: Table) -> bool:
    """Tell whether rows are seconds, two hosts, two ports and a length."""
    if any(table.names) or not table.width == len(table.numeric) == _LBL_WIDTH:
        return False
    whole = [all(cell.isdecimal() for cell in cells) for cells in table.samples]
    return not whole[0] and sum(whole) >= _LBL_WIDTH - 2


def read_lbl(table: Table) -> Trace:
    request = table.request
    request.allow("an LBL trace", "protocol", "port", "unit", "count")
    if table.width != _LBL_WIDTH:
        raise TraceError(f"an LBL trace has {_LBL_WIDTH} columns, and this file has {table.width}")
    keep = np.full(len(table), request.protocol in (None, PROTOCOLS["tcp"]))
    if request.port is not None:
        keep &= (table.numbers(3) == request.port) | (table.numbers(4) == request.port)
    sizes, unit = _sizes(table, 5)
    return Trace(read_times(table, 0)[keep], sizes[keep], assumed_unit=unit.assumed)


def read_packets(table: Table, clock: int, times: Ints, column: int) -> Trace:
    table.request.allow("a list of packets in text", "column", "time_column", "unit", "count")
    sizes, unit = _sizes(table, column)
    if clock in table.named(DELTA_NAMES) or _are_deltas(table, times):
        table.request.warnings.append(
            "the times were taken as seconds since the previous row, and summed; "
            f"if another column has the time itself, name it with {option('time_column')}"
        )
        times = np.cumsum(times)
    return Trace(times, sizes, assumed_unit=unit.assumed)


def _are_deltas(table: Table, times: Ints) -> bool:
    """Wireshark calls its column "Time" in any format. Gaps give themselves away by falling."""
    if not (table.names[0] and 0 in table.numeric and is_row_number(table, 0)) or len(times) < 3:
        return False
    in_order = (np.diff(table.floats(0)) > 0).all()
    return bool(in_order and times.max() < 10**14 and np.mean(np.diff(times) < 0) > 0.2)


def _sizes(table: Table, column: int) -> tuple[Ints, Unit]:
    stated = column in table.named(_LENGTH_NAMES[0])
    unit = settle_unit(table.request.unit, table.names[column])
    if unit is None or (unit.name == "packets" and table.request.unit is None):
        unit = Unit("bytes", assumed=None if stated else "bytes")
    sizes = in_bytes(table.sizes(column), unit)
    table.refuse(sizes != np.rint(sizes), column, "a whole number of bytes")
    return sizes.astype(np.int64, copy=False), unit
