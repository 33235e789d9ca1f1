"""A plan as ArduCopter flies it: the legs of each mission, the paths that follow from them, and the verdict on those.

Each mission stops at every waypoint. ArduCopter would otherwise cut the corner, and keep its old speed on the next leg.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mdsg_pyg.io.write.routes import STRAY, Route, check_connected, legs_of, route_of, turns
from mdsg_pyg.io.write.s_curve import ACCELERATION, JERK, LEAST_GROUND_SPEED, LEAST_VERTICAL_LIMIT, Curve, Handling
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.judge import broken_limit, joins
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import DT, Floats, Scenario
from mdsg_pyg.swarm.tolerances import TOLERANCE
from mdsg_pyg.swarm.topology import links
from mdsg_pyg.swarm.vectors import lengths, unit

# Seconds for which a mission stops, which is time enough to take in a change of speed.
_PAUSE = 0.1
# Seconds by which a simulated copter was measured to trail its curve, on every leg alike.
_LAG = 0.4
# In m/s: the highest settings of WPNAV_SPEED_UP and WPNAV_SPEED_DN, and the lower of their defaults.
_FASTEST_CLIMB, _FASTEST_DESCENT, _USUAL_VERTICAL_LIMIT = 10.0, 5.0, 1.5
# Thinning takes no path nearer than this many metres to a zone or the fence.
_CLEARANCE = 1.0
# A longer flight is judged at fewer moments than one in each step.
_MOST_MOMENTS = 5000


class Leg(NamedTuple):
    """`speed` is what the mission asks for, and a short leg's curve stays below it."""

    departure: float
    start: Floats
    end: Floats
    speed: float
    curve: Curve

    @property
    def arrival(self) -> float:
        return self.departure + self.curve.seconds


@dataclass(frozen=True)
class Timetable:
    """Times are seconds from the start of the missions.

    Attributes:
        legs: each survivor's.
        time: when the swarm is first whole, at the full range.
        end: when the last UAV has stopped.
        fault: a sentence on a limit that these paths break, or on a split during the restoration.
    """

    handling: Handling
    legs: list[list[Leg]]
    flight: Flight
    time: float
    end: float
    fault: str | None

    def __str__(self) -> str:
        times = f"reconnected in {self.time:.1f} s, and all at rest after {self.end:.1f} s"
        return f"{times}; BUT {self.fault}" if self.fault else times

    def route(self, uav: int, name: str) -> Route:
        legs = self.legs[uav]
        points = [self.flight.points[0, uav], *(leg.end for leg in legs)]
        return Route(name, np.array([0, *(leg.arrival + _LAG for leg in legs)]), np.array(points))


@lru_cache(maxsize=1)
def timetable_of(result: Result, acceleration: float | None = None, jerk: float | None = None) -> Timetable:
    """The quickest of a few ways to fly a connected result that has no fault, or else the most careful of them."""
    check_connected(result, "a mission")
    if acceleration is None:
        acceleration = result.scenario.max_acceleration or ACCELERATION
    handling = Handling(acceleration, JERK if jerk is None else jerk)
    # Both ends of a link may stray, so each gets half the margin. Every waypoint that this saves is a stop less.
    ways = [(result.margin / 2, False), (STRAY, False), *[(STRAY, True)] * bool(result.scenario.keep_apart)]
    for stray, in_step in ways:
        if not (timetable := _flown(result, handling, stray, in_step)).fault:
            break
    return timetable


def _flown(result: Result, handling: Handling, stray: float, in_step: bool) -> Timetable:
    """A restoration keeps its links only in step, so it is always flown so. `in_step` is for the reconnection."""
    scenario, flight = result.scenario, result.flight
    restoring_from = result.restoration.start if result.restoration else flight.times[-1]
    reconnection = replace(result, flight=flight.until(restoring_from))
    legs: list[list[Leg]] = [[] for _ in scenario.survivors]
    strays = [_allowed_stray(scenario, flight.points[:, uav], stray) for uav in range(len(legs))]
    if in_step:
        _add_in_step(legs, reconnection.flight.points, STRAY, scenario, handling)
    else:
        for uav, own in enumerate(legs):
            _add_alone(own, route_of(reconnection, uav, strays[uav], cruising=True), handling)
    whole_from = _end(legs) if result.restoration else math.inf
    later = np.concatenate([reconnection.flight.points[-1:], flight.points[flight.times > restoring_from]])
    # The other half of the margin is for UAVs that speed up at different rates.
    _add_in_step(legs, later, min(strays) / 2, scenario, handling)
    return _judged(legs, scenario, handling, whole_from)


def _allowed_stray(scenario: Scenario, path: Floats, stray: float) -> float:
    if len(path) > 1:
        stray = min(stray, scenario.zones.clearance(path) - _CLEARANCE, scenario.airspace.clearance(path) - _CLEARANCE)
    return max(stray, STRAY)


