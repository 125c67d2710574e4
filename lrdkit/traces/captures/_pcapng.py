"""Reading pcapng: blocks of 32-bit words, each with its type first and its length at both ends.

A kernel walks the packets. It hands back the rare blocks that describe a section or an interface,
or give an interface's statistics.
"""

import contextlib
import struct
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lrdkit._support.jit import kernel
from lrdkit._support.typing import Ints
from lrdkit.traces.captures._records import (
    IMPOSSIBLE_TIME,
    LARGEST_RECORD,
    NO_TIME,
    Bytes,
    DamageError,
    Records,
)

_SECTION, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 0x0A0D0D0A, 1, 2, 3, 6
_STATISTICS = 5
_BYTE_ORDERS = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
_END_OF_OPTIONS, _TSRESOL, _TSOFFSET = 0, 9, 14
_DROPS_BEFORE_PACKET, _INTERFACE_DROPS, _SYSTEM_DROPS = 4, 5, 7
_MOST_INTERFACES = 1 << 16
_LAST_SECOND = 2**63 // 10**9 - 1  # in 2262, where 64-bit nanoseconds end

# Why the kernel stopped.
_NEEDS_DATA, _DESCRIPTION, _BAD_LENGTH, _BAD_INTERFACE = range(4)


class PcapngWalker:
    def __init__(self) -> None:
        self._order = "<"
        # A row an interface: link type, ticks per second (0 if unusable), offset in seconds.
        self._interfaces = np.empty((_MOST_INTERFACES, 3), np.int64)
        self._described = self._sections = 0
        self._lost_between = np.zeros(1, np.int64)  # as the packets report them
        self._lost: dict[tuple[int, int, int], int] = {}  # running totals, from the statistics

    @property
    def dropped(self) -> int:
        return max(int(self._lost_between[0]), sum(self._lost.values()))

    def walk(self, data: Bytes, records: Records) -> tuple[int, int]:
        words = data[: len(data) // 4 * 4].view("<u4")
        count = at = 0
        while True:
            known = self._interfaces[: self._described]
            count, at, reason = _walk(
                words, at, self._order == ">", known, records, count, self._lost_between
            )
            if reason == _BAD_LENGTH:
                raise DamageError(4 * at, "a block has an impossible length")
            if reason == _BAD_INTERFACE:
                raise DamageError(4 * at, "a packet names an interface that was never described")
            if reason == _NEEDS_DATA or not (length := self._describe(data, 4 * at)):
                return count, 4 * at
            at += length // 4

    def _describe(self, data: Bytes, position: int) -> int:
        """Take in a block that the kernel left. Return its length, or 0 if it isn't all here."""
        head = data[position : position + 12].tobytes()
        section = head.startswith(_SECTION.to_bytes(4))
        order = _BYTE_ORDERS.get(head[8:]) if section else self._order
        if order is None:
            raise DamageError(position, "a section has no byte-order mark")
        (length,) = struct.unpack_from(order + "I", head, 4)
        if length % 4 or not (28 if section else 20) <= length <= LARGEST_RECORD:
            raise DamageError(position, "a block has an impossible length")
        if position + length > len(data):
            return 0
        block = data[position : position + length].tobytes()
        if block[-4:] != head[4:8]:
            raise DamageError(position, "a block's two lengths differ")

        if section:
            if (major := struct.unpack_from(order + "H", block, 12)[0]) != 1:
                raise DamageError(position, f"pcapng has no version {major}")
            self._order, self._described = order, 0
            self._sections += 1
        elif struct.unpack_from(order + "I", block)[0] == _STATISTICS:
            self._count_drops(block, position)
        elif self._described == _MOST_INTERFACES:
            raise DamageError(position, f"a section has over {_MOST_INTERFACES} interfaces")
        else:
            self._interfaces[self._described] = _interface(block, order, position)
            self._described += 1
        return int(length)

    def _count_drops(self, block: bytes, position: int) -> None:
        (interface,) = struct.unpack_from(self._order + "I", block, 8)
        with contextlib.suppress(DamageError):  # the packets are whole without their statistics
            for code, value in _options(block[20:-4], self._order, position):
                if code in (_INTERFACE_DROPS, _SYSTEM_DROPS) and len(value) == 8:
                    (lost,) = struct.unpack(self._order + "q", value)
                    self._lost[self._sections, interface, code] = max(lost, 0)  # -1 is unknown


def _interface(block: bytes, order: str, position: int) -> tuple[int, int, int]:
    ticks, offset = 10**6, 0
    for code, value in _options(block[16:-4], order, position):
        if code == _TSRESOL and len(value) == 1:
            ticks = (2 if value[0] & 0x80 else 10) ** (value[0] & 0x7F)
        elif code == _TSOFFSET and len(value) == 8:
            (offset,) = struct.unpack(order + "q", value)
        elif code in (_TSRESOL, _TSOFFSET):
            raise DamageError(position, "an interface's clock is described wrongly")
    (link,) = struct.unpack_from(order + "H", block, 8)
    return link, ticks if ticks < 2**63 and abs(offset) < 2**62 else 0, offset


def _options(data: bytes, order: str, position: int) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        code, length = struct.unpack_from(order + "HH", data, at)
        if code == _END_OF_OPTIONS:
            return
        if at + 4 + length > len(data):
            raise DamageError(position, "an option runs past the end of its block")
        yield code, data[at + 4 : at + 4 + length]
        at += 4 + length + -length % 4


@kernel
def _word(words: NDArray[np.uint32], at: int, big: bool) -> int:
    """Read 32 bits in the section's byte order."""
    w = np.int64(words[at])
    if big:
        w = (w & 0xFF) << 24 | (w & 0xFF00) << 8 | (w >> 8) & 0xFF00 | w >> 24
    return int(w)


@kernel
def _nanoseconds(high: int, low: int, per_second: int, offset: int) -> int:
    """Convert a 64-bit count of ticks, rounding down, with no overflow at any resolution."""
    if per_second == 0:
        return IMPOSSIBLE_TIME
    ticks = np.uint64(high) << np.uint64(32) | np.uint64(low)
    seconds = np.int64(ticks // np.uint64(per_second))
    rest = np.int64(ticks % np.uint64(per_second))
    if not (0 <= seconds < 2**62 and 0 <= seconds + offset <= _LAST_SECOND):
        return IMPOSSIBLE_TIME
    if per_second <= 1 << 32:
        fraction = rest * 1_000_000_000 // per_second
    elif per_second % 10 == 0:
        fraction = rest // (per_second // 1_000_000_000)
    else:
        scaled = (rest >> 32) * 1_000_000_000 + ((rest & 0xFFFFFFFF) * 1_000_000_000 >> 32)
        fraction = scaled // (per_second >> 32)
    return int((seconds + offset) * 1_000_000_000 + fraction)


@kernel
def _drops_before(words: NDArray[np.uint32], at: int, end: int, big: bool) -> int:
    """Find, among a packet's options, how many were lost since the one before."""
    while at + 3 <= end:
        head = _word(words, at, big)
        code, length = (head >> 16, head & 0xFFFF) if big else (head & 0xFFFF, head >> 16)
        if code == _END_OF_OPTIONS:
            break
        if code == _DROPS_BEFORE_PACKET and length == 8:
            high, low = (at + 1, at + 2) if big else (at + 2, at + 1)
            return 0 if words[high] else _word(words, low, big)
        at += 1 + (length + 3) // 4
    return 0


@kernel
def _walk(
    words: NDArray[np.uint32],
    at: int,
    big: bool,
    interfaces: Ints,
    records: Records,
    count: int,
    lost: Ints,
) -> tuple[int, int, int]:
    """Read packet blocks; give the count so far, where they end, and why the walk stopped."""
    time, size, start, stop, link = records
    while at + 3 <= len(words) and count < len(time):
        kind, length = _word(words, at, big), _word(words, at + 1, big)
        if kind == _SECTION or kind == _INTERFACE or (kind == _STATISTICS and length >= 24):  # noqa: SIM109
            return count, at, _DESCRIPTION
        if length < 12 or length % 4 or length > LARGEST_RECORD:
            return count, at, _BAD_LENGTH
        end = at + length // 4
        if end > len(words):
            break
        if words[end - 1] != words[at + 1]:
            return count, at, _BAD_LENGTH

        if kind == _PACKET or kind == _OLD_PACKET or kind == _SIMPLE_PACKET:  # noqa: SIM109
            header = 12 if kind == _SIMPLE_PACKET else 28
            room = length - header - 4
            if room < 0:
                return count, at, _BAD_LENGTH
            wire = _word(words, at + header // 4 - 1, big)
            interface, captured = 0, min(wire, room)
            if kind != _SIMPLE_PACKET:
                interface, captured = _word(words, at + 2, big), _word(words, at + 5, big)
            drops = 0
            if kind == _OLD_PACKET:  # the word's other half counts drops, or is all ones
                drops = (interface & 0xFFFF if big else interface >> 16) % 0xFFFF
                interface = interface >> 16 if big else interface & 0xFFFF
            if captured > room or wire > LARGEST_RECORD:
                return count, at, _BAD_LENGTH
            if interface >= len(interfaces):
                return count, at, _BAD_INTERFACE

            if kind == _PACKET:
                drops = _drops_before(words, at + 7 + (captured + 3) // 4, end - 1, big)
            lost[0] += drops
            time[count] = NO_TIME
            if kind != _SIMPLE_PACKET:
                high, low = _word(words, at + 3, big), _word(words, at + 4, big)
                per_second, offset = interfaces[interface, 1], interfaces[interface, 2]
                time[count] = _nanoseconds(high, low, per_second, offset)
            size[count], link[count] = wire, interfaces[interface, 0]
            start[count], stop[count] = 4 * at + header, 4 * at + header + captured
            count += 1
        at = end
    return count, at, _NEEDS_DATA
