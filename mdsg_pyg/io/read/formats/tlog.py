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
from mdsg_pyg.io.read.formats.telemetry import CUT_OFF, DAMAGED, HEADER, Report, missing_extra, table_of
from mdsg_pyg.io.read.sheet import Table

_STAMP = 8
_VERSION_1, _VERSION_2 = 0xFE, 0xFD
# MAVLink's numbers, for the messages that are read and for some that only a vehicle sends.
_HEARTBEAT, _GLOBAL_POSITION_INT, _HIGH_LATENCY, _HIGH_LATENCY2, _EXTENDED_SYS_STATE = 0, 33, 234, 235, 245
_SYS_STATUS, _GPS_RAW_INT, _ATTITUDE, _LOCAL_POSITION_NED, _VFR_HUD = 1, 24, 30, 32, 74
_POSITIONS = {_GLOBAL_POSITION_INT, _HIGH_LATENCY, _HIGH_LATENCY2}
_READ = {_HEARTBEAT, _EXTENDED_SYS_STATE, *_POSITIONS}
_LAST_RESORTS = {_SYS_STATUS, _GPS_RAW_INT, _ATTITUDE, _LOCAL_POSITION_NED, _VFR_HUD}
# No checksum covers a timestamp. One that is this many microseconds from the one before is taken for damage.
_LONGEST_SILENCE = 30 * 86_400 * 10**6


def looks_like_tlog(head: bytes) -> bool:
    return len(head) > _STAMP + 6 and head[0] == 0 and head[1] < 16 and head[_STAMP] in (_VERSION_1, _VERSION_2)


def from_tlog(path: Path) -> Table:
    try:
        from pymavlink.dialects.v20 import common as mavlink
    except ImportError:
        raise missing_extra("a MAVLink log", "mavlink") from None
    doubts: dict[str, None] = {}
    packed = array("d")
    vehicles = set()
    # A ground station has a heartbeat too, and may even send its own position.
    stations = set()
    like_vehicles = set()
    for seconds, message in _messages(path, mavlink):
        if isinstance(message, str):
            doubts[message] = None
            continue
        system = message.get_srcSystem()
        sender = 256 * system + message.get_srcComponent()
        kind = message.get_msgId()
        if kind in _POSITIONS:
            vehicles.add(system)
        elif kind != _HEARTBEAT:
            like_vehicles.add(system)
        elif message.type in (mavlink.MAV_TYPE_GCS, mavlink.MAV_TYPE_ANTENNA_TRACKER):
            stations.add(sender)
        elif message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
            vehicles.add(system)
        packed.extend([sender, kind, seconds, system, *_report(message, mavlink)])
    rows = np.reshape(packed, (-1, 2 + len(HEADER)))
    senders, kinds = rows[:, :2].T
    systems = senders // 256
    # What a system is, its heartbeat says; one that has none is known by what it sends.
    vehicles |= like_vehicles - set(np.unique(systems[kinds == _HEARTBEAT]).tolist())
    # The receiver's raw fixes stand in only for a vehicle that sends nothing better.
    is_spare = (kinds == _GPS_RAW_INT) & np.isin(systems, systems[np.isin(kinds, list(_POSITIONS))])
    rows = rows[np.isin(systems, list(vehicles)) & ~np.isin(senders, list(stations)) & ~is_spare, 2:]
    if np.isnan(rows[:, HEADER.index("lat")]).all():
        raise InputError("it holds no GLOBAL_POSITION_INT message, nor any other that gives a UAV's position")
    return table_of(rows, list(doubts))


def _report(message: Any, mavlink: Any) -> Report:
    kind = message.get_msgId()
    if kind == _GLOBAL_POSITION_INT:
        place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, message.relative_alt / 1e3
        return Report(*place, east=message.vy / 100, north=message.vx / 100, up=-message.vz / 100)
    if kind == _HIGH_LATENCY2:
        course = math.radians(2 * message.heading)
        speed = message.groundspeed / 5
        place = message.latitude / 1e7, message.longitude / 1e7, message.altitude, math.nan
        return Report(*place, east=speed * math.sin(course), north=speed * math.cos(course))
    if kind == _HIGH_LATENCY:
        return Report(message.latitude / 1e7, message.longitude / 1e7, message.altitude_amsl)
    if kind == _GPS_RAW_INT and message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX:
        return Report(message.lat / 1e7, message.lon / 1e7, message.alt / 1e3)
    # A camera or a gimbal has a heartbeat of its own, which is never armed.
    if kind == _HEARTBEAT and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID:
        return Report(armed=bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED))
    if kind == _EXTENDED_SYS_STATE and message.landed_state != mavlink.MAV_LANDED_STATE_UNDEFINED:
        return Report(landed=message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND)
    return Report()


def _messages(path: Path, mavlink: Any) -> Iterator[tuple[float, Any]]:
    """The messages that are of use, and a doubt in place of what cannot be read. Other packets are not decoded."""
    located = set()
    decoder = mavlink.MAVLink(None)
    last_stamp = None
    at = 0
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        while True:
            head = content[at : at + _STAMP + 10]
            stamp = int.from_bytes(head[:_STAMP])
            size, kind, system = _packet_head(head[_STAMP:]) if looks_like_tlog(head) else (0, None, None)
            if len(head) < _STAMP + 8 or at + _STAMP + size > len(content):
                if head.strip(b"\0"):
                    yield math.nan, CUT_OFF
                return
            if size and (last_stamp is None or abs(stamp - last_stamp) < _LONGEST_SILENCE):
                with suppress(mavlink.MAVError):
                    if kind in _READ or (kind in _LAST_RESORTS and system not in located):
                        yield stamp / 1e6, decoder.decode(bytearray(content[at + _STAMP : at + _STAMP + size]))
                        last_stamp = stamp
                    if kind in _POSITIONS:
                        located.add(system)
                    at += _STAMP + size
                    continue
            yield math.nan, DAMAGED
            at += 1


def _packet_head(packet: bytes) -> tuple[int, int, int]:
    """The packet's size, its kind, and the system that sent it."""
    if packet[0] == _VERSION_1:
        return 8 + packet[1], packet[5], packet[3]
    signed = packet[2] & 1
    return 12 + packet[1] + 13 * signed, int.from_bytes(packet[7:10], "little"), packet[5]
