"""A MAVLink telemetry log, as a table: packets, each after 8 bytes of big-endian microseconds."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.sheet import Record, Table

_HEADER = ["time (s)", "sysid", "lat", "lon", "alt MSL (m)", "relative_alt (m)"]
_STAMP, _VERSION_1, _VERSION_2 = 8, 0xFE, 0xFD
_HEARTBEAT, _GLOBAL_POSITION_INT = 0, 33
_BLOCK, _LONGEST_RECORD = 2**20, 300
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
    # A ground station has a heartbeat too, and may even send its own position.
    on_the_ground, vehicles, located = set(), set(), False
    for _, message in _messages(path, mavlink, doubts):
        system = message.get_srcSystem()
        if message.get_msgId() == _GLOBAL_POSITION_INT:
            vehicles.add(system)
            located = True
        elif message.type in (mavlink.MAV_TYPE_GCS, mavlink.MAV_TYPE_ANTENNA_TRACKER):
            on_the_ground.add((system, message.get_srcComponent()))
        elif message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            vehicles.add(system)
    if not located:
        raise InputError("it holds no GLOBAL_POSITION_INT message, so it gives no UAV's position")

    def records() -> Iterator[Record]:
        for number, (seconds, message) in enumerate(_messages(path, mavlink, doubts), 1):
            system = message.get_srcSystem()
            if system in vehicles and (system, message.get_srcComponent()) not in on_the_ground:
                fix = [""] * 4
                if message.get_msgId() == _GLOBAL_POSITION_INT:
                    fix = [message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, message.relative_alt / 1e3]
                yield number, [seconds, str(system), *fix]

    return Table(list(_HEADER), records, is_log=True, doubts=list(doubts))


def _messages(path: Path, mavlink: Any, doubts: dict[str, None]) -> Iterator[tuple[float, Any]]:
    """The heartbeats and positions. Other packets are stepped over by their length, without being decoded."""
    decoder, last_stamp = mavlink.MAVLink(None), None
    with path.open("rb") as file:
        block, at = b"", 0
        while True:
            if len(block) - at < _LONGEST_RECORD:
                block, at = block[at:] + file.read(_BLOCK), 0
            head = block[at : at + _STAMP + 10]
            stamp = int.from_bytes(head[:_STAMP])
            size, kind = _size_and_kind(head[_STAMP:]) if looks_like_tlog(head) else (0, None)
            if len(head) < _STAMP + 8 or at + _STAMP + size > len(block):
                if head.strip(b"\0"):
                    doubts["it is cut off in its last record, which is left out"] = None
                return
            if size and (last_stamp is None or abs(stamp - last_stamp) < _LONGEST_SILENCE):
                try:
                    if kind in (_HEARTBEAT, _GLOBAL_POSITION_INT):
                        message, last_stamp = decoder.decode(bytearray(block[at + _STAMP : at + _STAMP + size])), stamp
                        yield stamp / 1e6, message
                except mavlink.MAVError:
                    pass
                else:
                    at += _STAMP + size
                    continue
            doubts["some of its records are damaged, and are left out"] = None
            at += 1


def _size_and_kind(packet: bytes) -> tuple[int, int]:
    if packet[0] == _VERSION_1:
        return 8 + packet[1], packet[5]
    signed = packet[2] & 1
    return 12 + packet[1] + 13 * signed, int.from_bytes(packet[7:10], "little")
