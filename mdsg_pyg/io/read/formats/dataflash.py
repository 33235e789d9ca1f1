"""An ArduPilot DataFlash log, binary or text, as a table on GPS time."""

import math
import re
import struct
from array import array
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.io.evidence import FIX_3D
from mdsg_pyg.io.read.formats import telemetry
from mdsg_pyg.io.read.formats.telemetry import CUT_OFF, DAMAGED, Series, held
from mdsg_pyg.io.read.sheet import Table

MARK = re.compile(rb"\A\xa3\x95|\xa3\x95\x80..[A-Z]{3}|\A\s*FMT,\s*\d+,")
_HEAD = re.compile(rb"\xa3\x95.", re.DOTALL)
_KIND = "an ArduPilot DataFlash log"
_FIELDS = {
    "GPS": ("Status", "GWk", "GMS", "Lat", "Lng", "Alt", "RelHomeAlt", "Spd", "GCrs", "VZ", "U", "I"),
    "POS": ("Lat", "Lng", "Alt", "RelHomeAlt"),
    "ARM": ("ArmState",),
    "EV": ("Id",),
    "ERR": ("Subsys", "ECode"),
    "STAT": ("isFlying", "Armed"),
}
_READ = {*_FIELDS, "GPS2", "PARM"}
# What earlier firmware called some fields.
_RENAMED = {"Week": "GWk", "TimeMS": "GMS", "RelAlt": "RelHomeAlt", "RAlt": "RelHomeAlt"}
_SYSTEM_ID = ("SYSID_THISMAV", "MAV_SYSID")
# What the events of these numbers say, as a field of the report and its value.
_EVENTS = {10: ("armed", 1), 11: ("armed", 0), 18: ("landed", 1), 28: ("landed", 0)}
# The subsystems whose errors are failsafes: radio, battery, GPS, station, fence, estimator, traffic and so on.
_FAILSAFES = 5, 6, 7, 8, 9, 17, 20, 23, 31
# GPS time began on 6 January 1980, and has been 18 leap seconds ahead of UTC since 2017.
_GPS_EPOCH = 315_964_800 - 18
_WEEK = 7 * 86_400

# A record for each message: its fields, and its "time" in seconds since the boot.
Messages = NDArray[Any]


def from_dataflash(path: Path, is_text: bool) -> Table:
    doubts: list[str] = []
    with telemetry.parsing(_KIND, "mavlink"):
        from pymavlink import DFReader

        found, system = _gathered(_of_text(path, doubts) if is_text else _of_binary(path, DFReader, doubts), doubts)
        gps, events, status = found["GPS"], found["EV"], found["STAT"]
        series: list[Series] = [(found["ARM"]["time"], {"armed": found["ARM"]["ArmState"]}), _failsafes(found["ERR"])]
        series += [(events["time"][events["Id"] == event], {name: value}) for event, (name, value) in _EVENTS.items()]
        series.append((status["time"], {"armed": status["Armed"], "landed": 1 - status["isFlying"]}))
        # Of two receivers, the autopilot marks the one that it uses. Failing that, the first is taken.
        receiver = gps[gps["U"] == 1 if (gps["U"] == 1).any() else ~(gps["I"] > 0)]
        series.append(_positions(found["POS"], receiver))
        return telemetry.one_vehicle(_KIND, series, system, _boot_time(receiver), doubts)


