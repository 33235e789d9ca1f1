"""A fence and no-fly zones, from GeoJSON, KML or a QGroundControl plan."""

import math
import warnings
from pathlib import Path

import numpy as np
import shapely

from mdsg_pyg.documents import read_text
from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.io import geo
from mdsg_pyg.io.read.formats.areas import Area, areas_in
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.polygons import checked_polygon
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats, Origin, Scenario

# A zone's polygon is then at most 0.5% wider than its circle, and a fence's 0.5% narrower.
_CIRCLE_CORNERS = 32

# An area of the file, with its rings in the swarm's metres.
Placed = tuple[Area, list[Floats]]


def read_fence(path: PathLike, origin: Origin | None) -> Floats:
    """The corners of a file's one outline, in the metres of a swarm with this origin."""
    areas = _read_areas(path, origin)
    area, rings = areas[0]
    with blaming(path):
        if len(areas) > 1 or len(rings) > 1 or area.inclusion is False:
            raise InputError("it has holes or zones besides one outline, so read it with `read_airspace`")
    return _outline_of(area, rings)


def read_airspace(path: PathLike, swarm: Scenario) -> tuple[Floats | None, list[Floats]]:
    """The outline to stay in, and the zones to keep out of: its holes, and the file's other areas."""
    areas = _read_areas(path, swarm.origin)
    zones = [one for one in areas if one[0].inclusion is False]
    outlines = [one for one in areas if one[0].inclusion]
    unmarked = [one for one in areas if one[0].inclusion is None]
    with blaming(path):
        if unmarked and not outlines:
            outlines = [_the_outline(unmarked, swarm)]
        others = [one for one in unmarked if not any(one is outline for outline in outlines)]
        unnamed = [rings for area, rings in others if not area.named_no_fly]
        if any(_held(rings, swarm) for rings in unnamed):
            raise InputError("several of its areas hold UAVs; keep one outline, and give the zones with --no-fly")
        fence = _common_part([_outline_of(*one) for one in outlines]) if outlines else None
        if fence is not None and not _held([fence], swarm):
            raise InputError("no UAV is inside it, so it cannot be the fence; give a zone to keep out of with --no-fly")
    if unnamed:
        doubt = f"the area that holds the swarm is taken as the fence, and the other {len(unnamed)} as no-fly zones"
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    holes = [hole for _, rings in outlines for hole in rings[1:]]
    return fence, holes + _filled(path, zones + others)


def read_no_fly(path: PathLike, swarm: Scenario) -> list[Floats]:
    """Every area of the file, but for any that it marks as a place to stay in."""
    areas = _read_areas(path, swarm.origin)
    zones = [one for one in areas if not one[0].inclusion]
    with blaming(path):
        if not zones or any(_held(rings, swarm) == len(swarm.survivors) for _, rings in zones):
            raise InputError("it outlines the place where the swarm flies, so give it with --fence")
    if len(zones) < len(areas):
        warnings.warn(f"{path}: the outline to stay in is left out; to use it too, give it with --fence", stacklevel=2)
    return _filled(path, zones)


def _read_areas(path: PathLike, origin: Origin | None) -> list[Placed]:
    if Path(path).suffix.lower() == ".kmz":
        raise InputError(f"{path}: it is a KMZ archive, which is not read; unzip it, and give the KML file inside")
    text = read_text(path)
    with blaming(path):
        shapes = areas_in(text)
        areas = list(filter(None, shapes))
        if not areas:
            raise InputError("it has no polygon and no circle; draw the area as one, or give a point a 'radius'")
        if origin is None and any(geo.look_like_degrees(area.rings[0]) for area in areas):
            raise InputError("it is in degrees, but the swarm is in metres; tie the swarm to the Earth with --origin")
        placed = [(area, [_in_metres(ring, origin) for ring in area.rings]) for area in areas]
        # A whole country's zones may come in one file.
        near = [(area, rings) for area, rings in placed if origin is None or _is_near(area, rings[0])]
        if not near:
            raise InputError("it is hundreds of kilometres from the swarm; GeoJSON and KML give the longitude first")
        near = [(area, _checked(area, rings, origin)) for area, rings in near]
    if origin is None:
        warnings.warn(f"{path}: the swarm has no origin, so the file is read as x and y in metres", stacklevel=3)
    if len(areas) < len(shapes):
        doubt = f"{len(shapes) - len(areas)} of its points and lines enclose no area, and are left out"
        warnings.warn(f"{path}: {doubt}", stacklevel=3)
    return near


def _in_metres(ring: Floats, origin: Origin | None) -> Floats:
    if not (np.abs(ring) <= (MAX_COORDINATE if origin is None else [360, 90])).all():
        raise InputError("its corners must be [longitude, latitude] in degrees")
    return ring if origin is None else geo.to_metres(origin, ring[:, 1], ring[:, 0])


def _is_near(area: Area, outline: Floats) -> bool:
    """Whether any part of the area's bounding box is near the swarm, whose origin is at 0, 0."""
    reach = area.radius or 0
    nearest = np.clip(0, outline.min(axis=0) - reach, outline.max(axis=0) + reach)
    return geo.too_far(nearest[None]) is None


def _checked(area: Area, rings: list[Floats], origin: Origin | None) -> list[Floats]:
    """A circle becomes a polygon: one that contains it, as a zone needs."""
    if area.radius:
        angles = 2 * math.pi * np.arange(_CIRCLE_CORNERS) / _CIRCLE_CORNERS
        reach = area.radius * (origin.scale if origin else 1) / math.cos(math.pi / _CIRCLE_CORNERS)
        return [rings[0] + reach * np.column_stack([np.cos(angles), np.sin(angles)])]
    return [checked_polygon("a polygon", ring) for ring in rings]


def _outline_of(area: Area, rings: list[Floats]) -> Floats:
    """As a fence, a circle is the polygon inside it."""
    if not area.radius:
        return rings[0]
    centre = rings[0].mean(axis=0)
    return centre + (rings[0] - centre) * math.cos(math.pi / _CIRCLE_CORNERS)


def _held(rings: list[Floats], swarm: Scenario) -> int:
    """How many survivors are inside the outline, or on it."""
    return int(shapely.intersects_xy(shapely.Polygon(rings[0]), swarm.survivor_positions[:, :2]).sum())


def _the_outline(areas: list[Placed], swarm: Scenario) -> Placed:
    """The area that holds the most UAVs. One that is named as a no-fly zone must hold most of the swarm."""
    area, rings = most = max(areas, key=lambda one: (_held(one[1], swarm), not one[0].named_no_fly))
    if area.named_no_fly and 0 < 2 * _held(rings, swarm) <= len(swarm.survivors):
        raise InputError("it is named as a no-fly zone, and most UAVs are outside it; give it with --no-fly")
    return most


def _common_part(outlines: list[Floats]) -> Floats:
    """An autopilot with several areas to stay in may require all of them at once."""
    if len(outlines) == 1:
        return outlines[0]
    common = shapely.intersection_all(list(map(shapely.Polygon, outlines)))
    if common.is_empty or common.geom_type != "Polygon":
        raise InputError("its areas to stay in do not overlap in one piece; keep the one in which the swarm flies")
    return shapely.get_coordinates(common.exterior)


def _filled(path: PathLike, zones: list[Placed]) -> list[Floats]:
    if any(len(rings) > 1 for _, rings in zones):
        warnings.warn(f"{path}: a hole in a no-fly zone counts as part of the zone", stacklevel=3)
    return [rings[0] for _, rings in zones]
