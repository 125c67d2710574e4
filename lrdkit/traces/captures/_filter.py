"""Choosing packets by the protocol and ports that follow their outermost IP header."""

import numpy as np
from numpy.typing import NDArray

from lrdkit._support.jit import kernel
from lrdkit.traces.captures._records import Bytes, Records

ANY = -1
REJECTED, MATCHED, UNKNOWN = range(3)

_OTHER, _HIDDEN = -1, -2  # in place of a position: no such header; or one that can't be seen
_ETHERNET, _COOKED, _COOKED_2 = 1, 113, 276
_LOOPBACK = (0, 108)
_RAW_IP = (12, 14, 101, 228, 229)
_IP_FAMILIES = (2, 10, 23, 24, 28, 30)  # systems disagree on the number of IPv6
_IP_TYPES = (0x0800, 0x86DD)
_VLAN_TYPES = (0x8100, 0x88A8, 0x9100)
_WRAPPER_TYPES = (0x8847, 0x8848, 0x8864)  # MPLS and PPPoE
_FRAGMENT, _AUTHENTICATION = 44, 51
_EXTENSIONS = (0, 43, _FRAGMENT, _AUTHENTICATION, 60)
_WITH_PORTS = (6, 17, 132)


@kernel
def _short(data: Bytes, at: int) -> int:
    return int(np.int64(data[at]) << 8 | np.int64(data[at + 1]))


@kernel
def _find_ip(data: Bytes, at: int, stop: int, link: int) -> int:
    """Return the position of a frame's IP header."""
    if link in _RAW_IP:
        return at
    if link in _LOOPBACK:
        if at + 4 > stop:
            return _HIDDEN
        family = np.int64(data[at] | data[at + 3])  # in either byte order
        typed = _short(data, at + 2) in _IP_TYPES  # some tunnels put an Ethernet type here
        return at + 4 if typed or family in _IP_FAMILIES else _OTHER

    if link == _ETHERNET:
        type_at, at = at + 12, at + 14
    elif link == _COOKED:
        type_at, at = at + 14, at + 16
    elif link == _COOKED_2:
        type_at, at = at, at + 20
    else:
        return _HIDDEN
    while at <= stop:
        kind = _short(data, type_at)
        if kind in _IP_TYPES:
            return at
        if kind not in _VLAN_TYPES:
            return _HIDDEN if kind in _WRAPPER_TYPES else _OTHER
        type_at, at = at + 2, at + 4
    return _HIDDEN


@kernel
def _find_transport(data: Bytes, at: int, stop: int) -> tuple[int, int]:
    """Return the position and protocol of what follows an IP header. Later fragments have none."""
    if at + 10 > stop:
        return _HIDDEN, 0
    version, length = data[at] >> 4, 4 * np.int64(data[at] & 15)
    if version == 4 and length >= 20 and _short(data, at + 6) & 0x1FFF == 0:
        return int(at + length), int(np.int64(data[at + 9]))
    if version != 6:
        return _OTHER, 0
    protocol, at = np.int64(data[at + 6]), at + 40
    while protocol in _EXTENSIONS:
        if at + 4 > stop:
            return _HIDDEN, 0
        if protocol == _FRAGMENT and _short(data, at + 2) >> 3:
            return _OTHER, 0
        words = np.int64(0 if protocol == _FRAGMENT else data[at + 1])
        length = 8 + words * (4 if protocol == _AUTHENTICATION else 8)
        protocol, at = np.int64(data[at]), int(at + length)
    return at, int(protocol)


@kernel
def judge(
    data: Bytes, records: Records, protocol: int, port: int, verdicts: NDArray[np.uint8]
) -> None:
    """Give each of the first ``len(verdicts)`` records its verdict."""
    for i in range(len(verdicts)):
        stop, found = records.stop[i], 0
        at = _find_ip(data, records.start[i], stop, records.link[i])
        if at >= 0:
            at, found = _find_transport(data, at, stop)
        if at < 0:
            verdicts[i] = UNKNOWN if at == _HIDDEN else REJECTED
        elif protocol != ANY and found != protocol:
            verdicts[i] = REJECTED
        elif port == ANY:
            verdicts[i] = MATCHED
        elif found not in _WITH_PORTS:
            verdicts[i] = REJECTED
        elif at + 4 > stop:
            verdicts[i] = UNKNOWN
        else:
            verdicts[i] = MATCHED if port in (_short(data, at), _short(data, at + 2)) else REJECTED
