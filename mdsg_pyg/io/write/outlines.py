"""A scenario's fence and no-fly zones, on the Earth."""

from typing import NamedTuple

import numpy as np

from mdsg_pyg.io.geo import to_degrees
from mdsg_pyg.swarm.polygons import load_shapely
from mdsg_pyg.swarm.scenario import Floats, Origin, Scenario


class Outline(NamedTuple):
    """`degrees` has each corner's latitude and longitude, and `inclusion` is whether flights stay inside."""

    name: str
    degrees: Floats
    inclusion: bool
    anticlockwise: bool

    @property
    def ring(self) -> Floats:
        """Anticlockwise and closed, as maps want it."""
        corners = self.degrees if self.anticlockwise else self.degrees[::-1]
        return np.concatenate([corners, corners[:1]])


def outlines(scenario: Scenario, origin: Origin) -> list[Outline]:
    named = {} if scenario.fence is None else {"fence": scenario.fence}
    named |= {f"no-fly zone {number}": zone for number, zone in enumerate(scenario.no_fly or (), 1)}
    return [
        Outline(name, to_degrees(origin, corners), name == "fence", load_shapely().LinearRing(corners).is_ccw)
        for name, corners in named.items()
    ]
