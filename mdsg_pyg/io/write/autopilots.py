"""A route as MAVLink mission items, in the form that each autopilot flies as planned."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdsg_pyg.errors import unknown
from mdsg_pyg.io.write.routes import Route, legs_of
from mdsg_pyg.io.write.s_curve import LEAST_GROUND_SPEED, LEAST_VERTICAL_LIMIT
from mdsg_pyg.io.write.timetable import Leg
from mdsg_pyg.swarm.scenario import Floats
from mdsg_pyg.swarm.vectors import unit

# MAVLink's numbers.
NAV_WAYPOINT, NAV_LOITER_UNLIM, NAV_DELAY, DO_CHANGE_SPEED = 16, 17, 93, 178
SPEED_GROUND, SPEED_CLIMB, SPEED_DESCENT = 1, 2, 3
FRAME_SEA_LEVEL, FRAME_MISSION, FRAME_HOME = 0, 2, 3

# On a shallow leg, the vertical limit leaves this much room for a vehicle that starts a little high or low.
_HEADROOM = 1.25


@dataclass(frozen=True)
class Autopilot:
    """Whom a mission is for.

    Attributes:
        firmware: its MAV_AUTOPILOT number.
        most_items: the mission items that its common boards hold.
        most_fence_points: the corners and circles that they hold.
    """

    firmware: int
    most_items: int
    most_fence_points: int
    may_be_arducopter: bool
    may_be_px4: bool


ARDUCOPTER = Autopilot(3, 700, 70, may_be_arducopter=True, may_be_px4=False)
PX4 = Autopilot(12, 500, 64, may_be_arducopter=False, may_be_px4=True)
_EITHER = Autopilot(0, 500, 64, may_be_arducopter=True, may_be_px4=True)
AUTOPILOTS = {"ardupilot": ARDUCOPTER, "px4": PX4}


class Item(NamedTuple):
    """`point` is in the scenario's metres, or None for an item that is not a place.

    `located` gives it a `place`, which is the latitude, longitude and altitude of that point in the `frame`.
    """

    command: int
    parameters: tuple[float, float, float, float]
    point: Floats | None = None
    frame: int = FRAME_MISSION
    place: tuple[float, ...] = (0.0, 0.0, 0.0)


# Its first item is the UAV's start, which stands for home.
Mission = list[Item]


def autopilot_named(name: str | None) -> Autopilot:
    """With no name, one whose missions are safe on both."""
    if name is not None and name not in AUTOPILOTS:
        raise unknown("autopilot", name, AUTOPILOTS)
    return _EITHER if name is None else AUTOPILOTS[name]


def waypoint(point: Floats, delay: float = 0.0) -> Item:
    # A yaw of NaN leaves the heading to the autopilot.
    return Item(NAV_WAYPOINT, (delay, 0.0, 0.0, math.nan), point)


def mission_items(route: Route, autopilot: Autopilot) -> Mission:
    """At the plan's own speeds and waits."""
    items = []
    in_force: dict[int, float] = {}
    # ArduCopter keeps a waypoint's delay in whole seconds.
    for wait, start, end, duration in legs_of(route, whole_seconds=autopilot.may_be_arducopter):
        items += _speed_changes((end - start) / duration, in_force, autopilot)
        items += [waypoint(start, wait), waypoint(end)] if wait else [waypoint(end)]
    return _from_home_to_hover(items, route, autopilot)


def timetable_items(route: Route, legs: list[Leg]) -> Mission:
    """The same from ArduCopter's timetable. A delay makes it stop, and take in every change of speed."""
    items: list[Item] = []
    in_force: dict[int, float] = {}
    arrival = 0.0
    for leg in legs:
        items += _speed_changes(leg.speed * unit(leg.end - leg.start), in_force, ARDUCOPTER)
        if leg.departure:
            # The other three would give a time of day.
            items.append(Item(NAV_DELAY, (leg.departure - arrival, -1.0, -1.0, -1.0)))
        items.append(waypoint(leg.end))
        arrival = leg.arrival
    return _from_home_to_hover(items, route, ARDUCOPTER)


def _from_home_to_hover(items: list[Item], route: Route, autopilot: Autopilot) -> Mission:
    """Some vehicles fly home when a mission ends. One that need not move is brought back to its place."""
    # PX4 takes a yaw of 0 to mean "face north", but some versions of ArduPilot refuse NaN here.
    yaw = 0.0 if autopilot.may_be_arducopter else math.nan
    start, end = route.points[[0, -1]]
    return [waypoint(start), *(items or [waypoint(end)]), Item(NAV_LOITER_UNLIM, (0.0, 0.0, 0.0, yaw), end)]


def _speed_changes(velocity: Floats, in_force: dict[int, float], autopilot: Autopilot) -> list[Item]:
    """The items that go before a leg. They are also noted in `in_force`."""
    ground, climb = float(np.hypot(*velocity[:2])), float(velocity[2:].sum())
    steep = abs(climb) > ground
    kind = SPEED_CLIMB if climb > 0 else SPEED_DESCENT
    limit = max(abs(climb) * (1 if steep else _HEADROOM), LEAST_VERTICAL_LIMIT)
    # Straight up or down, the ground speed paces nothing, and a tiny one would stall PX4.
    ground = ground if ground > 1e-2 * abs(climb) else abs(climb)
    changes = []
    if autopilot.may_be_arducopter and abs(climb) > 1e-6 and (steep or limit > in_force.get(kind, 0) + 1e-6):
        changes.append((kind, limit))
    if not changes and math.isclose(ground, in_force.get(SPEED_GROUND, 0), rel_tol=1e-6):
        return []
    # ArduCopter sets out with only the first change, so that must be the one which paces the leg.
    if autopilot.may_be_arducopter:
        changes.insert(len(changes) if steep else 0, (SPEED_GROUND, max(ground, LEAST_GROUND_SPEED)))
    # PX4 takes the last change, of whatever kind, as its cruise speed.
    if autopilot.may_be_px4 and changes[-1:] != [(SPEED_GROUND, ground)]:
        changes.append((SPEED_GROUND, ground))
    in_force |= dict(changes)
    # A throttle of -1 means no change.
    return [Item(DO_CHANGE_SPEED, (kind, max(speed, 1e-6), -1.0, 0.0)) for kind, speed in changes]