def _add_alone(legs: list[Leg], route: Route, handling: Handling) -> None:
    """A UAV keeps the plan's speeds and waits, and does not wait for the others."""
    for wait, start, end, duration in legs_of(route, whole_seconds=False):
        speed = _flyable(end - start, math.dist(start, end) / duration)
        # A first leg needs no pause, unless a second change of speed must lift the vertical limit.
        is_prompt = not (legs or wait) and speed * abs(_rise(end - start)) <= _USUAL_VERTICAL_LIMIT
        departure = 0.0 if is_prompt else _end([legs]) + max(wait, _PAUSE)
        legs.append(Leg(departure, start, end, speed, handling.curve(end - start, speed)))


def _add_in_step(legs: list[list[Leg]], shapes: Floats, stray: float, scenario: Scenario, handling: Handling) -> None:
    """Take the swarm through `shapes`, of (moments, UAVs, dim). On each leg, all pass their halfway points together."""
    # Measured along the way and not by the clock, speeding up and braking are no turns.
    progress = np.append(0, lengths(np.diff(shapes, axis=0)).sum(axis=1).cumsum())
    moved = np.diff(progress, prepend=-1) > TOLERANCE
    shapes = shapes[moved][turns(progress[moved], shapes[moved], int(moved.sum()) - 1, stray)]
    limits = scenario.survivor_speeds
    for starts, ends in pairwise(shapes):
        moves = ends - starts
        distances = lengths(moves)
        movers = np.flatnonzero(distances > TOLERANCE).tolist()
        run = max((handling.curve(moves[uav], _flyable(moves[uav], limits[uav])).run for uav in movers), default=0)
        speeds = {uav: _flyable(moves[uav], distances[uav] / run) for uav in movers}
        curves = {uav: handling.curve(moves[uav], speed) for uav, speed in speeds.items()}
        halfway = _end(legs) + _PAUSE + max((curve.seconds for curve in curves.values()), default=0) / 2
        for uav, curve in curves.items():
            legs[uav].append(Leg(halfway - curve.seconds / 2, starts[uav], ends[uav], speeds[uav], curve))


def _flyable(move: Floats, speed: float) -> float:
    """The nearest speed that ArduCopter can be given for this move."""
    rise = _rise(move)
    slowest = 1 / max(math.hypot(*unit(move)[:2]) / LEAST_GROUND_SPEED, abs(rise) / LEAST_VERTICAL_LIMIT)
    excess = max(1, speed * rise / _FASTEST_CLIMB, -speed * rise / _FASTEST_DESCENT)
    return float(max(speed / excess, slowest))


def _rise(move: Floats) -> float:
    """The metres of height gained in each metre of the move."""
    return float(unit(move)[2:].sum())


def _end(legs: list[list[Leg]]) -> float:
    return max((own[-1].arrival for own in legs if own), default=0.0)


def _judged(legs: list[list[Leg]], scenario: Scenario, handling: Handling, whole_from: float) -> Timetable:
    end = _end(legs) + _LAG * any(legs)
    dt = max(DT, end / _MOST_MOMENTS)
    times = dt * np.arange(np.ceil(end / dt) + 1)
    points = np.repeat(scenario.survivor_positions[None], len(times), axis=0)
    for uav, own in enumerate(legs):
        for leg in own:
            points[:, uav] += leg.curve.shares(times - _LAG - leg.departure)[:, None] * (leg.end - leg.start)
    flight = Flight.stepwise(list(points), dt)
    whole = np.fromiter(_wholeness(points, scenario), bool)
    fault = broken_limit(scenario, flight) or _too_fast(legs, scenario)
    if not fault and len(splits := times[~whole & (times > whole_from + _LAG)]):
        fault = f"the network splits again at {splits[0]:.1f} s, which a larger --margin would prevent"
    return Timetable(handling, legs, flight, round(float(times[whole].min(initial=end)), 1), round(end, 1), fault)


def _too_fast(legs: list[list[Leg]], scenario: Scenario) -> str | None:
    for uav, (own, limit) in enumerate(zip(legs, scenario.survivor_speeds, strict=True)):
        if (speed := max((leg.speed for leg in own), default=0)) > 1.01 * limit:
            return f"{scenario.name_survivors([uav])} flies at {speed:.2f} m/s, since it takes no lower speed"
    return None


def _wholeness(shapes: Floats, scenario: Scenario) -> Iterator[bool]:
    """Whether each shape meets the scenario's goal. Links seldom change from one to the next."""
    judged, is_whole = None, False
    for shape in shapes:
        edges = links(shape, scenario.survivor_ranges)
        if judged is None or not np.array_equal(edges, judged):
            judged, is_whole = edges, joins(edges, scenario)
        yield is_whole
