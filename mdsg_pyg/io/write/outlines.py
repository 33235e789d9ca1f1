"""A scenario's fence and no-fly zones, on the Earth."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from mdsg_pyg.io.geo import to_degrees
from mdsg_pyg.swarm.scenario import Floats, Origin, Scenario


class Outline(NamedTuple):
    """`ring` has latitudes and longitudes, anticlockwise and closed as maps want it. An `inclusion` keeps UAVs in."""

    name: str
    ring: Floats
    inclusion: bool


def outlines(scenario: Scenario, origin: Origin) -> Iterator[Outline]:
    named = {} if scenario.fence is None else {"fence": scenario.fence}
    named |= {f"no-fly zone {number}": zone for number, zone in enumerate(scenario.no_fly or (), 1)}
    for name, corners in named.items():
        degrees = to_degrees(origin, corners if shapely.LinearRing(corners).is_ccw else corners[::-1])
        yield Outline(name, np.concatenate([degrees, degrees[:1]]), name == "fence")
