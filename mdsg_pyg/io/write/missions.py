"""The plan as a folder of missions, with two files for each UAV that can fly."""

import re
import warnings
from dataclasses import replace

import numpy as np

from mdsg_pyg.errors import InputError, finite
from mdsg_pyg.io.geo import bearing
from mdsg_pyg.io.tables import csv_text
from mdsg_pyg.io.write.autopilots import ARDUCOPTER, Autopilot, Mission, autopilot_named, mission_items, timetable_items
from mdsg_pyg.io.write.geofence import Geofence
from mdsg_pyg.io.write.hazards import hazards
from mdsg_pyg.io.write.mission_formats import located, path_of, qgc_plan_text, waypoints_text
from mdsg_pyg.io.write.operator_notes import NOTES, operator_notes
from mdsg_pyg.io.write.routes import STRAY, Route, required_origin, route_of, routes
from mdsg_pyg.io.write.timetable import Timetable, timetable_of
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Origin, Scenario, name_uavs

_MARGIN = 5.0
# Metres below the lowest UAV at which a flat swarm may fly, unless the user has said what its altitude is above.
_DEEPEST_DESCENT = 20.0
# Metres by which a route may stray where any more would take it into a no-fly zone.
_EXACT = 1e-6
_OUT_OF_STEP = (
    "a restoration keeps its links only if the UAVs fly in step, and only missions for --autopilot ardupilot allow "
    "for the time that each takes to speed up and to stop"
)
INDEX = "index.csv"
MISSION_FILES = re.compile(rf"\d+-[\w-]*\.(waypoints|plan)|{re.escape(INDEX)}|{re.escape(NOTES)}")


def mission_margin(scenario: Scenario) -> float:
    """The margin of a plan that is to be flown, unless the user gives another."""
    return min(_MARGIN, scenario.shortest_range / 10)


def mission_origin(scenario: Scenario, altitude: float | None) -> Origin:
    """The scenario's origin, if it and `altitude` are enough to write missions."""
    origin = required_origin(scenario.origin, "a mission")
    if altitude is None and scenario.dim == 2 and not origin.altitude:
        raise InputError("a mission is refused: this swarm has no altitude; give --altitude")
    if altitude is not None and scenario.dim == 3:
        raise InputError("this swarm has altitudes of its own; to fly at one --altitude, add --drop-altitude")
    if scenario.dim == 2:
        height, airspace = finite("altitude", altitude or 0), scenario.airspace
        if not airspace.lowest <= height <= airspace.highest:
            raise InputError(f"a mission is refused: an altitude of {height:g} m is outside the floor or the ceiling")
        _check_above_ground(scenario, height, "the swarm")
        if origin.dropped_height is not None and height < origin.dropped_height - _DEEPEST_DESCENT:
            raise InputError(
                f"a mission is refused: the file's heights start at {origin.dropped_height:g} m above sea level, so "
                f"an altitude of {height:g} m may be under the ground; give --altitude-datum home or sea"
            )
    return origin


def missions_of(
    result: Result, altitude: float | None, autopilot: Autopilot, timetable: Timetable | None
) -> tuple[dict[int, Mission], list[Route]]:
    """The missions by place among the survivors, and every survivor's route as they fly it. Hazards get a warning.

    `altitude` is the z of a 2-D swarm, and `timetable` is for ArduCopter.
    """
    scenario = result.scenario
    origin = mission_origin(scenario, altitude)
    timed = routes(result, "a mission")
    anyone_moves = any(route.moves for route in timed)
    missions = {}
    for uav in np.flatnonzero(scenario.survivor_speeds * anyone_moves).tolist():
        if timetable:
            route = timed[uav] = timetable.route(uav, timed[uav].id)
            items = timetable_items(route, timetable.legs[uav])
        else:
            route = _fitted(result, uav, autopilot)
            items = mission_items(route, autopilot)
            if route.stray > STRAY:
                timed[uav] = route_of(result, uav, route.stray)
        if len(items) > autopilot.most_items:
            raise InputError(
                f"a mission is refused: {name_uavs([route.id])} needs {len(items)} items, and the board holds "
                f"{autopilot.most_items}; a larger --margin lets its path be simplified further"
            )
        if _can_be_flown(scenario, origin, route):
            missions[uav] = located(items, origin, altitude)
    for hazard in hazards(replace(result, flight=timetable.flight) if timetable else result, timed):
        warnings.warn(hazard, stacklevel=4)
    return missions, timed


