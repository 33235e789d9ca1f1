"""A fence, no-fly zones and the ground to cover, from a map, an authority's zones or a ground station's fence."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from mdsg_pyg.documents import read_text
from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.io import geo
from mdsg_pyg.io.read.formats.areas import Area, areas_in
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.polygons import checked_polygon, circle_of_polygon, polygon_of_circle, with_fewer_corners
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats, Origin, Scenario, name_uavs
from mdsg_pyg.swarm.zones import MOST_ZONE_CORNERS

# Metres round the swarm within which a zone with a fault is refused, and none is left out for its corners.
_NEAR = 5000.0
# Metres between the highest UAV and a zone overhead, for the lie of the land. The ellipsoid may be 100 m from the sea.
_HEADROOM, _GEOID = 30.0, 100.0
# Square metres. Cutting one polygon out of another can leave slivers.
_SLIVER = 1e-3


def read_fence(path: PathLike, origin: Origin | None) -> Floats:
    """The corners of a file's one outline, in the metres of a swarm with this origin."""
    area, *others = _all_areas(path, origin)
    if others or len(area.rings) > 1 or area.inclusion is False or area.forbidden:
        raise InputError(f"{path}: it has holes or zones besides one outline, so read it with `read_airspace`")
    return _outline_of(area)


def read_airspace(path: PathLike, swarm: Scenario) -> tuple[Floats | None, list[Floats]]:
    """The outline to stay in, and the zones to keep out of: its holes, and the file's other areas."""
    areas = [area for area in _in_force(path, swarm) if not area.is_open or _held(area.rings[0], swarm)]
    zones = [area for area in areas if area.inclusion is False]
    outlines = [area for area in areas if area.inclusion]
    unmarked = [area for area in areas if area.inclusion is None]
    with blaming(path):
        if unmarked and not outlines:
            outlines = [_the_outline(unmarked, swarm)]
        others = [area for area in unmarked if area not in outlines and not area.is_open]
        unnamed = [area for area in others if not area.named_no_fly]
        if any(_held(area.rings[0], swarm) for area in unnamed):
            raise InputError("several of its areas hold UAVs; keep one outline, and give the zones with --no-fly")
        fence = _common_part(list(map(_outline_of, outlines))) if outlines else None
        if fence is not None and not _held(fence, swarm):
            raise InputError("no UAV is inside it, so it cannot be the fence; give a zone to keep out of with --no-fly")
    if unnamed:
        doubt = f"the area that holds the swarm is taken as the fence, and the other {len(unnamed)} as no-fly zones"
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return fence, [hole for area in outlines for hole in area.rings[1:]] + _filled(path, zones + others)


def read_no_fly(path: PathLike, swarm: Scenario) -> list[Floats]:
    """Every area of the file, but for any that it marks as a place to stay in, or as free to fly in."""
    areas = [area for area in _in_force(path, swarm) if not area.is_open]
    zones = [area for area in areas if not area.inclusion]
    if (areas and not zones) or any(_held(area.rings[0], swarm) == len(swarm.survivors) for area in zones):
        raise InputError(f"{path}: it outlines the place where the swarm flies, so give it with --fence")
    if len(zones) < len(areas):
        warnings.warn(f"{path}: the outline to stay in is left out; to use it too, give it with --fence", stacklevel=2)
    return _filled(path, zones)


def read_ground(path: PathLike, swarm: Scenario) -> list[Floats]:
    """The file's areas, without their holes and without the zones that it marks or names as ones to keep out of."""
    wanted: list[shapely.Geometry] = []
    zones: list[shapely.Geometry] = []
    for area in _all_areas(path, swarm.origin):
        is_zone = area.inclusion is False or (area.named_no_fly and not area.inclusion)
        outline, *holes = map(shapely.Polygon, area.rings)
        (zones if is_zone else wanted).append(outline - shapely.union_all(holes))
    left_out = shapely.union_all(zones)
    ground = [corners for polygon in wanted for corners in _without_holes(polygon - left_out)]
    if not ground:
        raise InputError(f"{path}: it has no ground to cover, only zones to keep out of; give those with --no-fly")
    return ground


