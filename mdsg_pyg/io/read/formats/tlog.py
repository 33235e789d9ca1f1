"""A MAVLink telemetry log, as a table: packets, each after 8 bytes of big-endian microseconds."""

import math
import mmap
from array import array
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.sheet import Record, Table

_HEADER = ["time (s)", "sysid", "lat", "lon", "alt MSL (m)", "relative_alt (m)"]
_STAMP = 8
_VERSION_1, _VERSION_2 = 0xFE, 0xFD
_HEARTBEAT, _GLOBAL_POSITION_INT = 0, 33
# No checksum covers a timestamp. One that is this many microseconds from the one before is taken for damage.
_LONGEST_SILENCE = 30 * 86_400 * 10**6


def looks_like_tlog(head: bytes) -> bool:
    return len(head) > _STAMP + 6 and head[0] == 0 and head[1] < 16 and head[_STAMP] in (_VERSION_1, _VERSION_2)


def from_tlog(path: Path) -> Table:
    try:
        from pymavlink.dialects.v20 import common as mavlink
    except ImportError:
        raise InputError('it is a MAVLink log, which needs the mavlink extra: pip install ".[mavlink]"') from None
    doubts: dict[str, None] = {}
    packed = array("d")
    vehicles = set()
    # A ground station has a heartbeat too, and may even send its own position.
    on_the_ground = set()
    for seconds, message in _messages(path, mavlink):
        if isinstance(message, str):
            doubts[message] = None
            continue
        sender = message.get_srcSystem(), message.get_srcComponent()
        fix = [math.nan] * 4
        if message.get_msgId() == _GLOBAL_POSITION_INT:
            fix = [message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, message.relative_alt / 1e3]
            vehicles.add(sender[0])
        elif message.type in (mavlink.MAV_TYPE_GCS, mavlink.MAV_TYPE_ANTENNA_TRACKER):
            on_the_ground.add(sender)
        elif message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            vehicles.add(sender[0])
        packed.extend([seconds, *sender, *fix])
    rows = np.reshape(packed, (-1, 7))
    if np.isnan(rows[:, -1]).all():
        raise InputError("it holds no GLOBAL_POSITION_INT message, so it gives no UAV's position")

    def records() -> Iterator[Record]:
        for number, (seconds, system, component, *fix) in enumerate(map(np.ndarray.tolist, rows), 1):
            if system in vehicles and (system, component) not in on_the_ground:
                yield number, [seconds, system, *([""] * 4 if math.isnan(fix[0]) else fix)]

    return Table(_HEADER, records, is_log=True, doubts=list(doubts))


def _messages(path: Path, mavlink: Any) -> Iterator[tuple[float, Any]]:
    """Heartbeats and positions, and a doubt in place of what cannot be read. Other packets are not decoded."""
    decoder = mavlink.MAVLink(None)
    last_stamp = None
    at = 0
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        while True:
            head = content[at : at + _STAMP + 10]
            stamp = int.from_bytes(head[:_STAMP])
            size, kind = _size_and_kind(head[_STAMP:]) if looks_like_tlog(head) else (0, None)
            if len(head) < _STAMP + 8 or at + _STAMP + size > len(content):
                if head.strip(b"\0"):
                    yield math.nan, "it is cut off in its last record, which is left out"
                return
            if size and (last_stamp is None or abs(stamp - last_stamp) < _LONGEST_SILENCE):
                with suppress(mavlink.MAVError):
                    if kind in (_HEARTBEAT, _GLOBAL_POSITION_INT):
                        yield stamp / 1e6, decoder.decode(bytearray(content[at + _STAMP : at + _STAMP + size]))
                        last_stamp = stamp
                    at += _STAMP + size
                    continue
            yield math.nan, "some of its records are damaged, and are left out"
            at += 1


def _size_and_kind(packet: bytes) -> tuple[int, int]:
    if packet[0] == _VERSION_1:
        return 8 + packet[1], packet[5]
    signed = packet[2] & 1
    return 12 + packet[1] + 13 * signed, int.from_bytes(packet[7:10], "little")