def mission_files(
    result: Result,
    altitude: float | None = None,
    autopilot: str | None = None,
    acceleration: float | None = None,
    jerk: float | None = None,
) -> dict[str, str]:
    """File names and their text. `index.csv` says which files are whose."""
    scenario = result.scenario
    board = autopilot_named(autopilot)
    if board is not ARDUCOPTER and (acceleration, jerk) != (None, None):
        raise InputError('an acceleration and a jerk shape only the missions of autopilot="ardupilot"')
    timetable = timetable_of(result, acceleration, jerk) if board is ARDUCOPTER else None
    missions, timed = missions_of(result, altitude, board, timetable)
    geofence = Geofence(scenario, mission_origin(scenario, altitude), board.most_fence_points)
    files: dict[str, str] = {}
    index: list[list[object]] = [["id", "mission", "plan", "distance", "bearing", "climb", "time"]]
    distances = (timetable or result).flight.distances.tolist()
    for uav, (route, speed) in enumerate(zip(timed, scenario.survivor_speeds.tolist(), strict=True)):
        if (mission := missions.get(uav)) is None:
            index.append([route.id, "", "", 0.0, "", 0.0, 0.0])
            continue
        # The row number keeps names apart, whatever is left of the id.
        stem = f"{scenario.survivors[uav]:04}-{re.sub(r'[^A-Za-z0-9-]+', '_', route.id)[:40]}"
        files[f"{stem}.waypoints"] = waypoints_text(mission)
        files[f"{stem}.plan"] = qgc_plan_text(mission, board, speed, geofence.along(path_of(mission)))
        first, last = np.array([mission[0].place, mission[-1].place])
        heading = round(bearing(first, last), 1) % 360 if (first != last)[:2].any() else ""
        climb = round(float(last[2] - first[2]), 2)
        time = round(float(route.times[-1]), 2)
        index.append([route.id, f"{stem}.waypoints", f"{stem}.plan", round(distances[uav], 2), heading, climb, time])
    for doubt in geofence.doubts:
        warnings.warn(doubt, stacklevel=3)
    if result.restoration and not timetable:
        warnings.warn(_OUT_OF_STEP, stacklevel=3)
    if timetable and timetable.fault:
        warnings.warn(f"as ArduCopter flies these missions, {timetable.fault}", stacklevel=3)
    if files:
        files[NOTES] = operator_notes(result, autopilot, timetable)
    return files | {INDEX: csv_text(index)}


def _can_be_flown(scenario: Scenario, origin: Origin, route: Route) -> bool:
    """A flight that may be under the ground is refused. A UAV that only sits there is left alone."""
    # An origin's altitude need not be that of the ground, so z below it is doubted only if the whole swarm is.
    if scenario.dim == 2 or (origin.altitude and scenario.positions[:, 2].max() >= 0):
        return True
    lowest = route.points[:, 2].min()
    who = name_uavs([route.id])
    if route.moves:
        _check_above_ground(scenario, lowest, who)
    elif _is_under_ground(scenario, lowest):
        warnings.warn(f"{who} is at a height of {lowest:.4g} m, so it gets no holding mission", stacklevel=5)
        return False
    return True


def _is_under_ground(scenario: Scenario, height: float) -> bool:
    return height < 0 and (scenario.floor is None or scenario.floor >= 0)


def _check_above_ground(scenario: Scenario, lowest: float, who: str) -> None:
    if _is_under_ground(scenario, lowest):
        raise InputError(
            f"a mission is refused: {who} would fly at a height of {lowest:.4g} m, which may be under the ground; "
            "check which way z points, or allow it with a --floor below zero"
        )


def _fitted(result: Result, uav: int, autopilot: Autopilot) -> Route:
    """The route, simplified until the board holds it, if that can be done within the margin."""

    def fits(route: Route) -> bool:
        return len(mission_items(route, autopilot)) <= autopilot.most_items

    route = route_of(result, uav, cruising=True)
    while not fits(route):
        # Both ends of a link may stray, so each gets half the margin.
        if route.stray >= result.margin / 2:
            return route
        route = route_of(result, uav, min(2 * route.stray, result.margin / 2), cruising=True)
    if result.scenario.zones.trespasser(route.points[:, None]) is not None:
        route = route_of(result, uav, _EXACT, cruising=True)
        if not fits(route):
            cause = f"the path of {name_uavs([route.id])} enters a no-fly zone once it is simplified to fit the board"
            raise InputError(f"a mission is refused: {cause}; plan with zones that are drawn larger")
    return route
