"""A MAVLink telemetry log, as a table: packets, each after 8 bytes of big-endian microseconds."""

import re
from array import array
from pathlib import Path

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.mavlink import Reporter
from mdsg_pyg.io.read.formats.telemetry import DAMAGED, HEADER, in_order, parsing, records_in, table_of
from mdsg_pyg.io.read.sheet import Table

_STAMP, _VERSION_1 = 8, 0xFE
# A time, and the head of a packet of either version.
MARK = re.compile(rb"\0[\0-\x0f].{6}(?:\xfe.{5}|\xfd.{9})", re.DOTALL)


def from_tlog(path: Path) -> Table:
    with parsing("a MAVLink log", "mavlink"):
        from pymavlink.dialects.v20 import common as mavlink
    doubts: list[str] = []
    decoder, reporter, packed = mavlink.MAVLink(None), Reporter(), array("d")
    for record in records_in(path, MARK, _size_of, doubts):
        packet = record[_STAMP:]
        kind, system = (packet[5:6], packet[3]) if packet[0] == _VERSION_1 else (packet[7:10], packet[5])
        if not reporter.needs(int.from_bytes(kind, "little"), system):
            continue
        try:
            message = decoder.decode(bytearray(packet))
        except mavlink.MAVError:
            doubts.append(DAMAGED)
            continue
        seconds = int.from_bytes(record[:_STAMP]) / 1e6
        if report := reporter.report(message, seconds):
            packed.extend([message.get_srcComponent(), hasattr(message, "fix_type"), seconds, system, *report])
    rows = np.reshape(packed, (-1, 2 + len(HEADER)))
    (components, is_receivers), rows = rows[:, :2].T, rows[:, 2:]
    # A receiver may have stood in, or a sender have passed for an autopilot, until something better was heard.
    rows[(is_receivers == 1) & np.isin(rows[:, 1], list(reporter.located)), 2:5] = np.nan
    senders = [256 * system + component for system, component in reporter.autopilots.items()]
    rows = rows[np.isin(256 * rows[:, 1] + components, senders) & in_order(rows[:, 0], doubts)]
    if np.isnan(rows[:, HEADER.index("lat")]).all():
        raise InputError("it holds no GLOBAL_POSITION_INT message, nor any other that gives a UAV's position")
    fixes = rows[:, HEADER.index("has fix")]
    if np.nansum(fixes) == 0 and (fixes == 0).any() and len(senders) > 1:
        doubts.append("no receiver ever has a fix, so the positions are taken to come from elsewhere, as indoors")
        fixes[:] = np.nan
    return table_of(rows, doubts)


def _size_of(head: bytes) -> int:
    """With a checksum of 2 bytes, and in the second version perhaps a signature of 13."""
    return len(head) + head[_STAMP + 1] + 2 + 13 * (head[_STAMP] != _VERSION_1 and head[_STAMP + 2] & 1)
