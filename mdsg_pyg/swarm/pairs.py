"""How soon two survivors could link under a fleet's limits, if nobody else mattered."""

import numpy as np

from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import edge_lengths, link_limit


def pair_ranges(scenario: Scenario, pairs: Ints) -> Floats:
    """A pair is linked within the shorter of its two ranges."""
    return scenario.survivor_ranges[pairs].min(axis=1)


def reach_of(scenario: Scenario, pairs: Ints, ranges: Floats) -> Floats:
    """How near each pair must be, measured along the axes that it may fly on. NaN if no distance will do."""
    if not scenario.keep_altitude:
        return ranges
    rise = edge_lengths(scenario.survivor_positions[:, 2:], pairs)
    return np.sqrt(np.where(rise <= link_limit(ranges), (ranges**2 - rise**2).clip(min=0), np.nan))


def steps_to_link(scenario: Scenario, pairs: Ints, dt: float) -> Floats:
    """Whole steps in which each pair could link by flying at each other, or infinity if it never could."""
    points, limits = scenario.survivor_positions, link_limit(pair_ranges(scenario, pairs))
    gaps = edge_lengths(points[:, :2] if scenario.keep_altitude else points, pairs) - reach_of(scenario, pairs, limits)
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.ceil(gaps / (dt * scenario.survivor_speeds[pairs].sum(axis=1)))
    steps[np.isnan(steps) | (limits < (scenario.keep_apart or 0))] = np.inf
    return np.where(edge_lengths(points, pairs) <= limits, 0, steps)


def nobody_can_close(scenario: Scenario) -> bool:
    return not scenario.survivor_speeds.any() or (scenario.keep_apart or 0) > link_limit(scenario.comm_range)


def linking_distance(scenario: Scenario, steps: float, dt: float) -> float:
    """No pair that starts further apart than this can link within `steps`."""
    return link_limit(scenario.comm_range) + 2 * scenario.max_speed * dt * steps