def _all_areas(path: PathLike, origin: Origin | None) -> list[Area]:
    """Whatever their heights, with their rings in the swarm's metres."""
    areas = _placed_areas(path, origin)
    with blaming(path):
        return [_checked(area, origin, may_grow=False) for area in areas]


def _in_force(path: PathLike, swarm: Scenario) -> list[Area]:
    """The areas that bear on this swarm. A whole country's zones may come in one file."""
    places = swarm.survivor_positions[:, :2]
    near = _NEAR + float(np.ptp(places, axis=0).max())
    kept = []
    left_out: dict[str, list[str]] = defaultdict(list)
    for area in (areas := _placed_areas(path, swarm.origin)):
        distance = math.hypot(*_way_to(area, places[0]))
        if area.floor[0] > _highest(swarm, area.floor[1]) + _HEADROOM:
            left_out["they start well above the swarm, which must stay below them"] += [area.name] * (distance <= near)
            continue
        try:
            kept.append((distance, _checked(area, swarm.origin, may_grow=area.forbidden or distance > 0)))
        except InputError as error:
            if distance <= near or len(areas) == 1:
                raise InputError(f"{path}: {error}") from None
            left_out["they have faults, and are far away"].append(area.name)
    if sum(len(area.rings[0]) for _, area in kept) > MOST_ZONE_CORNERS:
        left_out[f"they are over {near / 1000:.0f} km away"] = [area.name for distance, area in kept if distance > near]
        kept = [(distance, area) for distance, area in kept if distance <= near]
    for _, area in kept:
        if (area.forbidden or area.inclusion is False) and _held(area.rings[0], swarm) == len(places):
            cause = f"the swarm is inside the no-fly zone {area.name!r}, which starts at {area.floor[0]:g} m"
            raise InputError(f"{path}: {cause} {area.floor[1]}; if you may fly there, take that zone out of the file")
    for cause, names in left_out.items():
        if names:
            warnings.warn(f"{path}: some zones are left out, as {cause}: {name_uavs(names, noun=False)}", stacklevel=3)
    return [area for _, area in kept]


def _placed_areas(path: PathLike, origin: Origin | None) -> list[Area]:
    """Those within the projection's reach, as yet unchecked. One with no name goes by its number."""
    if Path(path).suffix.lower() == ".kmz":
        raise InputError(f"{path}: it is a KMZ archive, which is not read; unzip it, and give the KML file inside")
    text = read_text(path)
    with blaming(path):
        shapes = areas_in(text)
        areas = [replace(area, name=area.name or f"number {place}") for place, area in enumerate(shapes, 1) if area]
        if not areas:
            raise InputError("it has no polygon and no circle; draw the area as one, or give a point a 'radius'")
        if origin is None and any(geo.look_like_degrees(area.rings[0]) for area in areas if not area.flaw):
            raise InputError("it is in degrees, but the swarm is in metres; tie the swarm to the Earth with --origin")
        placed = [_in_metres(area, origin) for area in areas]
        placed = [area for area in placed if origin is None or geo.too_far(_way_to(area, np.zeros(2))[None]) is None]
        if not placed:
            raise InputError("it is hundreds of kilometres from the swarm; GeoJSON and KML give the longitude first")
    if origin is None:
        warnings.warn(f"{path}: the swarm has no origin, so the file is read as x and y in metres", stacklevel=4)
    if len(areas) < len(shapes):
        doubt = f"{len(shapes) - len(areas)} of its points and lines enclose no area, and are left out"
        warnings.warn(f"{path}: {doubt}", stacklevel=4)
    return placed


def _in_metres(area: Area, origin: Origin | None) -> Area:
    limit = MAX_COORDINATE if origin is None else [360, 90]
    rings = [ring[(np.abs(ring) <= limit).all(axis=1)] for ring in area.rings]
    if sum(map(len, rings)) < sum(map(len, area.rings)):
        area = replace(area, flaw="its corners must be [longitude, latitude] in degrees")
    return replace(area, rings=[geo.to_metres(origin, *ring.T[::-1]) if origin else ring for ring in rings])


