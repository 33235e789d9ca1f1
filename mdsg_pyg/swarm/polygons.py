"""What a fence and a no-fly zone have in common."""

import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.arguments import MAX_COORDINATE, Floats
from mdsg_pyg.swarm.tolerances import TOLERANCE

_MOST_CORNERS = 1000
_ARC_SEGMENTS = 64
# A zone's polygon is then at most 0.5% wider than its circle, and a fence's 0.5% narrower.
_CIRCLE_CORNERS = 32


def checked_polygon(name: str, given: ArrayLike) -> Floats:
    """The corners of a polygon without holes, none of them repeated."""
    try:
        corners = np.array(given, np.float64)
    except (TypeError, ValueError, OverflowError):
        corners = np.empty(0)
    if corners.ndim != 2 or corners.shape[1] != 2 or not (np.abs(corners) <= MAX_COORDINATE).all():
        raise InputError(f"{name} must be a list of corners, each [x, y] in metres")
    corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
    if not 3 <= len(corners) <= _MOST_CORNERS:
        raise InputError(f"{name} needs from 3 to {_MOST_CORNERS:,} different corners, not {len(corners):,}")
    polygon = shapely.Polygon(corners)
    if not (polygon.is_valid and polygon.area > 0):
        raise InputError(f"{name} must enclose an area, and its sides must not cross; list its corners in order")
    corners.flags.writeable = False
    return corners


def with_fewer_corners(corners: Floats) -> Floats:
    """An outline that contains this one, and has no more corners than a polygon may. A park's may have thousands."""
    exact, metres = corners, 0.5
    while len(corners) > _MOST_CORNERS + 1 and (polygon := shapely.Polygon(exact)).is_valid:
        grown = polygon.simplify(metres).buffer(1.1 * metres, join_style="mitre", mitre_limit=2)
        corners, metres = shapely.get_coordinates(grown.exterior), 2 * metres
    return corners


def polygon_of_circle(centre: Floats, radius: float | Floats, inside: bool) -> Floats:
    """A fence takes the polygon `inside` its circle, and a zone the one round it."""
    angles = 2 * math.pi * np.arange(_CIRCLE_CORNERS) / _CIRCLE_CORNERS
    reach = radius if inside else radius / math.cos(math.pi / _CIRCLE_CORNERS)
    return centre + reach * np.column_stack([np.cos(angles), np.sin(angles)])


def circle_of_polygon(corners: Floats, inside: bool) -> tuple[Floats, float] | None:
    """The centre and the radius from which `polygon_of_circle` made these corners, if it did."""
    if len(corners) != _CIRCLE_CORNERS:
        return None
    centre = corners.mean(axis=0)
    radius = math.dist(centre, corners[0] if inside else corners[:2].mean(axis=0))
    return (centre, radius) if np.abs(corners - polygon_of_circle(centre, radius, inside)).max() < 1e-3 else None


def with_leeway(polygon: Any, metres: Any, outwards: bool) -> Any:
    """The polygon, grown or shrunk by a hair more than `metres`, which may be an array."""
    # A buffer's round corners are drawn as chords, so it is widened until they clear the true arcs.
    widths = metres / math.cos(math.pi / 2 / _ARC_SEGMENTS) + TOLERANCE
    return shapely.buffer(polygon, widths if outwards else -widths, quad_segs=_ARC_SEGMENTS)
