"""Times that no plan can beat, and the time after which a run is given up."""

import bisect
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mdsg_pyg.swarm.judge import joins
from mdsg_pyg.swarm.limits import PAIR_LIMITS
from mdsg_pyg.swarm.obstacles import obstacle_among, obstacle_at_sight
from mdsg_pyg.swarm.pairs import linking_distance, nobody_can_close, steps_at_best, steps_to_link
from mdsg_pyg.swarm.scenario import DT, Floats, Scenario
from mdsg_pyg.swarm.topology import connecting_range, link_limit

_MOST_PAIRS = 4_000_000
# With inertia, the cap has time for this many stops, and for one at each of so many corners.
_STOPS = 4
_MOST_CORNERS = 40


class Bound(NamedTuple):
    """A number of steps that no plan can beat, and the reason if there can be no plan at all."""

    steps: int
    obstacle: str | None = None


def steps_to_close(points: Floats, comm_range: float, stride: float) -> int:
    """The fewest steps of `stride` metres in which the points could connect; 0 if they are connected.

    The spanning tree's longest edge is the shortest one across some cut, and a step narrows a cut
    by at most two strides.
    """
    return max(0, math.ceil((connecting_range(points) - link_limit(comm_range)) / (2 * stride)))


def tree_bound(scenario: Scenario, dt: float = DT) -> int:
    """A number of steps that no plan can beat."""
    return bound_of(scenario, dt).steps


def bound_of(scenario: Scenario, dt: float) -> Bound:
    """Under limits, the fewest steps at which the pairs that could link by then would meet the goal."""
    return _bound(scenario, dt, scenario.comm_range, scenario.max_speed)


# In one recovery, the check for obstacles, the planner and the judge all ask for the same bound.
@lru_cache(maxsize=1)
def _bound(scenario: Scenario, dt: float, comm_range: float, max_speed: float) -> Bound:
    points = scenario.survivor_positions
    least = steps_at_best(scenario, connecting_range(points) - link_limit(comm_range), dt)
    if not scenario.redundant and PAIR_LIMITS.isdisjoint(scenario.limits_in_force):
        return Bound(least)
    if obstacle := obstacle_at_sight(scenario):
        return Bound(max(least, 1), obstacle)
    tree, diagonal = KDTree(points), np.linalg.norm(np.ptp(points, axis=0))
    horizon = 0 if nobody_can_close(scenario) else 2 * least + 8
    while True:
        distance = linking_distance(scenario, horizon, dt)
        if len(points) ** 2 > 2 * _MOST_PAIRS and tree.count_neighbors(tree, distance) > 2 * _MOST_PAIRS:
            return Bound(least)
        pairs = tree.query_pairs(distance, output_type="ndarray")
        last_look = not horizon or distance >= diagonal
        needs = steps_to_link(scenario, pairs, dt)
        times = np.unique(np.append(needs[np.isfinite(needs) if last_look else needs <= horizon], least).clip(least))
        if joins(pairs[needs <= times[-1]], scenario):
            return Bound(int(times[bisect.bisect(times, False, key=lambda t: joins(pairs[needs <= t], scenario))]))
        if last_look:
            return Bound(max(least, 1), obstacle_among(scenario, pairs[np.isfinite(needs)]))
        least, horizon = horizon + 1, 2 * horizon


def default_cap(scenario: Scenario, dt: float) -> int:
    """Enough steps for any survivor that can fly to cross the swarm and come back, round whatever is in its way."""
    diagonal = np.linalg.norm(np.ptp(scenario.positions, axis=0))
    detours = 0.0
    corners = 0
    if scenario.no_fly:
        detours += scenario.zones.area.length / 2
        corners += sum(map(len, scenario.no_fly))
    if scenario.fence is not None and not scenario.airspace.convex:
        fence = scenario.airspace.polygon
        detours += fence.length - fence.convex_hull.length
        corners += len(scenario.fence)
    steps = 2 * max(1, math.ceil((diagonal + detours) / (scenario.slowest_speed * dt)))
    if scenario.max_acceleration is None:
        return steps
    stops = _STOPS + min(corners, _MOST_CORNERS)
    return steps + stops * math.ceil(scenario.max_speed / (scenario.max_acceleration * dt))
