"""From any supported file to a Trace or a Series."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from lrdkit._series.units import Duration, Unit, labelled, nanoseconds
from lrdkit._support.typing import Path
from lrdkit._support.validation import option, warn
from lrdkit.exceptions import TraceError, TraceWarning
from lrdkit.traces._binning import Pieces, bin_packets
from lrdkit.traces._options import BINARY_FORMATS, MAX_BINS, PACKET_SIZES, Request, protocol_number
from lrdkit.traces._source import Source, open_source
from lrdkit.traces._text import read_text
from lrdkit.traces._trace import Trace
from lrdkit.traces.formats._npy import read_npy

_MAGIC = {
    b"\xa1\xb2\xc3\xd4": "pcap",
    b"\xd4\xc3\xb2\xa1": "pcap",
    b"\xa1\xb2\x3c\x4d": "pcap",
    b"\x4d\x3c\xb2\xa1": "pcap",
    b"\xa1\xb2\xcd\x34": "pcap",
    b"\x34\xcd\xb2\xa1": "pcap",
    b"\n\r\r\n": "pcapng",
    b"\x93NUM": "npy",
}
_CAPTURES = ("pcap", "pcapng")


def read_trace(
    path: Path,
    *,
    format: str | None = None,
    protocol: str | int | None = None,
    port: int | None = None,
    column: str | int | None = None,
    time_column: str | int | None = None,
    unit: str | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    max_bytes: int | None = None,
    progress: bool | None = None,
) -> Trace:
    """Read the packets of a capture, or of a list of packets in text.

    Parameters
    ----------
    path : str or path-like
        The file, compressed or not, or ``"-"`` for standard input.
    format : str, optional
        The layout, if it should not be found from the content. See `read_series`.
    protocol : str or int, optional
        Keep one IP protocol, such as ``"tcp"``, ``"udp"`` or 132.
    port : int, optional
        Keep the packets to or from one port.
    column, time_column : str or int, optional
        The columns of sizes and of times in text, by name or by position from 0.
    unit : str, optional
        What the sizes in text are counted in, such as ``"bits"``.
    day_first : bool, optional
        Whether 01/02/2024 is in February. Needed only if no date in the file shows it.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if no number in the file shows it.
    max_bytes : int, optional
        How large a compressed file may grow. By default, the larger of 128 MiB and 100
        times its size.
    progress : bool, optional
        Whether to show progress through a capture. By default, only long reads in a
        terminal do.

    Returns
    -------
    Trace
        Times in nanoseconds and sizes in bytes, in time order.

    Raises
    ------
    TraceError
        If the file is damaged or ambiguous, or does not list packets.

    Warns
    -----
    TraceWarning
        If a capture is cut off, or packets are left out for want of a usable time.

    Examples
    --------
    >>> import lrdkit as lk
    >>> trace = lk.read_trace(lk.datasets.path("ethernet"))
    >>> int(trace.size.max())
    1514
    """
    request = Request(
        format=format,
        protocol=protocol_number(protocol),
        port=port,
        column=column,
        time_column=time_column,
        unit=unit,
        day_first=day_first,
        decimal=decimal,
        max_bytes=max_bytes,
        progress=progress,
    )
    with _reading(path, request) as (source, binary):
        if binary in _CAPTURES:
            return _gather(_capture(source, binary, request))
        if binary is None and isinstance(trace := read_text(source, request, packets=True), Trace):
            return trace
        raise TraceError("the file does not list packets with their times; use read_series")


def read_series(
    path: Path,
    *,
    bin: Duration | None = None,
    column: str | int | None = None,
    gop: int | None = None,
    format: str | None = None,
    protocol: str | int | None = None,
    port: int | None = None,
    count: str = "bytes",
    unit: str | None = None,
    time_column: str | int | None = None,
    step: Duration | None = None,
    gaps: str = "raise",
    repeats: str = "raise",
    day_first: bool | None = None,
    decimal: str | None = None,
    max_bins: int = MAX_BINS,
    max_bytes: int | None = None,
    progress: bool | None = None,
) -> pd.Series:
    """Read a capture, a text trace or a ``.npy`` array as a series that is ready to fit.

    Parameters
    ----------
    path : str or path-like
        The file, compressed or not, or ``"-"`` for standard input.
    bin : str or timedelta, optional
        Sum the traffic in bins of this width, such as ``"10ms"``; see `Trace.bin`.
        Without it, packets and frames give their sizes in bytes.
    column : str or int, optional
        The column of values, by name or by position from 0.
    gop : int, optional
        Sum video frames in groups of this many, from the first key frame.
    format : str, optional
        The layout, if it should not be found from the content: ``"pcap"``, ``"pcapng"``,
        ``"npy"``, ``"csv"`` (any text), ``"packets"``, ``"lbl"``, ``"monitoring"``,
        ``"column"``, ``"tu-berlin"``, ``"ns3"``, ``"asu"``, ``"asu-terse"`` or ``"ffprobe"``.
    protocol : str or int, optional
        Keep one IP protocol, such as ``"tcp"``, ``"udp"`` or 132.
    port : int, optional
        Keep the packets to or from one port.
    count : {"bytes", "packets"}, default "bytes"
        What to sum in each bin of packets.
    unit : str, optional
        What the file's values are in, such as ``"bytes"``, ``"bits"``, ``"packets"``,
        ``"kB"`` or ``"Mbit/s"``. Rates become amounts per step.
    time_column : str or int, optional
        The column of times, by name or by position from 0.
    step : str or timedelta, optional
        The time between rows or frames. It gives times to a file that has none, and moves
        the uneven timestamps of a poller to the nearest step.
    gaps : {"raise", "keep", "zero", "interpolate"}, default "raise"
        What to do with the steps that a monitoring export has no value for. "keep" gives NaN,
        which ``LRDModel(y, missing="keep")`` fits across. Filling biases H.
    repeats : {"raise", "mean", "sum", "first", "last"}, default "raise"
        How to merge the values that share a timestamp in a monitoring export.
    day_first : bool, optional
        Whether 01/02/2024 is in February. Needed only if no date in the file shows it.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if no number in the file shows it.
    max_bins : int, default 2**28
        More bins than this are refused.
    max_bytes : int, optional
        How large a compressed file may grow. By default, the larger of 128 MiB and 100
        times its size.
    progress : bool, optional
        Whether to show progress through a capture. By default, only long reads in a
        terminal do.

    Returns
    -------
    pandas.Series
        The values, on a regular time index if their step is known. ``attrs["unit"]`` is
        ``"bytes"``, ``"bits"`` or ``"packets"``, or absent if the unit is unknown.
        If the file states none, ``attrs["assumed_unit"]`` is what its numbers were taken to be in.
        If gaps were filled, ``attrs["filled"]`` has the "method", and how many values were
        "missing" of what "total".

    Raises
    ------
    TraceError
        If the file is damaged or ambiguous, or an option does not apply to it.

    Warns
    -----
    TraceWarning
        If part of the file is left out.

    Examples
    --------
    >>> import lrdkit as lk
    >>> y = lk.read_series(lk.datasets.path("ethernet"), bin="1s")
    >>> len(y), y.attrs["unit"]
    (599, 'bytes')
    """
    request = Request(
        format=format,
        bin=None if bin is None else nanoseconds("bin", bin),
        step=None if step is None else nanoseconds("step", step),
        column=column,
        time_column=time_column,
        gop=gop,
        protocol=protocol_number(protocol),
        port=port,
        count=count,
        unit=unit,
        gaps=gaps,
        repeats=repeats,
        day_first=day_first,
        decimal=decimal,
        max_bins=max_bins,
        max_bytes=max_bytes,
        progress=progress,
    )
    if request.count == "packets" and bin is None:
        raise TraceError(f"packets are counted in bins; give their width with {option('bin')}")
    with _reading(path, request) as (source, binary):
        if binary == "npy":
            return read_npy(source.read_all(), request)
        if binary and request.bin:
            return bin_packets(
                lambda: _capture(source, binary, request), request.bin, request.count, max_bins
            )
        if binary:
            return _series_of(_gather(_capture(source, binary, request)), request)
        content = read_text(source, request, packets=False)
        return _series_of(content, request) if isinstance(content, Trace) else content


@contextmanager
def _reading(path: Path, request: Request) -> Iterator[tuple[Source, str | None]]:
    """Yield the bytes and their binary format, and put the file's name on errors and warnings."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name or '-', not {type(path).__name__}")
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with open_source(path, request.max_bytes) as source:
            yield source, _binary_format(source.head, request.format)
    except TraceError as error:
        # What was left out may be why nothing is left.
        notes = "".join(f"; {note}" for note in dict.fromkeys(request.warnings))
        # A new error here would, on Python 3.13, keep the read buffers alive in a cycle.
        error.args = (f"{name}: {error}{notes}",)
        raise
    for note in dict.fromkeys(request.warnings):
        warn(TraceWarning(f"{name}: {note}"))


