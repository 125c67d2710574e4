"""Reading a capture in pieces, so that its payloads are never all in memory."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from lrdkit._support.progress import progress_bar
from lrdkit._support.typing import Ints
from lrdkit.exceptions import TraceError
from lrdkit.traces._options import Request
from lrdkit.traces._source import PIECE, Source
from lrdkit.traces.captures import _filter
from lrdkit.traces.captures._pcap import PcapWalker
from lrdkit.traces.captures._pcapng import PcapngWalker
from lrdkit.traces.captures._records import (
    IMPOSSIBLE_TIME,
    LARGEST_RECORD,
    NO_TIME,
    Bytes,
    DamageError,
    Records,
    Walker,
)

_SMALLEST_RECORD = 16


def read_pieces(source: Source, format: str, request: Request) -> Iterator[tuple[Ints, Ints]]:
    """Yield the times and sizes of the packets asked for, in the file's order."""
    left_out: Counter[str] = Counter()
    for data, records, count in _walk(source, format, request):
        times, sizes = records.time[:count], records.size[:count]
        if request.protocol is not None or request.port is not None:
            verdicts = np.empty(count, np.uint8)
            protocol, port = (
                _filter.ANY if value is None else value
                for value in (request.protocol, request.port)
            )
            _filter.judge(data, records, protocol, port, verdicts)
            hidden = "headers that the filter can't read (cut short, or of another link type)"
            left_out[hidden] += int(np.sum(verdicts == _filter.UNKNOWN))
            times, sizes = times[verdicts == _filter.MATCHED], sizes[verdicts == _filter.MATCHED]
        if len(times) and times.min() < 0:
            left_out["no timestamp"] += int(np.sum(times == NO_TIME))
            left_out["an impossible timestamp"] += int(np.sum(times == IMPOSSIBLE_TIME))
            times, sizes = times[times >= 0], sizes[times >= 0]
        yield times.copy(), sizes.copy()
    for reason, number in (+left_out).items():
        request.warnings.append(f"left out {number} packet{'s' * (number > 1)} with {reason}")


def _walk(source: Source, format: str, request: Request) -> Iterator[tuple[Bytes, Records, int]]:
    """Yield each piece of the file with its records. The next piece overwrites both."""
    walker: Walker = PcapWalker() if format == "pcap" else PcapngWalker()
    buffer = np.empty(LARGEST_RECORD + _SMALLEST_RECORD + PIECE, np.uint8)
    records = Records(*np.empty((len(Records._fields), PIECE // _SMALLEST_RECORD + 2), np.int64))
    held = done = shown = 0
    source.rewind()
    with progress_bar(source.size, "B", request.progress) as advance:
        while fresh := source.read_into(buffer[held : held + PIECE].data):
            data = buffer[: held + fresh]
            try:
                count, used = walker.walk(data, records)
            except DamageError as damage:
                raise TraceError(
                    f"the capture is damaged at byte {done + damage.position:,}: {damage.cause}; "
                    f"get an intact copy, or cut the file off there"
                ) from None
            yield data, records, count
            held, done = len(data) - used, done + used
            buffer[:held] = data[used:]
            advance(source.position - shown)
            shown = source.position
    if not done:
        raise TraceError("the capture ends inside its header; get an intact copy")
    if held or source.cut:
        request.warnings.append("the capture is cut off in mid-packet; its whole packets were read")
