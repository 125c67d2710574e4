"""Writing a trace for ns-3's ``UdpTraceClient``: number, type, milliseconds, bytes."""

from collections.abc import Iterable, Iterator

import numpy as np

from lrdkit._series.units import MILLISECOND, spell
from lrdkit._support.typing import Ints
from lrdkit.exceptions import TraceError


def encode_ns3(chunks: Iterable[Ints], length: int, step: int) -> Iterator[bytes]:
    """Give a row to each busy bin, and to the first and last, which mark the span.

    ns-3 sends a packet even for an empty row. A row's number is its bin's, so a reader can
    put the idle bins back.
    """
    if step < MILLISECOND or length * step >= 2**32 * MILLISECOND:
        raise TraceError(
            f"ns-3 counts whole milliseconds for up to 49 days, and can't hold {length:,} bins of "
            f"{spell(step)}; use wider or fewer bins, or write a pcap"
        )
    done = 0
    for sizes in chunks:
        bins = np.arange(done, done + len(sizes))
        times = (bins * step + MILLISECOND // 2) // MILLISECOND
        keep = (sizes > 0) | (bins == 0) | (bins == length - 1)
        rows = np.column_stack([bins + 1, times, sizes])[keep].tolist()
        yield "".join(f"{number} I {time} {size}\n" for number, time, size in rows).encode()
        done += len(sizes)
