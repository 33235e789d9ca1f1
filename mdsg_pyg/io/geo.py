"""Between latitude and longitude on WGS 84, and metres east and north of an origin.

The projection is azimuthal equidistant, so it works at any latitude and across the date line. It is enlarged to
the height of the highest UAV, so that a link which holds in the plane also holds in the air.
"""

from typing import Any

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.scenario import Floats, Origin

# The ellipsoid's least radius of curvature.
_EARTH_RADIUS = 6_335_439.0
# The projection stretches lengths by 0.1% this far from its origin.
_MAX_DISTANCE = 500_000.0


def _ellipsoid() -> Any:
    from pyproj import Geod  # slow to import, and files in metres never need it

    return Geod(ellps="WGS84")


def origin_at(latitude: float, longitude: float, altitude: float | None, highest_z: float) -> Origin:
    return Origin(latitude, longitude, altitude, 1 + max(0, (altitude or 0) + highest_z) / _EARTH_RADIUS)


def middle_of(latitudes: Floats, longitudes: Floats) -> tuple[float, float]:
    north, east = np.radians(latitudes), np.radians(longitudes)
    x, y, z = (np.cos(north) * np.cos(east)).mean(), (np.cos(north) * np.sin(east)).mean(), np.sin(north).mean()
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))


def to_metres(origin: Origin, latitudes: Floats, longitudes: Floats) -> Floats:
    here = np.full(len(latitudes), origin.longitude), np.full(len(latitudes), origin.latitude)
    bearings, _, distances = _ellipsoid().inv(*(array.tolist() for array in (*here, longitudes, latitudes)))
    angles = np.radians(bearings)
    return origin.scale * np.array(distances)[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])


def too_far(points: Floats) -> int | None:
    """The row of the farthest point, if the projection would distort the swarm."""
    distances = np.hypot(points[:, 0], points[:, 1])
    return int(distances.argmax()) if distances.max() > _MAX_DISTANCE else None


def to_degrees(origin: Origin, points: Floats) -> Floats:
    """Latitude and longitude, of shape (N, 2)."""
    if too_far(points) is not None:
        raise InputError(
            f"the swarm is over {_MAX_DISTANCE / 1000:g} km from its origin, which must be where x = y = 0"
        )
    return offset_by(np.tile([origin.latitude, origin.longitude], (len(points), 1)), points[:, :2], origin.scale)


def offset_by(starts: Floats, offsets: Floats, scale: float = 1.0) -> Floats:
    """The latitudes and longitudes that lie some metres east and north of others, on a map enlarged by `scale`."""
    bearings, distances = np.degrees(np.arctan2(*offsets.T)), np.hypot(*offsets.T) / scale
    longitudes, latitudes, _ = _ellipsoid().fwd(*starts.T[::-1].tolist(), bearings.tolist(), distances.tolist())
    return np.column_stack([latitudes, longitudes])


def bearing(start: Floats, end: Floats) -> float:
    """Degrees clockwise from true north, between two places that each begin with a latitude and a longitude."""
    return float(_ellipsoid().inv(start[1], start[0], end[1], end[0])[0]) % 360


def look_like_degrees(points: Floats) -> bool:
    smaller, larger = np.sort(np.abs(points[:, :2]).max(axis=0, initial=0))
    return bool(smaller <= 90 and 0 < larger <= 180 and 0 < np.ptp(points[:, :2], axis=0).max() < 2)
