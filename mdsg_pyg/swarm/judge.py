"""Whether a network meets a scenario's goal, and whether a flight has kept to its limits."""

from mdsg_pyg.swarm import separation
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.tolerances import TOLERANCE
from mdsg_pyg.swarm.topology import components, is_biconnected, links


def joins(edges: Ints, scenario: Scenario) -> bool:
    """Whether these links between the survivors meet the scenario's goal."""
    count = len(scenario.survivors)
    return is_biconnected(edges, count) if scenario.redundant else not components(edges, count).any()


def is_whole(points: Floats, scenario: Scenario) -> bool:
    """Whether the survivors meet that goal at these points."""
    return joins(links(points, scenario.survivor_ranges), scenario)


def starting_outside(scenario: Scenario) -> list[str]:
    """Sentences that name the survivors who start outside the airspace, or inside a no-fly zone."""
    outsiders = scenario.airspace.outsiders(scenario.survivor_positions)
    if len(insiders := scenario.zones.insiders(scenario.survivor_positions)):
        outsiders["inside a no-fly zone"] = insiders
    return [f"starting {where}: {scenario.name_survivors(places)}" for where, places in outsiders.items()]


def broken_limit(scenario: Scenario, flight: Flight) -> str | None:
    """A sentence on a limit that the flight breaks, if it breaks any. Speeds are checked before it is flown."""
    if not scenario.limits():
        return None
    if breach := scenario.airspace.breach(flight.points):
        return f"{scenario.name_survivors([breach[0]])} flies {breach[1]}"
    if (trespasser := scenario.zones.trespasser(flight.points)) is not None:
        return f"{scenario.name_survivors([trespasser])} flies into a no-fly zone"
    climbers = (abs(flight.points[..., 2:] - flight.points[0, :, 2:]) > TOLERANCE).nonzero()[1]
    if scenario.keep_altitude and len(climbers):
        return f"{scenario.name_survivors(climbers[:1])} changes altitude, against keep_altitude"
    if scenario.keep_apart and (closing := separation.closing_pairs(flight, scenario.keep_apart)):
        pair, distance, time = closing[0]
        return (
            f"{scenario.name_survivors(pair)} come within {distance:.2f} m of each other at {time:.1f} s, "
            f"against a keep_apart of {scenario.keep_apart:g} m"
        )
    return None
