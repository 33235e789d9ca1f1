"""The plan as QGC WPL 110 missions, one for each UAV that moves."""

import re

import numpy as np

from mdsg_pyg.errors import InputError, finite
from mdsg_pyg.io.tables import csv_text
from mdsg_pyg.io.write.routes import Route, in_degrees, required_origin, routes
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats, Origin, Scenario

# MAVLink's numbers.
FRAME_SEA_LEVEL, FRAME_MISSION, FRAME_HOME = 0, 2, 3
NAV_WAYPOINT, NAV_LOITER_UNLIM, DO_CHANGE_SPEED = 16, 17, 178
SPEED_GROUND, SPEED_CLIMB, SPEED_DESCENT = 1, 2, 3

INDEX = "index.csv"
MISSION_FILES = re.compile(rf"\d+-[\w-]*\.waypoints|{re.escape(INDEX)}")


def mission_origin(scenario: Scenario, altitude: float | None) -> Origin:
    """The scenario's origin, if it and `altitude` are enough to write missions."""
    origin = required_origin(scenario.origin, "a mission")
    if altitude is None and scenario.dim == 2 and origin.altitude is None:
        raise InputError("a mission is refused: this swarm has no altitude; give --altitude")
    if altitude is not None and scenario.dim == 3:
        raise InputError("this swarm has altitudes of its own; to fly at one --altitude, add --drop-altitude")
    return origin


def mission_files(result: Result, altitude: float | None = None) -> dict[str, str]:
    """File names and their text. `index.csv` says which file is whose. `altitude` is the z of a 2-D swarm."""
    origin, found = mission_origin(result.scenario, altitude), routes(result, "a mission")
    base = (origin.altitude or 0) + finite("altitude", altitude or 0)
    frame = FRAME_HOME if origin.altitude is None else FRAME_SEA_LEVEL
    files, index = {}, [["id", "mission"]]
    for row, route, degrees in zip(result.scenario.survivors, found, in_degrees(origin, found), strict=True):
        # The row number keeps names apart, whatever is left of the id.
        name = f"{row:04}-{re.sub(r'[^A-Za-z0-9-]+', '_', route.id)[:40]}.waypoints" if route.moves else ""
        index.append([route.id, name])
        if route.moves:
            files[name] = _mission(route, np.column_stack([degrees, base + route.points[:, 2:].sum(axis=1)]), frame)
    return files | {INDEX: csv_text(index)}


def _mission(route: Route, places: Floats, frame: int) -> str:
    # ArduPilot takes row 0 as home, and does not fly to it.
    items = [(frame, NAV_WAYPOINT, 0.0, 0.0, 0.0, *places[0])]
    for velocity, duration, place in zip(route.velocities, np.diff(route.times), places[1:], strict=True):
        climb = float(velocity[2:].sum())
        speeds = {SPEED_GROUND: float(np.hypot(*velocity[:2])), SPEED_CLIMB: climb, SPEED_DESCENT: -climb}
        # A throttle of -1 means no change.
        items += [
            (FRAME_MISSION, DO_CHANGE_SPEED, kind, speed, -1, 0, 0, 0) for kind, speed in speeds.items() if speed > 1e-6
        ]
        items.append((frame, NAV_WAYPOINT, 0.0 if velocity.any() else duration, 0, 0, *place))
    # Without this, some vehicles fly home when the mission ends.
    items.append((frame, NAV_LOITER_UNLIM, 0, 0, 0, *places[-1]))
    lines = ["QGC WPL 110"]
    for number, (own_frame, command, *parameters, latitude, longitude, height) in enumerate(items):
        fields = [number, int(number == 0), own_frame, command, *(f"{value:.6f}" for value in (*parameters, 0))]
        lines.append("\t".join(map(str, [*fields, f"{latitude:.10f}", f"{longitude:.10f}", f"{height:.6f}", 1])))
    return "\n".join(lines) + "\n"
