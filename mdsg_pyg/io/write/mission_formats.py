"""One UAV's mission as a QGC WPL 110 file, and as a QGroundControl plan."""

import json
import math
from typing import Any

import numpy as np

from mdsg_pyg.io.geo import to_degrees
from mdsg_pyg.io.write.autopilots import FRAME_HOME, FRAME_SEA_LEVEL, Autopilot, Mission
from mdsg_pyg.swarm.scenario import Floats, Origin

_MAV_TYPE_QUADROTOR = 2
# QGroundControl's numbers for MAVLink's frames.
_ALTITUDE_MODES = {FRAME_HOME: 1, FRAME_SEA_LEVEL: 2}


def path_of(mission: Mission) -> Floats:
    return np.array([item.point for item in mission if item.point is not None])


def located(mission: Mission, origin: Origin, altitude: float | None) -> Mission:
    """`altitude` is the z of a 2-D swarm."""
    points = path_of(mission)
    heights = (origin.altitude or 0) + (altitude or 0) + points[:, 2:].sum(axis=1)
    places = map(tuple, np.column_stack([to_degrees(origin, points), heights]).tolist())
    frame = FRAME_HOME if origin.altitude is None else FRAME_SEA_LEVEL
    return [item if item.point is None else item._replace(frame=frame, place=next(places)) for item in mission]


def waypoints_text(mission: Mission) -> str:
    """ArduPilot takes row 0 as home, and does not fly to it. PX4 would, so it is where the UAV already is."""
    lines = ["QGC WPL 110"]
    for number, item in enumerate(mission):
        latitude, longitude, height = item.place
        parameters = ["NaN" if math.isnan(value) else f"{value:.6f}" for value in item.parameters]
        fields = [number, int(number == 0), item.frame, item.command, *parameters]
        lines.append("\t".join(map(str, [*fields, f"{latitude:.10f}", f"{longitude:.10f}", f"{height:.6f}", 1])))
    return "\n".join(lines) + "\n"


def qgc_plan_text(mission: Mission, autopilot: Autopilot, speed: float, geofence: dict[str, Any]) -> str:
    """A plan keeps home apart from its items, writes NaN as null, and holds the fence and the no-fly zones."""
    home, *places = np.round([item.place for item in mission], 10).tolist()
    items = []
    for number, (item, place) in enumerate(zip(mission[1:], places, strict=True), 1):
        parameters = [None if math.isnan(value) else round(value, 6) for value in item.parameters]
        entry = {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, "command": item.command}
        entry |= {"frame": item.frame, "params": [*parameters, *place]}
        if item.point is not None:
            entry |= {"Altitude": place[2], "AltitudeMode": _ALTITUDE_MODES[item.frame], "AMSLAltAboveTerrain": None}
        items.append(entry)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "mdsg-pyg",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.firmware,
            "vehicleType": _MAV_TYPE_QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            # Home's own height is above sea level, which a swarm measured from home does not give.
            "plannedHomePosition": [*home[:2], home[2] if mission[0].frame == FRAME_SEA_LEVEL else 0.0],
            "items": items,
        },
        "geoFence": geofence,
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1) + "\n"
