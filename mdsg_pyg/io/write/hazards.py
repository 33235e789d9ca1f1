"""What an engineer should know before uploading missions: near misses, and flights along the fence or a zone."""

from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise

import numpy as np
import shapely

from mdsg_pyg.io.write.routes import STRAY, Route
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.separation import closing_pairs
from mdsg_pyg.swarm.topology import edge_lengths
from mdsg_pyg.swarm.vectors import lengths

DEFAULT_SEPARATION = 5.0
_NEAR_THE_FENCE = 1.0
# An autopilot cuts a corner by its waypoint radius, and its GPS may be out by as much again.
_NEAR_A_ZONE = 5.0
_MOST_NAMED = 3


def hazards(result: Result, routes: list[Route]) -> Iterator[str]:
    """One sentence for each kind of hazard that the routes have."""
    moving = [uav for uav, route in enumerate(routes) if route.moves]
    if not moving:
        return
    scenario = result.scenario
    apart = scenario.keep_apart or DEFAULT_SEPARATION
    names = partial(scenario.name_survivors, noun=False)
    if near := closing_pairs(_as_written(result.flight, routes), apart):
        cases = (f"{names(pair)} ({distance:.1f} m at {time:.1f} s)" for pair, distance, time in near)
        advice = "" if scenario.keep_apart else "; plan with --keep-apart"
        yield f"the missions bring {_pairs(len(near))} within {apart:g} m of each other: {_some(cases)}{advice}"
    if timed := sorted(_crossing_paths(routes, apart) - {tuple(pair) for pair, _, _ in near}):
        yield (
            f"the paths of {_pairs(len(timed))} pass within {apart:g} m, so they are apart only if the vehicles "
            f"start together and keep time: {_some(map(names, timed))}"
        )
    if along := [uav for uav in moving if scenario.airspace.clearance(routes[uav].points) < _NEAR_THE_FENCE]:
        yield (
            f"{scenario.name_survivors(along)} will fly within {_NEAR_THE_FENCE:g} m of the fence; "
            "plan with a fence that lies inside the one that the autopilot enforces"
        )
    clearances = {uav: scenario.zones.clearance(routes[uav].points) for uav in moving}
    if close := [uav for uav, clearance in clearances.items() if clearance < _NEAR_A_ZONE]:
        yield (
            f"{scenario.name_survivors(close)} will fly within {_NEAR_A_ZONE:g} m of a no-fly zone, and as near as "
            f"{min(clearances.values()):.1f} m; an autopilot cuts corners, so draw the zones larger than they are"
        )


def _pairs(count: int) -> str:
    return f"{count:,} pair{'s' * (count > 1)} of UAVs"


def _some(cases: Iterator[str]) -> str:
    """Only those that are shown are put into words, since there may be millions."""
    shown = ", ".join(islice(cases, _MOST_NAMED))
    return f"{shown}, and more" if next(cases, None) else shown


def _as_written(flight: Flight, routes: list[Route]) -> Flight:
    """The flight, with the routes that were simplified to fit a board in place of their planned paths."""
    points = flight.points.copy()
    for uav, route in enumerate(routes):
        if route.stray > STRAY:
            points[:, uav] = np.column_stack([np.interp(flight.times, route.times, axis) for axis in route.points.T])
    return Flight(flight.times, points, flight.durations)


def _crossing_paths(routes: list[Route], apart: float) -> set[tuple[int, ...]]:
    """The pairs of moving UAVs that would come too close if one of them were early or late."""
    owners = np.array([uav for uav, route in enumerate(routes) for _ in route.times[1:]])
    legs = np.array([leg for route in routes for leg in pairwise(route.points)])
    shadows = shapely.linestrings(legs[..., :2])
    low, high = legs[..., :2].min(axis=1) - apart, legs[..., :2].max(axis=1) + apart
    candidates: Ints = shapely.STRtree(shadows).query(shapely.box(*low.T, *high.T)).T
    candidates = candidates[owners[candidates[:, 0]] < owners[candidates[:, 1]]]
    pairs, starts = owners[candidates], np.array([route.points[0] for route in routes])
    allowed = np.minimum(apart, edge_lengths(starts, pairs)) - 2 * STRAY
    return set(map(tuple, pairs[_between_legs(legs[candidates[:, 0]], legs[candidates[:, 1]]) < allowed].tolist()))


def _between_legs(one: Floats, other: Floats) -> Floats:
    """The least distance between two straight legs, for each of some pairs (Lumelsky 1985)."""
    along_one, along_other, offset = one[:, 1] - one[:, 0], other[:, 1] - other[:, 0], other[:, 0] - one[:, 0]

    def share(numerator: Floats, denominator: Floats) -> Floats:
        return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator > 1e-12).clip(0, 1)

    squared_one, squared_other = np.vecdot(along_one, along_one), np.vecdot(along_other, along_other)
    ahead_one, ahead_other = np.vecdot(along_one, offset), np.vecdot(along_other, offset)
    both = np.vecdot(along_one, along_other)
    s = share(ahead_one * squared_other - ahead_other * both, squared_one * squared_other - both**2)
    t = share(s * both - ahead_other, squared_other)
    s = share(t * both + ahead_one, squared_one)
    return lengths(s[:, None] * along_one - t[:, None] * along_other - offset)
