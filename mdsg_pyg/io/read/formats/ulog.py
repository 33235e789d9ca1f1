"""A PX4 ULog, as a table on GPS time."""

import math
import mmap
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.formats.telemetry import CUT_OFF, DAMAGED, held, missing_extra, one_vehicle, parsing
from mdsg_pyg.io.read.sheet import Table
from mdsg_pyg.swarm.scenario import Floats

MARK = b"ULog\x01"
_KIND = "a PX4 ULog"
_FILE_HEADER, _MESSAGE_HEADER = 16, 3
_RECEIVERS = ("vehicle_gps_position", "sensor_gps")
_STATES = ("vehicle_status", "actuator_armed", "vehicle_land_detected")
_TOPICS = ["vehicle_global_position", "vehicle_local_position", "home_position", *_RECEIVERS, *_STATES]
_FIX_3D = 3
_ARMING_STATE_ARMED = 2

# A topic's fields, with its timestamps in seconds.
Topic = dict[str, Floats]


def from_ulog(path: Path) -> Table:
    try:
        from pyulog import ULog
    except ImportError:
        raise missing_extra(_KIND, "ulog") from None
    with parsing(_KIND), path.open("rb") as file:
        log = ULog(file, _TOPICS)
        # Of a topic with several instances, such as two receivers, the first is kept.
        topics = {one.name: _topic(one.data) for one in sorted(log.data_list, key=lambda one: -one.multi_id)}
        receiver = next((topics[name] for name in _RECEIVERS if name in topics), None)
        series = [*_states(topics), *_positions(topics, receiver)]
        doubts = [DAMAGED] if log.file_corruption else [CUT_OFF] if _is_cut_off(path) else []
        system = float(log.initial_parameters.get("MAV_SYS_ID", math.nan))
        return one_vehicle(_KIND, series, system, _boot_time(receiver, log.msg_info_dict), doubts)


def _topic(data: dict[str, Any]) -> Topic:
    return {name: values.astype(float) for name, values in data.items()} | {"timestamp": data["timestamp"] / 1e6}


def _boot_time(receiver: Topic | None, info: dict[str, Any]) -> float | None:
    if receiver and "time_utc_usec" in receiver:
        # The receiver's time is that of the solution, which is a little older than the message.
        since_boot = receiver["timestamp"] + receiver.get("timestamp_time_relative", 0) / 1e6
        known = (receiver["time_utc_usec"] > 0) & (receiver.get("fix_type", _FIX_3D) >= _FIX_3D)
        if known.any():
            return float(np.median((receiver["time_utc_usec"] / 1e6 - since_boot)[known]))
    return info.get("boot_time_utc_us", 0) / 1e6 or None


def _positions(topics: dict[str, Topic], receiver: Topic | None) -> list[tuple[Floats, Topic]]:
    """The estimator's position, or else the receiver's."""
    if estimate := topics.get("vehicle_global_position"):
        times = estimate["timestamp"]
        valid = estimate.get("lat_lon_valid", 1) > 0
        latitude, longitude, height = estimate["lat"], estimate["lon"], estimate["alt"]
    elif receiver:
        times = receiver["timestamp"]
        valid = receiver.get("fix_type", _FIX_3D) >= _FIX_3D
        if "latitude_deg" in receiver:
            latitude, longitude, height = (receiver[key] for key in ("latitude_deg", "longitude_deg", "altitude_msl_m"))
        else:
            latitude, longitude, height = receiver["lat"] / 1e7, receiver["lon"] / 1e7, receiver["alt"] / 1e3
    elif "vehicle_local_position" in topics:
        way_out = "export vehicle_local_position with ulog2csv, and give a folder with one CSV for each UAV"
        raise InputError(f"it has a local position, but none on Earth; {way_out}")
    else:
        return []
    fields = {"latitude": np.where(valid, latitude, math.nan), "longitude": longitude, "above_sea": height}
    if home := topics.get("home_position"):
        fields["above_home"] = height - held(times, home["timestamp"], home["alt"], fresh=math.inf)
    sources = [(topics.get("vehicle_local_position"), "vx vy vz"), (receiver, "vel_n_m_s vel_e_m_s vel_d_m_s")]
    for topic, keys in sources:
        if topic and topic.keys() >= set(keys.split()):
            north, east, down = (held(times, topic["timestamp"], topic[key]) for key in keys.split())
            fields |= {"velocity_north": north, "velocity_east": east, "velocity_up": -down}
            break
    return [(times, fields)]


def _states(topics: dict[str, Topic]) -> list[tuple[Floats, Topic]]:
    series = []
    if "armed" in (topic := topics.get("actuator_armed", {})):
        series.append((topic["timestamp"], {"armed": topic["armed"]}))
    elif "arming_state" in (topic := topics.get("vehicle_status", {})):
        series.append((topic["timestamp"], {"armed": topic["arming_state"] == _ARMING_STATE_ARMED}))
    if "landed" in (topic := topics.get("vehicle_land_detected", {})):
        series.append((topic["timestamp"], {"landed": topic["landed"]}))
    return series


def _is_cut_off(path: Path) -> bool:
    """pyulog stops without a word, so step over the messages by their lengths, and see where the last one ends."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        at = _FILE_HEADER
        size = len(content)
        while at + _MESSAGE_HEADER <= size:
            at += _MESSAGE_HEADER + content[at] + 256 * content[at + 1]
        return at != size
