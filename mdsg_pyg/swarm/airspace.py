"""Where flights may go: between a floor and a ceiling, and inside a fence."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mdsg_pyg.errors import InputError, finite
from mdsg_pyg.swarm.arguments import MAX_COORDINATE, Floats
from mdsg_pyg.swarm.tolerances import TOLERANCE

_MOST_CORNERS = 1000
_ARC_SEGMENTS = 64


class Airspace:
    """Heights are values of z, and bind only a 3-D swarm. The fence is a polygon of x and y, without holes."""

    def __init__(self, floor: float | None, ceiling: float | None, fence: ArrayLike | None) -> None:
        self.floor = None if floor is None else finite("floor", floor)
        self.ceiling = None if ceiling is None else finite("ceiling", ceiling)
        self.lowest = -math.inf if self.floor is None else self.floor
        self.highest = math.inf if self.ceiling is None else self.ceiling
        if self.lowest > self.highest:
            raise InputError(f"the floor of {self.lowest:g} m is above the ceiling of {self.highest:g} m")
        self.fence = None if fence is None else _checked_corners(fence)
        if self.fence is not None and not (self._polygon.is_valid and self._polygon.area > 0):
            raise InputError("the fence must enclose an area, and its sides must not cross; list its corners in order")

    @cached_property
    def _polygon(self) -> Any:
        return _shapely().Polygon(self.fence)

    @cached_property
    def convex(self) -> bool:
        return self.fence is None or self._polygon.convex_hull.area <= self._polygon.area * (1 + 1e-12)

    @property
    def anticlockwise_fence(self) -> Floats:
        """The corners, or none if there is no fence."""
        if self.fence is None:
            return np.empty((0, 2))
        return np.array(self.fence if self._polygon.exterior.is_ccw else self.fence[::-1])

    def beyond_fence(self, points: Floats) -> Floats:
        """How many metres each point is outside the fence."""
        if self.fence is None:
            return np.zeros(len(points))
        return _shapely().distance(self._polygon, _shapely().points(points[:, :2]))

    def clearance(self, path: Floats) -> float:
        """The least distance from a path of two or more points to the fence's sides."""
        return math.inf if self.fence is None else self._polygon.boundary.distance(_shapely().LineString(path[:, :2]))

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
            ways_in = _shapely().shortest_line(self._polygon, _shapely().points(points[beyond, :2]))
            inside[beyond, :2] = _shapely().get_coordinates(ways_in)[::2]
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
        crosses, moving = np.zeros(paths.shape[1], bool), np.ptp(paths, axis=0).any(axis=1)
        if self.fence is not None and moving.any():
            shapely = _shapely()
            leeways, own = np.unique(self.beyond_fence(paths[0, moving]), return_inverse=True)
            # A buffer's round corners are drawn as chords, so it is widened until they clear the true arcs.
            widths = leeways / math.cos(math.pi / 2 / _ARC_SEGMENTS) + TOLERANCE
            allowed = shapely.buffer(self._polygon, widths, quad_segs=_ARC_SEGMENTS)[own]
            crosses[moving] = ~shapely.covers(allowed, shapely.linestrings(paths[:, moving].swapaxes(0, 1)))
        return crosses


def _shapely() -> Any:
    import shapely  # slow to import, and most runs have no fence

    return shapely


def _checked_corners(fence: ArrayLike) -> Floats:
    try:
        corners = np.array(fence, np.float64)
    except (TypeError, ValueError, OverflowError):
        corners = np.empty(0)
    if corners.ndim != 2 or corners.shape[1] != 2 or not (np.abs(corners) <= MAX_COORDINATE).all():
        raise InputError("the fence must be a list of corners, each [x, y] in metres")
    corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
    if not 3 <= len(corners) <= _MOST_CORNERS:
        raise InputError(f"the fence needs from 3 to {_MOST_CORNERS:,} different corners, not {len(corners):,}")
    corners.flags.writeable = False
    return corners
