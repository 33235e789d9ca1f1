"""The ground that a swarm is there to cover: how much of it is covered, and how much could be."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from mdsg_pyg.swarm.scenario import Floats, Scenario

_ARC_SEGMENTS = 16
# A disc is drawn as the polygon inside it. Widened by this factor, the polygon holds the disc.
_AROUND = 1 / math.cos(math.pi / 4 / _ARC_SEGMENTS)


def discs(centres: Floats, radii: Floats) -> Any:
    """All that lies within the radii of the centres, seen from above, as one shapely geometry."""
    return shapely.union_all(shapely.buffer(shapely.points(centres[:, :2]), radii, quad_segs=_ARC_SEGMENTS))


class Ground:
    """`formation` is where the swarm was before the first strike, if `scenario` is that of a later one."""

    def __init__(self, scenario: Scenario, formation: Floats | None = None) -> None:
        self._scenario = scenario
        self._formation = scenario.positions if formation is None else formation
        self.sensing = scenario.sensing_ranges[scenario.survivors]

    @cached_property
    def area(self) -> Any:
        """As one shapely geometry."""
        if self._scenario.ground is None:
            return discs(self._formation, self._scenario.sensing_ranges)
        return shapely.union_all([shapely.Polygon(corners) for corners in self._scenario.ground])

    def covered(self, points: Floats) -> Any:
        """The part that the survivors cover from these points."""
        return self.area & discs(points, self.sensing)

    def share(self, points: Floats) -> float:
        return min(self.covered(points).area / self.area.area, 1.0)

    def distance_from(self, points: Floats) -> float:
        return self.area.distance(shapely.multipoints(points[:, :2]))

    def within_reach(self, seconds: float) -> float:
        """The share that some survivor could cover by then, if it had nothing else to do."""
        scenario = self._scenario
        starts = scenario.survivor_positions
        reached = self.area & discs(starts, _AROUND * (self.sensing + seconds * scenario.survivor_speeds))
        if scenario.fence is not None:
            sight = self.sensing.max() + scenario.airspace.beyond_fence(starts).max()
            reached &= scenario.airspace.polygon.buffer(_AROUND * sight, quad_segs=_ARC_SEGMENTS)
        if scenario.no_fly and not len(scenario.zones.insiders(starts)):
            reached -= scenario.zones.area.buffer(-_AROUND * self.sensing.max(), quad_segs=_ARC_SEGMENTS)
        return min(reached.area / self.area.area, 1.0)

    def bound(self, seconds: float) -> float:
        """A share that no connected swarm can beat, this long after the strike.

        In a spanning tree, every disc but the root's overlaps its parent's, by at least as much as two of the
        smallest discs do at its radio range.
        """
        least = self.sensing.min()
        half = np.minimum(self._scenario.survivor_ranges / (2 * least), 1)
        overlaps = 2 * least**2 * (np.arccos(half) - half * np.sqrt(1 - half**2))
        linked = math.pi * (self.sensing**2).sum() - overlaps.sum() + overlaps.max()
        return min(float(linked) / self.area.area, self.within_reach(seconds))
