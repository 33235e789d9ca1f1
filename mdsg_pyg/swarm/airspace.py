"""Where flights may go: between a floor and a ceiling, and inside a fence."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from mdsg_pyg.errors import InputError, finite
from mdsg_pyg.swarm.arguments import Floats
from mdsg_pyg.swarm.polygons import checked_polygon, with_leeway
from mdsg_pyg.swarm.tolerances import TOLERANCE


class Airspace:
    """Heights are values of z, and bind only a 3-D swarm. The fence is a polygon of x and y, without holes."""

    def __init__(self, floor: float | None, ceiling: float | None, fence: ArrayLike | None) -> None:
        self.floor = None if floor is None else finite("floor", floor)
        self.ceiling = None if ceiling is None else finite("ceiling", ceiling)
        self.lowest = -math.inf if self.floor is None else self.floor
        self.highest = math.inf if self.ceiling is None else self.ceiling
        if self.lowest > self.highest:
            raise InputError(f"the floor of {self.lowest:g} m is above the ceiling of {self.highest:g} m")
        self.fence = None if fence is None else checked_polygon("the fence", fence)

    @cached_property
    def polygon(self) -> Any:
        return shapely.Polygon(self.fence)

    @cached_property
    def convex(self) -> bool:
        return self.fence is None or self.polygon.convex_hull.area <= self.polygon.area * (1 + 1e-12)

    @property
    def anticlockwise_fence(self) -> Floats:
        """The corners, or none if there is no fence."""
        if self.fence is None:
            return np.empty((0, 2))
        return np.array(self.fence if self.polygon.exterior.is_ccw else self.fence[::-1])

    def beyond_fence(self, points: Floats) -> Floats:
        """How many metres each point is outside the fence."""
        if self.fence is None:
            return np.zeros(len(points))
        return shapely.distance(self.polygon, shapely.points(points[:, :2]))

    def clearance(self, path: Floats) -> float:
        """The least distance from a path of two or more points to the fence's sides."""
        return math.inf if self.fence is None else self.polygon.boundary.distance(shapely.LineString(path[:, :2]))

    def outsiders(self, points: Floats) -> dict[str, NDArray[np.int64]]:
        """The places of the points that are outside, by where they are."""
        outside = {
            "below the floor": (points[:, 2:] < self.lowest - TOLERANCE).any(axis=1),
            "above the ceiling": (points[:, 2:] > self.highest + TOLERANCE).any(axis=1),
            "outside the fence": self.beyond_fence(points) > TOLERANCE,
        }
        return {where: np.flatnonzero(mask) for where, mask in outside.items() if mask.any()}

    def project(self, points: Floats) -> Floats:
        """The nearest points inside. In a convex airspace, no two end up further apart than they were."""
        inside = np.array(points)
        inside[:, 2:] = inside[:, 2:].clip(self.lowest, self.highest)
        if (beyond := self.beyond_fence(points) > 0).any():
            ways_in = shapely.shortest_line(self.polygon, shapely.points(points[beyond, :2]))
            inside[beyond, :2] = shapely.get_coordinates(ways_in)[::2]
        return inside

    def breach(self, paths: Floats) -> tuple[int, str] | None:
        """The first UAV that goes out, or further out than it started, and where. `paths` is (points, UAVs, dim)."""
        heights = paths[..., 2:]
        below = heights < np.minimum(heights[0], self.lowest) - TOLERANCE
        above = heights > np.maximum(heights[0], self.highest) + TOLERANCE
        breaches = {
            "below the floor": below.any(axis=(0, 2)),
            "above the ceiling": above.any(axis=(0, 2)),
            "outside the fence": self._crosses_fence(paths[..., :2]),
        }
        return next(((int(mask.argmax()), where) for where, mask in breaches.items() if mask.any()), None)

    def _crosses_fence(self, paths: Floats) -> NDArray[np.bool_]:
        crosses = np.zeros(paths.shape[1], bool)
        moving = np.ptp(paths, axis=0).any(axis=1)
        if self.fence is not None and moving.any():
            leeways, own = np.unique(self.beyond_fence(paths[0, moving]), return_inverse=True)
            allowed = with_leeway(self.polygon, leeways, outwards=True)[own]
            crosses[moving] = ~shapely.covers(allowed, shapely.linestrings(paths[:, moving].swapaxes(0, 1)))
        return crosses
