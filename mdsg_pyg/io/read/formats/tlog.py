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
from mdsg_pyg.io.read.formats.mavlink import Reporter
from mdsg_pyg.io.read.formats.telemetry import CUT_OFF, DAMAGED, HEADER, missing_extra, table_of
from mdsg_pyg.io.read.sheet import Table

_STAMP = 8
_VERSION_1, _VERSION_2 = 0xFE, 0xFD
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
    reporter = Reporter()
    packed = array("d")
    for seconds, message in _messages(path, mavlink, reporter):
        if isinstance(message, str):
            doubts[message] = None
        elif report := reporter.report(message, seconds):
            packed.extend([message.get_srcComponent(), seconds, message.get_srcSystem(), *report])
    rows = np.reshape(packed, (-1, 1 + len(HEADER)))
    # A sender may have passed for an autopilot until its first heartbeat.
    senders = [256 * system + component for system, component in reporter.autopilots.items()]
    rows = rows[np.isin(256 * rows[:, 2] + rows[:, 0], senders), 1:]
    if np.isnan(rows[:, HEADER.index("lat")]).all():
        raise InputError("it holds no GLOBAL_POSITION_INT message, nor any other that gives a UAV's position")
    fixes = rows[:, HEADER.index("has fix")]
    if np.nansum(fixes) == 0 and (fixes == 0).any():
        doubts["no receiver ever has a fix, so the positions are taken to come from another source, as indoors"] = None
        fixes[:] = math.nan
    return table_of(rows, list(doubts))


def _messages(path: Path, mavlink: Any, reporter: Reporter) -> Iterator[tuple[float, Any]]:
    """The messages that are of use, and a doubt in place of what cannot be read. Other packets are not decoded."""
    decoder = mavlink.MAVLink(None)
    last_stamp = None
    at = 0
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        while True:
            head = content[at : at + _STAMP + 10]
            stamp = int.from_bytes(head[:_STAMP])
            size, kind, system = _packet_head(head[_STAMP:]) if looks_like_tlog(head) else (0, 0, 0)
            if len(head) < _STAMP + 8 or at + _STAMP + size > len(content):
                if head.strip(b"\0"):
                    yield math.nan, CUT_OFF
                return
            if size and (last_stamp is None or abs(stamp - last_stamp) < _LONGEST_SILENCE):
                with suppress(mavlink.MAVError):
                    if reporter.needs(kind, system):
                        yield stamp / 1e6, decoder.decode(bytearray(content[at + _STAMP : at + _STAMP + size]))
                        last_stamp = stamp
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
