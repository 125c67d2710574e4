"""Endace's ERF records, as pcap and pcapng files wrap them.

A record has a 16-byte header: a time, a type, flags, its own length, a count of losses and the
wire length. Extension headers of 8 bytes may follow, and Ethernet has 2 more bytes of padding.
"""

import numpy as np

from lrdkit._support.jit import kernel
from lrdkit.traces.captures._records import NOT_A_PACKET, Bytes, Records

LINK = 197

_ETHERNET_TYPES = (2, 11, 16, 20)
_SERIAL_TYPES = (1, 10, 15, 19)
_IP_TYPES = (22, 23)
_COLOURED_TYPES = (10, 11, 15, 16, 19, 20)  # these use the loss counter for something else
_FILLER_TYPES = (13, 14, 26, 27, 48)  # counters, metadata and padding


@kernel
def unwrap(data: Bytes, records: Records, count: int) -> int:
    """Point the ERF records at their frames, with their wire lengths. Return the losses."""
    lost = 0
    for i in range(count):
        at, stop = records.start[i], records.stop[i]
        if records.link[i] != LINK or at + 16 > stop:
            continue
        kind, extended = data[at + 8] & 0x7F, data[at + 8] & 0x80
        if kind in _FILLER_TYPES:
            records.time[i] = NOT_A_PACKET
            continue
        if kind not in _COLOURED_TYPES:
            lost += int(np.int64(data[at + 12]) << 8 | np.int64(data[at + 13]))
        records.size[i] = np.int64(data[at + 14]) << 8 | np.int64(data[at + 15])
        at += 16
        while extended and at < stop:
            extended, at = data[at] & 0x80, at + 8
        if kind in _ETHERNET_TYPES:
            records.link[i], at = 1, at + 2
        elif kind in _SERIAL_TYPES:
            records.link[i] = 50
        elif kind in _IP_TYPES:
            records.link[i] = 101
        records.start[i] = min(at, stop)
    return lost
