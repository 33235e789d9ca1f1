"""One UAV's mission as a QGC WPL 110 file, and as a QGroundControl plan."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdsg_pyg.io.write.autopilots import Autopilot, Item
from mdsg_pyg.swarm.scenario import Floats

# MAVLink's numbers.
FRAME_SEA_LEVEL, FRAME_MISSION, FRAME_HOME = 0, 2, 3
_QUADROTOR = 2
# QGroundControl's numbers for the same two frames.
_ALTITUDE_MODES = {FRAME_HOME: 1, FRAME_SEA_LEVEL: 2}


@dataclass(frozen=True)
class Mission:
    """`items` begin with the UAV's start. `places` has the latitude, longitude and altitude of each, or zeros."""

    items: list[Item]
    places: Floats
    frame: int

    @property
    def path(self) -> Floats:
        return np.array([item.point for item in self.items if item.point is not None])

    def frame_of(self, item: Item) -> int:
        return FRAME_MISSION if item.point is None else self.frame


def waypoints_text(mission: Mission) -> str:
    """ArduPilot takes row 0 as home, and does not fly to it. PX4 would, so it is where the UAV already is."""
    lines = ["QGC WPL 110"]
    for number, (item, (latitude, longitude, height)) in enumerate(zip(mission.items, mission.places, strict=True)):
        parameters = ["NaN" if math.isnan(value) else f"{value:.6f}" for value in item.parameters]
        fields = [number, int(number == 0), mission.frame_of(item), item.command, *parameters]
        lines.append("\t".join(map(str, [*fields, f"{latitude:.10f}", f"{longitude:.10f}", f"{height:.6f}", 1])))
    return "\n".join(lines) + "\n"


def qgc_plan_text(mission: Mission, autopilot: Autopilot, speed: float, geofence: dict[str, Any]) -> str:
    """A plan keeps home apart from its items, writes NaN as null, and holds the fence and the no-fly zones."""
    home, *places = mission.places.round(10).tolist()
    items = []
    for number, (item, place) in enumerate(zip(mission.items[1:], places, strict=True), 1):
        parameters = [None if math.isnan(value) else round(value, 6) for value in item.parameters]
        entry = {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, "command": item.command}
        entry |= {"frame": mission.frame_of(item), "params": [*parameters, *place]}
        if item.point is not None:
            entry |= {"Altitude": place[2], "AltitudeMode": _ALTITUDE_MODES[mission.frame], "AMSLAltAboveTerrain": None}
        items.append(entry)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "mdsg-pyg",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.firmware,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            # Home's own height is above sea level, which a swarm measured from home does not give.
            "plannedHomePosition": [*home[:2], home[2] if mission.frame == FRAME_SEA_LEVEL else 0.0],
            "items": items,
        },
        "geoFence": geofence,
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1) + "\n"
