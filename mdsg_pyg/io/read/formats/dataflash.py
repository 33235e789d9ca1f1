"""An ArduPilot DataFlash log, binary or text, as a table on GPS time."""

import math
import re
from array import array
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.io.read.formats.telemetry import CUT_OFF, held, missing_extra, one_vehicle, parsing
from mdsg_pyg.io.read.sheet import Table
from mdsg_pyg.swarm.scenario import Floats

MARK = re.compile(rb"\xa3\x95|\s*FMT,\s*\d+,")
_KIND = "an ArduPilot DataFlash log"
_FIELDS = {
    "GPS": ("Status", "GWk", "GMS", "Lat", "Lng", "Alt", "Spd", "GCrs", "VZ", "U", "I"),
    "POS": ("Lat", "Lng", "Alt", "RelHomeAlt"),
    "ARM": ("ArmState",),
    "EV": ("Id",),
}
_SYSTEM_ID = ("SYSID_THISMAV", "MAV_SYSID")
_FIX_3D = 3
# What the events of these numbers say, as a field of the report and its value.
_EVENTS = {10: ("armed", 1), 11: ("armed", 0), 18: ("landed", 1), 28: ("landed", 0)}
# GPS time began on 6 January 1980, and has been 18 leap seconds ahead of UTC since 2017.
_GPS_EPOCH = 315_964_800 - 18
_WEEK = 7 * 86_400

# A message's fields, with "time" in seconds since the boot.
Messages = dict[str, Floats]


def from_dataflash(path: Path, is_text: bool) -> Table:
    try:
        from pymavlink import DFReader
    except ImportError:
        raise missing_extra(_KIND, "mavlink") from None

    class BinaryReader(DFReader.DFReader_binary):
        # The compiled indexer ends the whole process if it meets a damaged record.
        init_arrays_fast = DFReader.DFReader_binary.init_arrays

    with parsing(_KIND):
        reader = DFReader.DFReader_text(str(path)) if is_text else BinaryReader(str(path))
        with closing(reader.filehandle), closing(reader.data_map):
            found, system = _messages(reader)
            whole = reader.data_map[-1:] == b"\n" if is_text else _ends_with_a_record(reader)
        # The reader refers to itself, so its index would otherwise stay in memory while the next log is read.
        reader.offsets.clear()
        # Of two receivers, the autopilot marks the one that it uses. Failing that, the first is taken.
        in_use = found["GPS"]["U"] == 1
        receiver = _where(found["GPS"], in_use if in_use.any() else ~(found["GPS"]["I"] > 0))
        series = [(found["ARM"]["time"], {"armed": found["ARM"]["ArmState"]})]
        for event, (name, value) in _EVENTS.items():
            series.append((found["EV"]["time"][found["EV"]["Id"] == event], {name: np.array(value)}))
        series.append(_positions(found["POS"], receiver))
        return one_vehicle(_KIND, series, system, _boot_time(receiver), [] if whole else [CUT_OFF])


def _messages(reader: Any) -> tuple[dict[str, Messages], float]:
    """The messages that are of use, and the vehicle's system id."""
    packed = {kind: array("d") for kind in _FIELDS}
    system = math.nan
    while message := reader.recv_match(type=[*_FIELDS, "PARM"]):
        kind = message.get_type()
        if kind in _FIELDS:
            packed[kind].extend(getattr(message, name, math.nan) for name in ("TimeUS", *_FIELDS[kind]))
        elif message.Name in _SYSTEM_ID:
            system = float(message.Value)
    found = {}
    for kind, names in _FIELDS.items():
        microseconds, *columns = np.reshape(packed[kind], (-1, 1 + len(names))).T
        found[kind] = {"time": microseconds / 1e6} | dict(zip(names, columns, strict=True))
    return found, system


def _where(messages: Messages, mask: Any) -> Messages:
    return {name: values[mask] for name, values in messages.items()}


def _boot_time(receiver: Messages) -> float | None:
    timed = _where(receiver, (receiver["Status"] >= _FIX_3D) & (receiver["GWk"] > 0))
    boot_times = _GPS_EPOCH + _WEEK * timed["GWk"] + timed["GMS"] / 1e3 - timed["time"]
    return float(np.median(boot_times)) if len(boot_times) else None


def _positions(estimate: Messages, receiver: Messages) -> tuple[Floats, Messages]:
    """The estimator's position, or else the receiver's."""
    has_fix = receiver["Status"] >= _FIX_3D
    source = estimate if len(estimate["time"]) else receiver | {"Lat": np.where(has_fix, receiver["Lat"], math.nan)}
    fields = {"latitude": source["Lat"], "longitude": source["Lng"], "above_sea": source["Alt"]}
    if "RelHomeAlt" in source:
        fields["above_home"] = source["RelHomeAlt"]
    good = _where(receiver, has_fix)
    course = np.radians(good["GCrs"])
    velocity = {"east": good["Spd"] * np.sin(course), "north": good["Spd"] * np.cos(course), "up": -good["VZ"]}
    fields |= {f"velocity_{name}": held(source["time"], good["time"], values) for name, values in velocity.items()}
    return source["time"], fields


def _ends_with_a_record(reader: Any) -> bool:
    """A log on a flash chip is padded to the end of its last page."""
    kinds = [kind for kind in reader.formats if reader.offsets[kind]]
    end = max((reader.offsets[kind][-1] + reader.formats[kind].len for kind in kinds), default=0)
    return end <= reader.data_len and not reader.data_map[end:].strip(b"\0\xff")