def _binary_format(head: bytes, format: str | None) -> str | None:
    """Name the format that the first bytes announce, or give None for text."""
    if not head:
        raise TraceError("the file is empty")
    found = _MAGIC.get(head[:4])
    agreed = format == found or (format in _CAPTURES and found in _CAPTURES)
    if format and not agreed and (found or format in BINARY_FORMATS):
        actual = f"is {found}, not" if found else "is not"
        raise TraceError(f"the content {actual} {format}; leave out {option('format')}")
    return found


def _capture(source: Source, format: str, request: Request) -> Pieces:
    from lrdkit.traces.captures._capture import read_pieces  # only captures need Numba

    request.allow("a capture", "protocol", "port", "count")
    return read_pieces(source, format, request)


def _gather(pieces: Pieces) -> Trace:
    times, sizes = zip(*pieces, strict=True)
    return Trace(np.concatenate(times), np.concatenate(sizes))


def _series_of(trace: Trace, request: Request) -> pd.Series:
    if not len(trace):
        filtered = request.protocol is not None or request.port is not None
        raise TraceError("no packets match the filter" if filtered else "there are no packets")
    if request.bin:
        return trace.bin(pd.Timedelta(request.bin), request.count, max_bins=request.max_bins)
    return labelled(trace.size, Unit("bytes", assumed=trace.assumed_unit)).rename(PACKET_SIZES)
