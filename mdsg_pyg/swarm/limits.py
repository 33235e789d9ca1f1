"""Which of a real fleet's limits bind a scenario, and whether a flight has kept to them."""

from mdsg_pyg.swarm import separation
from mdsg_pyg.swarm.airspace import TOLERANCE
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import components, is_biconnected, links

# Every planner that gives targets honours these, since its targets can be drawn inside.
CONVEX_AIRSPACE = frozenset({"floor", "ceiling", "fence"})
LIMITS = ("speeds", "ranges", "floor", "ceiling", "fence", "concave fence", "keep_altitude", "keep_apart", "redundant")


def limits_in_force(scenario: Scenario) -> list[str]:
    """Those of `LIMITS` that can make a difference to the survivors' flights."""
    if not scenario.limits():
        return []
    binding = {
        "speeds": scenario.speeds is not None and (scenario.survivor_speeds != scenario.max_speed).any(),
        "ranges": scenario.ranges is not None and (scenario.survivor_ranges != scenario.comm_range).any(),
        "floor": scenario.floor is not None and scenario.dim == 3,
        "ceiling": scenario.ceiling is not None and scenario.dim == 3,
        "fence": scenario.fence is not None and scenario.airspace.convex,
        "concave fence": not scenario.airspace.convex,
        "keep_altitude": scenario.keep_altitude,
        "keep_apart": scenario.keep_apart,
        "redundant": scenario.redundant,
    }
    return [name for name in LIMITS if binding[name]]


def joins(edges: Ints, scenario: Scenario) -> bool:
    """Whether these links between the survivors meet the scenario's goal."""
    count = len(scenario.survivors)
    return is_biconnected(edges, count) if scenario.redundant else not components(edges, count).any()


def is_joined(points: Floats, scenario: Scenario) -> bool:
    return joins(links(points, scenario.survivor_ranges), scenario)


def starting_outside(scenario: Scenario) -> list[str]:
    """Sentences that name the survivors who start outside the airspace."""
    outsiders = scenario.airspace.outsiders(scenario.survivor_positions)
    return [f"starting {where}: {scenario.name_survivors(places)}" for where, places in outsiders.items()]


def broken_limit(scenario: Scenario, flight: Flight) -> str | None:
    """A sentence on a limit that the flight breaks, if it breaks any. Speeds are checked before it is flown."""
    if not scenario.limits():
        return None
    if breach := scenario.airspace.breach(flight.points):
        return f"{scenario.name_survivors([breach[0]])} flies {breach[1]}"
    if scenario.keep_altitude:
        for place in (abs(flight.points[..., 2:] - flight.points[0, :, 2:]) > TOLERANCE).nonzero()[1][:1]:
            return f"{scenario.name_survivors([place])} changes altitude, against keep_altitude"
    if scenario.keep_apart:
        for pair, distance, time in separation.closing_pairs(flight, scenario.keep_apart)[:1]:
            return (
                f"{scenario.name_survivors(pair)} come within {distance:.2f} m of each other at {time:.1f} s, "
                f"against a keep_apart of {scenario.keep_apart:g} m"
            )
    return None
