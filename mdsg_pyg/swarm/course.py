"""How a plan of targets is flown: when each UAV sets out on each straight leg, and how it speeds up and brakes."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.tolerances import TOLERANCE
from mdsg_pyg.swarm.vectors import lengths, unit
from mdsg_pyg.swarm.vehicle import braking, flight_time, ramp_time

# Braking along one line while speeding up along another keeps to the limit if they are within 60° of each other.
_LEAST_COSINE = 0.5


class Leg(NamedTuple):
    """One straight move of each UAV from hover to hover. `ramps` are the seconds of speeding up, and of braking."""

    moves: Floats
    departures: Floats
    durations: Floats
    ramps: Floats

    def made_by(self, time: float) -> Floats:
        elapsed = (time - self.departures).clip(0, self.durations)
        rising = np.minimum(elapsed, self.ramps)
        falling = (elapsed - self.durations + self.ramps).clip(min=0)
        lost = np.divide(rising**2 - falling**2, 2 * self.ramps, out=np.zeros_like(elapsed), where=self.ramps > 0)
        whole = self.durations - self.ramps
        shares = np.divide(elapsed - rising + lost, whole, out=np.zeros_like(elapsed), where=whole > 0)
        return shares[:, None] * self.moves


@dataclass
class Timetable:
    """The legs of a swarm with inertia, read like a `Flight`. They lead from `origin`, and pass `start` at time 0."""

    origin: Floats
    start: Floats
    legs: list[Leg]
    dt: float

    @property
    def free_from(self) -> Floats:
        """The step at which each UAV has flown its last leg. Legs begin on a step, so that no step cuts a corner."""
        arrivals = np.max([leg.departures + leg.durations for leg in self.legs], axis=0)
        return np.ceil(arrivals / self.dt - 1e-9)

    def at(self, time: float) -> Floats:
        return self.origin + sum(leg.made_by(time) for leg in self.legs) if time else self.start

    def until(self, time: float) -> Flight:
        steps = min(round(time / self.dt), int(self.free_from.max()))
        return Flight.stepwise([self.at(step * self.dt) for step in range(steps + 1)], self.dt)


class Course(NamedTuple):
    """A whole flight, the step by which all are at their targets, and that by which all are at the fallback too."""

    flight: Flight | Timetable
    arrival: float
    end: float


def course_of(scenario: Scenario, stops: Floats, speeds: Floats, fallback: Floats | None, dt: float) -> Course:
    """Each survivor flies through its own `stops`, of shape (stops, survivors, dim), without waiting for the others.

    With inertia it comes to a hover at each, and first brakes if it is moving.
    """
    if scenario.max_acceleration is not None:
        return _with_inertia(scenario, stops, speeds, fallback, scenario.max_acceleration, dt)
    times, points, durations = _shared_legs(np.stack([scenario.survivor_positions, *stops]), speeds)
    arrival = end = np.ceil(times[-1] / dt)
    times[-1] = arrival * dt
    if fallback is not None:
        durations.append(_durations(fallback - points[-1], scenario.survivor_speeds))
        points.append(fallback)
        end = arrival + np.ceil(durations[-1].max() / dt)
        times.append(end * dt)
    return Course(Flight(np.array(times), np.stack(points), np.stack(durations)), arrival, end)


def _shared_legs(way: Floats, speeds: Floats) -> tuple[list[float], list[Floats], list[Floats]]:
    """The parts of a `Flight` without inertia, in which a new leg begins whenever any UAV turns."""
    moves = np.diff(way, axis=0)
    durations = _durations(moves, speeds)
    arrivals = durations.cumsum(axis=0)
    turns = np.unique(arrivals[(arrivals > 0) & (arrivals < arrivals[-1])]).tolist()
    times = [0.0, *turns, float(arrivals.max())]
    points = [way[0]]
    for time in turns:
        shares = ((time - arrivals + durations) / np.maximum(durations, 1e-100)).clip(0, 1)
        on_the_way = way[0] + (shares[..., None] * moves).sum(axis=0)
        points.append(np.where(time < arrivals[-1, :, None], on_the_way, way[-1]))
    points.append(way[-1])
    return times, points, [arrivals[-1].clip(begin, end) - begin for begin, end in pairwise(times)]


def _with_inertia(
    scenario: Scenario, stops: Floats, speeds: Floats, fallback: Floats | None, acceleration: float, dt: float
) -> Course:
    start = scenario.survivor_positions
    skids, seconds = braking(scenario, dt)
    # Braking is the second half of a leg that began before the strike.
    table = Timetable(start - skids, start, [Leg(2 * skids, -seconds, 2 * seconds, seconds)], dt)
    way = np.stack([start + skids, *stops])
    if scenario.keep_apart and _arrive_together(way, speeds):
        _add_in_step(table, way, speeds, acceleration)
    else:
        # The plan may have given little or no speed to a UAV that braking then carries off.
        speeds = np.maximum(speeds, np.minimum(lengths(scenario.survivor_velocities), scenario.survivor_speeds))
        for moves in np.diff(way, axis=0):
            table.legs.append(_eased(moves, table.free_from * dt, speeds, acceleration))
        if len(stops) == 1 and not (scenario.keep_apart or scenario.no_fly) and scenario.airspace.convex:
            table.legs[1] = _without_stopping(*table.legs)
    arrival = table.free_from.max()
    if fallback is not None:
        departures = np.full(len(start), arrival * dt)
        table.legs.append(_eased(fallback - way[-1], departures, scenario.survivor_speeds, acceleration))
    return Course(table, arrival, table.free_from.max())


def _eased(moves: Floats, departures: Floats, speeds: Floats, acceleration: float) -> Leg:
    distances = lengths(moves)
    durations = flight_time(distances, speeds, acceleration)
    return Leg(moves, departures, durations, ramp_time(distances, speeds, acceleration))


def _without_stopping(brake: Leg, leg: Leg) -> Leg:
    """Set out while still braking where the way leads on. The curve stays in the triangle of the two moves."""
    onwards = (unit(brake.moves) * unit(leg.moves)).sum(axis=1) >= _LEAST_COSINE
    return leg._replace(departures=np.where(onwards, (brake.ramps - leg.ramps).clip(min=0), leg.departures))


def _arrive_together(way: Floats, speeds: Floats) -> bool:
    distances = lengths(np.diff(way, axis=0)).sum(axis=0)
    moving = distances > TOLERANCE
    if not (moving.any() and speeds[moving].all()):
        return False
    seconds = distances[moving] / speeds[moving]
    return bool(np.ptp(seconds) <= 1e-6 * seconds.max())


def _add_in_step(table: Timetable, way: Floats, speeds: Floats, acceleration: float) -> None:
    """Slow the whole swarm's clock, so that it takes only the shapes that it would take without inertia."""
    # What rounding leaves of a move is too short to have been given a speed.
    times, points, _ = _shared_legs(way, np.where(speeds > 0, speeds, speeds.max()))
    for seconds, moves in zip(np.diff(times), np.diff(points, axis=0), strict=True):
        longest = np.full(len(moves), lengths(moves).max())
        departures = np.full(len(moves), table.free_from.max() * table.dt)
        speed = longest / seconds
        durations = flight_time(longest, speed, acceleration)
        table.legs.append(Leg(moves, departures, durations, ramp_time(longest, speed, acceleration)))


def _durations(moves: Floats, speeds: Floats) -> Floats:
    distances = np.linalg.norm(moves, axis=-1)
    return np.divide(distances, speeds, out=np.zeros_like(distances), where=distances > 0)
