"""Captures built field by field from the formats' specifications."""

import struct

TCP, UDP = 6, 17


def ports(source, destination):
    return struct.pack("!HH16x", source, destination)


def ipv4(protocol, payload, *, fragment=0, options=b"", id=0):
    length = 20 + len(options)
    fields = (0x40 | length // 4, length + len(payload), id, fragment, 64, protocol)
    return struct.pack("!BxHHHBB10x", *fields) + options + payload


def ipv6(protocol, payload):
    return struct.pack("!IHBB32x", 6 << 28, len(payload), protocol, 64) + payload


def erf(kind, frame, wire, *, lost=0, extensions=0):
    head = struct.pack(">8xBxHHH", kind | 0x80 * bool(extensions), 16 + len(frame), lost, wire)
    chain = b"".join(bytes([0x80 * (i > 1)]) + bytes(7) for i in range(extensions, 0, -1))
    return head + chain + frame


def headers(six):
    """Give the link type and the header of each way of carrying IP."""
    kind, ppp = (b"\x86\xdd", b"\0\x57") if six else (b"\x08\x00", b"\0\x21")
    snap = b"\xaa\xaa\3\0\0\0" + kind
    return {
        "ethernet": (1, bytes(12) + kind),
        "vlan": (1, bytes(12) + b"\x88\xa8\0\1\x81\x00\0\2" + kind),
        "cooked": (113, bytes(14) + kind),
        "cooked2": (276, kind + bytes(18)),
        "raw": (101, b""),
        "null": (0, struct.pack("<I", 30 if six else 2)),
        "loop": (108, struct.pack(">I", 24 if six else 2)),
        "snap": (1, bytes(12) + b"\0\x64" + snap),
        "mpls": (1, bytes(12) + b"\x88\x47\0\1\0\x40\0\2\1\x40"),
        "pppoe": (1, bytes(12) + b"\x88\x64\x11\0\0\1\0\x64" + ppp),
        "macsec": (1, bytes(12) + b"\x88\xe5\x20" + bytes(13) + kind),
        "backbone": (1, bytes(12) + b"\x88\xe7" + bytes(16) + kind),
        "vn-tag": (1, bytes(12) + b"\x89\x26" + bytes(4) + kind),
        "ppp": (9, b"\xff\3" + ppp),
        "ppp, bare": (9, ppp),
        "ppp, compressed": (9, ppp[1:]),
        "cisco": (104, b"\x0f\0" + kind),
        "fddi": (10, b"\x50" + bytes(12) + snap),
        "atm": (100, snap),
        "wifi": (105, b"\x08\1" + bytes(22) + snap),
        "radiotap": (127, b"\0\0\x08\0" + bytes(4) + b"\x88\1" + bytes(24) + snap),
        "ppi": (192, b"\0\0\x08\0\1\0\0\0" + bytes(12) + kind),
    }


LINKS = list(headers(False))


def framed(link, packet):
    """Return the link type and the frame that carry an IP packet."""
    number, header = headers(packet[0] >> 4 == 6)[link]
    return number, header + packet


def pcap(packets, *, order="<", nano=False, link=1, modified=False):
    """Write (nanoseconds, wire length, captured bytes) for each packet."""
    magic = 0xA1B2CD34 if modified else 0xA1B23C4D if nano else 0xA1B2C3D4
    parts = [struct.pack(order + "IHH8xII", magic, 2, 4, 65535, link)]
    for time, wire, data in packets:
        seconds, rest = divmod(time, 10**9)
        fraction = rest if nano else rest // 1000
        parts.append(struct.pack(order + "4I", seconds, fraction, len(data), wire))
        parts.append(bytes(8 * modified) + data)
    return b"".join(parts)


def padded(data):
    return data + bytes(-len(data) % 4)


def block(kind, body, order="<"):
    length = struct.pack(order + "I", len(padded(body)) + 12)
    return struct.pack(order + "I", kind) + length + padded(body) + length


def section(order="<"):
    return block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order)


def interface(order="<", *, link=1, resolution=None, offset=None):
    body = struct.pack(order + "HHI", link, 0, 0) + padded(struct.pack(order + "HH", 2, 3) + b"lo0")
    if resolution is not None:
        body += struct.pack(order + "HHB3x", 9, 1, resolution)
    if offset is not None:
        body += struct.pack(order + "HHq", 14, 8, offset)
    return block(1, body + bytes(4), order)


def packet(ticks, wire, data=b"", order="<", *, on=0, lost=None):
    fields = (on, ticks >> 32, ticks & 0xFFFFFFFF, len(data), wire)
    options = b"" if lost is None else struct.pack(order + "HH4xHHQ4x", 2, 4, 4, 8, lost)
    return block(6, struct.pack(order + "5I", *fields) + padded(data) + options, order)


def statistics(lost, order="<"):
    return block(5, struct.pack(order + "12xHHQHHQ4x", 4, 8, 10**6, 5, 8, lost), order)
