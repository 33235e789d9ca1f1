"""A route as MAVLink mission items, in the form that each autopilot flies as planned."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdsg_pyg.errors import unknown
from mdsg_pyg.io.write.routes import Route
from mdsg_pyg.swarm.scenario import Floats

# MAVLink's numbers.
NAV_WAYPOINT, NAV_LOITER_UNLIM, DO_CHANGE_SPEED = 16, 17, 178
SPEED_GROUND, SPEED_CLIMB, SPEED_DESCENT = 1, 2, 3

# A climb or descent limit stays in force on later legs, so none is set below this many m/s.
_LEAST_VERTICAL_LIMIT = 0.5
# A leg shorter than this many metres, and slower than this many m/s, is a wait.
_STILL = 0.1
# The part of a wait that an autopilot would lose is spent on this many metres of the next leg.
_CREEP = 0.5


@dataclass(frozen=True)
class Autopilot:
    """How an autopilot reads a mission.

    Attributes:
        firmware: its MAV_AUTOPILOT number.
        most_items: what its common boards hold.
        vertical_limits: whether to send climb and descent limits. PX4 takes them for the cruise speed, so the ground
            speed always follows.
        whole_seconds: whether it keeps a waypoint's delay in whole seconds.
        loiter_yaw: PX4 takes 0 to mean "face north", but some versions of ArduPilot refuse NaN there.
    """

    firmware: int
    most_items: int
    vertical_limits: bool
    whole_seconds: bool
    loiter_yaw: float


AUTOPILOTS = {"ardupilot": Autopilot(3, 700, True, True, 0.0), "px4": Autopilot(12, 500, False, False, math.nan)}
_EITHER = Autopilot(0, 500, True, True, 0.0)


class Item(NamedTuple):
    """`point` is in the scenario's metres, or None for an item that is not a place."""

    command: int
    parameters: tuple[float, float, float, float]
    point: Floats | None = None


def autopilot_named(name: str | None) -> Autopilot:
    """With no name, one whose missions are safe on both."""
    if name is not None and name not in AUTOPILOTS:
        raise unknown("autopilot", name, AUTOPILOTS)
    return _EITHER if name is None else AUTOPILOTS[name]


def waypoint(point: Floats, delay: float = 0.0) -> Item:
    # A yaw of NaN leaves the heading to the autopilot.
    return Item(NAV_WAYPOINT, (delay, 0.0, 0.0, math.nan), point)


def mission_items(route: Route, autopilot: Autopilot) -> list[Item]:
    """Everything after the home position. A UAV that need not move is brought back to its place, and held there."""
    items = [] if route.moves else [waypoint(route.points[0])]
    in_force: dict[int, float] = {}
    for wait, start, end, duration in _legs(route, autopilot.whole_seconds):
        velocity = (end - start) / duration
        ground, climb = float(np.hypot(*velocity[:2])), float(velocity[2:].sum())
        kind = SPEED_CLIMB if climb > 0 else SPEED_DESCENT
        limit, steep = max(abs(climb), _LEAST_VERTICAL_LIMIT), abs(climb) > ground
        changes = {}
        # The ground speed paces a shallow leg, which only needs the vertical limit to be high enough.
        if autopilot.vertical_limits and abs(climb) > 1e-6 and (steep or limit > in_force.get(kind, 0) + 1e-6):
            changes[kind] = limit
        # Straight up or down, the ground speed paces nothing, and a tiny one would stall PX4.
        ground = ground if ground > 1e-2 * abs(climb) else abs(climb)
        if changes or abs(ground - in_force.get(SPEED_GROUND, 0)) > 1e-6 * ground:
            changes[SPEED_GROUND] = ground
        in_force |= changes
        # A throttle of -1 means no change.
        items += [Item(DO_CHANGE_SPEED, (kind, max(speed, 1e-6), -1.0, 0.0)) for kind, speed in changes.items()]
        items += [waypoint(start, wait), waypoint(end)] if wait else [waypoint(end)]
    # Without this, some vehicles fly home when the mission ends.
    return [*items, Item(NAV_LOITER_UNLIM, (0.0, 0.0, 0.0, autopilot.loiter_yaw), route.points[-1])]


def _legs(route: Route, whole_seconds: bool) -> list[tuple[float, Floats, Floats, float]]:
    """Each leg's wait before it, its two ends and its duration."""
    legs, start, wait = [], route.points[0], 0.0
    for number, (end, duration) in enumerate(zip(route.points[1:], np.diff(route.times).tolist(), strict=True), 2):
        length = math.dist(start, end)
        if length < _STILL * min(duration, 1) and (number < len(route.times) or not length):
            wait += duration
            continue
        kept = math.floor(wait + 1e-9) if whole_seconds else wait
        if (lost := wait - kept) > 1e-9 and length > 2 * _CREEP:
            crept = start + _CREEP / length * (end - start)
            legs.append((kept, start, crept, lost + _CREEP / length * duration))
            legs.append((0.0, crept, end, (1 - _CREEP / length) * duration))
        else:
            legs.append((kept, start, end, duration + lost))
        start, wait = end, 0.0
    return legs
