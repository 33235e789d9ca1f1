"""How soon two survivors could link under a fleet's limits, if nobody else mattered."""

import numpy as np

from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import edge_lengths, link_limit
from mdsg_pyg.swarm.vectors import lengths
from mdsg_pyg.swarm.vehicle import furthest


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
    initial = lengths(scenario.survivor_velocities)[pairs]
    steps = _steps_to_narrow(gaps, scenario.survivor_speeds[pairs], initial, scenario.max_acceleration, dt)
    steps[np.isnan(steps) | (limits < (scenario.keep_apart or 0))] = np.inf
    return np.where(edge_lengths(points, pairs) <= limits, 0, steps)


def steps_at_best(scenario: Scenario, gap: float, dt: float) -> int:
    """Whole steps in which two of the fastest UAVs could come `gap` metres nearer."""
    speeds = np.full((1, 2), scenario.max_speed)
    initial = np.full((1, 2), lengths(scenario.survivor_velocities).max())
    return max(0, int(_steps_to_narrow(np.array([gap]), speeds, initial, scenario.max_acceleration, dt)[0]))


def _steps_to_narrow(gaps: Floats, speeds: Floats, initial: Floats, acceleration: float | None, dt: float) -> Floats:
    """`speeds` and `initial` have a column for each end. A pair need not brake, since it may link as it passes."""
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.ceil(gaps / (dt * speeds.sum(axis=1)))
    if acceleration is None:
        return steps
    closing = np.isfinite(steps) & (steps > 0)
    least = steps[closing]
    most = least + np.ceil(speeds[closing].max(axis=1) / (acceleration * dt))
    for _ in range(int((most - least).max(initial=0)).bit_length()):
        middle = (least + most) // 2
        covered = furthest(middle[:, None], speeds[closing], initial[closing], acceleration, dt).sum(axis=1)
        enough = covered >= gaps[closing] * (1 - 1e-12)
        most = np.where(enough, middle, most)
        least = np.where(enough, least, middle + 1)
    steps[closing] = most
    return steps


def nobody_can_close(scenario: Scenario) -> bool:
    return not scenario.survivor_speeds.any() or (scenario.keep_apart or 0) > link_limit(scenario.comm_range)


def linking_distance(scenario: Scenario, steps: float, dt: float) -> float:
    """No pair that starts further apart than this can link within `steps`."""
    return link_limit(scenario.comm_range) + 2 * scenario.max_speed * dt * steps