def _way_to(area: Area, start: Floats) -> Floats:
    """To the nearest point of its bounding box. One with no corners might be anywhere."""
    outline, reach = area.rings[0] if len(area.rings[0]) else start[None], area.radius or 0
    return np.clip(start, outline.min(axis=0) - reach, outline.max(axis=0) + reach) - start


def _highest(swarm: Scenario, above: str) -> float:
    """The height of the highest UAV, or more if it is not known. Home stands in for the ground."""
    top = swarm.survivor_positions[:, 2].max() if swarm.dim == 3 else math.inf
    if swarm.origin is None or swarm.origin.altitude is None:
        return top if above == "AGL" else math.inf
    above_home = swarm.reading.above_home if swarm.reading and swarm.dim == 3 and above == "AGL" else None
    return top + swarm.origin.altitude + _GEOID * (above == "WGS84") if above_home is None else above_home


def _checked(area: Area, origin: Origin | None, may_grow: bool) -> Area:
    """A circle becomes a polygon: one that contains it, as a zone needs."""
    with blaming(f"area {area.name!r}"):
        if area.flaw:
            raise InputError(area.flaw)
        if area.radius:
            radius = area.radius * (origin.scale if origin else 1)
            return replace(area, rings=[polygon_of_circle(area.rings[0], radius, inside=False)])
        rings = map(with_fewer_corners, area.rings) if may_grow else area.rings
        return replace(area, rings=[checked_polygon("a polygon", ring) for ring in rings])


def _outline_of(area: Area) -> Floats:
    """As a fence, a circle is the polygon inside it."""
    circle = circle_of_polygon(area.rings[0], inside=False) if area.radius else None
    return polygon_of_circle(*circle, inside=True) if circle else area.rings[0]


def _held(outline: Floats, swarm: Scenario) -> int:
    """How many survivors are inside the outline, or on it."""
    return int(shapely.intersects_xy(shapely.Polygon(outline), swarm.survivor_positions[:, :2]).sum())


def _the_outline(areas: list[Area], swarm: Scenario) -> Area:
    """The area that holds the most UAVs. One that is only named as a no-fly zone may be it, if it holds most."""
    area = max(areas, key=lambda one: (_held(one.rings[0], swarm), not one.named_no_fly))
    held = _held(area.rings[0], swarm)
    if held and area.named_no_fly and (area.forbidden or 2 * held <= len(swarm.survivors)):
        raise InputError("it is named as a no-fly zone, and so is no place to stay in; give it with --no-fly")
    return area


def _common_part(outlines: list[Floats]) -> Floats:
    """An autopilot with several areas to stay in may require all of them at once."""
    if len(outlines) == 1:
        return outlines[0]
    common = shapely.intersection_all(list(map(shapely.Polygon, outlines)))
    if common.is_empty or common.geom_type != "Polygon":
        raise InputError("its areas to stay in do not overlap in one piece; keep the one in which the swarm flies")
    return shapely.get_coordinates(common.exterior)


def _filled(path: PathLike, zones: list[Area]) -> list[Floats]:
    if any(len(area.rings) > 1 for area in zones):
        warnings.warn(f"{path}: a hole in a no-fly zone counts as part of the zone", stacklevel=3)
    return [area.rings[0] for area in zones]


def _without_holes(shape: shapely.Geometry) -> Iterator[Floats]:
    """A scenario's polygons have no holes, so one that has is cut in two through a hole."""
    for part in shapely.get_parts(shape):
        if part.area < _SLIVER:
            continue
        holes = [hole for hole in map(shapely.Polygon, part.interiors) if hole.area >= _SLIVER]
        if not holes:
            yield shapely.get_coordinates(part.exterior)
            continue
        west, south, east, north = part.bounds
        cut = holes[len(holes) // 2].representative_point().x
        yield from _without_holes(part & shapely.box(west, south, cut, north))
        yield from _without_holes(part & shapely.box(cut, south, east, north))
