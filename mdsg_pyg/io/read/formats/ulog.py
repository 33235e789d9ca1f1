"""A PX4 ULog, as a table on GPS time."""

import io
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.evidence import FIX_3D
from mdsg_pyg.io.read.formats import telemetry
from mdsg_pyg.io.read.formats.telemetry import Series, held
from mdsg_pyg.io.read.sheet import Table
from mdsg_pyg.io.read.vocabulary import STATES

MARK = b"ULog\x01"
_KIND = "a PX4 ULog"
# The head of the file, or the size and the kind of a message.
_HEAD = re.compile(rb"\AULog|.[\0-\x3f][ABCDFILMOPQRS]", re.DOTALL)
_RECEIVERS = ("vehicle_gps_position", "vehicle_gnss", "sensor_gps", "sensor_gnss")
_STATES = ("vehicle_status", "actuator_armed", "vehicle_land_detected")
_TOPICS = ["vehicle_global_position", "vehicle_local_position", "home_position", *_RECEIVERS, *_STATES]
_WANTED = re.compile("|".join([*_TOPICS, "MAV_SYS_ID", "boot_time_utc_us"]).encode())
_ARMING_STATE_ARMED = 2
# What a receiver's position has been called, from the newest firmware to the oldest.
_PLACES = "latitude longitude altitude_msl", "latitude_deg longitude_deg altitude_msl_m", "lat lon alt"
_WHOLE_UNITS = {"lat": 1e7, "lon": 1e7, "alt": 1e3}

# A topic's fields, with its timestamps in seconds.
Topic = dict[str, Any]


def from_ulog(path: Path) -> Table:
    doubts: list[str] = []
    with telemetry.parsing(_KIND, "ulog"):
        from pyulog import ULog

        log = ULog(_wanted_part(path, doubts), _TOPICS)
        doubts += [telemetry.DAMAGED] * log.file_corruption
        found = [(one.name, _topic(one.data, doubts)) for one in log.data_list]
        # Of a topic with several instances, the first is kept. Of several receivers, the first that ever has a fix.
        topics = dict(reversed(found))
        receivers = [topic for wanted in _RECEIVERS for name, topic in found if name == wanted]
        receivers.sort(key=lambda one: not one["has_fix"].any())
        series = [*_states(topics), *_positions(topics, receivers)]
        system = float(log.initial_parameters.get("MAV_SYS_ID", math.nan))
        return telemetry.one_vehicle(_KIND, series, system, _boot_time(receivers, log.msg_info_dict), doubts)


def _wanted_part(path: Path, doubts: list[str]) -> io.BytesIO:
    """The sound messages that are of use. pyulog would crawl through damage, or stop at it without a word."""
    part, numbers = bytearray(), set()
    for record in telemetry.records_in(path, _HEAD, _size_of, doubts):
        kind = record[2:3]
        if (kind == b"D" and record[3:5] in numbers) or kind == b"F" or record.startswith(MARK):
            part += record
        elif kind in b"AIP" and _WANTED.search(record):
            part += record
            numbers |= {record[4:6]} if kind == b"A" else set()
    return io.BytesIO(part)


def _size_of(head: bytes) -> int:
    return 16 if head == b"ULog" else 3 + head[0] + 256 * head[1]


def _topic(data: dict[str, Any], doubts: list[str]) -> Topic:
    seconds = data["timestamp"] / 1e6
    sound = telemetry.in_order(seconds, doubts)
    topic = {name.removeprefix("receiver."): values[sound].astype(float) for name, values in data.items()}
    fix_types = topic.get("fix_type", np.full(sound.sum(), FIX_3D))
    return topic | {"timestamp": seconds[sound], "has_fix": fix_types >= FIX_3D}


def _boot_time(receivers: list[Topic], info: dict[str, Any]) -> float | None:
    for receiver in (one for one in receivers if "time_utc_usec" in one):
        # The receiver's time is that of the solution, which is a little older than the message.
        since_boot = receiver["timestamp"] + receiver.get("timestamp_time_relative", 0) / 1e6
        known = (receiver["time_utc_usec"] > 0) & receiver["has_fix"]
        if known.any():
            return float(np.median((receiver["time_utc_usec"] / 1e6 - since_boot)[known]))
    return info.get("boot_time_utc_us", 0) / 1e6 or None


def _positions(topics: dict[str, Topic], receivers: list[Topic]) -> list[Series]:
    """The estimator's position, or else the receiver's."""
    receiver = receivers[0] if receivers else None
    if estimate := topics.get("vehicle_global_position"):
        times = estimate["timestamp"]
        valid = (estimate.get("lat_lon_valid", 1) > 0) & (estimate.get("dead_reckoning", 0) == 0)
        latitude, longitude, height = estimate["lat"], estimate["lon"], estimate["alt"]
    elif receiver:
        times, valid = receiver["timestamp"], True
        names = next(names for names in map(str.split, _PLACES) if names[0] in receiver)
        latitude, longitude, height = (receiver[name] / _WHOLE_UNITS.get(name, 1) for name in names)
    elif "vehicle_local_position" in topics:
        way_out = "export vehicle_local_position with ulog2csv, and give a folder with one CSV for each UAV"
        raise InputError(f"it has a local position, but none on Earth; {way_out}")
    else:
        return []
    fix = np.where(valid, telemetry.any_fix(times, [(one["timestamp"], one["has_fix"]) for one in receivers]), 0)
    fields = {"latitude": latitude, "longitude": longitude, "above_sea": height, "fix": fix}
    local = topics.get("vehicle_local_position", {})
    if home := topics.get("home_position"):
        fields["above_home"] = height - held(times, home["timestamp"], home["alt"], fresh=math.inf)
    elif "z" in local:
        fields["above_home"] = -held(times, local["timestamp"], local["z"])
    sources = [(local, "vx vy vz"), (receiver, "vel_n_m_s vel_e_m_s vel_d_m_s")]
    for topic, keys in sources:
        if topic and topic.keys() >= set(keys.split()):
            north, east, down = (held(times, topic["timestamp"], topic[key]) for key in keys.split())
            fields |= {"velocity_north": north, "velocity_east": east, "velocity_up": -down}
            break
    return [(times, fields)]


def _states(topics: dict[str, Topic]) -> list[Series]:
    if "arming_state" in (status := topics.get("vehicle_status", {})) and "actuator_armed" not in topics:
        status["armed"] = status["arming_state"] == _ARMING_STATE_ARMED
    states = [topics[name] for name in _STATES if name in topics]
    return [(topic["timestamp"], {name: topic[name] for name in STATES if name in topic}) for topic in states]
