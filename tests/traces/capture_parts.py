"""Captures built field by field from the formats' specifications."""

import struct

TCP, UDP = 6, 17


def ports(source, destination):
    return struct.pack("!HH16x", source, destination)


def ipv4(protocol, payload, *, fragment=0, options=b""):
    length = 20 + len(options)
    fields = (0x40 | length // 4, length + len(payload), fragment, 64, protocol)
    return struct.pack("!BxHxxHBB10x", *fields) + options + payload


def ipv6(protocol, payload):
    return struct.pack("!IHBB32x", 6 << 28, len(payload), protocol, 64) + payload


def framed(link, packet):
    """Return the link type and the frame that carry an IP packet."""
    six = packet[0] >> 4 == 6
    kind = b"\x86\xdd" if six else b"\x08\x00"
    number, header = {
        "ethernet": (1, bytes(12) + kind),
        "vlan": (1, bytes(12) + b"\x88\xa8\0\1\x81\x00\0\2" + kind),
        "cooked": (113, bytes(14) + kind),
        "cooked2": (276, kind + bytes(18)),
        "raw": (101, b""),
        "null": (0, struct.pack("<I", 30 if six else 2)),
        "loop": (108, struct.pack(">I", 24 if six else 2)),
    }[link]
    return number, header + packet


def pcap(packets, *, order="<", nano=False, link=1):
    """Write (nanoseconds, wire length, captured bytes) for each packet."""
    parts = [struct.pack(order + "IHH8xII", 0xA1B23C4D if nano else 0xA1B2C3D4, 2, 4, 65535, link)]
    for time, wire, data in packets:
        seconds, rest = divmod(time, 10**9)
        fraction = rest if nano else rest // 1000
        parts.append(struct.pack(order + "4I", seconds, fraction, len(data), wire) + data)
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


def packet(ticks, wire, data=b"", order="<", *, on=0):
    fields = (on, ticks >> 32, ticks & 0xFFFFFFFF, len(data), wire)
    return block(6, struct.pack(order + "5I", *fields) + data, order)
