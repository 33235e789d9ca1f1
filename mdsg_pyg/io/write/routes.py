"""A result as a few timed waypoints for each survivor: what every flyable export is written from."""

import math
from dataclasses import dataclass

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.geo import to_degrees
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats, Origin
from mdsg_pyg.swarm.vectors import lengths

# A step-by-step planner turns at every step. Its route keeps within this many metres of it at every moment.
STRAY = 0.05
# A leg shorter than this many metres, and slower than this many m/s, is a wait.
_STILL = 0.1
# The part of a wait that an autopilot would lose is spent on this many metres of the next leg.
_CREEP = 0.5


@dataclass(frozen=True)
class Route:
    """From the start to the end of the plan. Two equal points in a row are a wait.

    It is never more than `stray` metres from where the plan has the UAV at the same moment.
    """

    id: str
    times: Floats
    points: Floats
    stray: float = STRAY

    @property
    def moves(self) -> bool:
        return len(self.times) > 1

    @property
    def velocities(self) -> Floats:
        return np.diff(self.points, axis=0) / np.diff(self.times)[:, None]


def check_connected(result: Result, export: str) -> None:
    if not result.connected:
        raise InputError(f"{export} is refused: this plan does not reconnect the swarm")


def routes(result: Result, export: str) -> list[Route]:
    check_connected(result, export)
    return [route_of(result, uav) for uav in range(len(result.scenario.survivors))]


def route_of(result: Result, uav: int, stray: float = STRAY, cruising: bool = False) -> Route:
    """`uav` is a place among the survivors. `cruising` leaves speeding up and braking to an autopilot."""
    flight = result.flight
    name = result.scenario.ids[result.scenario.survivors[uav]]
    # Each leg has a departure and an arrival.
    points = np.repeat(flight.points[:, uav], 2, axis=0)[1:-1]
    moves = np.flatnonzero(np.diff(points, axis=0).any(axis=1))
    if not len(moves):
        return Route(name, flight.times[:1], flight.points[:1, uav])
    # An onboard planner's flight curves throughout, so it has no straight runs to cruise along.
    if cruising and result.scenario.max_acceleration and result.radio is None:
        times = np.repeat(flight.cruise_times(uav), 2)[1:-1]
    else:
        times = np.column_stack([flight.times[:-1], flight.times[:-1] + flight.durations[:, uav]]).ravel()
    kept = turns(times, points, moves[-1] + 1, stray)
    return Route(name, times[kept], points[kept], stray)


def turns(times: Floats, points: Floats, last: int, stray: float) -> list[int]:
    """Douglas and Peucker's simplification, measured at equal times. A point may be one UAV's or a whole swarm's."""
    kept, spans = [0, last], [(0, last)]
    while spans:
        first, end = spans.pop()
        if end - first > 1:
            shares = (times[first:end] - times[first]) / (times[end] - times[first])
            offsets = points[first:end] - points[first] - np.multiply.outer(shares, points[end] - points[first])
            strays = lengths(offsets).reshape(end - first, -1).max(axis=1)
            if strays.max() > stray:
                kept.append(first + int(strays.argmax()))
                spans += [(first, kept[-1]), (kept[-1], end)]
    return sorted(kept)


def legs_of(route: Route, whole_seconds: bool) -> list[tuple[float, Floats, Floats, float]]:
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


def required_origin(origin: Origin | None, export: str) -> Origin:
    if origin is None:
        raise InputError(f"{export} is refused: it needs an origin; give --origin LAT,LON, or a file in degrees")
    return origin


def in_degrees(origin: Origin, found: list[Route]) -> list[Floats]:
    """Each route's latitudes and longitudes."""
    degrees = to_degrees(origin, np.concatenate([route.points for route in found]))
    return np.split(degrees, np.cumsum([len(route.times) for route in found])[:-1])
