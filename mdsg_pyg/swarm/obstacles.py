"""Reasons for which no plan at all can join a swarm under its limits. Each is a proof, never a guess."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mdsg_pyg.swarm.limits import PAIR_LIMITS
from mdsg_pyg.swarm.pairs import pair_ranges
from mdsg_pyg.swarm.scenario import Ints, Scenario
from mdsg_pyg.swarm.topology import components, link_limit

_MOST_FIXED = 1500


def obstacle_at_sight(scenario: Scenario) -> str | None:
    """One that shows without a look at every pair."""
    heights = scenario.survivor_positions[:, 2:].sum(axis=1)
    order = np.argsort(heights)
    rises = np.diff(heights[order])
    if scenario.keep_altitude and rises.max(initial=0) > link_limit(scenario.comm_range):
        pair = order[rises.argmax() :][:2]
        return (
            f"with keep_altitude, nobody can bridge the {rises.max():.4g} m of height between "
            f"{scenario.name_survivors(pair)}"
        )
    return _too_few_relays(scenario)


def _too_few_relays(scenario: Scenario) -> str | None:
    moving = scenario.survivor_speeds > 0
    fixed, relays = np.flatnonzero(~moving), int(moving.sum())
    if not (relays and 2 <= len(fixed) <= _MOST_FIXED):
        return None
    points, ranges = scenario.survivor_positions[fixed], link_limit(scenario.survivor_ranges)
    apart, hop = cdist(points, points), ranges[moving].max()
    # A fixed node's own range may shorten the first hop and the last.
    ends = np.minimum(ranges[fixed], hop)
    between = 1 + np.ceil((apart - ends - ends[:, None]) / hop).clip(min=0)
    # scipy reads zero, and anything near it, as no edge.
    between[apart <= np.minimum.outer(ranges[fixed], ranges[fixed])] = 1e-6
    first = int(dijkstra(between, indices=0).argmax())
    chains = dijkstra(between, indices=first)
    needed = int(chains.max()) * (2 if scenario.redundant else 1)
    if needed <= relays:
        return None
    return (
        f"the fixed nodes {scenario.name_survivors(fixed[[first, chains.argmax()]], noun=False)} need at least "
        f"{needed} UAVs between them, and only {relays} can fly"
    )


def obstacle_among(scenario: Scenario, linkable: Ints) -> str:
    """Why the goal is not met even by `linkable`, which are all the pairs that could ever link."""
    points = scenario.survivor_positions
    labels = components(linkable, len(points))
    if not labels.any():
        others = " and ".join(name for name in scenario.limits_in_force if name in PAIR_LIMITS)
        return f"under its {others}, the network would always hang on one node, so it cannot be redundant"
    few = labels == np.bincount(labels).argmin()
    distances, nearest = KDTree(points[~few]).query(points[few])
    pair = np.array([np.flatnonzero(few)[distances.argmin()], np.flatnonzero(~few)[nearest[distances.argmin()]]])
    reach = pair_ranges(scenario, pair[None])[0]
    if not scenario.survivor_speeds[pair].any():
        reason = "both are fixed nodes"
    elif (scenario.keep_apart or 0) > link_limit(reach):
        reason = f"keep_apart is more than their range of {reach:g} m"
    else:
        reason = f"with keep_altitude, their heights differ by more than their range of {reach:g} m"
    return f"no link can ever cross the gap between {scenario.name_survivors(pair)}: {reason}"
