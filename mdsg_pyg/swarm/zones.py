"""No-fly zones: polygons that no flight may enter at any height."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.arguments import Floats, Ints
from mdsg_pyg.swarm.polygons import checked_polygon, with_leeway

MOST_ZONE_CORNERS = 20_000


class Zones:
    """Zones that touch or overlap count as one, so that no flight slips along the seam between two."""

    def __init__(self, no_fly: Any) -> None:
        try:
            given = [] if no_fly is None else [[tuple(corner) for corner in polygon] for polygon in no_fly]
        except TypeError:
            raise InputError("no_fly must be a list of polygons, each a list of [x, y] in metres") from None
        self.corners = tuple(checked_polygon(f"no_fly: polygon {place}", one) for place, one in enumerate(given))
        if (count := sum(map(len, self.corners))) > MOST_ZONE_CORNERS:
            raise InputError(f"no_fly has {count:,} corners, and may have {MOST_ZONE_CORNERS:,}; leave out far zones")

    @cached_property
    def area(self) -> Any:
        """All the ground that they cover, as one shapely geometry."""
        return shapely.union_all([shapely.Polygon(corners) for corners in self.corners])

    @cached_property
    def _cores(self) -> Any:
        """Each separate part, without the rim that a flight may touch."""
        return with_leeway(shapely.get_parts(self.area), 0.0, outwards=False)

    def insiders(self, points: Floats) -> Ints:
        """The places of the points that are inside a zone."""
        if not self.corners:
            return np.empty(0, np.int64)
        return np.unique(self._meetings(shapely.points(points[:, :2]))[0])

    def clearance(self, path: Floats) -> float:
        """The least distance from a path of two or more points to any zone."""
        return self.area.distance(shapely.LineString(path[:, :2])) if self.corners else math.inf

    def near(self, legs: Floats, metres: float) -> set[int]:
        """The numbers of the zones within `metres` of any leg, and of those that form one part with them."""
        if not (self.corners and len(legs)):
            return set()
        parts = shapely.get_parts(self.area)
        met = shapely.STRtree(parts).query(shapely.linestrings(legs), predicate="dwithin", distance=metres)[1]
        zones = shapely.STRtree([shapely.Polygon(corners) for corners in self.corners])
        return set(zones.query(parts[np.unique(met)], predicate="intersects")[1].tolist())

    def trespasser(self, paths: Floats) -> int | None:
        """The first UAV that enters a zone, or goes deeper into one than it started. `paths` is (points, UAVs, dim)."""
        moving = np.flatnonzero(np.ptp(paths[..., :2], axis=0).any(axis=1))
        if not (self.corners and len(moving)):
            return None
        tracks = paths[:, moving, :2].swapaxes(0, 1)
        for place, part in sorted(self._meetings(shapely.linestrings(tracks)).T.tolist()):
            if not _only_leaves(tracks[place], self._cores[part]):
                return int(moving[place])
        return None

    def _meetings(self, shapes: Any) -> Ints:
        """Two rows: the places of the shapes that reach into a part, and of those parts."""
        return shapely.STRtree(self._cores).query(shapes, predicate="intersects")


def _only_leaves(track: Floats, zone: Any) -> bool:
    """Whether the track starts in the zone, goes no deeper than that, and stays out once it is out."""
    start = shapely.Point(track[0])
    if not zone.covers(start):
        return False
    if with_leeway(zone, zone.boundary.distance(start), outwards=False).intersects(shapely.LineString(track)):
        return False
    legs = np.stack([track[:-1], track[1:]], axis=1)
    legs = shapely.linestrings(legs[np.diff(track, axis=0).any(axis=1)])
    inside = shapely.covers(zone, legs)
    if inside.all():
        return True
    leaving = int(inside.argmin())
    leaves_once = shapely.get_num_geometries(zone.intersection(legs[leaving])) == 1
    return bool(leaves_once and not shapely.intersects(zone, legs[leaving + 1 :]).any())