def _of_binary(path: Path, library: Any, doubts: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """pymavlink knows the types of the fields, but its reader crawls through damage, or stops at it without a word."""
    sizes = {b"\xa3\x95\x80": 89}
    forms = {0x80: library.DFFormat(0x80, "FMT", 89, "BBnNZ", "Type,Length,Name,Format,Columns")}
    for record in telemetry.records_in(path, _HEAD, lambda head: sizes.get(head, 0), doubts):
        if (form := forms.get(record[2])) is None:
            continue
        values = [
            value.partition(b"\0")[0].decode("latin-1") if type(value) is bytes else value / round(1 / (unit or 1))
            for value, unit in zip(struct.unpack(form.msg_struct, record[3:]), form.msg_mults, strict=True)
        ]
        if form.name != "FMT":
            yield form.name, dict(zip(form.columns, values, strict=False))
        elif (head := record[:2] + record[3:4]) not in sizes:
            sizes[head] = record[4]
            if values[2] in _READ:
                forms[record[3]] = library.DFFormat(record[3], values[2], record[4], *values[3:])


def _of_text(path: Path, doubts: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    columns: dict[str, list[str]] = {}
    with path.open(encoding="latin-1", newline="\n") as file:
        for line in file:
            kind, _, rest = line.partition(",")
            if line[-1] != "\n" or "\0" in line or not (kind.isalnum() or kind.isspace()):
                doubts.append(CUT_OFF if line[-1] != "\n" and line.isascii() and "\0" not in line else DAMAGED)
            elif kind == "FMT" or kind in _READ:
                cells = [cell.strip() for cell in rest.split(",")]
                if kind == "FMT":
                    columns["".join(cells[2:3])] = cells[4:]
                else:
                    yield kind, dict(zip(columns.get(kind, ()), cells, strict=False))


def _gathered(messages: Iterator[tuple[str, dict[str, Any]]], doubts: list[str]) -> tuple[dict[str, Messages], float]:
    """The messages of each kind, and the vehicle's system id. In old firmware, only the receiver's have a time."""
    packed = {kind: array("d") for kind in _FIELDS}
    system = seconds = math.nan
    for name, fields in messages:
        kind = name.removesuffix("2")
        fields = {"I": kind != name} | {_RENAMED.get(title, title): value for title, value in fields.items()}
        try:
            if "TimeUS" in fields or "T" in fields:
                seconds = float(fields["TimeUS"]) / 1e6 if "TimeUS" in fields else float(fields["T"]) / 1e3
            if kind in _FIELDS:
                packed[kind].extend([seconds, *(float(fields.get(title, math.nan)) for title in _FIELDS[kind])])
            elif fields.get("Name") in _SYSTEM_ID:
                system = float(fields["Value"])
        except ValueError:
            doubts.append(DAMAGED)
    found = {}
    for kind, names in _FIELDS.items():
        rows = np.frombuffer(packed[kind], [(name, float) for name in ("time", *names)])
        found[kind] = rows[np.isfinite(rows["time"]) & telemetry.in_order(rows["time"], doubts)]
    return found, system


def _failsafes(errors: Messages) -> Series:
    """A failsafe lasts until its subsystem gives the code 0."""
    errors = errors[np.isin(errors["Subsys"], _FAILSAFES)]
    changes = ({subsystem: code} for subsystem, code in zip(errors["Subsys"], errors["ECode"], strict=True))
    return errors["time"], {"failsafe": [any(codes.values()) for codes in accumulate(changes, lambda a, b: a | b)]}


def _boot_time(receiver: Messages) -> float | None:
    timed = receiver[(receiver["Status"] >= FIX_3D) & (receiver["GWk"] > 0)]
    boot_times = _GPS_EPOCH + _WEEK * timed["GWk"] + timed["GMS"] / 1e3 - timed["time"]
    return float(np.median(boot_times)) if len(boot_times) else None


def _positions(estimate: Messages, receiver: Messages) -> Series:
    """The estimator's position, or else the receiver's."""
    has_fix = receiver["Status"] >= FIX_3D
    source = estimate if len(estimate) else receiver
    fix = telemetry.any_fix(source["time"], [(receiver["time"], has_fix)]) if source is estimate else has_fix
    fields = {"latitude": source["Lat"], "longitude": source["Lng"], "above_sea": source["Alt"]}
    fields |= {"above_home": source["RelHomeAlt"], "fix": fix}
    good = receiver[has_fix]
    course = np.radians(good["GCrs"])
    velocity = {"east": good["Spd"] * np.sin(course), "north": good["Spd"] * np.cos(course), "up": -good["VZ"]}
    fields |= {f"velocity_{name}": held(source["time"], good["time"], values) for name, values in velocity.items()}
    return source["time"], fields
